# Checks of llcluster()'s settings, which llpdfCluster() shares.

check_hmult <- function(hmult, x) check_column_numbers(hmult, x, 1e-6, 1e6)

# The default graph can choose among `several`.
check_cluster_counts <- function(k, several) {
  if (is.null(k)) {
    return(NULL)
  }
  k <- sort(unique(if (several && length(k) > 1) check_count(k, size = NULL) else check_count(k)))
  check_limit(max(k), core$most_clusters, "The result", "clusters", "Lower `k`.")
  k
}

check_cluster_density <- function(density, cases) {
  if (is.list(density)) {
    density <- check_fit(density, "lldensity")
    if (any(kind_names(fit_kinds(density)) %in% c("categorical", "discrete"))) {
      abort("`density` has columns that are not continuous. Fit it to measurements alone.")
    }
    return(density)
  }
  if (check_choice(density, c("kernel", "lldensity")) == "lldensity") {
    w <- if (cases$frequency || !is_constant(cases$w)) cases$w
    lldensity(cases$x, w = w, frequency = cases$frequency, continuous = seq_len(ncol(cases$x)))
  }
}

# The sample `x` in the columns of that `density`. Names that are not the density's are refused.
rows_for_density <- function(x, density) {
  cast_rows(x, density, lenient = FALSE, name = "x", plain = TRUE)$points
}

# For pdfCluster's graphs. `n.grid` is Inf for the exact tree.
check_pruning <- function(n, n.grid = NULL, min.core = NULL, prune = NULL) {
  prune <- check_numbers(prune %||% 0, 0, name = "prune")
  n.grid <- n.grid %||% if (prune > 0) Inf else round((5 + sqrt(n)) * 4)
  if (!identical(n.grid, Inf)) {
    n.grid <- min(check_count(n.grid, 3), n)
    if (prune > 0) abort("`prune` needs all the levels. Set prune = 0, or leave out `n.grid`.")
  }
  min.core <- check_count(min.core %||% 2, name = "min.core")
  list(n.grid = n.grid, min.core = min.core, prune = prune)
}

check_allocation <- function(n.stage = 5, se = TRUE, hcores = FALSE) {
  list(n.stage = check_count(n.stage, 0, 100), se = check_flag(se), hcores = check_flag(hcores))
}

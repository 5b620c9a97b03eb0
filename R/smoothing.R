# pdfCluster's family of estimates: two kernels, with fixed or adaptive diagonal bandwidths.

# The settings, checked against the sample `x`. `h` is left NULL if it was not given.
check_smoothing <- function(
  x,
  kernel = "gaussian",
  bwtype = "fixed",
  h = NULL,
  hx = NULL,
  alpha = 0.5
) {
  smoothing <- list(
    kernel = check_choice(kernel, c("gaussian", "t7")),
    bwtype = check_choice(bwtype, c("fixed", "adaptive")),
    alpha = check_numbers(alpha, 0, 1),
    h = if (!is.null(h)) check_deviations(h, x),
    hx = NULL
  )
  if (is.null(hx)) {
    return(smoothing)
  }
  if (smoothing$bwtype == "fixed") {
    abort("`hx` needs bwtype = \"adaptive\".")
  }
  hx <- unpack_table(hx, "hx")$columns
  hx <- with_units(as_numeric_matrix(hx, "hx"), column_units(hx))
  hx <- take_columns(hx, order_by_names(colnames(hx), colnames(x), "hx") %||% TRUE)
  if (!identical(dim(hx), dim(x)) || !isTRUE(all(hx > 0))) {
    abort("`hx` must be positive, with a row for each complete row of `x` and the same columns.")
  }
  hx <- convert_columns(hx, column_units(hx), column_units(x), "hx", difference = TRUE)
  replace(smoothing, "hx", list(as_plain_matrix(hx, NULL)))
}

# `h`, or the standard deviations of a diagonal `H`, which is all that pdfCluster's estimates take.
deviations_from <- function(H, h, x) {
  if (is.null(H)) {
    return(h)
  }
  H <- check_bandwidth(H, h, x)
  if (any(H[lower.tri(H)] != 0)) {
    abort("`H` must be diagonal here. llkde() and llcluster(graphtype = \"knn\") take a full one.")
  }
  unname(sqrt(diag(H)))
}

# The normal reference rule, which is zero for one row.
normal_deviations <- function(x) {
  stats::setNames(call_at_once(rs_normal_deviations, x = x), colnames(x))
}

note_smoothing_comb <- function(x, smoothing, hmult = 1) {
  if (is.null(smoothing$hx)) {
    note_comb(new_cases(x), hmult * (smoothing[["h"]] %||% normal_deviations(x)))
  }
}

# Adds each row's bandwidths, if they are to be adaptive and were not given.
adapt <- function(smoothing, x) {
  if (smoothing$bwtype == "adaptive" && is.null(smoothing$hx)) {
    smoothing$hx <- call_rust(
      rs_bw_adaptive,
      x = x,
      h = smoothing$h,
      alpha = smoothing$alpha,
      kernel = smoothing$kernel
    )
  }
  smoothing
}

# Clustering can take any bump for a mode. One step for each raked table mends the margins, and
# further steps, which sharpen them, part groups that are one.
clustering_model <- function(x, variant, m) {
  model <- weight_model(x, variant, m)
  if (model$variant == "raked") replace(model, "iter", 1L) else model
}

check_rakeable <- function(model, smoothing) {
  if (model$variant == "raked" && (smoothing$kernel != "gaussian" || smoothing$bwtype != "fixed")) {
    abort('variant = "raked" needs kernel = "gaussian" and bwtype = "fixed". Leave those out.')
  }
}

smoothed_mixture <- function(x, smoothing, model) {
  H <- smoothing$H %||% diag(smoothing$h^2, ncol(x))
  if (model$variant == "raked") {
    check_rakeable(model, smoothing)
    return(c(rake(new_cases(x), model, H, classical_kernels)$raked, list(x = x)))
  }
  weights <- fit_weights(x, model)
  new_mixture(x, weights$w, weights$fill, H, smoothing$hx, smoothing$kernel)
}

# The `par` slot of pdfCluster's objects.
smoothing_parameters <- function(smoothing) {
  smoothing[c("h", "hx", if (smoothing$bwtype == "adaptive") "alpha")]
}

pdfcluster_hmult <- function(x) if (ncol(x) > 6) 1 else 0.75

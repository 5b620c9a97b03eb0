# What case weights mean, for every function that takes them.
#
# A row of zero weight is not in the sample. Other weights count by their ratios, unless they are
# frequencies: then the sample is that of the rows repeated so many times.

# Above this, doubles soon stop counting in ones.
max_observations <- 1e15

# Gives `w`, which sums to the number of rows, and for frequencies the `counts` themselves.
check_weights <- function(w, n, frequency) {
  if (is.null(w) || n == 0) {
    return(list(w = rep(1, n)))
  }
  if (!all(is.finite(w))) {
    abort("`w` has missing or infinite weights. Give each row a finite weight.")
  }
  if (any(w < 0)) {
    abort("`w` has negative weights. Use zero to leave a row out.")
  }
  if (all(w == 0)) {
    abort("`w` is all zero. Give at least one row a positive weight.")
  }
  counts <- if (frequency) check_frequencies(w)
  w <- counts %||% w
  w <- w / max(w)
  list(w = w * (n / sum(w)), counts = counts)
}

check_frequencies <- function(w) {
  counts <- round(w)
  # Counts that were worked out from proportions are whole only to rounding.
  broken <- abs(w - counts) > 1e-9 * counts
  if (any(broken)) {
    abort(
      "With frequency = TRUE, `w` must hold whole numbers, and it has ",
      format(w[broken][1]),
      ". Use frequency = FALSE for weights that are not counts."
    )
  }
  check_limit(sum(counts), max_observations, "The sample", "observations", "Lower `w`.")
  counts
}

# The rows that are in the sample: their values `x`, their numbers `rows`, and their weights `w`,
# which are counts if `frequency` is set.
new_cases <- function(x, w = NULL, counts = NULL) {
  w <- counts %||% w %||% rep(1, nrow(x))
  cases <- list(x = x, rows = seq_along(w), w = w, frequency = !is.null(counts))
  if (all_positive(w)) cases else keep_cases(cases, w > 0)
}

sample_cases <- function(sample) new_cases(sample$x, sample[["w"]], sample[["counts"]])

# Of `values`, one a complete row, those at the `cases`.
of_cases <- function(values, cases) {
  if (length(values) == length(cases$rows)) values else values[cases$rows]
}

keep_cases <- function(cases, kept) {
  if (!all(kept)) {
    cases$x <- with_units(cases$x[kept, , drop = FALSE], column_units(cases$x))
    cases[c("rows", "w")] <- list(cases$rows[kept], cases$w[kept])
  }
  cases
}

# The observations that each row stands for.
copies <- function(cases) if (cases$frequency) cases$w else rep(1, length(cases$w))

# The same, or NULL if each stands for one.
frequencies <- function(cases) if (cases$frequency) cases$w

observations <- function(cases) if (cases$frequency) sum(cases$w) else length(cases$w)

# Kish's effective sample size, if the rows have weights `w`.
effective_size <- function(cases, w = cases$w) {
  sum(w)^2 / if (cases$frequency) sum(w^2 / cases$w) else drop(crossprod(w))
}

# No more than `most` rows that stand for the rest, with the number of times each was drawn.
thin_cases <- function(cases, most) {
  if (observations(cases) <= most) {
    return(cases)
  }
  kept <- call_rust(rs_thin, x = cases$x, w = cases$w, frequency = cases$frequency, most = most)
  x <- cases$x[kept$rows, , drop = FALSE]
  list(x = x, rows = cases$rows[kept$rows], w = kept$w, frequency = TRUE)
}

# stats::quantile(), of type 1 or 7, on the values repeated `counts` times, or once if that is NULL.
# For type 1, the counts may be any positive weights. A matrix gives those of each column in turn.
repeated_quantile <- function(values, counts, probs, type = 7) {
  if (length(values) == 0) {
    return(rep(NA_real_, length(probs)))
  }
  call_at_once(rs_quantiles, x = values, w = counts, probs = probs, interpolate = type == 7)
}

# Weights are counts if they are whole multiples of the least, on distinct rows that fill a good
# part of a table. Gives NULL for others.
implied_counts <- function(x, w) {
  counts <- if (any(w != w[1])) w / min(w[w > 0])
  if (is.null(counts) || max(counts) > 1e8 || any(abs(counts - round(counts)) > 1e-6)) {
    return(NULL)
  }
  cells <- prod(apply(x, 2, function(values) length(unique(values))))
  is_spaced <- function(gaps) mean(gaps < 1.001 * min(gaps)) >= 1 / 4
  is_table <- if (ncol(x) == 1) is_spaced(diff(sort(x))) else nrow(x) >= cells / 4
  if (is_table && !anyDuplicated(x)) round(counts)
}

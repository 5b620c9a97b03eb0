# A user's `H` or `h` as a variance matrix; NULL if neither was given.
check_bandwidth <- function(H, h, x) {
  if (!is.null(H) && !is.null(h)) {
    abort("Give `H` (a variance matrix) or `h` (standard deviations), not both.")
  }
  if (!is.null(h)) {
    return(name_bandwidth(diag(check_deviations(h, x)^2, ncol(x)), x))
  }
  if (!is.null(H)) name_bandwidth(check_variance(H, x), x)
}

check_deviations <- function(h, x) {
  if (is.matrix(h) && min(dim(h)) > 1) {
    abort("`h` is a matrix, and must be standard deviations. For a variance matrix, use `H`.")
  }
  h <- in_column_order(h, x, difference = TRUE)
  h <- check_numbers(h, 0, size = ncol(x), open = TRUE)
  if (any(abs(log(h)) > log(1e140))) {
    abort("`h` must lie between 1e-140 and 1e140. Change the units.")
  }
  h
}

check_variance <- function(H, x) {
  d <- ncol(x)
  if (!is.numeric(H) || length(dim(H)) > 2 || !identical(dim(as.matrix(H)), c(d, d))) {
    abort(
      "`H` must be a numeric ",
      d,
      " by ",
      d,
      " matrix, as `x` has ",
      counted(d, "column"),
      ". For standard deviations, use `h`."
    )
  }
  order <- function(names) order_by_names(names, colnames(x), "H") %||% seq_len(d)
  rows <- order(rownames(H) %||% colnames(H))
  columns <- order(colnames(H) %||% rownames(H))
  numbers <- matrix(plain_numbers(H), d, d)[rows, columns, drop = FALSE]
  H <- variance_in_sample_units(numbers, unit_of(H), x)
  if (!is_positive_definite(H)) {
    abort(
      "`H` must be finite, symmetric and positive definite. ",
      "bw_plugin(x, type = \"full\") gives a matrix that is."
    )
  }
  (H + t(H)) / 2
}

# Judged on the correlation scale, so that columns in very different units pass.
is_positive_definite <- function(H) {
  if (!all(is.finite(H), diag(H) > 1e-280)) {
    return(FALSE)
  }
  scaled <- H / tcrossprod(sqrt(diag(H)))
  all(is.finite(scaled)) &&
    max(abs(scaled - t(scaled))) < 1e-8 &&
    (length(H) == 1 || min(eigen(scaled, symmetric = TRUE, only.values = TRUE)$values) > 1e-14)
}

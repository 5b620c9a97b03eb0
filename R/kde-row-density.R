# A kernel fit keeps the density at its cases, if it had to work that out for its contour levels.
# predict(), logLik() and the rest then read it, as long as the kernels are what they were.

with_row_density <- function(fit, values) {
  # Beyond this, their logarithms would be wrong.
  if (!is.null(values) && all(abs(log(column_ranges(values))) < 650)) {
    fit$row.density <- list(values = values, kernels = kernel_digest(fit))
  }
  fit
}

# check_fit() has seen to the rows themselves.
kernel_digest <- function(fit) {
  parts <- list(fit$H, fit$w, fit[["fill"]]$x, fit[["fill"]]$w, fit$scale$shift, fit$tol)
  c(rs_fingerprint(parts), fit$scale$type, fit$scale[["ends"]])
}

# NULL unless `points` are the fit's cases, and the kept values are close enough.
row_density <- function(fit, points, tol) {
  kept <- fit[["row.density"]]
  if (is.null(kept) || nrow(points) != length(kept$values) || tol < fit$tol) {
    return(NULL)
  }
  if (starts_with_rows(fit_cases(fit)$x, points) && identical(kept$kernels, kernel_digest(fit))) {
    kept$values
  }
}

#' Density at new points
#'
#' The estimate is worked out at each point, not interpolated from a grid, unless the fit has been
#' edited: see [llkde-differences].
#'
#' @param object A fit from [llkde()], [wkde()] or [lldensity()].
#' @param newdata Numeric matrix or data frame, or a vector that holds one row (or, for one column,
#'   many). Columns match by name where both sides have names, and extra ones are ignored. The
#'   default is the sample.
#' @param log Logical. Give the log density? It stays finite where the density underflows.
#' @param x The same as `newdata`, in ks's spelling. If none of its names is the sample's, columns
#'   match by position, with a message.
#' @param tol Number: the relative error allowed, as in [wkde()]. The default is the fit's.
#' @param zero.flag Logical. Accepted for ks's sake; it has no effect there or here.
#' @inheritParams wkde
#' @return A numeric vector with one value a row, and `NA` for an incomplete row.
#' @examples
#' fit <- llkde(trees)
#' predict(fit, c(Height = 75, Girth = 12, Volume = 25))
#' predict(fit, trees[1, ] * 100, log = TRUE)
#' @export
predict.wkde <- function(
  object,
  newdata = NULL,
  log = FALSE,
  ...,
  x = NULL,
  tol = object$tol,
  zero.flag = TRUE
) {
  check_no_dots(...)
  object <- check_fit(object, "wkde", edits = TRUE)
  check_flag(zero.flag)
  predict_density(object, newdata, x, log, check_numbers(tol, 0, 0.5))
}

#' @rdname predict.wkde
#' @export
predict.lldensity <- function(object, newdata = NULL, log = FALSE, ..., x = NULL) {
  check_no_dots(...)
  predict_density(check_fit(object, "lldensity"), newdata, x, log)
}

predict_density <- function(fit, newdata = NULL, x = NULL, log = FALSE, tol = fit$tol) {
  check_flag(log)
  sample <- fit_sample(fit)
  points <- points_to_predict(newdata, x, sample) %||% align_rows(sample, fit$na.action)
  evaluate <- if (log) log_density else density_at
  on_complete_rows(points, function(points) evaluate(fit, points, tol))
}

#' Density at new points, or one column from the others
#'
#' The estimate is worked out at each point, not interpolated from a grid, unless the fit has been
#' edited: see [llkde-differences].
#'
#' With a `target`, an [lldensity()] fit classifies or regresses instead. A categorical target's
#' probabilities are exact. A numeric target's mean and quantiles come from the density at about 300
#' of its values, and are within about 0.01 of its conditional standard deviation.
#'
#' @param object A fit from [llkde()], [wkde()] or [lldensity()].
#' @param newdata Numeric matrix or data frame, or a vector that holds one row (or, for one column,
#'   many). Columns match by name where both sides have names, and extra ones are ignored. The
#'   default is the sample. A row with an unknown level gets `NA`, with a message.
#' @param log Logical. Give the log density? It stays finite where the density underflows.
#' @param x The same as `newdata`, in ks's spelling. If none of its names is the sample's, columns
#'   match by position, with a message.
#' @param tol Number: the relative error allowed, as in [wkde()]. The default is the fit's.
#' @param zero.flag Logical. Accepted for ks's sake; it has no effect there or here.
#' @param target String or number: a column to predict from the others. `newdata` need not have it.
#' @param probs Numeric, between 0 and 1: the quantiles to give for a numeric `target`.
#' @inheritParams wkde
#' @return A numeric vector with one value a row, and `NA` for an incomplete row. It is a
#'   probability in the columns that have those, and a density in the rest. For a categorical
#'   `target`, a matrix of probabilities with a column a level. For a numeric one, a data frame with
#'   its `mean` and a column a quantile.
#' @examples
#' fit <- llkde(trees)
#' predict(fit, c(Height = 75, Girth = 12, Volume = 25))
#' predict(fit, trees[1, ] * 100, log = TRUE)
#'
#' flowers <- lldensity(iris[3:5])
#' predict(flowers, iris[c(1, 71), ], target = "Species")
#' predict(flowers, iris[c(1, 71), ], target = "Petal.Width")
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
predict.lldensity <- function(
  object,
  newdata = NULL,
  log = FALSE,
  ...,
  x = NULL,
  target = NULL,
  probs = c(0.05, 0.5, 0.95)
) {
  check_no_dots(...)
  object <- check_fit(object, "lldensity")
  if (!is.null(target)) {
    return(predict_target(object, newdata, x, target, probs, log))
  }
  if (!missing(probs)) {
    abort("`probs` needs a numeric `target`.")
  }
  predict_density(object, newdata, x, log)
}

predict_density <- function(fit, newdata = NULL, x = NULL, log = FALSE, tol = fit$tol) {
  check_flag(log)
  points <- points_to_predict(newdata, x, fit) %||% align_rows(fit_sample(fit), fit$na.action)
  evaluate <- if (log) log_density else density_at
  on_complete_rows(points, function(points) evaluate(fit, points, tol))
}

#' Density at new points, how unusual they are, or one column from the others
#'
#' The estimate is worked out at each point, not interpolated from a grid, unless the fit has been
#' edited: see [llkde-differences].
#'
#' With a `target`, an [lldensity()] fit classifies or regresses instead. A categorical target's
#' probabilities are exact. A numeric target's mean and quantiles come from the density at about 300
#' of its values, and are within about 0.01 of its conditional standard deviation.
#'
#' @section Tail probabilities:
#' `type = "tail"` gives \eqn{P(f(X) \le f(x))}, the probability of a density no higher than the
#' point's. It is an anomaly score that reads as a p-value: of new rows from the same source, about
#' 1% score below 0.01. With no `newdata`, a kernel fit leaves each of its rows out, since an
#' outlier would otherwise be propped up by its own kernel. Rows given as `newdata` are always taken
#' as new.
#'
#' For [lldensity()], \eqn{X} follows the estimate, so a point is in a [density_region()] if it
#' scores above `1 - prob`. The probability comes from the same draws, with a standard error of
#' 0.0005, or up to 0.0014 if the density is slow to work out.
#'
#' A kernel estimate is a poor model of new rows, above all in many columns. So its score is by
#' default the point's rank among the [leave_one_out()] densities of the \eqn{n} rows, over
#' \eqn{n + 1}. That is the conformal p-value, which is calibrated whatever the bandwidth, to within
#' \eqn{\sqrt{p (1 - p) / n}}. With `of = "estimate"`, or fewer than 30 distinct rows, \eqn{X}
#' follows the estimate.
#'
#' Below the lowest row or draw, the score falls in proportion to the density. It then orders the
#' points, but is no longer an accurate probability.
#'
#' @param object A fit from [llkde()], [wkde()] or [lldensity()].
#' @param newdata Numeric matrix or data frame, or a vector that holds one row (or, for one column,
#'   many). Columns match by name where both sides have names, and extra ones are ignored. The
#'   default is the sample. A row with an unknown level gets `NA`, with a message.
#' @param log Logical. Give logarithms? They stay finite where the density underflows.
#' @param x The same as `newdata`, in ks's spelling. If none of its names is the sample's, columns
#'   match by position, with a message.
#' @param tol Number: the relative error allowed, as in [wkde()]. The default is the fit's.
#' @param zero.flag Logical. Accepted for ks's sake; it has no effect there or here.
#' @param target String or number: a column to predict from the others. `newdata` need not have it.
#' @param probs Numeric, between 0 and 1: the quantiles to give for a numeric `target`.
#' @param type String: `"density"` or `"tail"`.
#' @param of String or `NULL`: `"sample"` or `"estimate"`. See "Tail probabilities".
#' @inheritParams wkde
#' @return A numeric vector with one value a row, and `NA` for an incomplete row. It is a
#'   probability in the columns that have those, and a density in the rest. For a categorical
#'   `target`, a matrix of probabilities with a column a level. For a numeric one, a data frame with
#'   its `mean` and a column a quantile.
#' @references Lei, J., Robins, J. and Wasserman, L. (2013). Distribution-free prediction sets.
#'   *Journal of the American Statistical Association* 108, 278-287.
#' @examples
#' fit <- llkde(trees)
#' predict(fit, c(Height = 75, Girth = 12, Volume = 25))
#' predict(fit, trees[1, ] * 100, log = TRUE)
#' trees[predict(fit, type = "tail") < 0.05, ]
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
  zero.flag = TRUE,
  type = "density",
  of = NULL
) {
  check_no_dots(...)
  type <- check_choice(type, prediction_types)
  object <- check_fit(object, "wkde", edits = type == "density")
  check_flag(zero.flag)
  tol <- check_numbers(tol, 0, 0.5)
  if (type == "tail") {
    object$tol <- tol
    of <- if (!is.null(of)) check_choice(of, c("sample", "estimate"))
    return(predict_tail(object, newdata, x, log, of))
  }
  if (!is.null(of)) {
    abort("`of` needs type = \"tail\".")
  }
  predict_density(object, newdata, x, log, tol)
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
  probs = c(0.05, 0.5, 0.95),
  type = "density"
) {
  check_no_dots(...)
  object <- check_fit(object, "lldensity")
  type <- check_choice(type, prediction_types)
  if (!is.null(target)) {
    if (type == "tail") {
      abort("Give `target` or type = \"tail\", not both.")
    }
    predicted <- predict_target(object, newdata, x, target, probs, log)
    note_unused(match.call(), "for a categorical `target`" = if (is.matrix(predicted)) "probs")
    return(predicted)
  }
  if (!missing(probs)) {
    abort("`probs` needs a numeric `target`.")
  }
  predict <- if (type == "tail") predict_tail else predict_density
  predict(object, newdata, x, log)
}

prediction_types <- c("density", "tail")

predict_density <- function(fit, newdata = NULL, x = NULL, log = FALSE, tol = fit$tol) {
  check_flag(log)
  density_at_rows(fit, points_to_predict(newdata, x, fit), log, tol)
}

# At `points`, which may be incomplete, or else at the sample.
density_at_rows <- function(fit, points, log = FALSE, tol = fit$tol) {
  points <- points %||% align_rows(fit_sample(fit), fit$na.action)
  evaluate <- if (log) log_density else density_at
  on_complete_rows(points, function(points) evaluate(fit, points, tol))
}

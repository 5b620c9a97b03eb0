#' Density at new points
#'
#' The estimate is worked out at each point, not interpolated from a grid.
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
  object <- check_fit(object, "wkde")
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
  values <- on_complete_rows(points, function(points) log_density(fit, points, tol))
  if (log) values else exp(values)
}

#' Leave-one-out density at the sample
#'
#' At each row, the estimate from the other rows, with the bandwidth and the other weights as
#' fitted. Low values mark outliers, which the ordinary estimate props up with their own kernels.
#'
#' @param fit A fit from [llkde()] or [wkde()], with at least two rows of positive weight.
#' @inheritParams predict.wkde
#' @return A numeric vector with one value an input row.
#' @examples
#' head(order(leave_one_out(llkde(quakes[1:3]))))
#' @export
leave_one_out <- function(fit, log = FALSE, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, "wkde")
  check_flag(log)
  if (sum(fit$w > 0) < 2) {
    abort("`fit` has one row of positive weight, so none can be left out.")
  }
  values <- call_rust(rs_log_leave_one_out, mixture = fit_mixture(fit), count = length(fit$w))
  values <- values + log_jacobian(to_scale(fit_sample(fit), fit$scale), fit$scale)
  align_rows(if (log) values else exp(values), fit$na.action)
}

#' Log-likelihood of a density estimate
#'
#' At its own sample a flexible estimate always looks too good. To compare estimates, give held-out
#' rows as `newdata`, or for a kernel fit set `loo = TRUE`.
#'
#' @inheritParams predict.wkde
#' @param loo Logical. Use [leave_one_out()] values at the sample?
#' @return A `logLik` object: the sum of log densities, weighted by the case weights at the sample.
#'   Its `df` is `NA`, and `nobs` counts the complete rows.
#' @examples
#' logLik(llkde(trees), loo = TRUE)
#' logLik(llkde(iris[c(TRUE, FALSE), 1:4]), newdata = iris[c(FALSE, TRUE), ])
#' @export
logLik.wkde <- function(object, newdata = NULL, loo = FALSE, ...) {
  check_no_dots(...)
  object <- check_fit(object, "wkde")
  if (!check_flag(loo)) {
    return(log_likelihood(object, newdata))
  }
  if (!is.null(newdata)) {
    abort("Give `newdata` or loo = TRUE, not both.")
  }
  as_log_lik(
    complete_only(leave_one_out(object, log = TRUE), object$na.action),
    object$case.weights
  )
}

#' @rdname logLik.wkde
#' @export
logLik.lldensity <- function(object, newdata = NULL, ...) {
  check_no_dots(...)
  log_likelihood(check_fit(object, "lldensity"), newdata)
}

log_likelihood <- function(fit, newdata) {
  if (is.null(newdata)) {
    return(as_log_lik(log_density(fit), fit$case.weights))
  }
  values <- predict_density(fit, newdata, log = TRUE)
  if (anyNA(values)) {
    inform("Left out of the sum: ", counted(sum(is.na(values)), "incomplete row"), " of `newdata`.")
  }
  as_log_lik(values[!is.na(values)])
}

as_log_lik <- function(values, weights = NULL) {
  terms <- if (is.null(weights)) values else (weights * values)[weights > 0]
  structure(sum(terms), df = NA_real_, nobs = length(terms), class = "logLik")
}

#' Weights of a kernel estimate
#'
#' @param object A fit from [llkde()] or [wkde()].
#' @inheritParams wkde
#' @return A numeric vector with one weight an input row, and `NA` for an incomplete row. The mean
#'   is one, less the share that the fill variant gives to its constructed points.
#' @examples
#' range(weights(llkde(iris[1:4])))
#' @export
weights.wkde <- function(object, ...) {
  check_no_dots(...)
  object <- check_fit(object, "wkde")
  align_rows(object$w, object$na.action)
}

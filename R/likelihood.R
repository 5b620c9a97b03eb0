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

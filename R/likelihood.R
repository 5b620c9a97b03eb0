#' Leave-one-out density at the sample
#'
#' Finds outliers, and scores an estimate fairly. A row's own kernel props up the ordinary estimate
#' there, so this gives the estimate from the other rows:
#' \deqn{\hat f_{-i}(x_i) = \frac{\sum_{j \ne i} w_j \, \phi_H(x_i - x_j)}{\sum_{j \ne i} w_j}.}{
#' f_(-i)(x_i) = sum_(j != i) w_j phi_H(x_i - x_j) / sum_(j != i) w_j.}
#' The bandwidth and the other weights stay as fitted. With `frequency = TRUE`, one copy of the row
#' is left out.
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
  values <- held_out_log_density(fit) %||% abort_one_row()
  align_rows(if (log) values else exp(values), fit$na.action)
}

abort_one_row <- function() abort("`fit` has one row of positive weight, so none can be left out.")

log_leave_one_out <- function(fit, cases) {
  if (observations(cases) < 2) {
    abort_one_row()
  }
  call_rust(
    rs_log_leave_one_out,
    mixture = fit_mixture(fit),
    copies = copies(cases),
    tol = fit$tol
  ) +
    log_jacobian(to_scale(cases$x, fit$scale), fit$scale)
}

#' Log-likelihood of a density estimate
#'
#' At its own sample a flexible estimate always looks too good. To compare estimates, give held-out
#' rows as `newdata`, or for a kernel fit set `loo = TRUE`.
#'
#' @inheritParams predict.wkde
#' @param loo Logical. Use [leave_one_out()] values at the sample?
#' @return A `logLik` object: the sum of log densities. At the sample they are multiplied by the
#'   case weights, scaled to sum to [nobs()][nobs.wkde]. Its `df` is `NA`. If an [lldensity()]
#'   fit used incomplete rows, those count by their known cells, in `newdata` too. Otherwise they
#'   are left out, with a message. The sum over no rows is `NA`.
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
  cases <- fit_cases(object)
  as_log_lik(log_leave_one_out(object, cases), cases)
}

#' @rdname logLik.wkde
#' @export
logLik.lldensity <- function(object, newdata = NULL, ...) {
  check_no_dots(...)
  log_likelihood(check_fit(object, "lldensity"), newdata)
}

# A fit that used incomplete rows scores them too, by their known cells.
log_likelihood <- function(fit, newdata) {
  if (is.null(newdata)) {
    cases <- sample_cases(fit_table(fit))
    return(as_log_lik(log_density(fit, cases$x), cases))
  }
  points <- known_cells(newdata, fit, "newdata", partial = FALSE)
  evaluate <- function(points) log_density(fit, points)
  values <- on_complete_rows(points, evaluate, partial = !is.null(fit[["incomplete"]]))
  if (anyNA(values)) {
    inform("Left out of the sum: ", counted(sum(is.na(values)), "incomplete row"), " of `newdata`.")
  }
  as_log_lik(values[!is.na(values)])
}

as_log_lik <- function(values, cases = NULL) {
  count <- if (is.null(cases)) length(values) else observations(cases)
  weights <- if (is.null(cases)) 1 else cases$w * (count / sum(cases$w))
  total <- if (count > 0) sum(weights * values) else NA_real_
  structure(total, df = NA_real_, nobs = count, class = "logLik")
}

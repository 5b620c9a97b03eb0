#' Leave-one-out density at the sample
#'
#' Finds outliers. A row's own kernel props up the ordinary estimate there, so this gives the
#' estimate from the other rows:
#' \deqn{\hat f_{-i}(x_i) = \frac{\sum_{j \ne i} w_j \, \phi_H(x_i - x_j)}{\sum_{j \ne i} w_j}.}{
#' f_(-i)(x_i) = sum_(j != i) w_j phi_H(x_i - x_j) / sum_(j != i) w_j.}
#' With `frequency = TRUE`, one copy of the row is left out. The bandwidth, the other weights and
#' any constructed points stay as fitted, and the row helped to set those. So score an [llkde()] fit
#' by [logLik()][logLik.wkde] or [compare_densities()], and not by these values.
#'
#' A [raked][llkde-raked] fit leaves a seventh of the rows out of its kernels and tables, with every
#' copy of the row among them.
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
  values <- held_out_log_density(fit) %||% abort_none_left_out(fit)
  align_rows(if (log) values else exp(values), fit$na.action)
}

#' Log-likelihood of a density estimate
#'
#' At its own sample a flexible estimate always looks too good. To compare estimates, give held-out
#' rows as `newdata`, or use [compare_densities()]. For a kernel fit, `loo = TRUE` is quicker.
#'
#' `loo = TRUE` keeps the bandwidth, and leaves each row out of all else. For the classical estimate
#' it sums the logs of [leave_one_out()]. For a weighted one it adds what the weights gain at each
#' row, when the grid, the weights and any constructed points are made again without the row's
#' twentieth of the sample. A [raked][llkde-raked] fit is scored without each seventh, which can
#' understate it; the same folds chose its steps.
#'
#' @inheritParams predict.wkde
#' @param loo Logical. Leave each of the sample's rows out of its own density?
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
  if (length(object[["grids"]]) == 0) {
    return(as_log_lik(log_leave_one_out(object, cases), cases))
  }
  classical <- log_leave_one_out(without_model(object), cases)
  as_log_lik(classical + gains_of_model(object, cases), cases)
}

# With so many folds, the weights are nearly those of all the rows but one.
weighing_folds <- 20

# At each of the `cases`, the log of the weighted estimate over the classical, without its fold.
gains_of_model <- function(fit, cases) {
  affordable <- max(2, most_fold_cells %/% length(cases$w))
  held <- deal_folds(cases, min(weighing_folds, observations(cases), affordable))
  gains <- numeric(nrow(held))
  for (fold in seq_len(ncol(held))) {
    rows <- held[, fold] > 0
    weighted <- refit_weights(fit, training_cases(cases, held[, fold]))
    at_rows <- function(fit) log_density(fit, cases$x[rows, , drop = FALSE])
    gain <- at_rows(weighted) - at_rows(without_model(weighted))
    gains[rows] <- gains[rows] + gain * (held[rows, fold] / cases$w[rows])
  }
  gains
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

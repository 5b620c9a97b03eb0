#' Number of observations in a fit
#'
#' Counts the rows that a fit used, which can be fewer than it was given.
#'
#' @param object A fit from [wkde()], [llkde()], [lldensity()] or [llcluster()].
#' @param ... Unused.
#' @return The number of complete rows, less those of zero weight, as for [lm()]. With
#'   `frequency = TRUE`, the sum of the counts. For [lldensity()], the incomplete rows that it used
#'   count too.
#' @examples
#' nobs(wkde(faithful, w = rep(0:1, 136)))
#' @export
nobs.wkde <- function(object, ...) observations(fit_cases(check_fit(object, "wkde")))

#' @rdname nobs.wkde
#' @export
nobs.lldensity <- function(object, ...) {
  observations(sample_cases(fit_table(check_fit(object, "lldensity"))))
}

#' @rdname nobs.wkde
#' @export
nobs.llcluster <- function(object, ...) observations(fit_cases(check_fit(object, "llcluster")))

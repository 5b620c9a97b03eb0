#' Marginal of a kernel estimate
#'
#' The estimate with the other columns integrated out. It is exact: the same weights and points,
#' with the matching block of `H`.
#'
#' @param fit A fit from [llkde()] or [wkde()].
#' @param columns Vector of column names or numbers: those to keep, in the order wanted.
#' @inheritParams wkde
#' @return A fit of class `wkde`, evaluated as [wkde()] would evaluate it.
#' @examples
#' fit <- llkde(iris[1:4])
#' plot(marginal_density(fit, "Petal.Length"))
#' @export
marginal_density <- function(
  fit,
  columns,
  gridsize = NULL,
  xmin = NULL,
  xmax = NULL,
  eval.points = NULL,
  ...
) {
  check_no_dots(...)
  fit <- check_fit(fit, "wkde")
  if (missing(columns)) {
    abort("`columns` is missing. Give the names or numbers of those to keep.")
  }
  marginal <- marginal_kernels(fit, check_columns(columns, fit$names))
  marginal$call <- match.call()
  if (!is.null(eval.points)) {
    eval.points <- as_points(eval.points, fit_sample(marginal), "eval.points", lenient = TRUE)
  }
  options <- c(
    list(gridsize = gridsize, xmin = xmin, xmax = xmax, eval.points = eval.points),
    formals(wkde)[c("gridtype", "supp", "compute.cont", "approx.cont")]
  )
  evaluate_fit(marginal, options)
}

# The marginal, not yet evaluated anywhere.
marginal_kernels <- function(fit, kept) {
  marginal <- c(
    kernel_fields(
      fit_sample(fit)[, kept, drop = FALSE],
      as.matrix(fit$H)[kept, kept, drop = FALSE]
    ),
    unclass(fit)[c("w", "case.weights", "scale", "tol", "na.action")]
  )
  marginal$counts <- fit[["counts"]]
  marginal$names <- fit$names[kept]
  marginal$scale$shift <- fit$scale$shift[kept]
  if (!is.null(fit[["fill"]])) {
    marginal$fill <- replace(fit$fill, "x", list(fit$fill$x[, kept, drop = FALSE]))
  }
  new_fit(marginal, c("wkde", "kde"))
}

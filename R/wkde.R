#' Weighted kernel density estimate
#'
#' @description
#' The Gaussian kernel estimate, with the arguments and result fields of `ks::kde()`. Use it where
#' you would use that: it is quicker on its defaults, and does not bin the rows.
#'
#' ```r
#' fit <- wkde(faithful)
#' plot(fit)
#' ```
#'
#' @details
#' For rows \eqn{x_i} with weights \eqn{w_i}, the estimate is
#' \deqn{\hat f(x) = \frac{\sum_i w_i \, \phi_H(x - x_i)}{\sum_i w_i},}{
#' f(x) = sum_i w_i phi_H(x - x_i) / sum_i w_i,}
#' where \eqn{\phi_H}{phi_H} is the normal density whose variance is the bandwidth matrix \eqn{H}.
#' [llkde()] is the same estimate with weights from a log-linear model.
#'
#' With no `eval.points`, the estimate is given on ks's grid for up to three columns, and at the
#' sample's rows for more, unless a grid argument asks for a grid. A grid may have up to 20
#' million points.
#'
#' A message says when the estimate is poor: if the grid's steps are more than two of the kernel's
#' standard deviations, or if a column has so few distinct values that each gets its own peak.
#'
#' @section Accuracy:
#' By default, a value at a point is within a relative 1e-6 of the exact sum, however far in the
#' tail it lies. A value on a grid is within 1e-7 of the grid's peak, and is never negative. Both
#' bounds are checked value by value. For the logarithm of a small density, use
#' [predict()][predict.wkde] and not the grid.
#'
#' In general the bounds are `tol` and `tol / 10`. Work that takes a few milliseconds is always
#' exact, and so is all work with a `tol` below 1e-10. Even then, with a diagonal `H`, grid values
#' below 1e-140 of a kernel's peak may be zero.
#'
#' In up to three columns, the time is linear in the rows and the points. In more it can grow as
#' their product, and a `tol` such as 0.01 saves most of it.
#'
#' @section Bounds and circles:
#' With `bounds`, what a kernel has beyond a bound is mirrored back. So no mass lies outside, and
#' the estimate does not dip there. It is level at the bound, and so a little low where the density
#' falls steeply from it. For a long-tailed column that thins out towards zero, `positive` is
#' better. A bounded column's covariances in `H` are set to zero, with a message.
#'
#' With `period`, the kernels wrap round. The density repeats beyond one turn, and draws, grids,
#' regions and probabilities are within it. It starts at 0, or at minus half the period, if that
#' holds all the rows. The default bandwidth is chosen with the circle opened where it has fewest
#' rows, so turning every angle turns the estimate with it. [llkde()]'s models take no `period`, and
#' the raked one no `bounds`.
#'
#' Each circle doubles the kernels, and each bound adds those within 6.5 bandwidths of it. Their
#' number, times the columns, may be up to 1e8.
#'
#' @section Settings for each column:
#' `h`, `H`, `xmin`, `bins` and every other setting with a value for each column match by name if
#' all their names are the columns', and by position if none is. Anything between is an error. One
#' unnamed value serves every column.
#'
#' @section Weights:
#' Only the ratios of the weights matter, and they apply to the bandwidth, the estimate, its
#' contours and its likelihood alike. A row of zero weight is left out of all of those. Like a new
#' point, it still gets a density, and the default grid reaches it unless it is a wild outlier.
#'
#' With `frequency = TRUE` the weights are counts, which may sum to 1e15. Every answer is then that
#' of the rows repeated `w` times. The sample is larger, so the default bandwidth is smaller.
#'
#' @param x Numeric matrix, data frame or vector: one row an observation, in up to 20 columns.
#'   Or sf points. [llkde-tables] says how units, labels and other classes are read.
#' @param H Numeric matrix: the kernel's variance. The default is [bw_plugin()].
#' @param h Numeric, in place of `H`: the kernel's standard deviation, one or one a column.
#' @param gridsize Numeric, one or one a column, rounded up: points on each axis of the grid. The
#'   default is 401, 151, 51 or 21, for one, two, three or more columns.
#' @param gridtype Strings, one or one a column: the spacing of each axis, `"linear"` (the
#'   default), `"sqrt"`, `"quantile"` or `"exp"`.
#' @param xmin,xmax Numeric, one or one a column: the ends of the grid. Rows outside them still
#'   count.
#' @param supp Number: by default the grid reaches this many bandwidths beyond the data. Kernels
#'   are never cut off.
#' @param eval.points Numeric matrix, data frame or vector: where to evaluate, in place of a grid.
#'   Columns match by name where both have names.
#' @param binned,bgridsize Logical, and whole numbers. In ks they choose an approximation; here
#'   only `tol` does. Where ks would bin, `bgridsize` takes the place of `gridsize`, as it does
#'   there.
#' @param positive Logical. Place the kernels on `log(x + adj.positive)`? The bandwidth is then on
#'   that scale, and the density on the data's.
#' @param adj.positive Numeric, one or one a column. The default is ks's, `abs(min(x))`; zero keeps
#'   all the mass above zero.
#' @param w Numeric or logical: a weight of zero or more for each row.
#' @param frequency Logical. Are the weights counts of their rows? It is never inferred from their
#'   class.
#' @param compute.cont Logical. With no `eval.points`, store the contour levels `$cont`?
#' @param approx.cont Logical. For a grid, take those levels from no more than 5,000 evenly chosen
#'   rows, where that is quicker: above three columns, or with `tol = 0`? Or 2, as in ks 1.15, for
#'   levels that hold the mass on the grid.
#' @param unit.interval Logical. For data between 0 and 1, place the kernels on `qnorm(x)`?
#' @param density Logical. It removes negative values in ks; here there are none.
#' @param verbose Logical. Show progress for long work, even outside an interactive session?
#' @param tol Number from 0 to 0.5: the relative error allowed at a point, and ten times that
#'   allowed on a grid over its peak. Larger is quicker, and zero is exact.
#'   See "Accuracy" in [wkde()].
#' @param na.action Function or its name, for rows with missing values. [na.exclude] leaves them
#'   out with a message, and gives `NA` for them in per-row results; [na.omit] leaves them out of
#'   the results too; [na.fail] is an error.
#' @param bounds Named list of two numbers for some columns, such as `list(share = c(0, 1))`: the
#'   least and the greatest possible value. Use `-Inf` or `Inf` for no bound. One column needs no
#'   list.
#' @param period Named numbers, such as `c(direction = 360)`: those columns go round.
#' @param ... Must be empty. A misspelt argument is an error.
#' @return A list of class `c("wkde", "kde")`:
#'   * `estimate`, `eval.points`, `gridded`: the density, and where. A grid is a list of axes,
#'     named by the columns.
#'   * `H`, `h`: the kernel's variance matrix (a number for one column) and standard deviations.
#'   * `x`, `w`: the complete rows, and their weights, which sum to their number. [weights()] gives
#'     one for each input row.
#'   * `counts`: with `frequency = TRUE`, the counts of those rows.
#'   * `cont`: the density levels that hold 1% to 99% of the sample's weight.
#'   * `row.density`: the density at the rows, if the levels needed it. `predict()` reuses it.
#'   * `names`, `units`, `prototype` (see [llkde-tables]), `tol`, `na.action`, `call`,
#'     `settings` (for fitting it again), `fingerprint` (by which edits are noticed),
#'     `format.version`.
#' @seealso [predict.wkde()], [plot.wkde()], [marginal_density()], [llkde-differences].
#' @examples
#' fit <- wkde(faithful)
#' fit
#' predict(fit, data.frame(waiting = 80, eruptions = 4.5))
#' plot(wkde(rivers, positive = TRUE))
#' plot(wkde(swiss$Catholic, bounds = c(0, 100)), se.fit = TRUE)
#'
#' counts <- table(faithful$waiting)
#' wkde(as.numeric(names(counts)), w = counts, frequency = TRUE)
#' @export
wkde <- function(
  x,
  H = NULL,
  h = NULL,
  gridsize = NULL,
  gridtype = NULL,
  xmin = NULL,
  xmax = NULL,
  supp = 3.7,
  eval.points = NULL,
  binned = NULL,
  bgridsize = NULL,
  positive = FALSE,
  adj.positive = NULL,
  w = NULL,
  compute.cont = TRUE,
  approx.cont = TRUE,
  unit.interval = FALSE,
  density = FALSE,
  verbose = FALSE,
  tol = 1e-6,
  na.action = na.exclude,
  frequency = FALSE,
  bounds = NULL,
  period = NULL,
  ...
) {
  check_no_dots(...)
  options <- supplied_arguments()
  needs <- if (is.null(options[["H"]] %||% options[["h"]])) "spread" else "nothing"
  sample <- as_sample(options[["x"]], options[["w"]], options$na.action, needs, options$frequency)
  fit_kernels(options, sample, function(sample, ...) list(w = sample$w), "wkde", match.call())
}

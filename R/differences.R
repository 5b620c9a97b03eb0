#' Differences from ks and loglin
#'
#' [wkde()] and [llkde()] take the arguments of `ks::kde()`, and [loglin_ipf()] those of
#' [stats::loglin()]. This page lists where the results differ, as of ks 1.14.0 and 1.15.1.
#'
#' @section From ks:
#' * **The default bandwidth** is the diagonal [bw_plugin()] with the normal pilot. ks uses the full
#'   `Hpi()`, or `hpi()` for one column. [bw_ks()] gives that bandwidth.
#'   Our default also uses `w`, and ignores wild outliers with a message.
#' * **The rows are never binned.** The grid is within 1e-7 of its peak whatever `binned`,
#'   `bgridsize` and `supp` are, and `$binned` is `FALSE`. It has the ends that ks gives it with
#'   `binned = FALSE`. For the exact sum, set `tol = 0`.
#' * **`xmin` and `xmax` only set the grid.** When ks bins, it also drops the rows outside them.
#' * **Above three columns**, the estimate is given at the sample, unless you ask for a grid.
#' * **`h` and `H` both work in any dimension**, and giving both is an error. ks ignores the one
#'   that it does not expect.
#' * **`w` is rescaled without a warning.** Negative weights are an error. Contour levels follow the
#'   weights, where ks counts every row alike.
#' * **`positive` and `unit.interval` work in any dimension**, with `eval.points`, `w` and every
#'   grid argument. ks ignores some of those combinations. The default bandwidth is chosen on `log(x
#'   + adj.positive)`, where ks uses `log(x)`.
#' * **`predict()` sums the kernels**, works off the grid and for fits with no grid, and matches
#'   columns by name. ks interpolates by position. `$cont` and `contourLevels()` use those sums too.
#' * **`eval.points` and settings such as `xmin` match by name.** The points come back as a matrix.
#' * **`plot()`** has its own colours, and returns the fit where ks returns `NULL`. It draws two-way
#'   marginals for three or more columns; [plot.wkde()] says when it gives ks's picture instead.
#' * **Incomplete rows** are left out with a message, and a misspelt argument is an error.
#'
#' @section Edited fits:
#' `ks::kde.truncate()` and many scripts change a fit's `estimate`, `eval.points` or `x`. The fit is
#' then treated as ks treats it, as values on a grid. `predict()` interpolates them linearly, and
#' `plot()`, `tidy()` and the sample's levels use them. What needs the kernels, such as
#' `simulate()`, `logLik()` and `marginal_density()`, is an error.
#'
#' @section From loglin:
#' * The result also has `converged` and `iterations`.
#' * Missing, infinite or negative cells, an all-zero `start` and a dimension repeated within a
#'   margin are errors.
#' * After the last sweep, the warning comes only if a margin is still off by more than `eps`.
#' * A message names an `eps` that is large beside the margins, a `start` whose labels are in
#'   another order, and a matrix given as `margin`.
#' * An empty vector in `margin` is skipped. `loglin()` stops reading margins there.
#' * With no margins, the printed deviation is 0, not blank. With no parameters but the intercept,
#'   `param = TRUE` gives that.
#' * Sums are taken in another order, so results agree to rounding, not bit for bit.
#'
#' @examples
#' fit <- wkde(trees, H = bw_ks(trees), eval.points = trees)
#' head(fit$estimate)
#' @name llkde-differences
NULL

#' llkde: log-linear weighted kernel densities, and clustering by them
#'
#' Estimates the density of a table, answers questions about it, and finds its clusters.
#' `vignette("llkde")` is the place to start.
#'
#' @section Which function:
#' The method of Azzalini (2016):
#' * [llkde()]: a kernel estimate, weighted by a log-linear model that [grid_model()] shows.
#' * [llpdfCluster()] and [llkepdf()]: pdfCluster itself, on that estimate.
#' * [llstudy()]: the paper's simulation study.
#'
#' In place of other tools:
#' * [wkde()] for `ks::kde()`, with [bw_plugin()], [bw_ks()] and [bw_scv()] for its bandwidths.
#' * [loglin_ipf()] for [stats::loglin()].
#'
#' Beyond the paper:
#' * [llkde-raked]: the paper's idea with smooth tables in place of weights, which is more accurate.
#' * [lldensity()]: the most accurate density, with nothing to tune. It takes a whole table.
#' * [llcluster()]: clusters, and how well they hold in subsamples.
#'
#' For any of the three densities:
#' * [density_region()], [density_overlap()] and [density_probability()]: highest-density regions,
#'   the overlap of two groups, and the probability of a box.
#' * [predict()][predict.wkde]: the density at new points, or how unusual they are.
#' * [marginal_density()] and [conditional_density()]: some columns, alone or given the others.
#' * [compare_densities()]: which of several fits does best on held-out rows.
#' * [check_density()], [residuals()][residuals.lldensity]: where a fit is wrong.
#' * [density_dependence()]: which columns depend on which.
#'
#' @section Options:
#' * `llkde.threads`: the number of threads. The default is the cores available, and at most two
#'   under `R CMD check`. Results do not depend on it.
#' * `llkde.progress`: whether work that lasts over a second shows a progress bar. The default is
#'   [interactive()].
#' * The environment variable `LLKDE_SIMD`, set to `avx2` or `portable` before the first
#'   computation, narrows the vector instructions. Results differ only by rounding.
#'
#' @section Conditions:
#' Errors have class `llkde_error`, and one of `llkde_error_input`, `llkde_error_limit` (too large),
#' `llkde_error_package` (a suggested package is missing) and `llkde_error_internal`. Warnings have
#' class `llkde_warning`, and messages `llkde_message`.
#'
#' @section Saved fits:
#' Fits are plain lists, so [saveRDS()] and parallel workers need nothing special. Each has a
#' `format.version`, and opens in every later release.
#'
#' @useDynLib llkde, .registration = TRUE
#' @importFrom stats as.dendrogram logLik median na.exclude na.pass nobs predict quantile
#' @importFrom stats residuals simulate weights
#' @importFrom methods setOldClass
#' @aliases NULL llkde-package
#' @keywords internal
"_PACKAGE"

#' llkde: log-linear weighted kernel densities, and clustering by them
#'
#' Estimates the density of a table, answers questions about it, and finds its clusters.
#' `vignette("llkde")` is the place to start.
#'
#' @section Which function:
#' * **What is the density?** [lldensity()] is the most accurate, and takes a whole table. [wkde()]
#'   stands in for `ks::kde()`, with [bw_plugin()] or [bw_ks()], and [llkde-raked] improves on it.
#' * **Are there groups, and do they hold?** [llcluster()] and [density_modes()].
#' * **Where do most rows lie?** [density_region()], [density_overlap()] and
#'   [density_probability()].
#' * **What does one column say of another?** [predict()][predict.lldensity] with a `target`,
#'   [conditional_density()], [marginal_density()] and [density_dependence()].
#' * **What is missing, or odd?** [impute_missing()], [unusual_values()], and
#'   [predict()][predict.lldensity] with `type = "tail"`.
#' * **Do two samples differ?** [density_test()].
#' * **Is the fit right?** [check_density()], [residuals()][residuals.lldensity] and
#'   [compare_densities()].
#' * **What did Azzalini (2016) do?** [llkde()] weights a kernel estimate by the log-linear model
#'   that [grid_model()] shows and [loglin_ipf()] fits. [llpdfCluster()] and [llkepdf()] put it in
#'   pdfCluster, and [llstudy()] runs the paper's simulation.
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

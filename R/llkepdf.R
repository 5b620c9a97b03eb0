#' Azzalini's estimate as a pdfCluster object
#'
#' `pdfCluster::kepdf()` with log-linear weights. It needs the pdfCluster package.
#'
#' Adaptive bandwidths come from the unweighted estimate, as in pdfCluster. pdfCluster's `plot()`
#' for the result estimates afresh without the weights; plot an [llkde()] fit to see them.
#'
#' @inheritSection wkde Settings for each column
#' @inheritParams llkde
#' @param eval.points Numeric matrix, data frame or vector: where to evaluate. The default is `x`.
#' @param kernel String: `"gaussian"`, or `"t7"` for a product of Student's t densities.
#' @param bwtype String: `"fixed"`, or `"adaptive"` to widen the kernels of rows in sparse regions.
#' @param h Numeric standard deviations, one or one a column. The default is the normal reference
#'   rule of [bw_normal()].
#' @param hx Numeric matrix: your own adaptive bandwidths, a row for each complete row of `x`.
#' @param alpha Number from 0 to 1: adaptive bandwidths go as the pilot density to minus this power.
#'   One half is Abramson's square-root law.
#' @param H Diagonal variance matrix, in place of `h`.
#' @return An S4 object of pdfCluster's class `kepdf`.
#' @examplesIf requireNamespace("pdfCluster", quietly = TRUE)
#' head(llkepdf(olive_scores, variant = "fill")@estimate)
#' @export
llkepdf <- function(
  x,
  eval.points = NULL,
  kernel = "gaussian",
  bwtype = "fixed",
  h = NULL,
  hx = NULL,
  alpha = 1 / 2,
  m = 2,
  variant = "plain",
  H = NULL,
  na.action = na.exclude,
  ...
) {
  check_no_dots(...)
  need_pdfcluster("llkepdf()")
  sample <- as_sample(x, na.action = na.action)
  x <- sample$x
  smoothing <- check_smoothing(x, kernel, bwtype, deviations_from(H, h, x), hx, alpha)
  smoothing$h <- smoothing$h %||% normal_deviations(x)
  note_smoothing_comb(x, smoothing)
  points <- if (is.null(eval.points)) {
    align_rows(x, sample$na.action)
  } else {
    cast_rows(eval.points, sample, "eval.points")$points
  }
  model <- clustering_model(x, variant, m)
  given <- given_options(supplied_arguments())
  note_unused_smoothing(given, model$variant, smoothing)
  note_unused(given, "beside `hx`" = if (!is.null(hx)) c("h", "H"))
  new_kepdf(x, points, smoothing, model, match.call())
}

new_kepdf <- function(x, points, smoothing, model, call) {
  smoothing <- adapt(smoothing, x)
  mixture <- smoothed_mixture(x, smoothing, model)
  methods::new(
    pdfcluster_class("kepdf"),
    call = call,
    x = x,
    eval.points = points,
    estimate = exp(on_complete_rows(points, function(points) mixture_log_density(mixture, points))),
    kernel = smoothing$kernel,
    bwtype = smoothing$bwtype,
    par = smoothing_parameters(smoothing)
  )
}

need_pdfcluster <- function(purpose) {
  need_package("pdfCluster", purpose, ", or use llcluster() and llkde(), which do not need it")
}

pdfcluster_class <- function(name) methods::getClass(name, where = asNamespace("pdfCluster"))

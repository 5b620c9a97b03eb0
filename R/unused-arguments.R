# Arguments that were given, and that the chosen procedure does not read.

# Those of `options`, from supplied_arguments(), that the caller set.
given_options <- function(options) options[attr(options, "given")]

# For the estimates that take pdfCluster's settings. With `allocates`, groups get bandwidths of
# their own from `alpha`.
note_unused_smoothing <- function(given, variant, smoothing, allocates = FALSE) {
  note_unused(
    given,
    'with variant = "classical"' = if (variant == "classical") "m",
    'with bwtype = "fixed"' = if (smoothing$bwtype == "fixed") "alpha",
    "beside `hx`" = if (!is.null(given[["hx"]]) && !allocates) "alpha"
  )
}

note_unused_clustering <- function(given, fit) {
  type <- fit$graph$type
  other_graphs <- list(setdiff(unlist(graph_arguments), graph_arguments[[type]]))
  do.call(
    note_unused,
    c(list(given), stats::setNames(other_graphs, paste("on a", quoted(type), "graph")))
  )
  # The default graph allocates by mixtures, and a density of its own replaces the kernels.
  replaced <- type == "knn" && fit$estimator == "lldensity"
  note_unused(
    given,
    "with n.stage = 0" = if (type != "knn" && fit$allocation$n.stage == 0) "se",
    "on the default graph" = if (type == "knn") c("se", "hcores"),
    "on the default graph with an lldensity() estimate" = if (replaced) c("bwtype", "alpha")
  )
  note_unused_smoothing(
    given[!replaced | names(given) == "m"],
    fit$model$variant,
    fit$smoothing,
    type != "knn" && !fit$allocation$hcores
  )
}

note_unused_grid <- function(given, fit, options) {
  grid <- c("gridsize", "gridtype", "xmin", "xmax", "supp", "bgridsize")
  levels <- c(if (options$compute.cont) "compute.cont", "approx.cont")
  ends <- !is.null(options[["xmin"]]) && !is.null(options[["xmax"]])
  sizes <- c("gridsize", "bgridsize")
  note_unused(
    given,
    "beside `eval.points`" = if (!is.null(options$eval.points)) c(grid, levels),
    "with no grid" = if (!fit$gridded) c(grid, "approx.cont"),
    "with compute.cont = FALSE" = if (!options$compute.cont) "approx.cont",
    "beside both `xmin` and `xmax`" = if (ends) "supp",
    "with unit.interval = TRUE" = if (fit$scale$type == "probit") "supp",
    "here, where ks would not read it either" = setdiff(
      sizes,
      size_argument(fit_sample(fit), options)
    )
  )
}

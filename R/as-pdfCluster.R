#' Convert a clustering to pdfCluster's object
#'
#' For pdfCluster's `groups()`, `summary()`, `plot()` and `dbs()`. It needs that package,
#' which takes no categories. Incomplete rows are left out, with a message.
#'
#' @param fit A fit from [llcluster()].
#' @inheritParams wkde
#' @return An S4 object of class `pdfCluster`. Its `nc` slot holds the mode function, without the
#'   table of each level's parts.
#' @examplesIf requireNamespace("pdfCluster", quietly = TRUE)
#' pdfCluster::summary(as_pdfCluster(llcluster(iris[1:4])))
#' @export
as_pdfCluster <- function(fit, ...) {
  check_no_dots(...)
  need_pdfcluster("as_pdfCluster()")
  fit <- check_fit(fit, "llcluster")
  if (any(is_categorical(fit$types))) {
    abort("pdfCluster's objects hold only numbers, and `fit` has categories.")
  }
  fit <- without_incomplete_rows(fit)
  smoothing <- fit$smoothing
  if (!is.null(fit$space)) {
    # pdfCluster has no bandwidth in a projected space, so it gets its own default.
    smoothing[c("bwtype", "h", "hx")] <- list(
      "fixed",
      pdfcluster_hmult(fit$x) * normal_deviations(fit$x),
      NULL
    )
  }
  graph <- fit$graph["type"]
  if (graph$type == "pairs") {
    n <- nrow(fit$x)
    pairs <- rbind(rep(seq_len(n - 1), (n - 1):1), sequence((n - 1):1, 2:n))
    graph <- c(
      graph,
      list(lambda = fit$graph$lambda, comp.area = list(area = fit$graph$areas, pairs.ord = pairs))
    )
  }
  allocated <- length(fit$stages) > 0
  # The fit's stages end once every row has a label, and groups() may ask for a later one.
  stages <- if (allocated) fit$stages[pmin(seq_len(fit$allocation$n.stage), length(fit$stages))]
  names(stages) <- if (allocated) seq_along(stages)
  per_row <- function(values) complete_only(as.double(values), fit$na.action)
  object <- methods::new(
    pdfcluster_class("pdfCluster"),
    call = fit$call,
    x = fit$x,
    graph = graph,
    pdf = list(
      kernel = smoothing$kernel,
      bwtype = smoothing$bwtype,
      par = smoothing_parameters(smoothing),
      estimate = per_row(exp(fit$log.density))
    ),
    nc = list(nc = fit$mode.function$modes, p = fit$mode.function$share),
    cluster.cores = per_row(fit$core),
    tree = fit$tree,
    noc = as.double(fit$noc),
    stages = if (allocated) lapply(lapply(stages, without_zeros), per_row),
    clusters = if (allocated) per_row(without_zeros(fit$cluster))
  )
  align_pdfcluster_rows(object, fit$na.action)
}

# As if na.exclude had left them out.
without_incomplete_rows <- function(fit) {
  if (anyNA(fit$x)) {
    rows <- align_rows(fit$x, fit$na.action)
    fit$na.action <- incomplete_rows(rows, "na.exclude")
    fit$x <- complete_only(rows, fit$na.action)
  }
  fit
}

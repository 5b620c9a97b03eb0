#' pdfCluster on Azzalini's estimate
#'
#' Runs pdfCluster's own code, with its own defaults, on the log-linear weighted estimate: both to
#' find the cores and to allocate the other rows. The pdfCluster package itself is left unchanged.
#' [llcluster()] gives the same partition much faster, and does not need the package.
#'
#' @inheritParams llkde
#' @param x Numeric matrix, data frame or vector. Or an earlier result with a `"pairs"` graph, to
#'   try another `lambda` on the same estimate.
#' @param ... Arguments of `pdfCluster::pdfCluster()`, `kepdf()` and `pdfClassification()`:
#'   `graphtype`, `hmult`, `Q`, `lambda`, `grid.pairs`, `n.grid`, `kernel`, `bwtype`, `h`, `hx`,
#'   `alpha`, `n.stage`, `se` and `hcores`, with the types given in [llcluster()]; or a diagonal
#'   `H`.
#' @return An S4 object of class `pdfCluster`, for that package's `groups()`, `summary()`, `plot()`
#'   and `dbs()`. Its groups have one label an input row, and `NA` for an incomplete row.
#'   To pass it to `pdfClassification()` with adaptive bandwidths, use `na.action = na.omit`.
#' @examplesIf requireNamespace("pdfCluster", quietly = TRUE)
#' fit <- llpdfCluster(iris[1:4])
#' table(iris$Species, pdfCluster::groups(fit))
#' @export
llpdfCluster <- function(x, ..., m = 2, variant = "plain", na.action = na.exclude) {
  need_pdfcluster("llpdfCluster()")
  arguments <- name_pdfcluster_arguments(list(...))
  if (!missing(x) && isS4(x) && methods::is(x, "pdfCluster")) {
    return(rerun_pdfcluster(x, arguments, missing(m) && missing(variant), match.call()))
  }
  sample <- as_sample(x, na.action = na.action)
  x <- sample$x
  arguments$h <- deviations_from(arguments[["H"]], arguments[["h"]], x)
  arguments$H <- NULL
  # With no `hmult` in the call, R would take `h` for an abbreviation of it.
  arguments$hmult <- arguments[["hmult"]] %||% pdfcluster_hmult(x)
  arguments <- check_pdfcluster_arguments(arguments, x)
  note_smoothing_comb(x, arguments[intersect(names(arguments), c("h", "hx"))], arguments$hmult)
  settings <- list(model = clustering_model(x, variant, m), na.action = sample$na.action)
  # pdfCluster itself names the arguments of other graphs.
  given <- c(arguments, if (!missing(m)) list(m = m))
  smoothing <- list(bwtype = arguments$bwtype %||% "fixed")
  note_unused_smoothing(given, settings$model$variant, smoothing, !isTRUE(arguments$hcores))
  note_unused(given, "with n.stage = 0" = if (identical(arguments$n.stage, 0L)) c("se", "hcores"))
  run_pdfcluster("pdfCluster.data", x, arguments, settings, match.call())
}

name_pdfcluster_arguments <- function(arguments) {
  positional <- c("graphtype", "hmult", "Q", "lambda", "grid.pairs", "n.grid")
  known <- c(positional, "kernel", "bwtype", "h", "H", "hx", "alpha", "n.stage", "se", "hcores")
  labels <- names(arguments) %||% character(length(arguments))
  unnamed <- !nzchar(labels)
  labels[unnamed] <- setdiff(positional, labels)[seq_len(sum(unnamed))]
  if (anyNA(labels)) {
    abort("There are too many unnamed arguments. Name them, or remove them.")
  }
  matched <- known[pmatch(labels, known)]
  if (anyNA(matched)) {
    abort_unknown_argument(labels[is.na(matched)][1], c(known, names(formals(llpdfCluster))))
  }
  Filter(Negate(is.null), stats::setNames(arguments, matched))
}

check_pdfcluster_arguments <- function(arguments, x) {
  given <- function(check) arguments[intersect(names(arguments), names(formals(check)))]
  usual <- c("unidimensional", "delaunay", "pairs")[1 + (ncol(x) > 1) + (ncol(x) > 6)]
  arguments$graphtype <- check_choice(
    arguments$graphtype %||% usual,
    c("unidimensional", "delaunay", "pairs"),
    "graphtype"
  )
  graph <- do.call(check_graph, c(list(x), given(check_graph)))
  if (graph$type == "pairs") {
    # pdfCluster holds every point of every segment in memory, several times over.
    check_limit(
      choose(nrow(x), 2) * graph$grid.pairs * ncol(x),
      2e8,
      "pdfCluster's pairs graph",
      "values",
      "Use llcluster()."
    )
  }
  checked <- c(
    graph,
    do.call(check_smoothing, c(list(x), given(check_smoothing))),
    do.call(check_allocation, given(check_allocation)),
    list(
      hmult = check_hmult(arguments$hmult, x),
      n.grid = check_count(arguments$n.grid %||% 3, 3, name = "n.grid")
    )
  )
  utils::modifyList(arguments, checked[intersect(names(arguments), names(checked))])
}

rerun_pdfcluster <- function(earlier, arguments, same_model, call) {
  settings <- earlier@pdf$llkde
  if (is.null(settings) || earlier@graph$type != "pairs") {
    abort("`x` must be data, or a result of llpdfCluster() with graphtype = \"pairs\".")
  }
  free <- c("lambda", "n.grid", names(formals(check_allocation)))
  if (!same_model || !all(names(arguments) %in% free)) {
    abort_fixed_by_pairs(free)
  }
  earlier <- complete_pdfcluster_rows(earlier, settings$na.action)
  arguments <- check_pdfcluster_arguments(c(arguments, graphtype = "pairs", hmult = 1), earlier@x)
  run_pdfcluster("pdfCluster.graphpairs", earlier, arguments, settings, call)
}

run_pdfcluster <- function(entry, x, arguments, settings, call) {
  copies <- pdfcluster_copies(settings$model, nrow(if (isS4(x)) x@x else x))
  result <- do.call(
    entry,
    c(list(quote(x)), arguments),
    envir = list2env(list(x = x), parent = copies)
  )
  if (is.null(result)) {
    abort(
      "pdfCluster's grid of levels is too coarse here. ",
      "Raise `n.grid`, or use llcluster(), which always answers."
    )
  }
  result@call <- call
  result@pdf$llkde <- settings
  align_pdfcluster_rows(result, settings$na.action)
}

# pdfCluster has no hook for another estimate: its functions look `kepdf` up in their namespace.
# Copies of them that look in this environment first find ours instead.
pdfcluster_copies <- function(model, rows) {
  namespace <- asNamespace("pdfCluster")
  copies <- new.env(parent = namespace)
  for (name in ls(namespace)) {
    original <- namespace[[name]]
    if (is.function(original) && !isS4(original)) {
      copies[[name]] <- `environment<-`(original, copies)
    }
  }
  copies$delaunayn <- run_qhull
  copies$kepdf <- function(
    x,
    eval.points = x,
    kernel = "gaussian",
    bwtype = "fixed",
    h = normal_deviations(x),
    hx = NULL,
    alpha = 1 / 2
  ) {
    x <- as.matrix(x)
    hx <- if (!is.null(hx)) as.matrix(hx)
    smoothing <- list(kernel = kernel, bwtype = bwtype, h = h, hx = hx, alpha = alpha)
    # A core's tables would learn the edge that its level cut, so groups are not raked.
    if (model$variant == "raked" && nrow(x) < rows) {
      model$variant <- "classical"
    }
    new_kepdf(x, as.matrix(eval.points), smoothing, model, quote(kepdf()))
  }
  copies
}

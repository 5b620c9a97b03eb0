#' Clusters as the modes of a density
#'
#' Lowers a level through the estimated density, and follows the connected parts of the rows above
#' it. Each mode's part, just before it meets another's, is a cluster's core. The other rows are
#' then allocated in stages, the clearest first. The number of clusters is found, not given.
#'
#' @section Two sets of defaults:
#' `graphtype` chooses the graph, and with it the defaults that are `NULL` in the usage.
#'
#' | | `"knn"` | `"delaunay"`, `"pairs"`, `"unidimensional"` |
#' |---|---|---|
#' | Bandwidth | shaped by a pilot mixture | normal reference rule, as [bw_normal()] |
#' | `hmult` | 1.4; 1 with your own `h` or `H` | 0.75; 1 above six columns |
#' | `variant` | `"classical"` | `"plain"` |
#' | Levels | all | a grid of about `20 + 4 sqrt(n)` |
#' | `min.core` | `sqrt(n) / 2`, at least 5 | 2 |
#' | `prune` | 0.5 | 0 |
#' | Allocation | by each group's size and covariance | pdfCluster's, with `se = TRUE` |
#'
#' The first column was chosen by measurement. The second is pdfCluster's procedure, and with
#' `variant = "classical"` gives its partition. The paper's recipe is
#' `llcluster(x, graphtype = "delaunay", hmult = 0.75, variant = "plain")`. Where pdfCluster's grid
#' is too coarse to give an answer, all levels are used. `vignette("method", "llkde")` has the
#' rules.
#'
#' @section Limits:
#' The work grows as the square of the rows, and for `"pairs"` as the cube. A pairs graph takes up
#' to 5,000 rows, and a Delaunay graph about 20 million simplices: 100,000 rows in five dimensions,
#' or 1,900 in seven. Ctrl-C waits for Qhull, which makes it, unless the callr package is installed.
#' A result may have up to 1,000 clusters. Groups with no valley between them are one cluster.
#'
#' @inheritSection wkde Settings for each column
#' @inheritParams llkepdf
#' @param x Numeric matrix, data frame or vector. Or an earlier fit with a `"pairs"` graph, to try
#'   another `lambda`, pruning or allocation without measuring the pairs again.
#' @param graphtype String: which rows are neighbours. `"knn"` joins each to its nearest;
#'   `"delaunay"` triangulates; `"pairs"` joins two rows if the density has no deep valley between
#'   them; `"unidimensional"` joins consecutive values of one column.
#' @param hmult Positive number (or, for a diagonal bandwidth, one a column) that multiplies the
#'   bandwidth. Smaller values find more clusters.
#' @param Q String, for `"delaunay"`: Qhull's `"QJ"` (joggle the rows) or `"QT"`.
#' @param lambda Number from 0 to 1, for `"pairs"`: the largest valley that a joined pair may have,
#'   as a share of the area under the density between them.
#' @param grid.pairs Whole number, for `"pairs"`: points on each segment.
#' @param n.grid Whole number of at least 3: levels in the grid. `Inf` uses all levels.
#' @param h,H Numeric standard deviations, or a variance matrix, in the data's units. Only `"knn"`
#'   takes a full matrix.
#' @param n.stage Whole number of allocation stages. With 0, only the cores are labelled.
#' @param se Logical. Rank rows for allocation by the log density ratio over its standard error?
#' @param hcores Logical. Allocate with the whole sample's bandwidth, widened at each stage, instead
#'   of one fitted to each group?
#' @param neighbours Whole number, for `"knn"`. The default is `log2(n)`, at least 8, and up to
#'   twice that if the groups lie along a line.
#' @param min.core Whole number: the fewest rows in a core.
#' @param prune Number: the least excess mass that a mode must have over the level where it meets
#'   another, in rough standard deviations. Larger values give fewer clusters. Above 0, all levels
#'   are used.
#' @param density `"kernel"`; or `"lldensity"` or a fit from [lldensity()], to find the cores on
#'   that density. Allocation always uses kernels.
#' @param k Whole number: cut the tree to this many clusters, as [cut_clusters()] does. If there are
#'   fewer, pruning is relaxed first. The default keeps all that are found.
#' @return A list of class `llcluster`:
#'   * `cluster`, `core`: integer labels, one an input row. `core` is `NA` outside the cores, and
#'     both are `NA` for an incomplete row. Cluster 1 has the highest mode.
#'   * `noc`: the number of clusters. `stages`: the labels after each stage.
#'   * `tree`: a `dendrogram`. Heights are the share of rows above a level; leaves start where their
#'     modes appear. `merges` and `births` hold the same as numbers.
#'   * `mode.function`: a data frame of each `share`, and the `modes` there.
#'   * `log.density`: at each row; for `"knn"`, in the coordinates of `space`.
#'   * `x`, `graph`, `smoothing`, `model`, `space`, `pruning`, `allocation`: the data and settings.
#' @references Azzalini, A. and Torelli, N. (2007). Clustering via nonparametric density estimation.
#'   *Statistics and Computing* 17, 71-80.
#'
#'   Azzalini, A. and Menardi, G. (2014). Clustering via nonparametric density estimation: the R
#'   package pdfCluster. *Journal of Statistical Software* 57(11).
#' @seealso [predict.llcluster()], [plot.llcluster()], [cut_clusters()], [density_silhouette()],
#'   [adjusted_rand()], [as_pdfCluster()].
#' @examples
#' fit <- llcluster(olive_scores)
#' fit
#' table(olive_oil$region, fit$cluster)
#'
#' pairs_fit <- llcluster(faithful, graphtype = "pairs")
#' llcluster(pairs_fit, lambda = 0.02)
#' @export
llcluster <- function(
  x,
  graphtype = "knn",
  hmult = NULL,
  Q = "QJ",
  lambda = 0.1,
  grid.pairs = 10,
  n.grid = NULL,
  kernel = "gaussian",
  bwtype = "fixed",
  h = NULL,
  hx = NULL,
  alpha = 1 / 2,
  n.stage = 5,
  se = NULL,
  hcores = FALSE,
  m = 2,
  variant = NULL,
  H = NULL,
  neighbours = NULL,
  min.core = NULL,
  prune = NULL,
  density = "kernel",
  k = NULL,
  na.action = na.exclude,
  ...
) {
  check_no_dots(...)
  call <- match.call()
  if (!missing(x) && inherits(x, "llcluster")) {
    return(recluster(check_fit(x, "llcluster"), mget(setdiff(names(call), c("", "x"))), call))
  }
  sample <- as_sample(x, na.action = na.action)
  x <- sample$x
  graph <- check_graph(x, graphtype, Q, lambda, grid.pairs, neighbours)
  unused <- setdiff(intersect(names(call), unlist(graph_arguments)), names(graph))
  if (length(unused) > 0) {
    inform("A \"", graph$type, "\" graph does not use ", enumerate(ticked(unused)), ".")
  }
  k <- if (!is.null(k)) check_count(k)
  native <- graph$type == "knn"
  model <- weight_model(x, variant %||% if (native) "classical" else "plain", m)
  pruning <- check_pruning(nrow(x), native, n.grid, min.core, prune)
  allocation <- check_allocation(n.stage, se %||% !native, hcores)
  smoothing <- check_smoothing(
    x,
    kernel,
    bwtype,
    if (native) h else deviations_from(H, h, x),
    hx,
    alpha
  )
  blend <- check_cluster_density(density, x)
  landscape <- choose_landscape(
    sample,
    native,
    smoothing,
    hmult,
    check_bandwidth(H, h, x),
    is.null(blend)
  )
  landscape <- estimate_landscape(landscape, x, model, blend)
  pruning$slack <- noise_slack(landscape)
  fit <- label_rows(new_fit(
    list(
      x = x,
      names = column_names(x),
      log.density = align_rows(landscape$log.density, sample$na.action),
      graph = complete_graph(graph, landscape),
      smoothing = landscape$smoothing,
      model = model,
      space = landscape$space,
      pruning = pruning,
      allocation = allocation,
      estimator = if (is.null(blend)) "kernel" else "lldensity",
      na.action = sample$na.action,
      call = call
    ),
    "llcluster"
  ))
  if (is.null(k)) fit else with_cluster_count(fit, k)
}

# A new `lambda`, pruning or allocation on the valleys that a pairs graph has already measured.
recluster <- function(fit, arguments, call) {
  if (fit$graph$type != "pairs") {
    abort("`x` must be data, or a fit with graphtype = \"pairs\".")
  }
  pruning <- c("n.grid", "min.core", "prune")
  free <- c("lambda", pruning, names(fit$allocation))
  if (!all(names(arguments) %in% free)) {
    abort_fixed_by_pairs(free)
  }
  kept <- fit$pruning[setdiff(pruning, if ("prune" %in% names(arguments)) "n.grid")]
  settings <- utils::modifyList(c(fit$graph["lambda"], kept, fit$allocation), arguments)
  fit$graph$lambda <- check_numbers(settings$lambda, 0, 1, name = "lambda")
  fit$pruning[pruning] <- check_pruning(
    nrow(fit$x),
    FALSE,
    settings$n.grid,
    settings$min.core,
    settings$prune
  )
  fit$allocation <- do.call(
    check_allocation,
    settings[intersect(names(settings), names(fit$allocation))]
  )
  fit$call <- call
  label_rows(fit)
}

abort_fixed_by_pairs <- function(free) {
  abort(
    "An earlier fit fixes the estimate, so only ",
    paste(ticked(free), collapse = ", "),
    " can change."
  )
}

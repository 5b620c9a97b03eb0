#' Clusters as the modes of a density
#'
#' @description
#' Finds groups of rows that have a valley in the density between them, whatever their shapes and
#' however many there are. It takes a table as it comes, with categories and missing cells. Most
#' uses need only these arguments:
#'
#' | Call | Does |
#' |---|---|
#' | `llcluster(x)` | Finds the clusters, and their number |
#' | `llcluster(x, k = 3)` | Gives three clusters |
#' | `llcluster(x, noise = TRUE)` | Labels background rows 0 |
#' | `llcluster(x, w = weights)` | Weights the rows |
#' | `llcluster(x, w = counts, frequency = TRUE)` | Clusters a table of counts |
#'
#' The labels are in `$cluster`, and [summary()][summary.llcluster] says what sets each cluster
#' apart, and gives the evidence for each split.
#' For more or fewer clusters without naming a number, change `hmult` or `prune`.
#'
#' The other arguments are for a kernel estimate of your choice, or for pdfCluster's procedure. Each
#' has a section below.
#'
#' @section The default:
#' This procedure is the package's own. It is not in the paper, and uses no log-linear weights.
#'
#' 1. **Prepare.** Text, factors, dates and identifiers are read as in [lldensity()]. An ordered
#'    factor is a rating, and a column of two values a category. Numbers are standardised, and tied
#'    values are spread over their rounding step.
#' 2. **Part at gaps.** Groups with a nearly empty hyperplane between them are parted, and each is
#'    searched again at its own scale. The next three steps work within each part.
#' 3. **Test each valley.** Each row gets a nearest-neighbour density. A likelihood-ratio statistic
#'    \eqn{z} compares that of a mode with that of the pass, or *saddle*, to its neighbour. The
#'    valley's *evidence* is \eqn{z / z_0}{z / z0}, where \eqn{z_0}{z0} is about the largest \eqn{z}
#'    that a single population gives by chance.
#' 4. **Choose the number.** The valleys are ranked, and the list is cut at its clearest step down
#'    in evidence. Chance valleys come in a run with no such step.
#' 5. **Try a mixture.** If no valley is real, a mixture's components may be the clusters. They must
#'    hardly overlap, or fit far better than one population of any shape. With categories, latent
#'    classes are tried first. The fit says so.
#' 6. **Label.** The rows above a cluster's saddles are its *core*, and the others are allocated in
#'    stages. A mixture is then fitted to each cluster, and those label every row.
#'
#' The result does not depend on the order, signs or units of the columns, nor on the order of the
#' rows, and uses no random numbers. `vignette("clustering", "llkde")` has the formulas.
#'
#' @section A kernel estimate of your choice:
#' Giving `h`, `H` or `hx`, or another `kernel`, `bwtype` or `variant`, puts a kernel estimate in
#' place of the density of step 3, and leaves out step 2. A bandwidth also fixes the metric. These,
#' and `density`, need numeric columns and complete rows.
#'
#' * `h`, `H`: numeric standard deviations, or a variance matrix, in the data's units. Only `"knn"`
#'   takes a full matrix.
#' * `kernel`: string, `"gaussian"`, or `"t7"` for a product of Student's t densities.
#' * `bwtype`: string, `"fixed"`, or `"adaptive"` to widen the kernels of rows in sparse regions.
#' * `alpha`: number from 0 to 1. Adaptive bandwidths go as the pilot density to minus this power.
#' * `hx`: numeric matrix of your own adaptive bandwidths, a row for each complete row of `x`.
#' * `variant`, `m`: a string and a whole number that choose log-linear weights, as in [llkde()].
#'   For `"raked"`, see [llkde-raked].
#'
#' @section pdfCluster's procedure:
#' `graphtype = "delaunay"`, `"pairs"` or `"unidimensional"` runs the procedure of Azzalini and
#' Torelli (2007) instead. It takes neither `w` nor `noise`. Where pdfCluster's grid is too coarse
#' to give an answer, all levels are used.
#'
#' ```r
#' llcluster(x, graphtype = "delaunay", variant = "classical")           # pdfCluster's partition
#' llcluster(x, graphtype = "delaunay", hmult = 0.75, variant = "plain") # the paper's
#' ```
#'
#' These arguments are pdfCluster's. The last four also work with the default graph.
#'
#' * `Q`: string, for `"delaunay"`. It is Qhull's `"QJ"` (joggle the rows) or `"QT"`.
#' * `lambda`: number from 0 to 1, for `"pairs"`. It is the largest valley that a joined pair may
#'   have, as a fraction of the area under the density between them.
#' * `grid.pairs`: whole number, for `"pairs"`. It counts the points on each segment.
#' * `n.grid`: whole number of at least 3, the levels at which the density is looked at. `Inf` uses
#'   all.
#' * `n.stage`: whole number of allocation stages. With 0, only the cores are labelled.
#' * `se`: logical. Rank rows for allocation by the log density ratio over its standard error?
#' * `hcores`: logical. Allocate with the whole sample's bandwidth, widened at each stage, instead
#'   of one fitted to each group?
#'
#' The arguments that are `NULL` in the usage have defaults that depend on the graph:
#'
#' | Argument | `"knn"` | pdfCluster's graphs |
#' |---|---|---|
#' | `h` | none | normal reference rule, as [bw_normal()] |
#' | `hmult` | 1 | 0.75; 1 above six columns |
#' | `variant` | `"classical"` | `"plain"` |
#' | `n.grid` | `Inf` | about `20 + 4 sqrt(n)` |
#' | `min.core` | `sqrt(n) / 2`, at least 5 | 2 |
#' | `prune` | 0.5 | 0 |
#' | `se` | `FALSE` | `TRUE` |
#' | `na.action` | `na.pass`; with a density of your choice, `na.exclude` | `na.exclude` |
#'
#' @section Limits:
#' The default takes up to 100 columns. Above 10,000 rows it searches a subsample, large enough to
#' hold 25 rows of the smallest cluster but no larger than 100,000. A result may have up to 1,000
#' clusters.
#'
#' pdfCluster's graphs take up to 20 columns. Their work grows as the square of the rows, and for
#' `"pairs"` as the cube. A pairs graph takes up to 5,000 rows, and a Delaunay graph about 20
#' million simplices: 100,000 rows in five dimensions, or 1,900 in seven. Ctrl-C waits for Qhull,
#' which makes it, unless the callr package is installed.
#'
#' @inheritSection wkde Settings for each column
#' @param x Data frame, matrix or vector, as in [llkde-tables]. Or an earlier fit with a `"pairs"`
#'   graph, to try another `lambda`, pruning or allocation without measuring the pairs again.
#' @param k Whole number of clusters, up to the number of distinct rows. The default finds it. If
#'   the valleys do not give so many, a mixture does, or else the widest clusters are halved.
#' @param noise Logical. Label background rows 0, in place of the nearest cluster?
#' @param w Numeric: a case weight of zero or more for each row. Only their ratios matter. A row of
#'   zero weight takes no part, and is labelled as a new row would be. If the rows are neighbouring
#'   cells of a table, weights that are whole multiples of the least are read as their counts.
#' @param frequency Logical. Are `w` counts? The clusters are then those of the rows repeated so
#'   many times. Rows that repeat, where rounding does not explain it, count as one observation.
#' @param na.action Function or its name. `na.pass` labels an incomplete row by its known cells.
#'   `na.exclude` and `na.omit` leave it out, and `na.fail` refuses it.
#' @param graphtype String: which rows are neighbours. `"knn"` joins each to its nearest;
#'   `"delaunay"` triangulates; `"pairs"` joins two rows if the density has no deep valley between
#'   them; `"unidimensional"` joins consecutive values of one column.
#' @param hmult Positive number (or, for a diagonal bandwidth, one a column) that multiplies the
#'   radius of smoothing. Smaller values find more clusters; below 1, step 4 makes every split.
#' @param prune Number: what a mode must have to count. Larger values give fewer clusters. For
#'   `"knn"`, a value above 0.5 undoes the splits with evidence below `2 * prune`, and one below 0.5
#'   makes all those above it. For the other graphs it is the excess mass over the root of the
#'   mode's rows, and uses all levels.
#' @param min.core Whole number: the fewest rows in a core.
#' @param neighbours Whole number, for `"knn"`: the nearest rows to which each is joined. The
#'   default is 8. More step over wider gaps.
#' @param Q,lambda,grid.pairs,n.grid,n.stage,se,hcores pdfCluster's arguments. See "pdfCluster's
#'   procedure".
#' @param kernel,bwtype,h,hx,alpha,m,variant,H See "A kernel estimate of your choice".
#' @param density `"kernel"`; or `"lldensity"` or a fit from [lldensity()], to find the cores on
#'   that density. Allocation always uses kernels.
#' @inheritParams llkepdf
#' @return A list of class `llcluster`:
#'   * `cluster`, `core`: integer labels, one an input row. `core` is `NA` outside the cores, and
#'     both are `NA` for a row that was left out. Cluster 1 has the highest mode.
#'   * `noc`: the number of clusters. `stages`: the labels after each stage.
#'   * `splits`, for `"knn"`: a data frame of the splits made, the strongest first. It has the
#'     number of `clusters` after each; its `basis`, which is `"valley"`, `"mixture"` or `"k"`; the
#'     `evidence` for a valley or a gap; and the rows on the `smaller` side, before allocation.
#'   * `valleys`, for `"knn"`: the same for the strongest valleys, made or not, with the `clarity`
#'     of stopping at each.
#'   * `tree`: a `dendrogram`. Heights are the fraction of rows above a level; leaves start where
#'     their modes appear. `merges` and `births` hold the same as numbers.
#'   * `mode.function`: for each fraction of the rows above a level (`share`), the number of
#'     `modes`.
#'   * `log.density`: at each row; for `"knn"`, up to a constant.
#'   * `x`: the rows as a matrix, in which a level is its number. `types` and `aside` say how the
#'     table was read, and `classifier` holds the clusters' mixtures.
#'   * `graph`, `smoothing`, `model`, `space`, `pruning`, `allocation`: the settings.
#' @references Azzalini, A. and Torelli, N. (2007). Clustering via nonparametric density estimation.
#'   *Statistics and Computing* 17, 71-80.
#'
#'   Azzalini, A. and Menardi, G. (2014). Clustering via nonparametric density estimation: the R
#'   package pdfCluster. *Journal of Statistical Software* 57(11).
#'
#'   Chazal, F., Guibas, L. J., Oudot, S. Y. and Skraba, P. (2013). Persistence-based clustering in
#'   Riemannian manifolds. *Journal of the ACM* 60(6), 41.
#' @seealso [predict.llcluster()], [plot.llcluster()], [cut_clusters()], [density_silhouette()],
#'   [adjusted_rand()], [as_pdfCluster()].
#' @examples
#' fit <- llcluster(olive_scores)
#' summary(fit)
#' table(olive_oil$region, fit$cluster)
#' table(iris$Species, llcluster(iris[1:4], k = 3)$cluster)
#' summary(llcluster(mtcars))$contrasts
#' plot(llcluster(quakes[2:1], noise = TRUE))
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
  na.action = NULL,
  noise = FALSE,
  w = NULL,
  frequency = FALSE,
  ...
) {
  check_no_dots(...)
  call <- match.call()
  if (!missing(x) && inherits(x, "llcluster")) {
    return(recluster(check_fit(x, "llcluster"), mget(setdiff(names(call), c("", "x"))), call))
  }
  if (missing(x)) {
    abort("`x` is missing. Give a data frame, matrix or vector.")
  }
  by_modes <- check_choice(graphtype, graph_types) == "knn"
  options <- supplied_arguments()
  sample <- if (by_modes && !has_own_density(options)) {
    as_cluster_table(x, w, na.action %||% "na.pass", check_flag(frequency))
  } else {
    widest <- if (by_modes) max_cluster_columns else max_columns
    as_sample(x, w, na.action %||% "na.exclude", frequency = frequency, widest = widest)
  }
  graph <- check_graph(sample$x, graphtype, Q, lambda, grid.pairs, neighbours)
  if (!is.null(k)) {
    options$k <- check_count(k)
    check_limit(options$k, core$most_clusters, "The result", "clusters", "Lower `k`.")
  }
  procedure <- if (by_modes) cluster_by_modes else cluster_by_level_sets
  fit <- procedure(sample, graph, options)
  note_unused_clustering(given_options(options), fit)
  fit[c("x", "na.action", "call")] <- list(with_units(sample$x, NULL), sample$na.action, call)
  fit <- new_fit(with_table_fields(fit, sample), "llcluster")
  if (by_modes) fit else label_level_sets(fit, options[["k"]])
}

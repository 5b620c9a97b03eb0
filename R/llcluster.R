#' Clusters, and how well they hold
#'
#' @description
#' Finds the groups in a table, whatever their shapes and however many there are, and says how
#' stable each is. It takes the table as it comes, with categories and missing cells.
#'
#' | Call | Does |
#' |---|---|
#' | `llcluster(x)` | Finds the clusters, and their number |
#' | `llcluster(x, 3)` | Gives three clusters |
#' | `llcluster(x, k = 2:5)` | Gives the best of those numbers |
#' | `llcluster(x, noise = TRUE)` | Labels background rows 0 |
#' | `llcluster(x, w = counts, frequency = TRUE)` | Clusters a table of counts |
#' | `llcluster(x, period = c(hour = 24))` | Takes a column as a circle |
#'
#' The labels are in `$cluster`. To defend them, see `$stability` and `$choices`. To describe them,
#' see [`tidy(fit, "profile")`][tidy.llcluster] and [`plot(fit, "profile")`][plot.llcluster].
#'
#' Most uses need no other argument. The rest are on the page [llcluster-graphs], with pdfCluster's
#' procedure and the paper's.
#'
#' @section The procedure:
#' It is the package's own. It is not in the paper, and uses no log-linear weights.
#'
#' 1. **Read** the table as [lldensity()] does. A column that others give is left out, and values
#'    over several decades get logarithms. Tied numbers are spread over their rounding step.
#' 2. **Propose** splits: at empty *gaps*; and then within each part, at the *valleys* of a
#'    nearest-neighbour density, and between the components of one *mixture*. Gaps and valleys use
#'    the complete rows, and the mixture sums over the holes.
#' 3. **Judge** each split in up to eight subsamples of the rows, where the search starts afresh.
#'    Its *stability* is the fraction of those that keep its two sides apart.
#' 4. **Choose** the number of clusters with most *support*: the fraction of the subsamples that
#'    keep so many apart, and no more. The first split needs a stability above a half.
#' 5. **Label** every row, seen or new, by a mixture that is fitted to each cluster.
#'
#' The result does not depend on the order of the rows or columns, and R's random numbers are not
#' used. Nor does it depend on a column's sign or unit, unless that decides whether it has
#' logarithms or is given by others. `vignette("clustering", "llkde")` explains each step.
#'
#' @section Limits:
#' There may be 100 columns, and 1,000 clusters. Above 10,000 rows it searches a subsample, large
#' enough to hold 25 rows of the smallest cluster but no larger than 100,000. A cluster has at least
#' `sqrt(n) / 2` rows, and at least 5, unless `min.core` or `k` asks for smaller ones.
#'
#' @param x Data frame, matrix or vector, as in [llkde-tables].
#' @param k Whole number of clusters, up to the number of distinct rows; or several, to choose
#'   among. The default finds it. If no candidate has so many, the widest clusters are halved. A
#'   number in the second place, which is that of `graphtype`, is taken as `k`.
#' @param noise Logical. Label background rows 0, in place of the nearest cluster?
#' @param w Numeric: a case weight of zero or more for each row. Only their ratios matter. A row of
#'   zero weight takes no part, and is labelled as a new row would be. If the rows are neighbouring
#'   cells of a table, weights that are whole multiples of the least are read as their counts.
#' @param frequency Logical. Are `w` counts? The clusters are then those of the rows repeated so
#'   many times. Rows that repeat, where rounding does not explain it, count as one observation.
#' @param period Named positive numbers: the length of a turn in each column that goes round. The
#'   circle is cut where its rows are thinnest.
#' @param na.action Function or its name. `na.pass` labels an incomplete row by its known cells.
#'   `na.exclude` and `na.omit` leave it out, and `na.fail` refuses it.
#' @param graphtype,hmult,prune,min.core,neighbours,density,Q,lambda,grid.pairs,n.grid See
#'   [llcluster-graphs].
#' @param n.stage,se,hcores,kernel,bwtype,h,hx,alpha,m,variant,H See [llcluster-graphs].
#' @inheritParams llkepdf
#' @return A list of class `llcluster`:
#'   * `cluster`: integer labels, one an input row, and `NA` for a row that was left out. Cluster 1
#'     has the highest mode. `noc` is their number.
#'   * `stability`: for each cluster, from 0 to 1. It is the fraction of its rows that the
#'     subsamples put in it, times the fraction of the subsamples that keep it apart and do not
#'     divide it. Dividing is not counted if `k` is one number. A cluster above 0.8 should come back
#'     in a fresh sample.
#'   * `row.stability`: for each row, the fraction of the subsamples that put it in its cluster
#'     (`agreement`), times the fraction that keep that cluster apart. A row that no subsample
#'     labelled has its membership probability in place of the first.
#'   * `choices`: a data frame of numbers of `clusters`, their `support`, and which was `chosen`.
#'     Valleys and the mixture each have their own supports, and the greater is shown, so they need
#'     not sum to one. `plausible` has those numbers, the best first.
#'   * `splits`: a data frame of the splits made, the strongest first. It has the number of
#'     `clusters` after each; its `basis`, which is `"valley"`, `"mixture"` or `"k"`; the `evidence`
#'     for a valley or a gap; the rows on the `smaller` side; and its `stability`, in which the
#'     whole sample has a part of the vote.
#'   * `valleys`: the same for the strongest valleys, made or not. The `clarity` of each is the log
#'     of its evidence, over 0.8 plus that of the next.
#'   * `core`: the labels of the rows that nine subsamples in ten agree on, and `NA` for the others.
#'     `stages` adds those in order of their agreement.
#'   * `tree`: a `dendrogram`. Heights are the fraction of rows above a level; leaves start where
#'     their modes appear. `merges` and `births` hold the same as numbers.
#'   * `mode.function`: for each fraction of the rows above a level (`share`), the number of
#'     `modes`.
#'   * `log.density`: at each row, up to a constant.
#'   * `x`: the rows as a matrix, in which a level is its number. `types` and `aside` say how the
#'     table was read, and `classifier` holds the clusters' mixtures.
#'   * `graph`, `smoothing`, `model`, `space`, `pruning`, `allocation`: the settings.
#'
#'   pdfCluster's graphs give no stabilities, `choices`, `splits` or `valleys`.
#' @references Chazal, F., Guibas, L. J., Oudot, S. Y. and Skraba, P. (2013). Persistence-based
#'   clustering in Riemannian manifolds. *Journal of the ACM* 60(6), 41.
#'
#'   Tibshirani, R. and Walther, G. (2005). Cluster validation by prediction strength. *Journal of
#'   Computational and Graphical Statistics* 14, 511-528.
#' @seealso [predict.llcluster()], [plot.llcluster()], [cut_clusters()], [density_silhouette()],
#'   [adjusted_rand()], [as_pdfCluster()].
#' @examples
#' fit <- llcluster(olive_scores)
#' fit
#' fit$choices
#' table(olive_oil$region, fit$cluster)
#' table(iris$Species, llcluster(iris[1:4], 3)$cluster)
#' plot(llcluster(iris), "profile")
#' plot(llcluster(quakes[2:1], noise = TRUE))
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
  period = NULL,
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
  if (is.numeric(graphtype)) {
    if (!is.null(k)) {
      abort("The number of clusters is given twice: second, and as `k`. Give one.")
    }
    k <- graphtype
    graphtype <- "knn"
  }
  by_modes <- check_choice(graphtype, graph_types) == "knn"
  options <- supplied_arguments()
  sample <- if (by_modes && !has_own_density(options)) {
    as_cluster_table(x, w, na.action %||% "na.pass", check_flag(frequency), period)
  } else {
    if (!is.null(period)) {
      abort("`period` needs the default graph, and its own density.")
    }
    widest <- if (by_modes) max_cluster_columns else core$most_columns
    as_sample(x, w, na.action %||% "na.exclude", frequency = frequency, widest = widest)
  }
  graph <- check_graph(sample$x, graphtype, Q, lambda, grid.pairs, neighbours)
  options$k <- check_cluster_counts(k, several = by_modes)
  procedure <- if (by_modes) cluster_by_modes else cluster_by_level_sets
  fit <- procedure(sample, graph, options)
  note_unused_clustering(given_options(options), fit)
  fit[c("x", "na.action", "call")] <- list(with_units(sample$x, NULL), sample$na.action, call)
  fit <- new_fit(with_table_fields(fit, sample), "llcluster")
  if (by_modes) fit else label_level_sets(fit, options[["k"]])
}

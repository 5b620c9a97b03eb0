#' Other graphs, densities and settings for llcluster()
#'
#' @description
#' [llcluster()] has its own procedure, which seldom needs a setting. This page has those settings,
#' the kernel estimates that it can use, and pdfCluster's procedure, which is also the paper's.
#'
#' `graphtype` is a string that says which rows are neighbours. `"knn"`, the default, joins each to
#' its nearest; `"delaunay"` triangulates; `"pairs"` joins two rows if the density has no deep
#' valley between them; `"unidimensional"` joins consecutive values of one column.
#'
#' @section More or fewer clusters:
#' * `hmult`: positive number (or, for a diagonal bandwidth, one a column) that multiplies the
#'   radius of smoothing. Smaller values find more clusters.
#' * `prune`: number, what a split must have to count. Larger values give fewer clusters. For
#'   `"knn"`, the evidence that a split needs is in proportion to it. For the other graphs it is the
#'   excess mass over the root of the mode's rows, and uses all levels.
#' * `min.core`: whole number, the fewest rows in a core.
#' * `neighbours`: whole number, for `"knn"`: the nearest rows to which each is joined. The default
#'   is 8. More step over wider gaps.
#'
#' @section A kernel estimate of your choice:
#' Giving `h`, `H` or `hx`, or another `kernel`, `bwtype` or `variant`, puts a kernel estimate in
#' place of the nearest-neighbour density, and no gaps are sought. A bandwidth also fixes the
#' metric. These, and `density`, need numeric columns and complete rows, and take no `period`.
#'
#' * `h`, `H`: numeric standard deviations, or a variance matrix, in the data's units. Only `"knn"`
#'   takes a full matrix.
#' * `kernel`: string, `"gaussian"`, or `"t7"` for a product of Student's t densities.
#' * `bwtype`: string, `"fixed"`, or `"adaptive"` to widen the kernels of rows in sparse regions.
#' * `alpha`: number from 0 to 1. Adaptive bandwidths go as the pilot density to minus this power.
#' * `hx`: numeric matrix of your own adaptive bandwidths, a row for each complete row of `x`.
#' * `variant`, `m`: a string and a whole number that choose log-linear weights, as in [llkde()].
#'   For `"raked"`, see [llkde-raked].
#' * `density`: `"kernel"`; or `"lldensity"` or a fit from [lldensity()], to seek the modes of that
#'   density. pdfCluster's graphs still allocate by kernels.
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
#' `x` may also be an earlier fit with a `"pairs"` graph, to try another `lambda`, pruning or
#' allocation without measuring the pairs again. `k` is one number.
#'
#' These arguments are pdfCluster's. `n.grid` and `n.stage` also work with the default graph.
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
#' | `se` | not used | `TRUE` |
#' | `na.action` | `na.pass`; with a density of your choice, `na.exclude` | `na.exclude` |
#'
#' @section Limits:
#' pdfCluster's graphs take up to 20 columns. Their work grows as the square of the rows, and for
#' `"pairs"` as the cube. A pairs graph takes up to 5,000 rows, and a Delaunay graph about 20
#' million simplices: 100,000 rows in five dimensions, or 1,900 in seven. Ctrl-C waits for Qhull,
#' which makes it, unless the callr package is installed.
#'
#' @inheritSection wkde Settings for each column
#' @references Azzalini, A. and Torelli, N. (2007). Clustering via nonparametric density estimation.
#'   *Statistics and Computing* 17, 71-80.
#'
#'   Azzalini, A. and Menardi, G. (2014). Clustering via nonparametric density estimation: the R
#'   package pdfCluster. *Journal of Statistical Software* 57(11).
#' @examples
#' llcluster(olive_scores, prune = 0.25)
#' pairs_fit <- llcluster(faithful, graphtype = "pairs")
#' llcluster(pairs_fit, lambda = 0.02)
#' @name llcluster-graphs
NULL

#' The raked estimate
#'
#' @description
#' `llkde(x, variant = "raked")` multiplies a kernel estimate by a smooth table for some columns and
#' pairs of columns, until its margins match the sample's. It takes the idea of Azzalini (2016) from
#' a coarse grid to a fine one, and is this package's own. It takes up to 20 columns.
#' \deqn{\hat f(x) = q(x) \prod_j t_j(x_j) \prod_{j < k} t_{jk}(x_j, x_k) / Z}{
#' f(x) = q(x) prod_j t_j(x_j) prod_jk t_jk(x_j, x_k) / Z}
#'
#' Held-out rows choose the kernels of \eqn{q}, which tables there are, how smooth each is, and when
#' to stop. So a pair with nothing to add gets no table, but for a small one in about one case of
#' twenty. It uses no random numbers.
#' `vignette("method", "llkde")` has the steps, and says why this gains where weights do not.
#'
#' @section Arguments of llkde():
#' * `m = 1` allows tables of single columns only, and `margins` names the pairs that may have one.
#' * `H` or `h` is kept as it is, with a kernel at each row. Otherwise the kernels are either those
#'   of [wkde()], or are *drawn in* towards one Student distribution, and their width is chosen.
#' * `iter` is the most steps for each table. `bins`, `breaks`, `eps` and `max.cells` are not used.
#' * Copies of a row are held out together. A sample with an effective size of under 14 distinct
#'   rows can choose nothing, and gets the classical estimate.
#'
#' @section Reading a fit:
#' `plot(fit, "tables")` draws where each table raises and lowers the density. `summary()` has these
#' parts of `$raking`:
#' * `tables`: a data frame of each table's columns (`first`, `second`), its `steps`, its `gain` in
#'   held-out log density a row, and its least `smoothing`, in normal scores. The same rows chose
#'   the steps, so the gains flatter a little, and [compare_densities()] does not.
#' * `kernels`, `multiple`: the kind that was chosen, and its bandwidth over the usual one. That is
#'   the rule of [bw_plugin()], or for kernels that are drawn in, that of [bw_normal()].
#' * `trials`: each kind and multiple that was tried, with its held-out `score`.
#' * `exhausted`: whether the steps stopped while they still gained, since the draws that measure
#'   the margins had become too uneven. That happens with many closely linked columns.
#'
#' Kernels that are drawn in already have the sample's correlations. So a table shows what a pair
#' has *beyond* the kernels, and a straight-line relation may need none.
#'
#' `$H` is the variance of a typical kernel, and `$raked` holds the kernels and tables. \eqn{Z} is
#' found from draws. `$error` is the larger of its relative standard error and the mass that
#' `simulate()` loses, and is usually below 0.003.
#'
#' @section Clustering:
#' [llcluster()], [llpdfCluster()] and [llkepdf()] keep their own bandwidth, and give each table one
#' step, since further steps sharpen bumps into modes. Rows outside the cores are allocated by the
#' classical estimate. Raking is no gain there: see `vignette("olive", "llkde")`.
#'
#' @section Limits:
#' Interactions of three or more columns are left to the kernels. The tables count at most 32,768
#' rows, and the kernels all of them. Quantiles, probabilities and regions come from draws, and can
#' take seconds. The estimate can be sharper than the default grid, so raise `gridsize` to sum it.
#' Far beyond the data it falls off as its kernels do, which can be much slower than the truth.
#' Functions of ks that rebuild a density from `$x` and `$H` do not see the tables.
#'
#' @examples
#' fit <- llkde(quakes[1:3], variant = "raked")
#' summary(fit)
#' plot(fit, "tables")
#' @name llkde-raked
NULL

# The raked estimate. A fit keeps it as `raked`, on the kernels' scale, and only Rust reads that:
# the kernels' `centres`, `weights`, `widths` and `H`; each column's `nodes`; and the `tables`, each
# with its `columns` and the `log` of its factor at their nodes.

is_raked <- function(fit) !is.null(fit[["raked"]])

has_tables <- function(mixture) !is.null(mixture[["tables"]])

# The choice that keeps a bandwidth as it was given, with a kernel at each row.
classical_kernels <- list(drawn = FALSE, rung = 0)

# `H` is the classical estimate's bandwidth. With no `choice`, held-out rows choose the kernels.
rake <- function(cases, model, H, choice = NULL, entry = rs_rake) {
  call_rust(
    entry,
    x = cases$x,
    w = cases$w,
    frequency = cases$frequency,
    model = model,
    H = H,
    choice = choice
  )
}

# What llkde() adds to a kernel fit. `raking` says how the estimate was reached.
raked_fields <- function(sample, model, H, is_given) {
  found <- rake(sample_cases(sample), model, H, if (is_given) classical_kernels)
  dimnames(found$raked$H) <- dimnames(H)
  names <- column_names(sample$x)
  column <- function(at) names[vapply(found$raked$tables, function(table) table$columns[at], 0L)]
  tables <- data.frame(first = column(1), second = column(2), found$records)
  ranked <- order(-tables$gain)
  found$raked$tables <- found$raked$tables[ranked]
  tried <- found$trials
  trials <- data.frame(kernels = kernel_kind(tried$drawn), tried[c("multiple", "score")])
  raking <- list(
    kernels = kernel_kind(found$choice$drawn),
    multiple = found$multiple,
    tables = `rownames<-`(tables[ranked, ], NULL),
    trials = `rownames<-`(trials[order(trials$kernels, trials$multiple), ], NULL),
    exhausted = found$exhausted,
    H = H,
    choice = found$choice
  )
  list(w = sample$w, raked = found$raked, raking = raking, error = found$raked$error)
}

kernel_kind <- function(drawn) c("classical", "drawn in")[1 + drawn]

# A marginal or conditional `fit` that has this `raked` estimate. Errors add up.
with_raked <- function(fit, raked, from) {
  fit$raked <- raked
  fit$error <- from$error + raked$error
  fit
}

raked_log_density <- function(raked, points, tol) {
  call_rust(rs_raked_log_density, raked = raked, points = points, tol = tol)
}

# The points of a grid that are held in memory at once.
grid_block <- 2^20

raked_on_grid <- function(raked, axes, tol, log.slopes = NULL) {
  values <- numeric(prod(lengths(axes)))
  for (first in seq(1, by = grid_block, length.out = ceiling(length(values) / grid_block))) {
    block <- first:min(first + grid_block - 1, length(values))
    cells <- arrayInd(block, lengths(axes))
    at_cells <- function(by_axis) lapply(seq_along(axes), function(k) by_axis[[k]][cells[, k]])
    logs <- raked_log_density(raked, do.call(cbind, at_cells(axes)), tol)
    values[block] <- exp(Reduce(`+`, if (!is.null(log.slopes)) at_cells(log.slopes), logs))
  }
  values
}

# `...` is a `seed`, or the number of a `batch` of even draws.
raked_draws <- function(fit, count, ...) {
  from_scale(call_rust(rs_raked_draws, raked = fit$raked, count = count, ...), fit$scale)
}

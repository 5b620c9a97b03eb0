#' Log-linear weighted kernel density estimate
#'
#' @description
#' Azzalini's (2016) estimate, for three or more numeric columns. In so many, a kernel estimate is
#' noisy: few rows lie near any point. This one borrows strength from the whole sample, by assuming
#' that the columns interact only in pairs. It takes every argument of [wkde()] and `ks::kde()`.
#'
#' ```r
#' fit <- llkde(iris[1:4])
#' predict(fit) # the density at each row
#' ```
#'
#' The paper's weights gain most at the sample's own rows, and for one skewed or long-tailed
#' population. At new points they gain little, and [`variant = "raked"`][llkde-raked] gains much.
#' [compare_densities()] says which is best for your rows.
#'
#' @details
#' The sample is counted on a coarse grid, and a log-linear model with all `m`-way interactions is
#' fitted to the counts. If row \eqn{i} lies in a cell with observed count \eqn{n_j} and fitted
#' count \eqn{\hat n_j}{m_j}, its weight is \eqn{w_i = \hat n_j / n_j}{w_i = m_j / n_j}, and
#' \deqn{\hat f(x) = \frac{\sum_i w_i \, \phi_H(x - x_i)}{\sum_i w_i},}{
#' f(x) = sum_i w_i phi_H(x - x_i) / sum_i w_i,}
#' where \eqn{\phi_H}{phi_H} is the normal density with variance \eqn{H}. A row in a cell that is
#' crowded by chance thus counts for less.
#'
#' The variants differ in how they treat the grid:
#' * `"plain"` ignores empty cells. It is the paper's choice for a whole surface.
#' * `"fill"` puts constructed points in empty cells. It is the paper's choice at the sample's own
#'   rows, and poor away from them. It measures distance in the data's units, so scale columns
#'   that differ greatly. It refuses to make more than a million points, or `2^(31 - d)`.
#' * `"average"` is the mean of three plain estimates, with one bin fewer and one more an axis.
#' * `"ensemble"`, this package's addition, is the mean of 24 plain estimates on shifted grids. It
#'   uses no random numbers.
#' * `"classical"` fits no model, and equals [wkde()].
#' * `"raked"`, also this package's, has no grid and no weights: see [llkde-raked].
#'
#' If `m` is at least the number of columns, a grid's model is saturated and changes no weight; so
#' by default, one or two columns give the classical estimate. Sparse tables often stop at `iter`
#' without converging. That does no harm: [summary()][summary.wkde] reports it, with no warning.
#' `vignette("method", "llkde")` gives every rule.
#'
#' @inheritSection wkde Accuracy
#' @inheritSection wkde Settings for each column
#' @inheritSection wkde Weights
#' @inheritSection wkde Bounds and circles
#' @inheritParams wkde
#' @param w Numeric: case weights of zero or more, one a row. They are scaled to a mean of one, and
#'   summed to give the counts. The breaks ignore them, except that a row of zero weight is left
#'   out. With `frequency = TRUE` they are not scaled, and the breaks follow them too. Weights
#'   that move the mass along a column, as importance weights do, can make the estimate worse than
#'   that of [wkde()]. A message says when they do.
#' @param m Whole number: fit all margins of this many columns. There may be up to 2,000 margins.
#' @param variant String: `"plain"`, `"fill"`, `"average"`, `"ensemble"`, `"classical"` or
#'   `"raked"`.
#' @param bins Whole numbers, one or one a column, in place of the paper's rule.
#' @param breaks List of increasing numeric vectors that cover the data, one a column, in place of
#'   `bins`. Bins are closed on the right.
#' @param margins List of vectors of column names or numbers: the margins to fit, in place of `m`.
#'   A column that is in none gets a margin of its own.
#' @param eps,iter Number, and whole number: the stopping rule, as in [loglin_ipf()]. A raked fit
#'   takes at most `iter` steps for each table.
#' @param max.cells Whole number, up to 5e7: the most cells to store (an eighth of it for each of
#'   the ensemble's grids). Cells are stored only while the fit can leave them above zero. An
#'   automatic grid that needs more is coarsened, with a message; your own `bins` or `breaks` give
#'   an error.
#' @param period As in [wkde()], and only for the `"classical"` variant. [lldensity()] takes it too.
#' @return A list of class `c("llkde", "wkde", "kde")`, with the fields of [wkde()], and:
#'   * `variant`, `m`, `margins`: the model.
#'   * `grids`: for each grid, its `breaks`, whether it was `coarsened`, its `stored.cells` and
#'     `occupied.cells`, the fraction of fitted mass in empty cells (`empty.mass`), and
#'     `iterations`, `deviation` and `converged`.
#'   * `fill`: the constructed points `x`, their weights `w`, and the row nearest each (`anchor`).
#'     `w` and `fill$w` together sum to the number of rows.
#'   * `raked`, `raking`, `error`: see [llkde-raked].
#'
#'   With `positive` or `unit.interval`, the breaks and points are on the transformed scale.
#' @references Azzalini, A. (2016). Combining local and global smoothing in multivariate density
#'   estimation.
#' @seealso [grid_model()] gives the log-linear model. [lldensity()] takes any kind of column.
#'   [llkde-differences] compares with ks.
#' @examples
#' fit <- llkde(iris[1:4])
#' summary(fit)
#' head(weights(fit))
#' predict(fit, iris[c(1, 51, 101), ])
#' llkde(trees, margins = list(c("Girth", "Volume"), c("Height", "Volume")), bins = 3)
#' @export
llkde <- function(
  x,
  H = NULL,
  h = NULL,
  gridsize = NULL,
  gridtype = NULL,
  xmin = NULL,
  xmax = NULL,
  supp = 3.7,
  eval.points = NULL,
  binned = NULL,
  bgridsize = NULL,
  positive = FALSE,
  adj.positive = NULL,
  w = NULL,
  compute.cont = TRUE,
  approx.cont = TRUE,
  unit.interval = FALSE,
  density = FALSE,
  verbose = FALSE,
  m = 2,
  variant = "plain",
  bins = NULL,
  breaks = NULL,
  margins = NULL,
  eps = 0.1,
  iter = 20,
  max.cells = 2e6,
  tol = 1e-6,
  na.action = na.exclude,
  frequency = FALSE,
  bounds = NULL,
  period = NULL,
  ...
) {
  check_no_dots(...)
  options <- supplied_arguments()
  if (!missing(m) && !is.null(options$margins)) {
    abort("Give `m` or `margins`, not both.")
  }
  sample <- as_sample(
    options[["x"]],
    options[["w"]],
    options$na.action,
    "spread",
    options$frequency
  )
  settings <- options[names(formals(weight_model))[-1]]
  model <- do.call(weight_model, c(list(sample_cases(sample)$x), settings))
  check_model_ends(model, options)
  note_unused(
    given_options(options),
    'with variant = "classical"' = if (model$variant == "classical") {
      setdiff(names(settings), "variant")
    },
    'with variant = "raked"' = if (model$variant == "raked") c("bins", "breaks", "eps", "max.cells")
  )
  is_given <- !is.null(options[["H"]] %||% options[["h"]])
  weigh <- function(sample, scale, H) {
    c(
      list(variant = model$variant, m = if (is.null(model$margins)) model[["m"]]),
      list(margins = model$margins),
      if (model$variant == "raked") {
        raked_fields(sample, model, H, is_given)
      } else {
        model_fields(sample, scale, model)
      }
    )
  }
  fit_kernels(options, sample, weigh, c("llkde", "wkde"), match.call(), model_arguments(model))
}

check_model_ends <- function(model, options) {
  if (length(options$period) > 0 && model$variant != "classical") {
    abort(
      "`period` cannot go with a log-linear model, whose grid would cut the circle. ",
      "Use wkde() or lldensity()."
    )
  }
  if (length(options$bounds) > 0 && model$variant == "raked") {
    abort(
      "`bounds` cannot go with variant = \"raked\", whose kernels are not mirrored. ",
      "Use another variant, `positive`, `unit.interval` or lldensity()."
    )
  }
}

# The weights, with the grids that gave them. `sample` is on the kernels' scale.
model_fields <- function(sample, scale, model) {
  used <- sample$w > 0
  for (k in seq_along(model$breaks)) {
    model$breaks[[k]] <- finite_breaks(to_scale(model$breaks[[k]], scale, k), sample$x[used, k])
  }
  weights <- fit_weights(sample$x, model, sample$w, sample[["counts"]])
  if (length(weights$grids) > 0 && weights$grids[[1]]$iterations > 0) {
    grid <- weights$grids[[1]]
    bins <- lengths(grid$breaks) - 1
    margins <- model$margins %||% list(order(-bins)[seq_len(min(model[["m"]], length(bins)))])
    cells <- min(largest_margin(bins, margins), grid$occupied.cells)
    note_loose_eps(model$eps, observations(sample_cases(sample)), cells)
    if (is.null(model$breaks)) note_uneven_weights(sample_cases(sample), grid$breaks)
  }
  weights
}

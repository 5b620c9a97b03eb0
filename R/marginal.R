#' Marginal density
#'
#' The distribution of some of a fit's columns, whatever the others are. It is
#' \eqn{f(x) = \int f(x, y) \, dy}{f(x) = integral of f(x, y) dy}, and is itself a fit.
#'
#' A kernel fit's marginal is exact: the same weights and points, with the matching block of `H`.
#' A [raked][llkde-raked] fit's is raked to draws of the whole, if a table has a dropped column.
#' Its `$error` is its total variation distance from the true marginal, usually 0.01 to 0.06.
#'
#' An [lldensity()] fit's marginal drops columns from its components. That is exact for measurements
#' and categories, and nearly so for counts, atoms, conditionals and curved flows, which are first
#' cut into narrow normals. Only a derived column that loses a source, or a conditional that the
#' components give poorly, is fitted again to 32,768 draws. `$error` is zero for an exact marginal.
#' Otherwise it is the largest error in the probability that one column, or two, lie below given
#' values, as measured on fresh draws. It is usually below 0.01.
#'
#' @param fit A fit from [llkde()], [wkde()] or [lldensity()], or a marginal or conditional of one.
#' @param columns Vector of column names or numbers: those to keep, in the order wanted.
#' @inheritParams wkde
#' @return A fit of class `wkde`, evaluated as [wkde()] would evaluate it; or of class `lldensity`,
#'   which has no grid and takes no grid arguments.
#' @seealso [conditional_density()].
#' @examples
#' fit <- llkde(iris[1:4])
#' plot(marginal_density(fit, "Petal.Length"))
#' marginal_density(lldensity(iris[3:5]), c("Petal.Width", "Species"))
#' @export
marginal_density <- function(
  fit,
  columns,
  gridsize = NULL,
  xmin = NULL,
  xmax = NULL,
  eval.points = NULL,
  ...
) {
  check_no_dots(...)
  fit <- check_fit(fit, density_classes)
  if (missing(columns)) {
    abort("`columns` is missing. Give the names or numbers of those to keep.")
  }
  kept <- check_fit_columns(columns, fit)
  grid <- list(gridsize = gridsize, xmin = xmin, xmax = xmax, eval.points = eval.points)
  if (inherits(fit, "lldensity")) {
    if (any(lengths(grid) > 0)) {
      abort("An lldensity() fit has no grid. Leave out the grid's arguments, and use predict().")
    }
    marginal <- marginal_of(fit, kept)
  } else {
    note_unused(
      grid,
      "beside `eval.points`" = if (!is.null(eval.points)) c("gridsize", "xmin", "xmax")
    )
    marginal <- evaluate_derived(marginal_of(fit, kept), grid)
  }
  marginal$given <- fit[["given"]]
  marginal$call <- match.call()
  marginal
}

# A marginal or conditional kernel fit, evaluated on wkde()'s defaults but for its `grid` arguments.
evaluate_derived <- function(fit, grid = list()) {
  if (!is.null(grid$eval.points)) {
    grid$eval.points <- cast_rows(grid$eval.points, fit, "eval.points")$points
  }
  evaluate_fit(fit, c(grid, formals(wkde)[c("gridtype", "supp", "compute.cont", "approx.cont")]))
}

marginal_blend <- function(fit, kept, to_draw) {
  blend <- fit$blend
  if (!is.null(blend[["joint"]]) && length(kept) == length(blend$free) && !to_draw) {
    blend$free <- blend$free[kept]
    return(derived_blend(fit, kept, list(blend = blend, error = 0)))
  }
  exact <- wants_exact(fit)
  found <- call_rust(
    rs_blend_marginal,
    blend = blend,
    exact = exact,
    kept = kept,
    to_draw = to_draw
  )
  derived_blend(fit, kept, found)
}

# The fit of the `kept` columns that has the `blend` found. Errors add up.
derived_blend <- function(fit, kept, found) {
  table <- fit_table(fit)
  table$x <- take_columns(table$x, kept)
  if (is.null(table[["dropped"]])) {
    # A row with none of these columns is no longer in the sample.
    table$w <- known_weights(table$w, table$x)
    table$counts <- if (!is.null(table[["counts"]])) known_weights(table$counts, table$x)
    table$na.action <- passed_rows(table$x)
  }
  fit <- with_table_fields(fit, select_columns(fit, kept))
  rows <- stored_rows(with_table_fields(table, fit))
  fit[c(names(rows), "blend")] <- c(rows, list(found$blend))
  fit$settings <- NULL
  fit$error <- sum(fit[["error"]], found$error)
  fit
}

# The marginal, not yet evaluated anywhere.
marginal_kernels <- function(fit, kept) {
  marginal <- c(
    kernel_fields(
      take_columns(fit_sample(fit), kept),
      as.matrix(fit$H)[kept, kept, drop = FALSE]
    ),
    unclass(fit)[c("w", "case.weights", "scale", "tol", "na.action")]
  )
  marginal$counts <- fit[["counts"]]
  marginal$scale <- scale_of(fit$scale, kept)
  if (!is.null(fit[["fill"]])) {
    marginal$fill <- replace(fit$fill, "x", list(fit$fill$x[, kept, drop = FALSE]))
  }
  new_fit(with_table_fields(marginal, select_columns(fit, kept)), c("wkde", "kde"))
}

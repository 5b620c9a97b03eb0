#' Quantile residuals of a table's cells
#'
#' Gives each cell's place in its distribution given the rest of its row, as a normal score. If the
#' fit is right, each column of residuals is standard normal, and has no trend in any other column
#' of the table. So read them as you would a regression's, with [qqnorm()] and [plot()].
#'
#' A count, a level, a heap or a rounded value covers a range of probabilities. Its residual is
#' drawn at random from that range, as in Dunn and Smyth (1996). Levels count in their own order.
#' The fit's own rows are judged by the members that did not see them.
#'
#' The residuals of one row are not independent, since each is given the others' cells.
#'
#' @inheritParams unusual_values
#' @param object A fit from [lldensity()]. Kernel fits are refused: use [check_density()].
#' @param seed `NULL`, to use R's random numbers; or a whole number, which leaves them alone.
#' @return A data frame with the rows and columns of `newdata`. It has `NA` for a missing cell, an
#'   unknown level, a cell that its row's other cells derive, and a column that is set aside or not
#'   in the fit. A value beyond a bound is infinite.
#' @references Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. *Journal of
#'   Computational and Graphical Statistics* 5.
#' @seealso [check_density()], for tests; and [unusual_values()], for single cells.
#' @examples
#' scores <- residuals(lldensity(airquality), seed = 1)
#' qqnorm(scores$Ozone)
#' plot(airquality$Temp, scores$Ozone)
#' @export
residuals.lldensity <- function(object, newdata = NULL, seed = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(object, "lldensity", name = "object")
  if (is.null(newdata)) {
    check_own_rows(fit)
  }
  rows <- newdata %||% fitted_table(fit)
  asked <- asked_rows(rows, fit, "newdata", partial = TRUE, fate = "Such cells get NA.")
  uniform <- with_seed(seed, stats::runif(length(asked$points)))
  blocks <- if (is.null(newdata)) sample_blocks(fit)
  sides <- ask_of_rows(rs_blend_cell_sides, fit, asked$points, blocks = blocks)
  own <- pmax(1 - sides$below - sides$above, 0)
  # Rounding leaves a mass of about 1e-16, which would swamp a far tail.
  own[own < 1e-12] <- 0
  below <- sides$below + uniform * own
  above <- sides$above + (1 - uniform) * own
  cells_as_asked(sign(above - below) * stats::qnorm(pmin(below, above)), asked)
}

#' @rdname residuals.lldensity
#' @usage NULL
#' @export
residuals.wkde <- function(object, ...) {
  abort("A kernel fit has no residuals. Use check_density(), or fit the table by lldensity().")
}

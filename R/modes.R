#' Modes of a density, and the rows that climb to each
#'
#' @description
#' Finds the peaks of a fit by climbing uphill from its rows. It does the job of `ks::kms()`, for
#' any fit.
#'
#' ```r
#' density_modes(wkde(faithful, H = bw_plugin(faithful, deriv.order = 1)))
#' ```
#'
#' These are the modes of the *estimate*. A bandwidth that suits the density leaves bumps in its
#' tails, each with a few rows. `deriv.order = 1` in [bw_plugin()] gives a smoother estimate, and
#' `min.share` hides the small modes. To ask which groups are real, use [llcluster()].
#'
#' @section Method:
#' The rows of a kernel fit climb by mean shift. Its modes are found to 1e-6 of a bandwidth.
#'
#' Other fits are searched by trial steps, to about 1e-4 of each column's spread: those of
#' [lldensity()], and raked or transformed kernels. A step may also change a count, a level, or go
#' to an atom, so no one such change makes a mode higher. A dip of under 0.1% does not part two
#' modes. To save work, each row first moves to the steepest of its ten nearest, unless there is a
#' dip between them. The rows of a kernel fit do that too, if they are more than 20,000.
#'
#' An incomplete row of an [lldensity()] fit starts from its best guess, as in [impute_missing()].
#' A conditional has no rows, and its shares are those of draws or of its kernels.
#'
#' @param fit A fit from [wkde()], [llkde()] or [lldensity()], or a marginal or conditional of one.
#' @param min.share Number from 0 to 1. A mode with a smaller share is left out, and its rows go to
#'   the nearest that is kept. The largest is always kept.
#' @inheritParams wkde
#' @return A data frame with a row for each mode, the highest first. It has the fit's columns; the
#'   `.density` there; and the `.share` of the rows' weight that climbs to it. The attribute
#'   `"row.mode"` has the number of each row's mode, or `NA` for a row that is not in the sample.
#' @references Comaniciu, D. and Meer, P. (2002). Mean shift: a robust approach toward feature space
#'   analysis. *IEEE Transactions on Pattern Analysis and Machine Intelligence* 24, 603-619.
#' @examples
#' modes <- density_modes(wkde(faithful, H = bw_plugin(faithful, deriv.order = 1)))
#' modes
#' plot(faithful, col = attr(modes, "row.mode"))
#' density_modes(lldensity(iris[3:5]), min.share = 0.05)
#' @export
density_modes <- function(fit, min.share = 0, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, density_classes)
  min.share <- check_numbers(min.share, 0, 1)
  cases <- climbing_cases(fit)
  terrain <- new_terrain(fit, cases)
  climbed <- climb(terrain, cases$x)
  shares <- c(rowsum(proportions(cases$w), climbed$reached))
  kept <- which(shares >= min(min.share, max(shares)))
  reached <- nearest_kept(terrain, climbed$x, kept)[climbed$reached]
  x <- filled_rows(fit, climbed$x[kept, , drop = FALSE])
  densities <- density_at(fit, x, 0)
  ranked <- order(-densities)
  columns <- lapply(seq_along(fit$names), restore_fitted, x[ranked, , drop = FALSE], fit)
  modes <- with_columns(
    plain_frame(stats::setNames(columns, fit$names)),
    list(.density = densities[ranked], .share = c(rowsum(proportions(cases$w), reached))[ranked])
  )
  if (is.null(fit[["given"]])) {
    rows <- replace(rep(NA_integer_, length(fit_table(fit)$w)), cases$rows, match(reached, ranked))
    attr(modes, "row.mode") <- align_rows(rows, fit_table(fit)$dropped)
  }
  modes
}

# The rows to climb from. A derived cell is NA, so that it follows its sources.
climbing_cases <- function(fit) {
  cases <- if (is.null(fit[["given"]])) sample_cases(fit_table(fit)) else typical_cases(fit)
  cases$x <- unname(with_units(filled_rows(fit, cases$x), NULL))
  cases <- keep_cases(cases, stats::complete.cases(cases$x))
  cases$x[, vapply(fit_kinds(fit), function(kind) isTRUE(kind$derived), NA)] <- NA
  cases
}

filled_rows <- function(fit, x) {
  holed <- which(!stats::complete.cases(x))
  if (length(holed) > 0) {
    points <- x[holed, , drop = FALSE]
    x[holed, ] <- call_rust(
      rs_blend_impute,
      exact = TRUE,
      blend = fit$blend,
      points = points,
      copies = 0,
      seed = 0
    )
  }
  x
}

# For each of the modes `x`, the place among those `kept` of the nearest.
nearest_kept <- function(terrain, x, kept) {
  z <- embedded(terrain, x)
  call_rust(rs_nearest, x = z[kept, , drop = FALSE], points = z, count = 1)
}

#' Highest-density levels
#'
#' The heights at which to draw contours: the density levels above which given fractions of the
#' sample, or of the estimate's own mass, lie. For the region itself, see [density_region()].
#'
#' For the sample, the level for `prob` is the `1 - prob` quantile of the density at the rows.
#' `ks::contourLevels()` also works on kernel fits, and gives those levels. With `approx = 2`, as in
#' ks 1.15, it measures the mass on the fit's grid instead.
#'
#' @param fit A fit from [llkde()], [wkde()] or [lldensity()].
#' @param prob Numeric probabilities, each between 0 and 1.
#' @param of String. `"sample"` counts rows, by their case weights. `"estimate"` measures the
#'   estimate's mass, from 20,000 draws that are the same on every call; each `prob` is then right
#'   to about 0.004.
#' @inheritParams wkde
#' @return A numeric vector of levels, named by their percentages.
#' @examples
#' fit <- llkde(trees)
#' level <- density_levels(fit, 0.9)
#' trees[predict(fit) < level, ]
#' @export
density_levels <- function(fit, prob = c(0.25, 0.5, 0.75), of = "sample", ...) {
  check_no_dots(...)
  of <- check_choice(of, c("sample", "estimate"))
  fit <- check_fit(fit, density_classes, edits = of == "sample")
  prob <- check_numbers(prob, 0, 1, size = NULL)
  cases <- if (of == "sample") typical_cases(fit) else new_cases(fixed_draws(fit, 20000))
  stats::setNames(case_levels(fit, cases, prob), paste0(100 * prob, "%"))
}

# ks's own method would estimate again with ks::kde(), which knows nothing of filled points.
#' @exportS3Method ks::contourLevels wkde
contourLevels.wkde <- function(x, prob, cont, nlevels = 5, approx = TRUE, ...) {
  x <- check_fit(x, "wkde", edits = TRUE)
  if (missing(prob) && missing(cont)) {
    return(pretty(x$estimate, n = check_count(nlevels)))
  }
  above <- if (missing(prob)) {
    check_numbers(cont, 0, 100, size = NULL) / 100
  } else {
    1 - check_numbers(prob, 0, 1, size = NULL)
  }
  ks_levels(x, above, check_approx(approx, "approx"))
}

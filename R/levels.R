#' Highest-density levels
#'
#' The density levels above which given shares of the sample, or of the estimate's own mass, lie.
#' `ks::contourLevels()` also works on kernel fits, and gives the unweighted `"sample"` levels.
#'
#' @param fit A fit from [llkde()], [wkde()] or [lldensity()].
#' @param prob Numeric shares, each between 0 and 1.
#' @param of String. `"sample"` counts rows, by their case weights. `"estimate"` measures the
#'   estimate's mass, from 20,000 draws that are the same on every call; each share is then right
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
  fit <- check_fit(fit, c("wkde", "lldensity"))
  prob <- check_numbers(prob, 0, 1, size = NULL)
  of <- check_choice(of, c("sample", "estimate"))
  values <- exp(log_density(fit, if (of == "estimate") fixed_draws(fit, 20000)))
  weights <- if (of == "sample") fit$case.weights
  levels <- if (length(unique(weights)) > 1) {
    ranked <- order(values, decreasing = TRUE)
    held <- cumsum(weights[ranked])
    values[ranked][findInterval(prob * max(held), held, left.open = TRUE) + 1]
  } else {
    stats::quantile(values, 1 - prob)
  }
  stats::setNames(levels, paste0(100 * prob, "%"))
}

# ks's own method would estimate again with ks::kde(), which knows nothing of filled points.
#' @exportS3Method ks::contourLevels wkde
contourLevels.wkde <- function(x, prob, cont, nlevels = 5, approx = TRUE, ...) {
  if (missing(prob) && missing(cont)) {
    return(pretty(x$estimate, n = check_count(nlevels)))
  }
  if (missing(prob)) {
    prob <- (100 - check_numbers(cont, 0, 100, size = NULL)) / 100
  }
  stats::quantile(sample_densities(x, check_flag(approx)), check_numbers(prob, 0, 1, size = NULL))
}

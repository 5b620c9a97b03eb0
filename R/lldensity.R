#' Automatic density estimate
#'
#' The most accurate estimate in the package, with nothing to tune. It is this package's extension
#' of the paper's idea, and is not in the paper.
#'
#' The paper smooths globally by allowing only low-order interactions on a grid. `lldensity()` does
#' so with continuous factors, which have no empty cells. Each component is a spherical normal or
#' Student density seen through a linear map and through steps that involve one coordinate
#' (skewness, bounds, tails) or two (curvature). Steps and components are added while the BIC
#' improves. The best such models, plain elliptical mixtures and the ordinary kernel estimate are
#' then blended by cross-validation, so the result is safe where low-order structure is false.
#'
#' The result is positive and continuous, and integrates to one. It uses no random numbers, and does
#' not depend on the order of the rows. Rounded values are spread over their rounding interval.
#' `vignette("lldensity", "llkde")` defines it exactly, and shows where it loses.
#'
#' In a large sample, 3,000 rows choose the structure, 10,000 the blend, and 200,000 the parameters.
#'
#' @inheritParams wkde
#' @param x Numeric matrix, data frame or vector, of up to 10 columns that are not collinear.
#' @param object A fit from `lldensity()`.
#' @return A list of class `lldensity`, with `x`, the complete rows; `members`, a data frame of the
#'   candidates with their `share` of the blend and cross-validated mean log density (`score`); and
#'   `blend`, the parameters. `summary()` adds `components`, a data frame that describes each.
#' @seealso [predict()][predict.lldensity], [logLik()][logLik.lldensity],
#'   [simulate()][simulate.lldensity], [plot()][plot.lldensity] and [density_levels()].
#' @examples
#' fit <- lldensity(faithful)
#' summary(fit)
#' predict(fit, data.frame(eruptions = 4.5, waiting = 80))
#' plot(fit)
#' @export
lldensity <- function(x, na.action = na.exclude, ...) {
  check_no_dots(...)
  sample <- as_sample(x, na.action = na.action, needs = "covariance")
  x <- sample$x
  check_limit(ncol(x), 10, "The density", "columns", "Choose fewer, or use llkde().")
  tame <- without_wild_rows(sample, "the model")$x
  fitted <- call_rust(rs_fit_blend, x = tame, wild = nrow(x) - nrow(tame))
  new_fit(
    list(
      x = x,
      names = column_names(x),
      blend = fitted$blend,
      members = as.data.frame(fitted$members),
      rows.used = fitted$rows,
      na.action = sample$na.action,
      call = match.call()
    ),
    "lldensity"
  )
}

blend_log_density <- function(fit, points) {
  call_rust(rs_blend_log_density, blend = fit$blend, points = points)
}

draw_from_blend <- function(fit, n) {
  blend <- fit$blend
  shares <- c(vapply(blend$parts, `[[`, 0, "share"), blend$kernels$share)
  chosen <- sample.int(length(shares), n, replace = TRUE, prob = shares)
  draws <- matrix(stats::rnorm(n * ncol(fit$x)), n, ncol(fit$x))
  for (k in unique(chosen)) {
    normal <- draws[chosen == k, , drop = FALSE]
    draws[chosen == k, ] <- if (k <= length(blend$parts)) {
      draw_from_part(blend$parts[[k]], normal)
    } else {
      centres <- blend$kernels$centres
      centres[sample.int(nrow(centres), nrow(normal), TRUE), , drop = FALSE] +
        normal %*% chol(blend$kernels$H)
    }
  }
  t(t(draws) * blend$spread + blend$centre)
}

draw_from_part <- function(part, normal) {
  divisor <- if (is.finite(part$df)) sqrt(stats::rchisq(nrow(normal), part$df) / part$df) else 1
  call_rust(rs_flow_inverse, part = part, spherical = normal / divisor)
}

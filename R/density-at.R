# The density of any fit, by the quickest route.

# The density at complete rows. An edited fit's may be negative.
density_at <- function(fit, points, tol = fit$tol) {
  if (is_edited(fit)) {
    interpolate_grid(fit_grid(fit), points)
  } else if (identical(fit[["scale"]]$type, "identity")) {
    row_density(fit, points, tol) %||% mixture_density(fit_mixture(fit), points, tol)
  } else {
    row_density(fit, points, tol) %||% exp(log_density(fit, points, tol))
  }
}

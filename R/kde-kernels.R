# A kernel fit as a mixture, and its values on a grid.

fit_mixture <- function(fit, cases = fit_cases(fit)) {
  if (is_raked(fit)) fit$raked else with_images(bare_mixture(fit, cases), fit$scale)
}

# Without any images.
bare_mixture <- function(fit, cases = fit_cases(fit)) {
  new_mixture(to_scale(cases$x, fit$scale), of_cases(fit$w, cases), fit[["fill"]], as.matrix(fit$H))
}

# The classical estimate of the same rows, with the same bandwidth.
without_model <- function(fit) replace(fit, c("w", "fill"), list(fit$case.weights, NULL))

# Gives a kernel fit's density on the `grid`, and with `at_cases` that at its `cases` too.
kernels_on_grid <- function(fit, axes, at_cases = FALSE, cases = fit_cases(fit)) {
  mixture <- fit_mixture(fit, cases)
  # A raked fit's kernels need not be at its rows.
  at_cases <- at_cases && !is_raked(fit)
  count <- if (at_cases) mixture$rows else 0
  if (fit$scale$type == "identity") {
    found <- mixture_on_grid(mixture, axes, count, fit$tol)
    return(list(grid = as_grid(found$grid, axes), cases = if (at_cases) found$centres))
  }
  scaled <- Map(to_scale, axes, list(fit$scale), seq_along(axes))
  inside <- lapply(scaled, is.finite)
  scaled <- Map(`[`, scaled, inside)
  slopes <- lapply(scaled, function(axis) log_jacobian(cbind(axis), fit$scale))
  found <- mixture_on_grid(mixture, scaled, count, fit$tol, slopes)
  grid <- do.call(`[<-`, c(list(array(0, lengths(axes))), inside, list(value = found$grid)))
  values <- if (at_cases) {
    found$centres * exp(log_jacobian(mixture$centres, fit$scale)[seq_len(count)])
  }
  list(grid = as_grid(as.vector(grid), axes), cases = values)
}

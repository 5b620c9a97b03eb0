# What a density plot shows: marginals on grids, and their contour heights.

# Gives a function from column numbers to their marginal: a `fit`, and the `sample` to show with it.
marginal_maker <- function(fit) {
  sample <- fit_sample(fit)
  whole <- function(kept) identical(kept, seq_len(ncol(sample)))
  delayedAssign("kernels", if (inherits(fit, "lldensity")) smoothed_draws(fit) else fit)
  function(kept) {
    list(
      fit = if (whole(kept)) fit else marginal_kernels(kernels, kept),
      sample = sample[, kept, drop = FALSE],
      names = fit$names[kept]
    )
  }
}

smoothed_draws <- function(fit) {
  draws <- fixed_draws(fit, 40000)
  H <- diag((0.08 * fit$blend$spread)^2, ncol(draws))
  wkde(draws, H, eval.points = draws[1, , drop = FALSE])
}

# A marginal on a grid: the fit's own if it has one, or else one of `size` points an axis.
surface_of <- function(marginal, size) {
  fit <- marginal$fit
  if (isTRUE(fit$gridded) && !any(wild_rows(marginal$sample))) {
    axes <- if (is.list(fit$eval.points)) fit$eval.points else list(fit$eval.points)
    return(c(marginal, list(axes = axes, values = fit$estimate)))
  }
  axes <- plot_axes(marginal$sample, size)
  c(marginal, list(axes = axes, values = density_on_grid(fit, axes)))
}

# Axes a little wider than the sample, less its wild rows, which would squeeze the rest to a dot.
plot_axes <- function(sample, size) {
  lapply(seq_len(ncol(sample)), function(k) {
    ends <- grDevices::extendrange(sample[!wild_rows(sample[, k, drop = FALSE]), k], f = 0.12)
    if (ends[1] == ends[2]) {
      ends <- ends + c(-1, 1)
    }
    seq(ends[1], ends[2], length.out = size)
  })
}

contour_heights <- function(surface, cont) {
  values <- exp(log_density(surface$fit, representative_rows(surface$sample, 1000)))
  stats::quantile(values, 1 - cont / 100, names = FALSE)
}

# Pictures of what the log-linear model did.

plot_weights <- function(fit, given) {
  cases <- fit_cases(fit)
  w <- observation_weights(fit, cases)
  draw_with(
    graphics::plot,
    list(
      log_density(fit, cases$x),
      w,
      xlab = "Log density",
      ylab = "Weight",
      pch = 16,
      cex = 0.7,
      col = cluster_colours(2)[1 + (w > 1)],
      ylim = range(0, 1, w)
    ),
    given
  )
  graphics::abline(h = 1, col = "grey50", lty = 2)
}

# The paper's illustration.
plot_cells <- function(fit, cont, given) {
  if (length(fit$names) != 2 || length(fit[["grids"]]) == 0 || fit$scale$type != "identity") {
    abort("display = \"grid\" needs an llkde() fit with a grid, on two untransformed columns.")
  }
  cases <- fit_cases(fit)
  breaks <- unname(fit$grids[[1]]$breaks)
  cells <- Map(
    function(k, at) cut(cases$x[, k], at, include.lowest = TRUE, labels = seq_along(at[-1])),
    1:2,
    breaks
  )
  counts <- tapply(cases$w, cells, sum, default = 0)
  crude <- counts / sum(counts) / outer(diff(breaks[[1]]), diff(breaks[[2]]))
  draw_with(
    graphics::image,
    list(
      x = breaks[[1]],
      y = breaks[[2]],
      z = crude,
      zlim = c(0, max(crude)),
      col = grDevices::grey(seq(1, 0.55, length.out = 25)),
      xlab = fit$names[1],
      ylab = fit$names[2]
    ),
    given
  )
  graphics::abline(v = breaks[[1]], h = breaks[[2]], col = "grey60")
  graphics::points(cases$x, pch = 16, cex = 0.4, col = "grey30")
  classical <- replace(fit, c("w", "fill"), list(fit$case.weights, NULL))
  levels <- case_levels(classical, cases, check_numbers(cont, 0, 100, size = NULL) / 100)
  axes <- lapply(breaks, function(at) seq(min(at), max(at), length.out = 121))
  colours <- c("black", cluster_colours(2)[2])
  for (k in 1:2) {
    values <- density_on_grid(list(fit, classical)[[k]], axes)
    graphics::contour(
      axes[[1]],
      axes[[2]],
      values,
      levels = levels,
      drawlabels = FALSE,
      add = TRUE,
      lty = k,
      lwd = 2,
      col = colours[k]
    )
  }
  graphics::legend(
    "topleft",
    c("weighted", "classical"),
    lty = 1:2,
    lwd = 2,
    col = colours,
    bg = "white",
    cex = 0.8
  )
  graphics::box()
}

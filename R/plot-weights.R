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

# The paper's illustration, for two of the `columns`.
plot_cells <- function(fit, columns, cont, given) {
  if (length(fit$names) < 2 || length(fit[["grids"]]) == 0 || fit$scale$type != "identity") {
    abort(
      "display = \"grid\" needs an llkde() fit with a grid, on two or more untransformed columns."
    )
  }
  cases <- fit_cases(fit)
  breaks <- grid_breaks(fit)
  pair <- if (is.null(columns)) {
    most_moved_pair(fit, cases, breaks)
  } else {
    check_fit_columns(columns, fit)
  }
  if (length(pair) != 2) {
    abort("display = \"grid\" shows two columns. Choose them with `columns`.")
  }
  breaks <- breaks[pair]
  counts <- unclass(tabulate_cells(cases$x[, pair], cases$w, breaks))
  crude <- counts / sum(counts) / outer(diff(breaks[[1]]), diff(breaks[[2]]))
  cells <- list(
    x = breaks[[1]],
    y = breaks[[2]],
    z = crude,
    zlim = c(0, max(crude)),
    col = grDevices::grey(seq(1, 0.7, length.out = 25)),
    xlab = fit$names[pair[1]],
    ylab = fit$names[pair[2]]
  )
  draw_with(graphics::image, cells, given)
  graphics::abline(v = breaks[[1]], h = breaks[[2]], col = "grey60")
  marks <- draw_moved_mass(fit, cases, pair)
  key <- rbind(draw_both_estimates(fit, pair, breaks, cont), marks)
  draw_key(as.list(key))
  graphics::box()
}

# The pair in whose cells the weights move most mass.
most_moved_pair <- function(fit, cases, breaks) {
  moved <- proportions(of_cases(fit$w, cases)) - proportions(cases$w)
  pairs <- utils::combn(length(breaks), 2, simplify = FALSE)
  total <- function(pair) sum(abs(tabulate_cells(cases$x[, pair], moved, breaks[pair])))
  pairs[[which.max(vapply(pairs, total, 0))]]
}

# This and the next give their entries in the key.
draw_both_estimates <- function(fit, pair, breaks, cont) {
  weighted <- marginal_of(fit, pair)
  classical <- without_model(weighted)
  prob <- check_numbers(cont, 0, 100, size = NULL) / 100
  levels <- case_levels(classical, thin_cases(fit_cases(classical), level_rows), prob)
  axes <- lapply(unname(breaks), function(at) seq(min(at), max(at), length.out = 121))
  key <- data.frame(
    legend = c("weighted", "classical"),
    col = c("black", "grey40"),
    lty = 1:2,
    pch = NA
  )
  for (k in 1:2) {
    values <- density_on_grid(list(weighted, classical)[[k]], axes)
    lines <- list(
      levels = levels,
      drawlabels = FALSE,
      add = TRUE,
      lty = k,
      lwd = 2,
      col = key$col[k]
    )
    do.call(graphics::contour, c(axes, list(values), lines))
  }
  key
}

# A row's mark grows with the mass that it gained or lost.
draw_moved_mass <- function(fit, cases, pair) {
  w <- of_cases(fit$w, cases)
  change <- w / sum(w, fit[["fill"]]$w) / proportions(cases$w) - 1
  side <- ifelse(abs(change) < 0.02, 3, 1 + (change < 0))
  colours <- c(rev(cluster_colours(2)), "grey30")
  size <- min(1, 20 / sqrt(length(w))) * (0.4 + sqrt(pmin(abs(change), 2)))
  graphics::points(cases$x[, pair], pch = c(17, 16, 16)[side], cex = size, col = colours[side])
  key <- data.frame(legend = c("gained", "lost"), col = colours[1:2], lty = NA, pch = c(17, 16))
  key[1:2 %in% side, ]
}

# Plots of an lldensity() fit's columns that have probabilities: categories, counts and atoms.

# Bars for one or two categorical columns, or for one beside a numeric column a curve for each
# level.
draw_levels <- function(make_marginal, columns, types, style) {
  categorical <- is_categorical(types)
  if (style$add || style$display == "persp") {
    abort("A categorical column is plotted without `add` or \"persp\".")
  }
  marginal <- make_marginal(columns)
  fit <- marginal$fit
  axes <- level_axes(make_marginal, columns, types, style)
  group <- max(which(categorical))
  levels <- fit$types[[group]]$levels
  # A row for each place along the plot, and a column for each level.
  values <- matrix(density_on_grid(fit, axes), ncol = length(axes[[length(axes)]]))
  values <- if (group < length(axes)) t(values) else values
  count <- if (length(axes) == 1) 1 else length(levels)
  colours <- style_colours(style, count, cluster_colours)
  look <- list(col = colours, xlab = fit$names[if (length(axes) == 1) 1 else -group])
  top <- list(ylim = c(0, 1.05 * max(values)))
  if (all(categorical)) {
    heights <- if (length(axes) == 1) c(values) else t(values)
    bars <- list(heights, beside = TRUE, names.arg = fit$types[[1]]$levels, ylab = "Probability")
    draw_with(graphics::barplot, c(bars, look, top), style$given)
  } else {
    curves <- list(axes[[-group]], values, type = "l", lty = 1, lwd = 2, ylab = "Joint density")
    draw_with_axes(graphics::matplot, c(curves, look, top), style$given, fit$types[-group])
  }
  if (length(axes) == 2) {
    draw_key(list(title = fit$names[group], legend = levels, fill = colours))
  }
}

# Each level's number, or for a numeric column its window.
level_axes <- function(make_marginal, columns, types, style) {
  axis <- function(k, type) {
    if (is.null(type$levels)) {
      window_axis(mass_window(make_marginal(k), style)[[1]], 401, make_marginal(k))
    } else {
      as.double(seq_along(type$levels))
    }
  }
  unname(Map(axis, columns, types))
}

# Where column `k` has its atoms, and labels with their probabilities; NULL if it has none.
atom_mass <- function(fit, k = 1) {
  kind <- fit_kinds(fit)[[k]]
  if (kind$kind == "atom") {
    own <- if (length(fit$names) == 1) fit else marginal_of(fit, k, to_draw = TRUE)
    mass <- density_at(own, cbind(kind$value))
    list(at = kind$value, label = paste0(signif(100 * mass, 2), "%"))
  }
}

# A curve or a surface has no room for the mass at an atom. The columns are drawn in this `order`.
mark_atoms <- function(fit, order = 1, labelled = TRUE) {
  for (side in which(kind_names(fit_kinds(fit))[order] == "atom")) {
    at <- fit_kinds(fit)[[order[side]]]$value
    graphics::abline(v = if (side == 1) at, h = if (side == 2) at, lty = 3)
    if (labelled) {
      labels <- atom_mass(fit, order[side])$label
      edge <- list(graphics::grconvertY, graphics::grconvertX)[[side]](0.98, "npc")
      place <- if (side == 1) cbind(at, edge) else cbind(edge, at)
      graphics::text(place, labels = labels, adj = list(c(-0.15, 1), c(1, -0.4))[[side]], cex = 0.8)
    }
  }
}

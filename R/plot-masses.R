# Plots of an lldensity() fit's columns that have probabilities: categories, counts and atoms.

columns_to_plot <- function(columns, fit) {
  if (is.null(columns)) default_columns(fit) else check_fit_columns(columns, fit)
}

# The columns to plot when none are named. A matrix of panels shows only numeric ones.
default_columns <- function(fit) {
  numeric <- which(!is_categorical(fit[["types"]]))
  d <- length(fit$names)
  if (d <= 2 || is.null(fit[["types"]])) {
    seq_len(d)
  } else if (length(numeric) > 0) {
    numeric
  } else {
    1:2
  }
}

# Bars for one or two categorical columns, or for one beside a numeric column a curve for each
# level.
draw_levels <- function(make_marginal, columns, types, style) {
  categorical <- is_categorical(types)
  if (length(categorical) > 2 || style$add || style$display == "persp") {
    abort("A categorical column is plotted alone or with one other, without `add` or \"persp\".")
  }
  marginal <- make_marginal(columns)
  fit <- marginal$fit
  axes <- level_axes(marginal, types)
  group <- max(which(categorical))
  levels <- fit$types[[group]]$levels
  # A row for each place along the plot, and a column for each level.
  values <- matrix(density_on_grid(fit, axes), ncol = length(axes[[length(axes)]]))
  values <- if (group < length(axes)) t(values) else values
  count <- if (length(axes) == 1) 1 else length(levels)
  colours <- style_colours(style, count, cluster_colours)
  look <- list(col = colours, xlab = fit$names[if (length(axes) == 1) 1 else -group])
  top <- list(ylim = c(0, 1.25 * max(values)))
  if (all(categorical)) {
    heights <- if (length(axes) == 1) c(values) else t(values)
    bars <- list(heights, beside = TRUE, names.arg = fit$types[[1]]$levels, ylab = "Probability")
    draw_with(graphics::barplot, c(bars, look, top), style$given)
  } else {
    curves <- list(axes[[-group]], values, type = "l", lty = 1, lwd = 2, ylab = "Joint density")
    draw_with(graphics::matplot, c(curves, look, top), style$given)
  }
  if (length(axes) == 2 && length(levels) <= 12) {
    title <- fit$names[group]
    graphics::legend("topright", levels, fill = colours, title = title, bty = "n", cex = 0.8)
  }
}

# Each level's number, or for a numeric column its range.
level_axes <- function(marginal, types) {
  numeric <- !is_categorical(types)
  axes <- lapply(types, function(type) as.double(seq_along(type$levels)))
  replace(axes, numeric, plot_axes(marginal$cases$x[, numeric, drop = FALSE], 401))
}

# A discrete column's probability holds over the unit step around each whole number.
whole_axes <- function(fit, axes) {
  discrete <- kind_names(fit_kinds(fit)) == "discrete"
  replace(axes, discrete, lapply(axes[discrete], round))
}

# Where a fit of one column has its atoms, and labels with their probabilities; NULL if it has none.
atom_mass <- function(fit) {
  kind <- fit_kinds(fit)[[1]]
  if (kind$kind == "atom") {
    mass <- density_at(fit, cbind(kind$value))
    list(at = kind$value, label = paste0(signif(100 * mass, 2), "%"))
  }
}

# On a curve, which has no room for the mass at an atom.
mark_atom <- function(fit) {
  mass <- atom_mass(fit)
  if (!is.null(mass)) {
    graphics::abline(v = mass$at, lty = 3)
    graphics::mtext(mass$label, at = mass$at, cex = 0.7)
  }
}

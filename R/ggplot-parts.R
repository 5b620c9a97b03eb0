# The pieces of which autoplot() makes its pictures.

# The frames that `make` gives for each pair of `columns`, with their panels' names.
by_pairs <- function(columns, names, make) {
  names <- factor(make.unique(names), make.unique(names)[columns])
  frames <- lapply(utils::combn(columns, 2, simplify = FALSE), function(pair) {
    frame <- make(pair)
    cbind(frame, across = rep(names[pair[1]], nrow(frame)), up = rep(names[pair[2]], nrow(frame)))
  })
  do.call(rbind, frames)
}

as_xy <- function(x) data.frame(x = unname(x[, 1]), y = unname(x[, 2]))

pair_points <- function(x, columns, names) {
  by_pairs(columns, names, function(pair) as_xy(x[, pair, drop = FALSE]))
}

# Finishes a `plot` of columns with these `names` and `types`: one, with this `height`, or two, or
# a panel for each pair.
with_axes <- function(plot, names, types, height = "Density") {
  if (length(names) > 2) {
    return(
      plot +
        pair_facets(types, make.unique(names)) +
        ggplot2::labs(x = NULL, y = NULL) +
        ggplot2::theme(strip.placement = "outside")
    )
  }
  for (side in which(vapply(types, is_dated, NA))) {
    plot <- with_times(plot, c("x", "y")[side], types[[side]])
  }
  plot + ggplot2::labs(x = names[1], y = c(names, height)[2])
}

# Dates in the data get ggplot2's scale for dates, which the user can then replace.
with_times <- function(plot, axis, type) {
  dated <- function(frame) {
    if (axis %in% names(frame)) {
      frame[[axis]] <- on_axis(frame[[axis]], type)
    }
    frame
  }
  plot$data <- dated(plot$data)
  for (layer in plot$layers) {
    layer$data <- dated(layer$data)
  }
  scale <- list(x = ggplot2::scale_x_datetime, y = ggplot2::scale_y_datetime)[[axis]]
  plot + if (is_clock(type)) scale(date_labels = "%H:%M")
}

# All the panels share one numeric scale for each side, so a time's own copy of it gets its ticks.
pair_facets <- function(types, names) {
  facets <- ggplot2::facet_grid(up ~ across, scales = "free", switch = "both")
  label <- function(scales, numbers, columns) {
    for (k in seq_along(scales)) {
      type <- types[[match(columns[match(k, numbers)], names)]]
      if (is_dated(type)) label_times(scales[[k]], type)
    }
  }
  init_scales <- function(layout, x_scale = NULL, y_scale = NULL, params) {
    scales <- facets$init_scales(layout, x_scale, y_scale, params)
    label(scales$x, layout$SCALE_X, layout$across)
    label(scales$y, layout$SCALE_Y, layout$up)
    scales
  }
  ggplot2::ggproto(NULL, facets, init_scales = init_scales)
}

label_times <- function(scale, type) {
  force(type)
  scale$breaks <- function(limits) time_ticks(limits, type)
  scale$labels <- function(breaks) time_labels(breaks, type)
  scale$guide <- ggplot2::guide_axis(check.overlap = TRUE)
}

ggplot_contours <- function(fit, columns, by, style) {
  style$is_matrix <- length(columns) > 2
  layers <- plot_layers(fit, columns, by, style)
  contours <- lapply(layers, contour_frame, columns, fit$names, style)
  if (is.null(by)) {
    points <- if (style$drawpoints) pair_points(typical_cases(fit)$x, columns, fit$names)
    return(ggplot_regions(contours[[1]], points, "Of the sample"))
  }
  rows <- function(layer) by_pairs(columns, fit$names, function(pair) as_xy(layer$rows(pair)))
  ggplot_layers(contours, if (style$drawpoints) lapply(layers, rows), fit$names[by])
}

contour_frame <- function(layer, columns, names, style) {
  by_pairs(columns, names, function(pair) {
    surface <- surface_of(layer$marginal(pair), style)
    values <- replace(surface$values, is.na(surface$values), 0)
    outline <- function(prob, level) {
      frame <- contour_polygons(surface$axes, values, level)
      cbind(prob = rep(prob, nrow(frame)), frame)
    }
    do.call(rbind, Map(outline, style$cont / 100, contour_heights(surface, style)))
  })
}

ggplot_regions <- function(polygons, points, title) {
  probs <- sort(unique(polygons$prob), decreasing = TRUE)
  polygons$ring <- ring_numbers(polygons)
  polygons$prob <- factor(polygons$prob, probs, percent_labels(probs))
  shading <- ggplot2::aes(
    fill = .data$prob,
    group = .data$prob,
    subgroup = .data$ring,
    whole_x = .data$x,
    whole_y = .data$y
  )
  ggplot2::ggplot(polygons, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_polygon(shading, stat = clipping_stat()) +
    ggplot2::scale_fill_manual(title, values = region_colours(probs)) +
    if (!is.null(points)) ggplot2::geom_point(data = points, size = 0.5, colour = "grey20")
}

# The `polygons` and any `points` are lists with a frame for each level. Shades darken as they nest.
ggplot_layers <- function(polygons, points, title) {
  levels <- names(polygons)
  stacked <- function(frames) {
    level <- factor(rep(levels, vapply(frames, nrow, 0)), levels)
    cbind(do.call(rbind, unname(frames)), level)
  }
  polygons <- stacked(lapply(polygons, function(own) replace(own, "ring", list(ring_numbers(own)))))
  shading <- ggplot2::aes(
    colour = .data$level,
    fill = .data$level,
    group = interaction(.data$level, .data$prob),
    subgroup = .data$ring,
    whole_x = .data$x,
    whole_y = .data$y
  )
  colours <- cluster_colours(length(levels))
  ggplot2::ggplot(polygons, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_polygon(shading, stat = clipping_stat(), alpha = 0.2, linewidth = 0.3) +
    ggplot2::scale_colour_manual(title, values = colours, aesthetics = c("colour", "fill")) +
    if (length(points) > 0) {
      marks <- ggplot2::aes(colour = .data$level)
      ggplot2::geom_point(marks, stacked(points), size = 0.5, na.rm = TRUE)
    }
}

rug_layer <- function(x) {
  if (!is.null(x)) {
    ggplot2::geom_rug(ggplot2::aes(.data$x), data.frame(x = unname(x[, 1])), inherit.aes = FALSE)
  }
}

ggplot_curve <- function(surface, drawpoints, has_band) {
  frame <- data.frame(x = surface$axes[[1]], y = as.vector(surface$values))
  band <- if (has_band) {
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      cbind(frame, error_band(surface$fit, frame$x)),
      fill = cluster_colours(1),
      alpha = 0.2
    )
  }
  mass <- atom_mass(surface$fit)
  atoms <- if (!is.null(mass)) data.frame(x = mass$at, label = mass$label)
  plot <- ggplot2::ggplot(frame, ggplot2::aes(.data$x, .data$y)) +
    band +
    ggplot2::geom_line(colour = cluster_colours(1)) +
    rug_layer(if (drawpoints) surface$cases$x) +
    if (!is.null(mass)) {
      list(
        ggplot2::geom_vline(ggplot2::aes(xintercept = .data$x), atoms, linetype = 3),
        ggplot2::geom_text(
          ggplot2::aes(y = Inf, label = .data$label),
          atoms,
          hjust = -0.2,
          vjust = 1.5
        )
      )
    }
  with_axes(plot, surface$names, surface$fit$types)
}

ggplot_levels <- function(fit, columns, style) {
  if (length(columns) > 2) {
    abort("A categorical column is plotted alone or with one other. Choose them with `columns`.")
  }
  types <- fit$types[columns]
  if (!any(is_categorical(types))) {
    abort("Curves are coloured by a category. Make ", ticked(fit$names[columns[2]]), " a factor.")
  }
  make_marginal <- marginal_maker(fit, columns)
  # The column along the plot comes first.
  order <- order(is_categorical(types))
  marginal <- make_marginal(columns[order])
  axes <- level_axes(make_marginal, columns[order], types[order], style)
  frame <- decode_table(
    grid_points(axes),
    list(types = as_factor_types(types[order]), names = c("x", "by")[seq_along(axes)])
  )
  frame$y <- as.vector(density_on_grid(marginal$fit, axes))
  names <- marginal$names
  plot <- ggplot2::ggplot(frame, ggplot2::aes(.data$x, .data$y))
  if (!is.factor(frame$x)) {
    curves <- ggplot2::geom_line(ggplot2::aes(colour = .data$by))
    plot <- plot + curves + ggplot2::labs(colour = names[2])
    return(with_axes(plot, names[1], types[order[1]], "Joint density"))
  }
  plot +
    ggplot2::geom_col(position = "dodge") +
    ggplot2::labs(x = names[1], y = "Probability") +
    if (length(axes) > 1) list(ggplot2::aes(fill = .data$by), ggplot2::labs(fill = names[2]))
}

as_factor_types <- function(types) {
  Map(
    function(type, class) replace(type, "class", class),
    types,
    ifelse(is_categorical(types), "factor", "numeric")
  )
}

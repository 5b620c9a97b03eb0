# The panels of a table's picture. Each takes the `layers`, the fit's `columns` and their `scales`,
# works out what it shows, and gives the function that draws it. That can `turn` it on its side.

new_panel <- function(layers, columns, scales, style) {
  is_stepped <- vapply(scales, function(scale) !is.null(scale[["at"]]), NA)
  kind <- if (length(columns) == 1) {
    if (is_stepped) bars_panel else curves_panel
  } else {
    list(contours_panel, violins_panel, squares_panel)[[1 + sum(is_stepped)]]
  }
  kind(layers, columns, scales, style)
}

open_panel <- function(across, up, style) {
  frame <- list(across, up, type = "n", axes = FALSE, xlab = "", ylab = "")
  draw_with(graphics::plot, frame, style$given[names(style$given) %in% window_arguments])
}

window_arguments <- c("xlim", "ylim", "xaxs", "yaxs", "asp", "log", "panel.first")

# A style for adding one layer to a panel.
layer_style <- function(style, layer) {
  own <- c(window_arguments, frame_arguments, "main", "sub", "xlab", "ylab")
  style$given <- style$given[!names(style$given) %in% own]
  style[c("add", "marks")] <- list(TRUE, FALSE)
  if (!is.null(layer[["colour"]])) {
    style[c("col", "alpha", "drawlabels", "drawpoints")] <- list(layer$colour, NULL, FALSE, FALSE)
  }
  style
}

draw_layer_rows <- function(layers, columns, style) {
  for (layer in Filter(function(layer) style$drawpoints && !is.null(layer[["rows"]]), layers)) {
    draw_sample(layer$rows(columns), layer$colour)
  }
}

curves_panel <- function(layers, columns, scales, style) {
  axes <- scale_axes(scales, 3 * axis_nodes(style), layers[[1]]$marginal(columns))
  values <- layer_values(layers, columns, axes)
  colours <- layer_colours(layers, style)
  function(turn = FALSE) {
    open_panel(scales[[1]]$ends, c(0, 1.1 * max(unlist(values))), style)
    for (k in seq_along(layers)) {
      surface <- c(layers[[k]]$marginal(columns), list(axes = axes, values = values[[k]]))
      own <- replace(layer_style(style, layers[[k]]), "col", colours[k])
      draw_curve(surface, own, labelled = length(layers) == 1)
    }
    draw_layer_rows(layers, columns, style)
  }
}

bars_panel <- function(layers, columns, scales, style) {
  scale <- scales[[1]]
  masses <- lapply(layer_values(layers, columns, list(scale$at)), `*`, scale$step)
  tops <- as.list(Reduce(`+`, masses, accumulate = TRUE))
  colours <- layer_colours(layers, style)
  function(turn = FALSE) {
    open_panel(scale$ends, c(0, 1.1 * max(unlist(tops))), style)
    for (k in rev(seq_along(tops))) {
      sides <- outer(scale$at, c(-0.4, 0.4) * scale$step, `+`)
      graphics::rect(sides[, 1], 0, sides[, 2], tops[[k]], col = colours[k], border = NA)
    }
  }
}

contours_panel <- function(layers, columns, scales, style) {
  window <- lapply(scales, `[[`, "ends")
  surfaces <- lapply(layers, function(layer) {
    surface_of(layer$marginal(columns), style, window)
  })
  function(turn = FALSE) {
    order <- if (turn) 2:1 else 1:2
    open_panel(window[[order[1]]], window[[order[2]]], style)
    for (k in seq_along(layers)) {
      own <- layer_style(style, layers[[k]])
      draw_surface(surfaces[[k]], own, order, labelled = !style$is_matrix && length(layers) == 1)
    }
    draw_layer_rows(layers, columns[order], style)
  }
}

# A measurement's density at each value of the other column, with an area that goes as its
# probability.
violins_panel <- function(layers, columns, scales, style) {
  stepped <- if (is.null(scales[[1]][["at"]])) 2 else 1
  along <- 3 - stepped
  axes <- lapply(scales, function(scale) {
    scale[["at"]] %||% even_axis(scale$ends, axis_nodes(style))
  })
  kind <- fit_kinds(layers[[1]]$marginal(columns)$fit)[[along]]
  is_spiky <- is_fine_count(kind, scales[[along]]$ends, axis_nodes(style))
  values <- (if (is_spiky) layer_masses else layer_values)(layers, columns, axes)
  values <- lapply(values, without_spikes, along)
  factor <- 0.47 * scales[[stepped]]$step / max(unlist(values))
  colours <- layer_colours(layers, style)
  function(turn = FALSE) {
    order <- if (turn) 2:1 else 1:2
    open_panel(scales[[order[1]]]$ends, scales[[order[2]]]$ends, style)
    for (k in seq_along(layers)) {
      widths <- asplit(factor * values[[k]], stepped)
      sides <- unlist(Map(
        function(at, own) c(at + own, at - rev(own), NA),
        axes[[stepped]],
        widths
      ))
      places <- rep_len(c(axes[[along]], rev(axes[[along]]), NA), length(sides))
      outline <- if (order[1] == stepped) cbind(sides, places) else cbind(places, sides)
      graphics::polygon(outline, col = grDevices::adjustcolor(colours[k], 0.6), border = NA)
    }
    mark_atoms(layers[[1]]$marginal(columns)$fit, order, labelled = FALSE)
  }
}

# A spike would squeeze the rest of a violin to a line. So no value may pass twice the highest that
# holds from one node to the next of axis `along`.
without_spikes <- function(values, along) {
  highest <- apply(values, along, max)
  held <- pmin(highest[-1], highest[-length(highest)])
  if (any(held > 0)) pmin(values, 2 * max(held)) else values
}

# A square for each pair of values, with an area that goes as their probability.
squares_panel <- function(layers, columns, scales, style) {
  axes <- lapply(scales, `[[`, "at")
  totals <- as.list(Reduce(`+`, layer_values(layers, columns, axes), accumulate = TRUE))
  whole <- c(totals[[length(totals)]])
  halves <- outer(0.45 * sqrt(whole / max(whole)), vapply(scales, `[[`, 0, "step"))
  colours <- layer_colours(layers, style)
  function(turn = FALSE) {
    order <- if (turn) 2:1 else 1:2
    open_panel(scales[[order[1]]]$ends, scales[[order[2]]]$ends, style)
    low <- (grid_points(axes) - halves)[, order, drop = FALSE]
    for (k in rev(seq_along(totals))) {
      high <- low + 2 * halves[, order, drop = FALSE] * cbind(1, c(totals[[k]]) / whole)
      graphics::rect(low[, 1], low[, 2], high[, 1], high[, 2], col = colours[k], border = NA)
    }
  }
}

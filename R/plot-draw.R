# The displays of a density. Each takes a surface from surface_of(), and a style from plot_style().

draw_curve <- function(surface, style, labelled = TRUE) {
  axis <- surface$axes[[1]]
  values <- as.vector(surface$values)
  colour <- style_colours(replace(style, "col.fun", list(NULL)), 1, cluster_colours)
  line <- c(list(axis, values, type = "l", col = colour, lwd = 2), style$points)
  band <- if (isTRUE(style[["band"]])) error_band(surface$fit, axis)
  frame <- list(
    xlab = surface$names,
    ylab = "Density",
    ylim = range(0, values, band, finite = TRUE)
  )
  if (style$add) {
    draw_with(graphics::lines, line, style$given[!names(style$given) %in% frame_arguments])
  } else {
    draw_with_axes(graphics::plot, c(line, frame), style$given, surface$fit$types)
  }
  if (!is.null(band)) {
    shade <- grDevices::adjustcolor(colour[1], 0.2)
    graphics::polygon(c(axis, rev(axis)), c(band$lower, rev(band$upper)), col = shade, border = NA)
  }
  mark_atoms(surface$fit, labelled = labelled)
  if (style$marks) {
    inside <- ifelse(values >= max(contour_heights(surface, style)), 0, NA)
    graphics::lines(axis, inside, col = style$col.cont %||% 1, lwd = style$cont.lwd %||% 1)
  }
  if (style$drawpoints) {
    rows <- surface$cases$x
    colour <- style$col.pt %||% graphics::par("fg")
    graphics::rug(if (isTRUE(style$jitter)) jitter(rows) else rows, col = colour, quiet = TRUE)
  }
}

# Those that lines() warns of, and that mean nothing once there is a plot to add to.
frame_arguments <- c("axes", "frame.plot", "log", "panel.first", "panel.last")

# The columns are drawn in this `order`.
surface_grid <- function(surface, order = 1:2) {
  list(
    x = surface$axes[[order[1]]],
    y = surface$axes[[order[2]]],
    z = aperm(surface$values, order),
    xlab = surface$names[order[1]],
    ylab = surface$names[order[2]]
  )
}

contour_colours <- function(style, count) {
  style_colours(style, count, function(count) density_colours(count + 1)[seq_len(count)])
}

# `labelled` is about the atoms.
draw_surface <- function(surface, style, order = 1:2, labelled = TRUE) {
  grid <- c(surface_grid(surface, order), add = style$add)
  types <- surface$fit$types[order]
  to_label <- if (style$display == "image") {
    colours <- style_colours(style, 100, density_colours)
    draw_with_axes(graphics::image, c(grid, list(col = colours)), style$given, types)
    NULL
  } else if (style$display == "filled.contour") {
    draw_bands(grid, contour_heights(surface, style), style, types)
  } else {
    heights <- contour_heights(surface, style)
    draw_contours(grid, heights, contour_colours(style, length(heights)), style, types)
  }
  mark_atoms(surface$fit, order, labelled)
  if (style$drawpoints) {
    colour <- style$col.pt %||% if (style$display == "image") "grey85" else "grey30"
    marks <- list(surface$cases$x[, order, drop = FALSE], pch = 16, cex = 0.4, col = colour)
    draw_with(graphics::points, marks, style$points)
  }
  if (!is.null(to_label)) {
    draw_contour_labels(to_label)
  }
}

# Gives the contours, if they are still to be labelled.
draw_contours <- function(grid, heights, colours, style, types = list()) {
  lines <- list(
    levels = heights,
    labels = if (is.null(style$abs.cont)) paste0(style$cont, "%") else short(heights),
    col = colours,
    lwd = 1.5,
    labcex = style$labcex %||% 0.75
  )
  contours <- override(c(grid, lines), style$given)
  wanted <- style$drawlabels %||% TRUE
  # These two arguments ask for contour()'s own labels.
  native <- any(c("method", "vfont") %in% names(contours))
  given <- replace(style$given, "drawlabels", wanted && native)
  draw_with_axes(graphics::contour, c(grid, lines), given, types)
  if (wanted && !native) contours
}

# Gives the same, for any outlines.
draw_bands <- function(grid, heights, style, types) {
  if (!style$add) {
    frame <- c(list(range(grid$x), range(grid$y)), grid[c("xlab", "ylab")], type = "n")
    draw_with_axes(graphics::plot, frame, style$given, types)
  }
  blues <- function(count) grDevices::hcl.colors(count + 3, "Blues", rev = TRUE)[2 + seq_len(count)]
  colours <- style_colours(style, length(heights), blues, outside = "transparent")
  ends <- range(grid$z, heights, finite = TRUE)
  edges <- c(ends[1] - max(abs(ends)), heights, ends[2] + max(abs(ends)))
  # Tied heights leave a band empty.
  filled <- diff(edges) > 0
  colours <- rep_len(colours, length(filled))[filled]
  graphics::.filled.contour(grid$x, grid$y, grid$z, unique(edges), colours)
  if (isTRUE(any(style$given[["lwd"]] > 0))) {
    style$given <- style$given[names(style$given) %in% c("lwd", "lty")]
    draw_contours(replace(grid, "add", TRUE), heights, "black", style)
  }
}

draw_perspective <- function(surface, style) {
  grid <- surface_grid(surface)
  kept <- lapply(lengths(surface$axes), function(size) {
    even <- unique(round(seq(1, size, length.out = 45)))
    if (is.null(style$thin)) even else seq(1, size, by = min(style$thin, size - 1))
  })
  z <- grid$z[kept[[1]], kept[[2]]]
  grid[c("x", "y", "z")] <- list(grid$x[kept[[1]]], grid$y[kept[[2]]], z)
  types <- surface$fit$types
  grid[c("xlab", "ylab")] <- Map(perspective_label, surface$names, surface$axes, types)
  facets <- z[-1, -1] + z[-nrow(z), -ncol(z)]
  colours <- style_colours(style, 100, density_colours)
  look <- list(
    zlab = "Density",
    theta = -30,
    phi = 35,
    ticktype = if (any(vapply(types, is_dated, NA))) "simple" else "detailed",
    border = "#00000030",
    col = if (length(colours) == 1) colours else colours[cut(facets, length(colours))],
    cex.axis = 0.7
  )
  draw_with(graphics::persp, c(grid, look), c(style$perspective, style$given))
}

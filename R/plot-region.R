#' Plot a highest-density region
#'
#' One column gives the density's curve, shaded over the intervals. Two give the polygons.
#'
#' @param x A result of [density_region()], with intervals or polygons.
#' @param ... Graphical arguments for the frame, such as `main` and `xlim`.
#' @param col Colours, one a probability in the order of `x$prob`; or one, which darkens where the
#'   regions nest.
#' @param border Colours of the outlines.
#' @param drawpoints Logical. Show the sample?
#' @param add Logical. Add to the present plot?
#' @param legend Logical. Name the probabilities in a corner?
#' @return Invisibly, the region.
#' @examples
#' plot(density_region(wkde(faithful), c(0.5, 0.95)), drawpoints = TRUE)
#' @export
plot.density_region <- function(
  x,
  ...,
  col = NULL,
  border = "grey30",
  drawpoints = FALSE,
  add = FALSE,
  legend = !add
) {
  region <- check_outlined(check_region(x))
  shown <- if (check_flag(drawpoints)) typical_cases(region$fit)$x
  curve <- if (length(region$names) == 1) region_curve(region)
  shapes <- region_shapes(region, curve)
  if (!check_flag(add)) {
    draw_region_frame(list(region), shown, graphical_arguments(...))
  }
  fills <- region_colours(region$prob, col)
  for (k in order(region$prob, decreasing = TRUE)) {
    draw_rings(shapes[shapes$prob == region$prob[k], ], fills[k], rep_len(border, k)[k])
  }
  graphics::lines(curve, lwd = 2, col = if (length(col) == 1) col else 1)
  if (!is.null(shown)) {
    draw_sample(shown)
  }
  if (check_flag(legend)) {
    graphics::legend("topleft", percent_labels(region$prob), fill = fills, bty = "n", cex = 0.8)
  }
  invisible(x)
}

# An empty plot with room for the `regions`, and for the rows that are to be `shown`.
draw_region_frame <- function(regions, shown, given) {
  names <- regions[[1]]$names
  outline <- function(region) (region[["polygons"]] %||% region_curve(region))[c("x", "y")]
  outlines <- do.call(rbind, lapply(regions, outline))
  frame <- list(
    x = range(outlines$x, shown[, 1], na.rm = TRUE),
    y = range(outlines$y, if (length(names) == 2) shown[, 2] else 0, na.rm = TRUE),
    type = "n",
    xlab = names[1],
    ylab = c(names, "Density")[2],
    asp = if (is.null(plane_of(regions[[1]]$fit))) NA else 1
  )
  draw_with_axes(graphics::plot, frame, given, regions[[1]]$fit$types)
}

check_outlined <- function(region) {
  if (is.null(region[["intervals"]]) && is.null(region[["polygons"]])) {
    abort(
      "A region can be drawn for one or two continuous columns, or for one count. ",
      "Choose them with marginal_density(), and find that fit's region."
    )
  }
  region
}

# The smaller the region, the darker.
region_colours <- function(prob, col = NULL) {
  count <- length(prob)
  if (is.null(col)) {
    return(grDevices::hcl.colors(count + 3, "Blues")[1 + rank(prob) + (count == 1)])
  }
  if (length(col) == 1) rep(grDevices::adjustcolor(col, 0.35), count) else rep_len(col, count)
}

draw_rings <- function(polygons, col, border) {
  if (nrow(polygons) > 0) {
    rings <- split(seq_len(nrow(polygons)), ring_numbers(polygons))
    rows <- utils::head(unlist(lapply(rings, c, NA)), -1)
    graphics::polypath(polygons$x[rows], polygons$y[rows], border, col, rule = "evenodd")
  }
}

draw_sample <- function(x, col = "grey20") {
  if (ncol(x) == 1) {
    graphics::rug(x, quiet = TRUE, col = col)
  } else {
    graphics::points(x, pch = 16, cex = 0.4, col = col)
  }
}

# The curve of a region of one column, with a vertex at each end of its intervals.
region_curve <- function(region) {
  ends <- unlist(interval_ends(region), use.names = FALSE)
  around <- grDevices::extendrange(ends, f = 0.2)
  at <- sort(c(ends, seq(around[1], around[2], length.out = 801)))
  data.frame(x = at, y = density_on_grid(region$fit, list(at)))
}

# A count's probability holds over the unit step around it.
interval_ends <- function(region) {
  half <- if (fit_kinds(region$fit)[[1]]$kind == "discrete") 0.499 else 0
  list(lower = region$intervals$lower - half, upper = region$intervals$upper + half)
}

# Polygons to draw. Those of an interval are the area under the curve there.
region_shapes <- function(region, curve = region_curve(region)) {
  if (!is.null(region[["polygons"]])) {
    return(region$polygons)
  }
  under_curve <- function(prob, piece, lower, upper) {
    top <- curve[curve$x >= lower & curve$x <= upper, ]
    data.frame(prob, piece, ring = 1, x = c(lower, top$x, upper), y = c(0, top$y, 0))
  }
  pieces <- list(region$intervals$prob, seq_len(nrow(region$intervals)))
  do.call(rbind, .mapply(under_curve, c(pieces, interval_ends(region)), NULL))
}

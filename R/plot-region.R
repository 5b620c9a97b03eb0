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
#' regions <- lapply(split(iris[1:2], iris$Species), function(x) density_region(wkde(x), 0.8))
#' plot(regions$setosa, xlim = c(4, 8), ylim = c(2, 4.5), legend = FALSE)
#' plot(regions$virginica, col = "orange", add = TRUE)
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
  shapes <- region_shapes(region)
  shown <- if (check_flag(drawpoints)) typical_cases(region$fit)$x
  curve <- if (length(region$names) == 1) region_curve(region)
  if (!check_flag(add)) {
    frame <- list(
      x = range(shapes$x, curve$x, shown[, 1]),
      y = range(shapes$y, if (is.null(curve)) shown[, 2] else curve$y),
      type = "n",
      xlab = region$names[1],
      ylab = c(region$names, "Density")[2]
    )
    draw_with(graphics::plot, frame, graphical_arguments(...))
  }
  fills <- region_colours(region$prob, col)
  for (k in order(region$prob, decreasing = TRUE)) {
    draw_rings(shapes[shapes$prob == region$prob[k], ], fills[k], rep_len(border, k)[k])
  }
  graphics::lines(curve, lwd = 2)
  if (!is.null(shown)) {
    draw_sample(shown)
  }
  if (check_flag(legend)) {
    graphics::legend("topleft", percent_labels(region$prob), fill = fills, bty = "n", cex = 0.8)
  }
  invisible(x)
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

draw_sample <- function(x) {
  if (ncol(x) == 1) {
    graphics::rug(x, quiet = TRUE)
  } else {
    graphics::points(x, pch = 16, cex = 0.4, col = "grey20")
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
region_shapes <- function(region) {
  if (!is.null(region[["polygons"]])) {
    return(region$polygons)
  }
  curve <- region_curve(region)
  under_curve <- function(prob, piece, lower, upper) {
    top <- curve[curve$x >= lower & curve$x <= upper, ]
    data.frame(prob, piece, ring = 1, x = c(lower, top$x, upper), y = c(0, top$y, 0))
  }
  pieces <- list(region$intervals$prob, seq_len(nrow(region$intervals)))
  do.call(rbind, .mapply(under_curve, c(pieces, interval_ends(region)), NULL))
}

#' Plot a density estimate
#'
#' One column gives a curve, and two a contour, image or perspective plot. More give a matrix of
#' the two-way marginals, with the one-way marginals on its diagonal. A kernel fit's marginals are
#' exact; those of [lldensity()] are smoothed from 40,000 fixed draws.
#'
#' @param x A fit from [llkde()], [wkde()] or [lldensity()].
#' @param display String. For a density: `"contour"` (ks's `"slice"`), `"filled.contour"`, `"image"`
#'   or, for two columns, `"persp"`. For a kernel fit, `"weights"` shows each row's weight against
#'   its density. For an [llkde()] fit of two columns, `"grid"` draws the paper's illustration: the
#'   cells shaded by their crude density, with the weighted contours solid and the classical ones
#'   dashed. `"plot3D"` and `"rgl"` hand a gridded kernel fit to ks's method, as do its arguments
#'   `abs.cont`, `col.fun` and the like.
#' @param columns Vector of up to 10 column names or numbers: plot their marginal. The default is
#'   all.
#' @param cont Numeric percentages: each contour holds that share of the sample.
#' @param drawpoints Logical. Show the sample?
#' @param add Logical. Add to the present plot? For one or two columns.
#' @param ... Graphical arguments, such as `main`, `xlab` and `col`.
#' @return The fit, invisibly.
#' @examples
#' plot(llkde(faithful), drawpoints = TRUE)
#' plot(llkde(faithful), "persp")
#' fit <- llkde(iris[1:4])
#' plot(fit)
#' plot(fit, "weights")
#'
#' set.seed(1)
#' plot(llkde(matrix(rnorm(500), 250), m = 1), "grid")
#' @export
plot.wkde <- function(
  x,
  display = "contour",
  columns = NULL,
  cont = c(25, 50, 75),
  drawpoints = FALSE,
  add = FALSE,
  ...
) {
  x <- check_fit(x, "wkde")
  chosen <- c(!missing(display) && length(x$names) > 1, !missing(cont), TRUE, TRUE)
  display <- check_choice(display, c(density_displays, "weights", "grid", "plot3D", "rgl"))
  if (display %in% c("plot3D", "rgl") || any(...names() %in% ks_plot_arguments)) {
    need_package("ks", "This kind of plot")
    if (!x$gridded || length(x$names) > 3) {
      abort("ks plots only a fit on a grid, of up to three columns.")
    }
    given <- list(
      display = sub("^contour$", "slice", display),
      cont = cont,
      drawpoints = drawpoints,
      add = add
    )
    do.call(utils::getS3method("plot", "kde"), c(list(quote(x)), given[chosen], list(...)))
  } else if (display == "weights") {
    plot_weights(x, list(...))
  } else if (display == "grid") {
    plot_cells(x, cont, list(...))
  } else {
    plot_density(x, display, columns, cont, drawpoints, add, list(...))
  }
  invisible(x)
}

#' @rdname plot.wkde
#' @export
plot.lldensity <- function(
  x,
  display = "contour",
  columns = NULL,
  cont = c(25, 50, 75),
  drawpoints = FALSE,
  add = FALSE,
  ...
) {
  x <- check_fit(x, "lldensity")
  plot_density(
    x,
    check_choice(display, density_displays),
    columns,
    cont,
    drawpoints,
    add,
    list(...)
  )
  invisible(x)
}

density_displays <- c("contour", "slice", "filled.contour", "filled.contour2", "image", "persp")

ks_plot_arguments <- c(
  "abs.cont",
  "approx.cont",
  "col.fun",
  "col.pt",
  "col.cont",
  "cont.lwd",
  "jitter",
  "alpha",
  "alphavec",
  "thin",
  "colors",
  "size"
)

plot_density <- function(fit, display, columns, cont, drawpoints, add, given) {
  columns <- check_columns(columns %||% seq_along(fit$names), fit$names, "columns")
  style <- list(
    display = switch(display, slice = "contour", filled.contour2 = "filled.contour", display),
    cont = sort(unique(check_numbers(cont, 0, 100, size = NULL, open = TRUE)), decreasing = TRUE),
    drawpoints = check_flag(drawpoints),
    add = check_flag(add)
  )
  marginal <- marginal_maker(fit)
  if (length(columns) == 1) {
    return(draw_curve(surface_of(marginal(columns), 401), style, given))
  }
  if (length(columns) == 2) {
    return(draw_surface(surface_of(marginal(columns), 121), style, given))
  }
  if (add || display == "persp") {
    abort("`add` and \"persp\" need one or two columns. Choose them with `columns`.")
  }
  bare <- c(
    list(axes = FALSE, xlab = "", ylab = "", xaxs = "i"),
    given[setdiff(names(given), "main")]
  )
  panel_matrix(fit$names[columns], main = given$main, function(across, up) {
    if (across == up) {
      return(draw_curve(surface_of(marginal(columns[up]), 101), style, bare))
    }
    labels <- if (style$display != "image") list(drawlabels = FALSE)
    draw_surface(
      surface_of(marginal(columns[c(across, up)]), 61),
      style,
      c(bare, yaxs = "i", labels)
    )
  })
}

draw_curve <- function(surface, style, given) {
  line <- list(surface$axes[[1]], surface$values, type = "l", col = cluster_colours(1), lwd = 2)
  frame <- list(xlab = surface$names, ylab = "Density", ylim = c(0, max(surface$values)))
  if (style$add) {
    draw_with(graphics::lines, line, given)
  } else {
    draw_with(graphics::plot, c(line, frame), given)
  }
  if (style$drawpoints) graphics::rug(surface$sample, quiet = TRUE)
}

draw_surface <- function(surface, style, given) {
  grid <- list(
    x = surface$axes[[1]],
    y = surface$axes[[2]],
    z = surface$values,
    xlab = surface$names[1],
    ylab = surface$names[2]
  )
  if (style$display == "persp") {
    return(draw_perspective(grid, given))
  }
  grid$add <- style$add
  if (style$display == "image") {
    draw_with(graphics::image, c(grid, list(col = density_colours(100))), given)
  } else {
    heights <- contour_heights(surface, style$cont)
    colours <- density_colours(length(heights) + 1)[seq_along(heights)]
    filled <- style$display == "filled.contour"
    lines <- list(
      levels = heights,
      labels = paste0(style$cont, "%"),
      col = colours,
      lwd = 1.5,
      drawlabels = !filled
    )
    draw_with(graphics::contour, c(grid, lines), given)
    if (filled) {
      shades <- grDevices::hcl.colors(length(heights) + 3, "Blues", rev = TRUE)[-(1:2)]
      graphics::.filled.contour(
        grid$x,
        grid$y,
        grid$z,
        unique(c(heights, 2 * max(grid$z, heights))),
        given$col %||% shades
      )
    }
  }
  if (style$drawpoints) {
    graphics::points(
      surface$sample,
      pch = 16,
      cex = 0.4,
      col = if (style$display == "image") "grey85" else "grey30"
    )
  }
}

draw_perspective <- function(grid, given) {
  kept <- lapply(grid[c("x", "y")], function(axis) {
    unique(round(seq(1, length(axis), length.out = 45)))
  })
  z <- grid$z[kept$x, kept$y]
  grid[c("x", "y", "z")] <- list(grid$x[kept$x], grid$y[kept$y], z)
  facets <- z[-1, -1] + z[-nrow(z), -ncol(z)]
  look <- list(
    zlab = "Density",
    theta = -30,
    phi = 35,
    ticktype = "detailed",
    border = "#00000030",
    col = density_colours(100)[cut(facets, 100)],
    cex.axis = 0.7
  )
  draw_with(graphics::persp, c(grid, look), given)
}

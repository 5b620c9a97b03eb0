#' Plot a density estimate
#'
#' One column gives a curve, and two a contour, image or perspective plot. More give a matrix of
#' the two-way marginals, with the one-way marginals on its diagonal. The marginals are those
#' of [marginal_density()].
#'
#' One or two categories give bars, and one beside a numeric column gives a curve for each level. In
#' the matrix, a category or a short count has bars, violins beside a measurement, and squares
#' beside another such column. Their areas go as the probabilities, though a violin's spikes are cut
#' short. An atom is a dotted line, with its probability. Dates and times label their own axes.
#'
#' The window reaches a little beyond the outermost contour, or with `drawpoints` the whole sample,
#' and the grid is refined until the contours hold what they say. A kernel fit with a grid of its
#' own is drawn on that, as in ks.
#'
#' @section Arguments of ks:
#' These mean what they do in ks's `plot()`, and work for every density:
#'
#' | Argument | Type | Sets |
#' |---|---|---|
#' | `abs.cont` | Numeric | Contour heights, in place of `cont` |
#' | `approx.cont` | Logical, or 2 | How `cont` becomes heights, as in [wkde()] |
#' | `col.fun` | Function of a count | The colours, in place of `col` |
#' | `alpha` | Number from 0 to 1 | The opacity of those colours |
#' | `col.pt`, `cex`, `pch` | As in [points()] | The sample's marks |
#' | `jitter` | Logical | Whether a curve's rug is jittered |
#' | `col.cont`, `cont.lwd` | As in [lines()] | The line that marks `cont` under a curve |
#' | `drawlabels`, `labcex` | As in [contour()] | Contour labels |
#' | `lwd` | Number | Line width; filled contours are outlined if it is given |
#' | `theta`, `phi`, `border`, `ticktype`, `zlab` | As in [persp()] | The perspective |
#' | `thin` | Whole number | The step between the grid lines of a perspective |
#'
#' A kernel fit of three columns goes to ks, for its three-dimensional picture, if `display` is
#' `"plot3D"` or `"rgl"`. With no `display`, it also goes there if ks is attached, or if an argument
#' of that picture is given, such as `add`, `theta`, `abs.cont` or `alphavec`.
#'
#' @param x A fit from [llkde()], [wkde()] or [lldensity()].
#' @param display String. For a density: `"contour"` (ks's `"slice"`), `"filled.contour"`, `"image"`
#'   or, for two columns, `"persp"`. For a kernel fit, `"weights"` shows each row's weight against
#'   its density. For an [llkde()] fit, `"grid"` draws the paper's illustration for two columns, by
#'   default those in which the weights move most mass. The cells are shaded by their crude density,
#'   the weighted contours are solid and the classical ones dashed, and each row's mark shows the
#'   mass that it gained or lost. For a [raked][llkde-raked] fit, `"tables"` draws the nine tables
#'   that gained most, or those of `columns`: red where they raise the density, and blue where they
#'   lower it.
#' @param columns Vector of up to 10 column names or numbers: plot their marginal. The default is
#'   all but the categories of over 30 levels; or of a wider table, the six that depend most on each
#'   other. A message says if any are left out.
#' @param by Name or number of a category or count of up to 12 values, each of which gets a colour
#'   and its own contours.
#' @param cont Numeric percentages: each contour holds that much of the sample's weight. If it is
#'   given for a curve, a line marks the smallest of those regions.
#' @param drawpoints Logical. Show the sample?
#' @param add Logical. Add to the present plot?
#' @param ... Graphical arguments, such as `main` and `xlab`, and those of ks.
#' @param col Colours: of the curve, or of the contours or shades from the lowest up. For filled
#'   contours the first is that outside them all.
#' @param d Number: the strength of the perspective, as in [persp()].
#' @param se.fit Logical. Shade pointwise 95% intervals about the curve of one column? They cover
#'   the smoothed density, and leave out its bias: see [predict()][predict.wkde].
#' @return Invisibly, the fit; or for `"persp"` the viewing matrix, for [trans3d()].
#' @examples
#' plot(llkde(faithful), drawpoints = TRUE)
#' plot(llkde(faithful), "persp")
#' plot(wkde(faithful$waiting), col = 4, cont = 50, se.fit = TRUE)
#' fit <- llkde(iris[1:4])
#' plot(fit)
#' plot(fit, "weights")
#' plot(fit, "grid", columns = 1:2)
#' plot(lldensity(iris[3:5]), by = "Species")
#' @export
plot.wkde <- function(
  x,
  display = "contour",
  columns = NULL,
  cont = c(25, 50, 75),
  drawpoints = FALSE,
  add = FALSE,
  ...,
  col = NULL,
  d = NULL,
  se.fit = FALSE
) {
  given <- graphical_arguments(..., col = col, d = d)
  default_view <- missing(display) && is.null(columns)
  display <- check_choice(
    display,
    c(density_displays, "weights", "grid", "tables", "plot3D", "rgl")
  )
  fit <- check_fit(x, "wkde", edits = !display %in% c("weights", "grid", "tables"))
  note_unused_by_display(display, columns, if (!missing(cont)) cont, drawpoints, add)
  has_band <- check_band(se.fit, fit, if (display %in% density_displays) columns %||% fit$names)
  if (display %in% c("plot3D", "rgl") || (default_view && wants_solid(fit, add, given))) {
    own <- list(cont = cont, drawpoints = drawpoints, add = add)
    plot_solid(fit, if (default_view) "plot3D" else display, c(own, given))
  } else if (display %in% density_displays) {
    style <- plot_style(display, cont, !missing(cont), drawpoints, add, given)
    return(invisible(plot_density(fit, columns, c(style, list(band = has_band))) %||% x))
  } else {
    plot_model(fit, display, columns, cont, given)
  }
  invisible(x)
}

note_unused_by_display <- function(display, columns, cont, drawpoints, add) {
  note_unused(
    list(
      columns = columns,
      cont = cont,
      drawpoints = if (isTRUE(drawpoints)) TRUE,
      add = if (isTRUE(add)) TRUE
    ),
    "in this display" = switch(
      display,
      weights = c("columns", "cont", "drawpoints", "add"),
      grid = c("drawpoints", "add"),
      tables = c("cont", "drawpoints", "add"),
      plot3D = ,
      rgl = "columns"
    )
  )
}

plot_model <- function(fit, display, columns, cont, given) {
  switch(
    display,
    weights = plot_weights(fit, given),
    grid = plot_cells(fit, columns, cont, given),
    tables = plot_tables(fit, columns, given)
  )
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
  ...,
  col = NULL,
  d = NULL,
  by = NULL
) {
  fit <- check_fit(x, "lldensity")
  given <- graphical_arguments(..., col = col, d = d)
  display <- check_choice(display, density_displays)
  style <- plot_style(display, cont, !missing(cont), drawpoints, add, given)
  invisible(plot_density(fit, columns, style, by) %||% x)
}

density_displays <- c("contour", "slice", "filled.contour", "filled.contour2", "image", "persp")

# Whether the call is meant for ks's picture of three columns. A script that has attached ks may go
# on to add to that picture, which a matrix of panels would not allow.
wants_solid <- function(fit, add, given) {
  solid <- c(
    solid_arguments,
    perspective_arguments,
    "abs.cont",
    "approx.cont",
    "col.fun",
    "zlim",
    "box"
  )
  in_ks_script <- fit$gridded &&
    "package:ks" %in% search() &&
    nzchar(system.file(package = "plot3D"))
  signs <- c(isTRUE(add), is_edited(fit), names(given) %in% solid, in_ks_script)
  length(fit$names) == 3 && any(signs)
}

plot_solid <- function(fit, display, arguments) {
  need_package("ks", "This kind of plot")
  if (!fit$gridded || length(fit$names) != 3) {
    abort("A three-dimensional plot needs a fit of three columns, on a grid.")
  }
  do.call(utils::getS3method("plot", "kde"), c(list(quote(fit), display = display), arguments))
}

# Gives the viewing matrix of a perspective plot, and otherwise NULL.
plot_density <- function(fit, columns, style, by = NULL) {
  by <- if (!is.null(by)) check_by(by, fit)
  columns <- columns_to_plot(columns, fit, by)
  if (needs_panels(fit, columns, style) || !is.null(by)) {
    draw_table(fit, columns, by, style)
    return(NULL)
  }
  marginal <- marginal_maker(fit, columns)
  if (any(is_categorical(fit$types[columns]))) {
    draw_levels(marginal, columns, fit$types[columns], style)
  } else if (length(columns) == 1) {
    draw_curve(surface_of(marginal(columns), style), style)
  } else if (style$display == "persp") {
    return(draw_perspective(surface_of(marginal(columns), style), style))
  } else {
    draw_surface(surface_of(marginal(columns), style), style)
  }
  NULL
}

# Contours of a short count would be a row of boxes.
needs_panels <- function(fit, columns, style) {
  is_plain <- style$display == "contour" && !style$add && is.null(style$abs.cont)
  has_short_count <- !any(is_categorical(fit$types[columns])) &&
    any(lengths(lapply(columns, stepped_scale, fit = fit)) > 0)
  length(columns) > 2 || (length(columns) == 2 && is_plain && has_short_count)
}

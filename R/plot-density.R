#' Plot a density estimate
#'
#' One column gives a curve, and two a contour, image or perspective plot. More give a matrix of
#' the two-way marginals, with the one-way marginals on its diagonal. The marginals are those
#' of [marginal_density()].
#'
#' One or two categorical columns give bars, and one beside a numeric column gives a curve for each
#' level. The matrix shows only numeric columns. A curve marks an atom with a dotted line and its
#' probability, and a surface leaves it out.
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
#'   its density. For an [llkde()] fit of two columns, `"grid"` draws the paper's illustration: the
#'   cells shaded by their crude density, with the weighted contours solid and the classical ones
#'   dashed.
#' @param columns Vector of up to 10 column names or numbers: plot their marginal. The default is
#'   all.
#' @param cont Numeric percentages: each contour holds that much of the sample's weight. If it is
#'   given for a curve, a line marks the smallest of those regions.
#' @param drawpoints Logical. Show the sample?
#' @param add Logical. Add to the present plot?
#' @param ... Graphical arguments, such as `main` and `xlab`, and those of ks.
#' @param col Colours: of the curve, or of the contours or shades from the lowest up. For filled
#'   contours the first is that outside them all.
#' @param d Number: the strength of the perspective, as in [persp()].
#' @return Invisibly, the fit; or for `"persp"` the viewing matrix, for [trans3d()].
#' @examples
#' plot(llkde(faithful), drawpoints = TRUE)
#' plot(llkde(faithful), "persp")
#' plot(wkde(faithful$waiting), col = 4, cont = 50)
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
  ...,
  col = NULL,
  d = NULL
) {
  given <- graphical_arguments(..., col = col, d = d)
  default_view <- missing(display) && is.null(columns)
  display <- check_choice(display, c(density_displays, "weights", "grid", "plot3D", "rgl"))
  fit <- check_fit(x, "wkde", edits = !display %in% c("weights", "grid"))
  note_unused(
    list(
      columns = columns,
      cont = if (!missing(cont)) cont,
      drawpoints = if (isTRUE(drawpoints)) TRUE,
      add = if (isTRUE(add)) TRUE
    ),
    "in this display" = switch(
      display,
      weights = c("columns", "cont", "drawpoints", "add"),
      grid = c("columns", "drawpoints", "add"),
      plot3D = ,
      rgl = "columns"
    )
  )
  if (display %in% c("plot3D", "rgl") || (default_view && wants_solid(fit, add, given))) {
    own <- list(cont = cont, drawpoints = drawpoints, add = add)
    plot_solid(fit, if (default_view) "plot3D" else display, c(own, given))
  } else if (display == "weights") {
    plot_weights(fit, given)
  } else if (display == "grid") {
    plot_cells(fit, cont, given)
  } else {
    style <- plot_style(display, cont, !missing(cont), drawpoints, add, given)
    return(invisible(plot_density(fit, columns, style) %||% x))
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
  ...,
  col = NULL,
  d = NULL
) {
  fit <- check_fit(x, "lldensity")
  given <- graphical_arguments(..., col = col, d = d)
  display <- check_choice(display, density_displays)
  style <- plot_style(display, cont, !missing(cont), drawpoints, add, given)
  invisible(plot_density(fit, columns, style) %||% x)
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
plot_density <- function(fit, columns, style) {
  columns <- columns_to_plot(columns, fit)
  marginal <- marginal_maker(fit, columns)
  if (any(is_categorical(fit[["types"]][columns]))) {
    draw_levels(marginal, columns, fit$types[columns], style)
    return(NULL)
  }
  if (length(columns) == 2 && style$display == "persp") {
    return(draw_perspective(surface_of(marginal(columns), 121), style))
  }
  if (length(columns) == 1) {
    draw_curve(surface_of(marginal(columns), 401), style)
  } else if (length(columns) == 2) {
    draw_surface(surface_of(marginal(columns), 121), style)
  } else {
    draw_marginals(marginal, columns, fit$names[columns], style)
  }
  NULL
}

draw_marginals <- function(marginal, columns, names, style) {
  if (style$add || style$display == "persp" || !is.null(style$abs.cont)) {
    abort("`add`, `abs.cont` and \"persp\" need one or two columns. Choose them with `columns`.")
  }
  main <- style$given[["main"]]
  bare <- list(axes = FALSE, xlab = "", ylab = "", xaxs = "i")
  style$given <- override(bare, style$given[names(style$given) != "main"])
  style$drawlabels <- style$drawlabels %||% FALSE
  # Colours for many levels say nothing about a curve's.
  curve_style <- replace(
    style,
    c("marks", "col"),
    list(FALSE, if (length(style$col) == 1) style$col)
  )
  style$given <- override(list(yaxs = "i"), style$given)
  panel_matrix(names, main = main, function(across, up) {
    if (across == up) {
      draw_curve(surface_of(marginal(columns[up]), 101), curve_style)
    } else {
      draw_surface(surface_of(marginal(columns[c(across, up)]), 61), style)
    }
  })
}

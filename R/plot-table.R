# A table's picture: one panel with its axes, or a matrix of them, and a key.

draw_table <- function(fit, columns, by, style) {
  if (style$add || style$display == "persp" || (length(columns) > 2 && !is.null(style$abs.cont))) {
    abort(
      "`add`, `abs.cont` and \"persp\" need one or two measurements, from `columns`, and no `by`."
    )
  }
  if (!is.null(by) && style$display != "contour") {
    abort("With `by`, the layers would hide each other. Use display = \"contour\".")
  }
  layers <- plot_layers(fit, columns, by, style)
  scales <- plot_scales(fit, layers, columns, style)
  key <- table_key(layers, fit$names[by], scales, style)
  if (length(columns) <= 2) {
    new_panel(layers, columns, scales, style)()
    label_panel(scales, fit$names[columns], style$given)
    return(draw_key(key))
  }
  style[c("is_matrix", "drawlabels")] <- list(TRUE, style$drawlabels %||% FALSE)
  # A matrix has each pair twice.
  known <- list()
  panel <- function(across, up) {
    own <- sort(unique(c(across, up)))
    name <- toString(own)
    known[[name]] <<- known[[name]] %||% new_panel(layers, columns[own], scales[own], style)
    known[[name]](turn = across > up)
  }
  panel_matrix(fit$names[columns], panel, style$given[["main"]], scales, key)
}

label_panel <- function(scales, names, given) {
  for (side in 1:2) {
    draw_axis(side, if (side <= length(scales)) scales[[side]])
  }
  graphics::box()
  height <- if (is.null(scales[[1]][["at"]])) "Density" else "Probability"
  labels <- list(xlab = names[1], ylab = c(names, height)[2])
  draw_with(graphics::title, labels, given[names(given) %in% c("main", "sub", "xlab", "ylab")])
}

# For draw_key(): the levels' colours, or else the contours'. NULL if there are neither.
table_key <- function(layers, by, scales, style) {
  if (length(by) > 0) {
    return(list(title = by, legend = names(layers), fill = layer_colours(layers, style)))
  }
  smooth <- sum(vapply(scales, function(scale) is.null(scale[["at"]]), NA))
  if (smooth > 1 && style$display == "contour") {
    colours <- contour_colours(style, length(style$cont))
    list(title = "Of the sample", legend = paste0(style$cont, "%"), col = colours, lwd = 2)
  }
}

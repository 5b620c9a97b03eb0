utils::globalVariables(".data")

#' Plots with ggplot2
#'
#' `ggplot2::autoplot()` gives a plot of a density, a region or a clustering, to which scales,
#' themes and layers can be added. For regions by group or facet, see [geom_density_region()].
#'
#' A density of one column gives a curve or bars, and one of two gives filled contours, as in
#' [plot()][plot.wkde]. A categorical column beside another colours its curves or bars. More than
#' two columns give a panel for each pair of the numeric ones.
#'
#' @param object A fit from [wkde()], [llkde()], [lldensity()] or [llcluster()], or a result of
#'   [density_region()], with or without `by`.
#' @param columns Vector of up to 10 column names or numbers: those to show.
#' @param cont Numeric percentages: each contour holds that much of the sample's weight.
#' @param drawpoints Logical. Show the sample?
#' @param by Name or number of a category or count of an [lldensity()] fit, to colour by.
#' @param se.fit Logical. Shade a kernel fit's curve, as in [plot()][plot.wkde]?
#' @inheritParams wkde
#' @return A `ggplot` object.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- lldensity(faithful)
#' ggplot2::autoplot(fit, drawpoints = TRUE)
#' ggplot2::autoplot(density_region(fit, c(0.5, 0.95)))
#' ggplot2::autoplot(llcluster(iris[1:4]))
#' @name autoplot.wkde
#' @exportS3Method ggplot2::autoplot wkde
autoplot.wkde <- function(
  object,
  columns = NULL,
  cont = c(25, 50, 75),
  drawpoints = FALSE,
  by = NULL,
  se.fit = FALSE,
  ...
) {
  check_no_dots(...)
  fit <- check_fit(object, density_classes, edits = TRUE)
  by <- if (!is.null(by)) check_by(by, fit)
  columns <- columns_to_plot(columns, fit, by, categories = FALSE)
  check_band(se.fit, fit, columns)
  style <- plot_style("filled.contour", cont, FALSE, drawpoints, FALSE, graphical_arguments())
  has_levels <- any(is_categorical(fit$types[columns]), length(columns) == 1 & length(by) == 1)
  note_unused(
    match.call(),
    "with a categorical column" = if (has_levels) c("cont", if (drawpoints) "drawpoints"),
    "on a curve" = if (length(columns) == 1) "cont"
  )
  if (has_levels) {
    ggplot_levels(fit, c(columns, by), style)
  } else if (length(columns) == 1) {
    ggplot_curve(surface_of(marginal_maker(fit, columns)(columns), style), drawpoints, se.fit)
  } else {
    with_axes(ggplot_contours(fit, columns, by, style), fit$names[columns], fit$types[columns])
  }
}

#' @rdname autoplot.wkde
#' @exportS3Method ggplot2::autoplot lldensity
autoplot.lldensity <- autoplot.wkde

#' @rdname autoplot.wkde
#' @exportS3Method ggplot2::autoplot density_region
autoplot.density_region <- function(object, drawpoints = FALSE, ...) {
  check_no_dots(...)
  region <- check_outlined(check_region(object))
  shown <- if (check_flag(drawpoints)) typical_cases(region$fit)$x
  plot <- if (length(region$names) == 2) {
    points <- if (drawpoints) pair_points(shown, 1:2, region$names)
    ggplot_regions(region$polygons, points, "Probability")
  } else {
    ggplot_regions(region_shapes(region), NULL, "Probability") +
      ggplot2::geom_line(data = region_curve(region)) +
      rug_layer(shown)
  }
  with_axes(plot, region$names, region$fit$types)
}

#' @rdname autoplot.wkde
#' @exportS3Method ggplot2::autoplot density_regions
autoplot.density_regions <- function(object, drawpoints = FALSE, ...) {
  check_no_dots(...)
  regions <- lapply(object, function(region) check_outlined(check_region(region)))
  by <- attr(object, "by")
  names <- regions[[1]]$names
  shown <- if (check_flag(drawpoints)) by$rows
  points <- if (length(names) == 2) shown else lapply(shown, cbind, 0)
  plot <- ggplot_layers(lapply(regions, region_shapes), lapply(points, as_xy), by$name)
  with_axes(plot, names, regions[[1]]$fit$types)
}

#' @rdname autoplot.wkde
#' @exportS3Method ggplot2::autoplot llcluster
autoplot.llcluster <- function(object, columns = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(object, "llcluster")
  columns <- check_plot_columns(columns %||% first_columns(fit$names), fit$names)
  labels <- factor(
    complete_only(fit$cluster, fit$na.action),
    0:fit$noc,
    c("Noise", seq_len(fit$noc))
  )
  colours <- stats::setNames(c("#999999", cluster_colours(fit$noc)), levels(labels))
  if (length(columns) == 1) {
    frame <- data.frame(x = plotted_columns(fit, columns)[, 1], cluster = labels)
    plot <- ggplot2::ggplot(frame, ggplot2::aes(.data$x, fill = .data$cluster)) +
      ggplot2::geom_histogram(bins = 40, na.rm = TRUE) +
      ggplot2::scale_fill_manual("Cluster", values = colours)
    return(with_axes(plot, fit$names[columns], fit$types[columns], "Rows"))
  }
  frame <- cbind(
    pair_points(plotted_columns(fit, seq_along(fit$names)), columns, fit$names),
    cluster = labels
  )
  symbols <- stats::setNames(c(4, cluster_symbols(fit$noc)), levels(labels))
  plot <- ggplot2::ggplot(frame, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$cluster, shape = .data$cluster),
      size = 1.2,
      na.rm = TRUE
    ) +
    ggplot2::scale_colour_manual("Cluster", values = colours) +
    ggplot2::scale_shape_manual("Cluster", values = symbols)
  with_axes(plot, fit$names[columns], fit$types[columns])
}

check_plot_columns <- function(columns, names) {
  columns <- check_columns(columns, names, "columns")
  check_plot_width(length(columns))
  columns
}

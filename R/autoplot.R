utils::globalVariables(".data")

#' Plots with ggplot2
#'
#' `ggplot2::autoplot()` gives a plot of a density, a region or a clustering, to which scales,
#' themes and layers can be added. For regions by group or facet, see [geom_density_region()].
#'
#' A density of one column gives a curve or bars, and one of two gives filled contours, as in
#' [plot()][plot.wkde]. A categorical column beside another colours its curves or bars. More than
#' two columns give a panel for each pair.
#'
#' @param object A fit from [wkde()], [llkde()], [lldensity()] or [llcluster()], or a result of
#'   [density_region()].
#' @param columns Vector of up to 10 column names or numbers: those to show.
#' @param cont Numeric percentages: each contour holds that much of the sample's weight.
#' @param drawpoints Logical. Show the sample?
#' @inheritParams wkde
#' @return A `ggplot` object.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- lldensity(faithful)
#' ggplot2::autoplot(fit, drawpoints = TRUE)
#' ggplot2::autoplot(density_region(fit, c(0.5, 0.95)))
#' ggplot2::autoplot(llcluster(iris[1:4]))
#' @name autoplot.wkde
#' @exportS3Method ggplot2::autoplot wkde
autoplot.wkde <- function(object, columns = NULL, cont = c(25, 50, 75), drawpoints = FALSE, ...) {
  check_no_dots(...)
  fit <- check_fit(object, density_classes, edits = TRUE)
  columns <- check_plot_columns(columns_to_plot(columns, fit), fit$names)
  style <- plot_style("filled.contour", cont, FALSE, drawpoints, FALSE, graphical_arguments())
  marginal <- marginal_maker(fit, columns)
  by_level <- any(is_categorical(fit[["types"]][columns]))
  note_unused(
    match.call(),
    "with a categorical column" = if (by_level) c("cont", if (drawpoints) "drawpoints"),
    "on a curve" = if (length(columns) == 1) "cont"
  )
  if (by_level) {
    return(ggplot_levels(marginal, columns, fit$types[columns]))
  }
  if (length(columns) == 1) {
    return(ggplot_curve(surface_of(marginal(columns), 401), drawpoints))
  }
  contours <- by_pairs(columns, fit$names, function(pair) {
    surface <- surface_of(marginal(pair), if (length(columns) == 2) 121 else 61)
    values <- replace(surface$values, is.na(surface$values), 0)
    outline <- function(prob, level) {
      frame <- contour_polygons(surface$axes, values, level)
      cbind(prob = rep(prob, nrow(frame)), frame)
    }
    do.call(rbind, Map(outline, style$cont / 100, contour_heights(surface, style)))
  })
  points <- if (drawpoints) pair_points(typical_cases(fit)$x, columns, fit$names)
  ggplot_regions(contours, points, "Of the sample") + pair_panels(fit$names[columns])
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
  if (length(region$names) == 2) {
    points <- if (drawpoints) pair_points(shown, 1:2, region$names)
    return(ggplot_regions(region$polygons, points, "Probability") + pair_panels(region$names))
  }
  ggplot_regions(region_shapes(region), NULL, "Probability") +
    ggplot2::geom_line(data = region_curve(region)) +
    rug_layer(shown) +
    ggplot2::labs(x = region$names, y = "Density")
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
    return(
      ggplot2::ggplot(frame, ggplot2::aes(.data$x, fill = .data$cluster)) +
        ggplot2::geom_histogram(bins = 40, na.rm = TRUE) +
        ggplot2::scale_fill_manual("Cluster", values = colours) +
        ggplot2::labs(x = fit$names[columns], y = "Rows")
    )
  }
  frame <- cbind(
    pair_points(plotted_columns(fit, seq_along(fit$names)), columns, fit$names),
    cluster = labels
  )
  symbols <- stats::setNames(c(4, cluster_symbols(fit$noc)), levels(labels))
  ggplot2::ggplot(frame, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_point(
      ggplot2::aes(colour = .data$cluster, shape = .data$cluster),
      size = 1.2,
      na.rm = TRUE
    ) +
    ggplot2::scale_colour_manual("Cluster", values = colours) +
    ggplot2::scale_shape_manual("Cluster", values = symbols) +
    pair_panels(fit$names[columns])
}

check_plot_columns <- function(columns, names) {
  columns <- check_columns(columns, names, "columns")
  check_limit(length(columns), 10, "The plot", "columns", "Choose some with `columns`.")
  columns
}

# The frames that `make` gives for each pair of `columns`, with their panels' names.
by_pairs <- function(columns, names, make) {
  names <- factor(make.unique(names), make.unique(names)[columns])
  frames <- lapply(utils::combn(columns, 2, simplify = FALSE), function(pair) {
    frame <- make(pair)
    cbind(frame, across = rep(names[pair[1]], nrow(frame)), up = rep(names[pair[2]], nrow(frame)))
  })
  do.call(rbind, frames)
}

pair_points <- function(x, columns, names) {
  by_pairs(columns, names, function(pair) {
    data.frame(x = unname(x[, pair[1]]), y = unname(x[, pair[2]]))
  })
}

pair_panels <- function(names) {
  if (length(names) == 2) {
    return(ggplot2::labs(x = names[1], y = names[2]))
  }
  list(
    ggplot2::facet_grid(up ~ across, scales = "free", switch = "both"),
    ggplot2::labs(x = NULL, y = NULL),
    ggplot2::theme(strip.placement = "outside")
  )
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

rug_layer <- function(x) {
  if (!is.null(x)) {
    ggplot2::geom_rug(ggplot2::aes(.data$x), data.frame(x = unname(x[, 1])), inherit.aes = FALSE)
  }
}

ggplot_curve <- function(surface, drawpoints) {
  frame <- data.frame(x = surface$axes[[1]], y = as.vector(surface$values))
  mass <- atom_mass(surface$fit)
  ggplot2::ggplot(frame, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_line(colour = cluster_colours(1)) +
    rug_layer(if (drawpoints) surface$cases$x) +
    ggplot2::labs(x = surface$names, y = "Density") +
    if (!is.null(mass)) {
      list(
        ggplot2::geom_vline(xintercept = mass$at, linetype = 3),
        ggplot2::annotate("text", mass$at, Inf, label = mass$label, hjust = -0.2, vjust = 1.5)
      )
    }
}

ggplot_levels <- function(make_marginal, columns, types) {
  if (length(columns) > 2) {
    abort("A categorical column is plotted alone or with one other. Choose them with `columns`.")
  }
  # The column along the plot comes first.
  order <- order(is_categorical(types))
  marginal <- make_marginal(columns[order])
  axes <- level_axes(marginal, types[order])
  frame <- decode_table(
    grid_points(axes),
    list(types = as_factor_types(types[order]), names = c("x", "by")[seq_along(axes)])
  )
  frame$y <- as.vector(density_on_grid(marginal$fit, axes))
  names <- marginal$names
  plot <- ggplot2::ggplot(frame, ggplot2::aes(.data$x, .data$y))
  if (!is.factor(frame$x)) {
    curves <- ggplot2::geom_line(ggplot2::aes(colour = .data$by))
    return(plot + curves + ggplot2::labs(x = names[1], y = "Joint density", colour = names[2]))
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

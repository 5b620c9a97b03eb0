# A picture has one layer, or with `by` one for each level.

# A level with fewer complete rows has its contours placed by draws.
fewest_layer_rows <- 20

# Each has a `marginal` function of the fit's column numbers, its `share`, and with `by` its own
# `colour` and `rows`. The list is named by the levels.
plot_layers <- function(fit, columns, by, style) {
  if (is.null(by)) {
    return(list(list(marginal = marginal_maker(fit, columns), share = 1)))
  }
  # The columns that are not shown would make each conditional slower.
  shown <- marginal_of(fit, c(columns, by), to_draw = TRUE)
  levels <- by_level(shown, length(columns) + 1, most_keyed)
  colours <- rep_len(
    style_colours(style, length(levels$fits), cluster_colours),
    length(levels$fits)
  )
  as_layer <- function(own, cases, colour, share) {
    complete <- keep_cases(cases, stats::complete.cases(cases$x))
    ranked <- if (nrow(complete$x) >= fewest_layer_rows) complete else typical_cases(own)
    marginal <- marginal_maker(own, columns, ranked)
    list(
      marginal = function(kept) marginal(match(kept, columns)),
      rows = function(kept) cases$x[, match(kept, columns), drop = FALSE],
      colour = colour,
      share = share
    )
  }
  totals <- vapply(levels$cases, function(cases) sum(cases$w), 0)
  Map(as_layer, levels$fits, levels$cases, colours, totals / sum(totals))
}

# A count with more values is drawn as a measurement.
most_stepped <- 12

# How each of the `columns` is laid out. A category or a short count has its values `at`, their
# `labels`, and the `step` between them. Any column has its `ends` and its `type`.
plot_scales <- function(fit, layers, columns, style) {
  scales <- lapply(columns, stepped_scale, fit = fit)
  smooth <- which(lengths(scales) == 0)
  views <- as.list(smooth)
  if (length(smooth) > 1) {
    views <- c(if (length(columns) > 2) views, utils::combn(smooth, 2, simplify = FALSE))
  }
  for (layer in layers) {
    for (view in views) {
      # A matrix's curves must not widen all its panels for their tails.
      prob <- if (length(view) == 1 && length(columns) > 2) 0.95
      window <- mass_window(layer$marginal(columns[view]), style, prob)
      widen <- function(scale, ends) list(ends = range(scale$ends, ends))
      scales[view] <- Map(widen, scales[view], window)
    }
  }
  Map(function(scale, type) c(scale, list(type = type)), scales, fit$types[columns])
}

stepped_scale <- function(k, fit) {
  kind <- fit_kinds(fit)[[k]]
  step <- if (kind$kind == "categorical") 1 else count_step(kind)
  if (step == 0) {
    return(NULL)
  }
  labels <- fit$types[[k]]$levels
  ends <- if (is.null(labels)) column_ranges(fit_table(fit)$x[, k]) else c(1, length(labels))
  if (!is.null(labels) || diff(c(ends)) / step < most_stepped) {
    at <- seq(ends[1], ends[2] + step / 2, step)
    labels <- labels %||% format(decode_values(at, fit$types[[k]]), trim = TRUE)
    list(at = at, labels = labels, step = step, ends = c(ends) + c(-0.6, 0.6) * step)
  }
}

scale_axes <- function(scales, size, marginal) {
  lapply(seq_along(scales), function(k) {
    scales[[k]][["at"]] %||% window_axis(scales[[k]]$ends, size, marginal, k)
  })
}

# Each layer's part of the density on the grid of these `axes`.
layer_values <- function(layers, columns, axes) {
  lapply(layers, function(layer) layer$share * density_on_grid(layer$marginal(columns)$fit, axes))
}

# As that, but the probability nearest to each node of even `axes`. A count's density at one value
# says nothing of its neighbours', so this is counted over draws.
layer_masses <- function(layers, columns, axes) {
  edges <- lapply(axes, function(axis) c(axis, 2 * max(axis) - rev(axis)[2]) - diff(axis)[1] / 2)
  lapply(layers, function(layer) {
    x <- even_draws(layer$marginal(columns)$fit, first_batch)
    cells <- Map(cut, columns_as_list(x), edges, right = FALSE)
    layer$share * unclass(unname(table(cells))) / nrow(x)
  })
}

layer_colours <- function(layers, style) {
  own <- if (length(style$col) == 1) style$col else cluster_colours(1)
  unlist(lapply(layers, function(layer) layer[["colour"]] %||% own))
}

#' @rdname density_test
#' @export
plot.density_test <- function(x, columns = NULL, level = 0.05, ...) {
  pooled <- x$pooled
  places <- cast_columns(x$places[seq_along(pooled$names)], pooled$types, NULL, "x")
  marked <- x$places$.p.value <= check_numbers(level, 0, 1, open = TRUE)
  denser <- as.integer(x$places$.denser)
  columns <- if (is.null(columns)) {
    telling_columns(places, denser * marked)
  } else {
    check_columns(columns, pooled$names)
  }
  check_limit(length(columns), 2, "The plot", "columns", "Choose one or two with `columns`.")
  colours <- cluster_colours(nlevels(pooled$group))
  shown <- with_fixed_stream(spread_levels(places[, columns, drop = FALSE], pooled$types[columns]))
  if (length(columns) == 1) {
    height <- draw_groups(pooled, columns, colours, graphical_arguments(...))
    shown <- cbind(shown, -0.04 * height)
  } else {
    frame <- list(
      shown,
      type = "n",
      xlab = pooled$names[columns[1]],
      ylab = pooled$names[columns[2]]
    )
    draw_levelled(frame, graphical_arguments(...), pooled$types[columns])
  }
  graphics::points(shown[!marked, , drop = FALSE], pch = 16, cex = 0.5, col = "grey75")
  graphics::points(shown[marked, , drop = FALSE], pch = 16, col = colours[denser[marked]])
  title <- if (any(marked)) "Denser" else "No place differs"
  draw_key(list(legend = levels(pooled$group), col = colours, pch = 16, title = title))
  invisible(x)
}

# The two columns whose ranks the `marks` of the places explain best, in their own order.
telling_columns <- function(places, marks) {
  explained <- apply(places, 2, function(values) stats::var(stats::ave(rank(values), marks)))
  sort(utils::head(order(-round(explained, 6)), 2))
}

# Points at one level would hide each other.
spread_levels <- function(x, types) {
  x + stats::runif(length(x), -0.25, 0.25) * is_categorical(types)[col(x)]
}

# Opens a plot whose axes name the levels of any category.
draw_levelled <- function(frame, given, types) {
  sides <- which(is_categorical(types))
  frame[c("xaxt", "yaxt")[sides]] <- "n"
  draw_with_axes(graphics::plot, frame, given, types)
  for (side in sides) {
    graphics::axis(side, seq_along(types[[side]]$levels), types[[side]]$levels)
  }
}

# Each group's curve, or its proportions of the levels, in column `k`. Gives the greatest height.
draw_groups <- function(pooled, k, colours, given) {
  values <- pooled$x[, k]
  levels <- pooled$types[[k]]$levels
  is_stepped <- !is.null(levels) || is_constant(values)
  axis <- if (is_stepped) sort(unique(values)) else even_axis(with_margin(tame_range(values)), 401)
  H <- if (!is_stepped) suppressMessages(default_bandwidth(list(x = cbind(values))))
  heights <- vapply(split(values, pooled$group), FUN.VALUE = axis, function(own) {
    if (is_stepped) {
      return(tabulate(match(own, axis), length(axis)) / length(own))
    }
    mixture_density(new_mixture(cbind(own), rep(1, length(own)), H = H), cbind(axis), 1e-3)
  })
  frame <- list(
    range(axis) + is_stepped * c(-0.5, 0.5),
    c(-0.05, 1) * max(heights),
    type = "n",
    xlab = pooled$names[k],
    ylab = if (is_stepped) "Proportion" else "Density"
  )
  draw_levelled(frame, given, pooled$types[k])
  graphics::matlines(
    axis,
    matrix(heights, length(axis)),
    if (is_stepped) "b" else "l",
    1,
    2,
    pch = 1,
    col = colours
  )
  max(heights)
}

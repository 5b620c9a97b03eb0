# What a density plot shows: marginals on grids, and their contour heights.

# Gives a function from column numbers to their marginal: a `fit`, its `names`, the `cases` to show
# with it, and `ranked`, a function that gives some of those with their `heights`.
marginal_maker <- function(fit, columns, cases = typical_cases(fit)) {
  force(cases)
  # Each marginal of a conditional blend is a new fit, so many panels share one.
  if (length(columns) > 2 && inherits(fit, "lldensity") && !is.null(fit[["given"]])) {
    fit <- marginal_of(fit, seq_along(fit$names), to_draw = TRUE)
  }
  known <- list()
  of <- function(kept) {
    whole <- identical(kept, seq_along(fit$names))
    if (is_edited(fit) && !whole) {
      abort_edited("x", "Its grid can be plotted only as a whole, in up to three columns.")
    }
    own <- if (whole && !has_derived(fit)) fit else marginal_of(fit, kept, to_draw = TRUE)
    shown <- replace(cases, "x", list(cases$x[, kept, drop = FALSE]))
    ranked <- NULL
    list(
      fit = own,
      cases = shown,
      names = fit$names[kept],
      ranked = function() ranked <<- ranked %||% with_heights(own, shown)
    )
  }
  function(kept) known[[toString(kept)]] <<- known[[toString(kept)]] %||% of(kept)
}

# So many rows place a contour to about 1% of the sample.
contour_rows <- 2000

with_heights <- function(fit, cases, most = contour_rows) {
  cases <- thin_cases(keep_cases(cases, !at_atoms(fit, cases$x)), most)
  c(cases, list(heights = density_at(fit, cases$x)))
}

# The nodes on each axis of a surface. A panel of a matrix is small.
axis_nodes <- function(style) if (style$is_matrix) 61 else 121

# A marginal on a grid: the fit's own if it has one, or else one over the `window`, with more nodes
# where the contours need them.
surface_of <- function(marginal, style, window = NULL) {
  fit <- marginal$fit
  has_own <- isTRUE(fit$gridded) && is.null(window) && length(which_wild(marginal$cases$x)) == 0
  if (is_edited(fit) || has_own) {
    return(c(marginal, fit_grid(fit)))
  }
  window <- window %||% mass_window(marginal, style)
  size <- if (length(window) == 1) 401 else axis_nodes(style)
  axes <- Map(window_axis, window, size, list(marginal), seq_along(window))
  surface <- c(marginal, list(axes = axes, values = density_on_grid(fit, axes)))
  if (length(axes) == 2 && has_contours(style)) refined(surface, style) else surface
}

refined <- function(surface, style) {
  levels <- contour_heights(surface, style)
  for (doubling in seq_len(if (style$is_matrix) 2 else 3)) {
    if (misplaced(surface, levels) < most_misplaced) {
      break
    }
    surface[c("axes", "values")] <- doubled(surface, min(levels) / 10)
  }
  surface
}

# The fraction of the rows that may lie on the wrong side of a contour.
most_misplaced <- 0.03

misplaced <- function(surface, levels) {
  rows <- surface$ranked()
  is_inside <- function(heights) outer(heights, levels * (1 - tied_logs), `>=`)
  wrong <- is_inside(interpolate_grid(surface, rows$x)) != is_inside(rows$heights)
  max(0, colMeans(wrong), na.rm = TRUE)
}

# The `axes` and `values` with a node between every two. The density is worked out only around the
# nodes and the rows at which it is above `least`, so a thin ridge costs little.
doubled <- function(surface, least) {
  halves <- function(size) cbind(floor(seq(1, size, 0.5)), ceiling(seq(1, size, 0.5)))
  between <- function(values, join) {
    for (side in 1:2) {
      at <- halves(nrow(values))
      values <- t(join(values[at[, 1], , drop = FALSE], values[at[, 2], , drop = FALSE]))
    }
    values
  }
  rows <- surface$ranked()
  high <- rows$x[rows$heights >= least, , drop = FALSE]
  cells <- lapply(1:2, function(k) findInterval(high[, k], surface$axes[[k]], all.inside = TRUE))
  is_near <- surface$values >= least
  for (corner in list(c(0, 0), 0:1, 1:0, c(1, 1))) {
    is_near[cbind(cells[[1]] + corner[1], cells[[2]] + corner[2])] <- TRUE
  }
  axes <- lapply(surface$axes, function(axis) {
    rowMeans(matrix(axis[halves(length(axis))], ncol = 2))
  })
  values <- between(surface$values, function(a, b) (a + b) / 2)
  new <- which(between(is_near, `|`) & (row(values) %% 2 == 0 | col(values) %% 2 == 0), TRUE)
  at <- whole_axes(surface$fit, axes)
  values[new] <- density_at(surface$fit, cbind(at[[1]][new[, 1]], at[[2]][new[, 2]]))
  list(axes, values)
}

# From the lowest up. As in ks, a fit's stored levels are used where they serve.
contour_heights <- function(surface, style) {
  if (!is.null(style$abs.cont)) {
    return(style$abs.cont)
  }
  fit <- surface$fit
  prob <- style$cont / 100
  stored <- fit[["cont"]][paste0(100 - style$cont, "%")]
  approx <- style$approx.cont %||% 1
  if (approx == 1 && length(stored) > 0 && !anyNA(stored)) {
    return(unname(stored))
  }
  if (approx == 2) {
    return(grid_levels(surface, prob))
  }
  rows <- level_setting_rows(surface, approx)
  case_levels(fit, rows, prob, rows$heights)
}

# A fit with a grid of its own places its contours as its stored levels are placed.
level_setting_rows <- function(surface, approx) {
  fit <- surface$fit
  if (approx != 0 && !isTRUE(fit$gridded)) {
    return(surface$ranked())
  }
  with_heights(fit, surface$cases, if (levels_use_all_rows(fit, approx)) Inf else level_rows)
}

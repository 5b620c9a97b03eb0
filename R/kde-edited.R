# Kernel fits that other code has edited.
#
# ks::kde.truncate() and many scripts change a fit's `estimate`, `eval.points` or `x`, and keep its
# class. The kernels then no longer describe it. Such a fit is what ks takes every fit to be:
# values on a grid. What cannot be answered from that grid is refused.

fingerprint <- function(fit) {
  parts <- lapply(c("x", "eval.points", "estimate"), function(name) fit[[name]])
  rs_fingerprint(lapply(parts, unlist, use.names = FALSE))
}

# Sets `edited`, or refuses the fit if it is and `edits` are not allowed.
check_edits <- function(fit, edits, name) {
  changed <- fingerprint(fit) != fit[["fingerprint"]]
  # A fit that was stripped of its estimate, to save space, is still its kernels.
  if (!any(if (is.null(fit[["estimate"]])) changed[1] else changed)) {
    return(fit)
  }
  # Saving as text changes the last bits, and so the fingerprint.
  if (agrees_with_kernels(fit)) {
    fit$fingerprint <- fingerprint(fit)
    return(fit)
  }
  if (!edits) {
    abort_edited(name, "Use the fit as it was made, or fit again to the changed rows.")
  }
  fit$edited <- TRUE
  if (NROW(fit[["x"]]) != length(fit$case.weights)) {
    fit[c("case.weights", "counts", "na.action")] <- NULL
  }
  fit
}

# Whether the stored estimate is what the kernels give. Most edits show at its peak or at 100 places
# spread over it, which saves working it all out again.
agrees_with_kernels <- function(fit) {
  if (!has_fitted_layout(fit)) {
    return(FALSE)
  }
  stored <- fit$estimate
  axes <- if (fit$gridded) grid_axes(fit)
  at_entries <- function(at) {
    points <- if (fit$gridded) {
      do.call(cbind, Map(`[`, axes, asplit(arrayInd(at, lengths(axes)), 2)))
    } else {
      as.matrix(fit$eval.points)[at, , drop = FALSE]
    }
    exp(on_complete_rows(points, function(points) log_density(fit, points)))
  }
  matches <- function(values, kept) {
    allowed <- (2 * fit$tol + 1e-8) * if (fit$gridded) max(values) else values
    all(is.na(values) == is.na(kept), abs(kept - values) <= allowed, na.rm = TRUE)
  }
  some <- unique(c(which.max(stored), ceiling(length(stored) * (seq_len(100) * sqrt(2)) %% 1)))
  matches(at_entries(some), stored[some]) &&
    matches(
      if (fit$gridded) c(kernels_on_grid(fit, axes)$grid) else at_entries(seq_along(stored)),
      c(stored)
    )
}

# Whether the rows, the points and the estimate still have the types and sizes of a fit.
has_fitted_layout <- function(fit) {
  is_rows <- function(x, n) is.double(x) && NROW(x) == n && NCOL(x) == length(fit$names)
  stored <- fit[["estimate"]]
  points <- fit[["eval.points"]]
  is.double(stored) &&
    is_rows(fit[["x"]], length(fit$w)) &&
    all(is.finite(to_scale(fit_cases(fit)$x, fit$scale))) &&
    if (isTRUE(fit$gridded)) has_grid(fit) else is_rows(points, length(stored))
}

is_edited <- function(fit) isTRUE(fit[["edited"]])

abort_edited <- function(name, remedy) {
  abort(
    ticked(name),
    " has been edited: its `estimate`, `eval.points` or `x` is not as fitted, ",
    "so its kernels no longer describe it. ",
    remedy
  )
}

# The `axes` of a fit's grid, and the `values` there.
fit_grid <- function(fit) {
  if (!has_grid(fit)) {
    abort_edited("fit", "It also has no grid of values to use in their place.")
  }
  list(axes = grid_axes(fit), values = array(as.double(fit$estimate), lengths(grid_axes(fit))))
}

grid_axes <- function(fit) {
  if (is.list(fit$eval.points)) unname(fit$eval.points) else list(fit$eval.points)
}

has_grid <- function(fit) {
  axes <- grid_axes(fit)
  increasing <- function(axis) is.numeric(axis) && length(axis) > 1 && isTRUE(all(diff(axis) > 0))
  values <- fit[["estimate"]]
  all(
    isTRUE(fit$gridded) && length(axes) == length(fit$names),
    vapply(axes, increasing, NA),
    is.numeric(values) || is.logical(values),
    length(values) == prod(lengths(axes))
  )
}

# Linear on each axis, as in ks. Beyond the grid, ks gives zero, or in one column the end's value.
interpolate_grid <- function(grid, points) {
  d <- length(grid$axes)
  cells <- fractions <- unname(points)
  for (k in seq_len(d)) {
    axis <- grid$axes[[k]]
    cells[, k] <- findInterval(points[, k], axis, all.inside = TRUE)
    fractions[, k] <- (points[, k] - axis[cells[, k]]) / diff(axis)[cells[, k]]
  }
  outside <- rowSums(fractions < 0 | fractions > 1) > 0
  fractions <- pmin(pmax(fractions, 0), 1)
  corners <- grid_points(rep(list(0:1), d))
  values <- numeric(nrow(points))
  for (corner in seq_len(nrow(corners))) {
    weight <- 1
    for (k in seq_len(d)) {
      weight <- weight * if (corners[corner, k] == 1) fractions[, k] else 1 - fractions[, k]
    }
    values <- values + weight * as.vector(grid$values[sweep(cells, 2, corners[corner, ], `+`)])
  }
  if (d > 1) replace(values, outside, 0) else values
}

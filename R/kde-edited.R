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
  if (!edits) {
    abort_edited(name, "Use the fit as it was made, or fit again to the changed rows.")
  }
  fit$edited <- TRUE
  if (NROW(fit[["x"]]) != length(fit$case.weights)) {
    fit[c("case.weights", "counts", "na.action")] <- NULL
  }
  fit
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
  axes <- if (is.list(fit$eval.points)) unname(fit$eval.points) else list(fit$eval.points)
  increasing <- function(axis) is.numeric(axis) && length(axis) > 1 && isTRUE(all(diff(axis) > 0))
  values <- fit[["estimate"]]
  usable <- c(
    isTRUE(fit$gridded) && length(axes) == length(fit$names),
    vapply(axes, increasing, NA),
    is.numeric(values) || is.logical(values),
    length(values) == prod(lengths(axes))
  )
  if (!all(usable)) {
    abort_edited("fit", "It also has no grid of values to use in their place.")
  }
  list(axes = axes, values = array(as.double(values), lengths(axes)))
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

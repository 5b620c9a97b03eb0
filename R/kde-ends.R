# Kernel fits whose columns have bounds, or go round.
#
# What a kernel has beyond a bound is mirrored back, and what it has beyond a circle's turn comes
# in at the other end. Within the ends, that is an ordinary sum over the rows and their *images*.
# Such a fit's `scale` has those `ends`, a column each, and says whether each column `wraps`.

# Images further away than this many standard deviations have under 1e-10 of a kernel's mass inside.
image_reach <- 6.5

# The most values in all the kernels' centres.
most_image_values <- 1e8

has_ends <- function(scale) !is.null(scale[["ends"]])

# The `scale` with the ends that were asked for. `cuts` are where circles have fewest rows.
with_ends <- function(scale, cases, bounds, period) {
  settings <- check_column_settings(cases$x, list(), bounds, period)
  if (all(lengths(c(settings$bounds, settings$period)) == 0)) {
    return(scale)
  }
  if (scale$type != "identity") {
    abort("Give `bounds` or `period`, or else set `positive` or `unit.interval`, not both.")
  }
  of_column <- function(k, type) {
    bounds <- settings$bounds[[k]]
    period <- check_circle(settings$period[[k]], bounds, cases, k, type)
    if (is.null(period)) {
      return(c(check_bounds(bounds, cases, k, type), NA))
    }
    counts <- proportions(cases$w) * observations(cases)
    circle <- call_at_once(rs_circle, x = cases$x[, k], w = counts, period = period)
    c(circle$start + c(0, period), circle$cut)
  }
  found <- mapply(of_column, seq_len(ncol(cases$x)), number_types(ncol(cases$x)))
  c(scale, list(ends = found[1:2, , drop = FALSE], wraps = !is.na(found[3, ]), cuts = found[3, ]))
}

# The rows with each circle opened at its cut. A bandwidth chosen on those does not depend on where
# the angles start.
unrolled <- function(x, scale) {
  for (k in which(scale[["wraps"]] %||% FALSE)) {
    x[, k] <- (x[, k] - scale$cuts[k]) %% diff(scale$ends[, k])
  }
  x
}

is_mirrored <- function(scale) colSums(is.finite(scale$ends)) > 0 & !scale$wraps

# A slanted kernel's mirror image has another slant, so a bounded column's kernel must be upright.
upright <- function(H, scale, x) {
  if (!has_ends(scale)) {
    return(H)
  }
  wide <- sqrt(diag(H)) > 10 * diff(scale$ends)[1, ]
  if (any(wide)) {
    abort(
      columns_of(x, wide),
      ": the bandwidth is over ten times the period, or the distance between the bounds. ",
      "Give it in the column's units."
    )
  }
  slanted <- outer(is_mirrored(scale), is_mirrored(scale), `|`) & row(H) != col(H) & H != 0
  if (any(slanted)) {
    inform(
      columns_of(x, is_mirrored(scale) & colSums(slanted) > 0),
      ": the covariances in `H` are set to zero, since only upright kernels can be mirrored."
    )
  }
  replace(H, slanted, 0)
}

# The rows `x`, brought within the ends of those `columns`.
folded <- function(x, scale, columns = seq_len(ncol(x))) {
  for (k in if (has_ends(scale)) columns) {
    ends <- scale$ends[, k]
    outside <- which(x[, k] < ends[1] | x[, k] > ends[2])
    values <- x[outside, k]
    x[outside, k] <- if (scale$wraps[k]) {
      ends[1] + (values - ends[1]) %% diff(ends)
    } else if (all(is.finite(ends))) {
      pmax(ends[2] - abs((values - ends[1]) %% (2 * diff(ends)) - diff(ends)), ends[1])
    } else {
      2 * ends[is.finite(ends)] - values
    }
  }
  x
}

# The density repeats beyond a turn, and is zero beyond a bound.
wrapped <- function(x, scale) folded(x, scale, which(scale[["wraps"]] %||% FALSE))

clamped <- function(x, scale) {
  if (has_ends(scale)) t(pmin(pmax(t(x), scale$ends[1, ]), scale$ends[2, ])) else x
}

is_within_ends <- function(x, scale) colSums(t(x) < scale$ends[1, ] | t(x) > scale$ends[2, ]) == 0

# The `mixture` with the images of its kernels in those `columns` after them, each with the kernel
# that is its `origin`. Its `mass` is its total weight, over that of the kernels alone.
with_images <- function(mixture, scale, columns = seq_len(ncol(mixture$H))) {
  if (!has_ends(scale)) {
    return(mixture)
  }
  centres <- folded(mixture$centres, scale)
  origin <- seq_len(nrow(centres))
  squares <- numeric(nrow(centres))
  for (k in columns) {
    images <- column_images(centres, k, squares, sqrt(mixture$H[k, k]), scale)
    rows <- c(seq_along(origin), images$rows)
    centres <- centres[rows, , drop = FALSE]
    centres[length(origin) + seq_along(images$rows), k] <- images$values
    origin <- origin[rows]
    squares <- c(squares, images$squares)
  }
  weights <- mixture$weights[origin]
  mass <- sum(weights) / sum(mixture$weights)
  own <- list(centres = centres, weights = weights, origin = origin, mass = mass, scale = scale)
  replace(mixture, names(own), own)
}

# Of the images in column `k`: their `rows` and `values`, and their `squares`, the squared distances
# from within the ends in standard deviations `h`.
column_images <- function(centres, k, squares, h, scale) {
  ends <- scale$ends[, k]
  # On a circle, the nearest image to a point may be half a turn from it.
  slack <- if (scale$wraps[k]) diff(ends) / 2 else 0
  found <- list(rows = integer(), values = numeric(), squares = numeric())
  for (move in image_moves(ends, scale$wraps[k], slack + image_reach * h)) {
    values <- move[["sign"]] * centres[, k] + move[["shift"]]
    further <- squares + (pmax(ends[1] - values - slack, values - ends[2] - slack, 0) / h)^2
    rows <- which(further < image_reach^2)
    found <- Map(c, found, list(rows, values[rows], further[rows]))
    check_limit(
      nrow(centres) + length(found$rows),
      most_image_values %/% ncol(centres),
      "With its images beyond the bounds and periods, the estimate",
      "kernels or more",
      "Name fewer columns in `bounds` and `period`, or use lldensity()."
    )
  }
  found
}

# The `sign` and the `shift` of each image that can lie within `reach` of the `ends`.
image_moves <- function(ends, wraps, reach) {
  move <- function(sign, shift) c(sign = sign, shift = shift)
  if (!all(is.finite(ends))) {
    return(lapply(2 * ends[is.finite(ends)], move, sign = -1))
  }
  steps <- seq_len(ceiling(reach / diff(ends)))
  lapply(c(-steps, steps), function(step) {
    if (wraps || step %% 2 == 0) {
      move(1, step * diff(ends))
    } else {
      move(-1, sum(ends) + step * diff(ends))
    }
  })
}

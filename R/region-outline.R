# A region's intervals or polygons. Draws from the density show where to look for them.

# The nodes on each axis of the first grid, and of the finer ones that are tried in turn.
outline_grids <- c(200, 400, 800)

# An outline is accepted if its volume is this close to that from the draws, beyond three of their
# standard errors.
outline_error <- 0.005

# A grid covers the draws down to this fraction of the level, so that it reaches past the boundary.
outline_margin <- 0.1

# `found` is from region_draws().
with_outlines <- function(region, found) {
  outline <- outliner(region$fit)
  # An outline leaves the atoms out, and the volume keeps their part.
  smooth <- !at_atoms(region$fit, found$x)
  is_outlined <- function(level) any(reaches(found$logs[smooth], level))
  if (is.null(outline) || !all(vapply(region$log.level, is_outlined, NA))) {
    return(region)
  }
  at_atom <- function(level) sum(exp(-found$logs[!smooth & reaches(found$logs, level)]))
  apart <- vapply(region$log.level, at_atom, 0) / length(smooth)
  found <- list(x = found$x[smooth, , drop = FALSE], logs = found$logs[smooth])
  frames <- vector("list", length(region$prob))
  for (k in seq_along(frames)) {
    allowed <- outline_error * region$volume[k] + 3 * region$std.error[k]
    agrees <- function(shape) abs(shape$volume + apart[k] - region$volume[k]) <= allowed
    shape <- outline(region$fit, found, region$log.level[k], agrees)
    volume <- shape$volume + apart[k]
    if (agrees(shape)) {
      region$std.error[k] <- region$std.error[k] + abs(volume - region$volume[k])
      region$volume[k] <- volume
    } else {
      warn_rough_outline(region$prob[k], volume / region$volume[k])
    }
    frames[[k]] <- cbind(prob = rep(region$prob[k], nrow(shape$frame)), shape$frame)
  }
  region[[c("intervals", "polygons")[length(region$names)]]] <- do.call(rbind, frames)
  region
}

# The function that outlines a fit's regions, or NULL if they have no outline.
outliner <- function(fit) {
  kinds <- kind_names(fit_kinds(fit))
  if (length(kinds) == 1 && kinds != "categorical") {
    region_intervals
  } else if (length(kinds) == 2 && all(kinds %in% c("continuous", "atom")) && !has_derived(fit)) {
    region_polygons
  }
}

warn_rough_outline <- function(prob, ratio) {
  warn(
    "The ",
    percent_labels(prob),
    " region has finer detail than its outline can show, so the outline's size is ",
    short(ratio),
    " times the volume. The volume and predict() do not depend on it. ",
    "A wider bandwidth, or a log scale, may help."
  )
}

# Enough to show where the pieces are.
first_draws <- function(x) x[seq_len(min(nrow(x), first_batch * draw_batches)), , drop = FALSE]

# The draws, and the points half way between them, bracket each end.
region_intervals <- function(fit, found, level, agrees) {
  inside <- function(at) {
    points <- cbind(whole_axes(fit, list(at))[[1]])
    reaches(log_height(fit, points), level) & in_one_turn(fit, points)
  }
  at <- sort(unique(c(range(found$x), first_draws(found$x))))
  beyond <- range(at) + c(-1, 1) * if (length(at) > 1) diff(range(at)) else 1
  at <- sort(c(beyond, at, (at[-1] + at[-length(at)]) / 2))
  changes <- diff(c(FALSE, inside(at), FALSE))
  ends <- which(changes != 0)
  entering <- changes[ends] > 0
  bracket <- function(after) at[pmin(pmax(ends - !after, 1), length(at))]
  ends <- bisect(inside, within = bracket(entering), without = bracket(!entering))
  frame <- data.frame(lower = ends[entering], upper = ends[!entering])
  if (fit_kinds(fit)[[1]]$kind != "discrete") {
    return(list(frame = frame, volume = sum(frame$upper - frame$lower)))
  }
  list(frame = round(frame), volume = sum(round(frame$upper) - round(frame$lower) + 1))
}

# The last points inside, on the way from each of `within` to each of `without`. One sum over a
# large sample costs as much for many points as for one, so each round tries many.
bisect <- function(inside, within, without, rounds = 6, steps = 32) {
  for (round in seq_len(rounds)) {
    step <- (without - within) / steps
    tried <- within + outer(step, seq_len(steps - 1))
    left <- cbind(!matrix(inside(c(tried)), nrow(tried)), TRUE)
    within <- within + step * (max.col(left, "first") - 1)
    without <- within + step
  }
  within
}

region_polygons <- function(fit, found, level, agrees) {
  near <- first_draws(found$x[found$logs >= level + log(outline_margin), , drop = FALSE])
  origin <- mean(near[, 1])
  kinds <- fit_kinds(fit)
  # A shear would put the second column's bounds between the nodes.
  slope <- if (any(is.finite(kinds[[2]]$bounds))) 0 else ridge_slope(near)
  shear <- function(x, by) cbind(x[, 1], x[, 2] + by * (x[, 1] - origin))
  near <- shear(near, -slope)
  for (size in outline_grids) {
    axes <- lapply(1:2, function(k) within_bounds(outline_axis(near[, k], size), kinds[[k]]))
    logs <- if (slope == 0) {
      log(density_on_grid(fit, axes))
    } else {
      as_grid(log_density(fit, shear(grid_points(axes), slope)), axes)
    }
    # Next to a density of zero, the boundary is then put part of the way between the nodes.
    frame <- contour_polygons(axes, pmax(logs - level, -10), 0)
    shape <- list(frame = frame, volume = polygon_area(frame))
    if (agrees(shape)) {
      break
    }
  }
  shape$frame$y <- shear(frame[c("x", "y")], slope)[, 2]
  shape
}

# A thin diagonal ridge falls between the nodes of an upright grid, so the grid is sheared along it.
# That leaves areas as they are.
ridge_slope <- function(x) {
  slope <- stats::cov(x[, 1], x[, 2]) / stats::var(x[, 1])
  covered <- function(values) sum(diff(stretches(values, outline_grids[1])))
  across <- x[, 2] - slope * (x[, 1] - mean(x[, 1]))
  if (is.finite(slope) && covered(across) < covered(x[, 2]) / 3) slope else 0
}

# The ends, a column each, of the stretches in which `values` have no gap of several steps, if
# `size` steps cover them all. Far-apart pieces then waste no nodes on the space between them.
stretches <- function(values, size) {
  values <- sort(values)
  gaps <- diff(values)
  split <- logical(length(gaps))
  repeat {
    wider <- gaps > 8 * sum(gaps[!split]) / size
    if (sum(wider) <= sum(split) || sum(wider) > size / 8) {
      return(rbind(values[c(TRUE, split)], values[c(split, TRUE)]))
    }
    split <- wider
  }
}

# Even nodes over each stretch and a little beyond, and more where the draws are dense.
outline_axis <- function(values, size) {
  ends <- stretches(values, size)
  step <- sum(diff(ends)) / size
  even <- lapply(asplit(ends, 2), function(own) {
    c(
      own[1] + step * seq(-2, (own[2] - own[1]) / step + 3),
      c(own) + outer(c(-1, 1), step * 2^(2:4))
    )
  })
  dense <- repeated_quantile(values, NULL, stats::ppoints(size / 4))
  sort(unique(c(unlist(even), dense)))
}

# The density need not fall to zero at a bound, and may be an atom's there.
within_bounds <- function(nodes, kind) {
  inside <- kind$bounds + c(1, -1) * 1e-6 * diff(range(nodes))
  unique(pmin(pmax(nodes, inside[1]), inside[2]))
}

# The vertices of the region where `values` on the grid of `axes` are at least `level`. isoband
# works on the nodes' numbers, so that the units cannot upset its comparisons.
contour_polygons <- function(axes, values, level) {
  numbers <- lapply(axes, seq_along)
  band <- isoband::isobands(numbers[[1]], numbers[[2]], t(values), level, Inf)
  pieces <- unclass(isoband::iso_to_sfg(band)[[1]])
  rings <- unlist(pieces, recursive = FALSE)
  sizes <- vapply(rings, nrow, 0L)
  vertices <- do.call(rbind, c(list(matrix(0, 0, 2)), rings))
  along <- function(k) stats::approx(numbers[[k]], axes[[k]], vertices[, k], rule = 2)$y
  ring <- rep(sequence(lengths(pieces)), sizes)
  piece <- rep(rep(seq_along(pieces), lengths(pieces)), sizes)
  data.frame(piece, ring, hole = ring > 1, x = along(1), y = along(2))
}

# A different number for each ring of these vertices.
ring_numbers <- function(polygons) {
  starts <- function(values) c(TRUE, diff(values) != 0)[seq_along(values)]
  cumsum(Reduce(`|`, lapply(polygons[names(polygons) %in% c("prob", "piece", "ring")], starts)))
}

polygon_area <- function(polygons) {
  holes <- polygons$hole[!duplicated(ring_numbers(polygons))]
  sum(abs(signed_areas(polygons)) * (1 - 2 * holes))
}

# Each ring's area, which is negative if it runs clockwise. It is the shoelace formula, measured
# from the ring's first vertex.
signed_areas <- function(polygons) {
  ring <- ring_numbers(polygons)
  first <- match(ring, ring)
  x <- polygons$x - polygons$x[first]
  y <- polygons$y - polygons$y[first]
  as.vector(rowsum(x * c(y[-1], 0) - y * c(x[-1], 0), ring)) / 2
}

# A region of two columns from a sum over a grid, which needs far fewer points than draws do.
# The log density is a parabola between the nodes, and a grid of every second node gives
# the error.

# The nodes on each axis, in the grids that are tried in turn.
summed_grids <- c(81, 161, 321)

# A grid is accepted if it holds all the mass to within the first, and the second bounds the
# relative error of each volume.
grid_errors <- c(mass = 0.02, volume = 0.005)

# A grid reaches just beyond some thousands of draws, which is too little for a larger region.
largest_summed <- 0.99

# The region's fields; or NULL if no grid serves, or draws cost next to nothing.
region_by_grid <- function(fit, prob) {
  is_suited <- identical(outliner(fit), region_polygons) && is.finite(affordable_draws(fit))
  if (!is_suited || max(prob) > largest_summed) {
    return(NULL)
  }
  x <- even_draws(fit, first_batch / 4)
  for (size in summed_grids) {
    axes <- Map(summed_axis, asplit(x, 2), fit_kinds(fit), size)
    if (min(lengths(lapply(axes, `[[`, "line"))) < 5) {
      return(NULL)
    }
    nodes <- lapply(axes, `[[`, "nodes")
    points <- grid_points(nodes)
    logs <- as_grid(log_density(fit, points), nodes)
    logs <- pmax(logs, max(logs) - 100)
    heights <- logs - log_widths(fit, points)
    fine <- grid_region(axes, logs, heights, prob, every = 1)
    # The error falls at least with the square of the spacing.
    errors <- abs(grid_region(axes, logs, heights, prob, every = 2)$volume - fine$volume) / 3
    if (isTRUE(all(c(abs(fine$mass - 1), max(errors / fine$volume)) < grid_errors))) {
      return(with_grid_polygons(fine, errors, prob))
    }
  }
}

# Its `nodes` are the `line` and then the atoms. A count with few values has a node at each, with a
# `step` around it.
summed_axis <- function(values, kind, size) {
  atoms <- if (kind$kind == "atom") kind$value
  values <- sort(values[!values %in% atoms])
  step <- kind[["step"]]
  if (length(values) < 2) {
    values <- rep(c(values, atoms)[1], 2)
  }
  if (!is.null(step) && diff(range(values)) / step < size) {
    line <- seq(values[1] - 2 * step, values[length(values)] + 2.5 * step, step)
    return(list(nodes = line, line = line, step = step))
  }
  line <- graded_nodes(values, size)
  line <- if (is.null(step)) {
    within_bounds(line, kind)
  } else {
    values[1] + step * round((line - values[1]) / step)
  }
  line <- setdiff(line, atoms)
  list(nodes = c(line, atoms), line = line)
}

# Two thirds are evenly spaced in the normal scores of the ascending `values`, and a third in the
# values themselves. Three more lie beyond each end.
graded_nodes <- function(values, size) {
  scores <- seq(-3.5, 3.5, length.out = 57)
  at <- values[ceiling(stats::pnorm(scores) * length(values))]
  span <- max(at[57] - at[1], 1e-9 * abs(at[1]), 1e-300)
  grade <- scores / 3.5 + (at - at[1]) / span
  nodes <- stats::approx(grade, at, n = size - 6)$y
  gaps <- pmax(c(nodes[3] - nodes[1], nodes[size - 6] - nodes[size - 8]), span / size)
  c(nodes[1] - gaps[1] * c(5, 2, 0.5), nodes, nodes[size - 6] + gaps[2] * c(0.5, 2, 5))
}

# Finer points along an axis, so many `parts` between `every` so many nodes.
# Gives their places `x` on the line,
# the `width` that each stands for, and a function that takes a matrix with a row a node to one with
# a column a point. The atoms come last.
finer_axis <- function(axis, every, parts) {
  if (!is.null(axis[["step"]])) {
    return(list(x = axis$line, width = rep(axis$step, length(axis$line)), fill = t))
  }
  kept <- unique(c(seq(1, length(axis$line), every), length(axis$line)))
  atoms <- setdiff(seq_along(axis$nodes), seq_along(axis$line))
  gaps <- diff(axis$line[kept])
  gap <- c(rep(seq_along(gaps), each = parts), length(gaps))
  fraction <- c(rep(seq_len(parts) - 1, length(gaps)) / parts, 1)
  x <- axis$line[kept[gap]] + fraction * gaps[gap]
  fill <- function(values) {
    slopes <- diff(values[kept, , drop = FALSE]) / gaps
    bends <- rbind(0, diff(slopes) / (gaps[-1] + gaps[-length(gaps)]), 0)
    left <- bends[-nrow(bends), , drop = FALSE]
    right <- bends[-1, , drop = FALSE]
    # Their harmonic mean is near the lesser, so that a cliff makes no ripples.
    bend <- ifelse(left * right > 0, 2 * left * right / (left + right), 0)
    along <- fraction * gaps[gap]
    between <- values[kept[gap], , drop = FALSE] +
      along * (slopes[gap, , drop = FALSE] + (along - gaps[gap]) * bend[gap, , drop = FALSE])
    t(rbind(between, values[atoms, , drop = FALSE]))
  }
  list(x = x, width = c((c(0, diff(x)) + c(diff(x), 0)) / 2, rep(1, length(atoms))), fill = fill)
}

# Gives the grid's `mass`; each `log.level`, and its `fall` for a unit more of volume; each
# `volume`, and the part of that which is `at.atoms`; and the `heights` on the finer `axes`.
grid_region <- function(axes, logs, heights, prob, every) {
  # Along an atom or a step, each point holds far more of the mass.
  is_smooth <- vapply(
    axes,
    function(axis) is.null(axis[["step"]]) && identical(axis$nodes, axis$line),
    NA
  )
  finer <- Map(finer_axis, axes, every, every * ifelse(rev(is_smooth), 2, 8))
  filled <- function(values) finer[[2]]$fill(finer[[1]]$fill(values))
  has_atoms <- !identical(logs, heights)
  heights <- filled(heights)
  masses <- exp(if (has_atoms) filled(logs) else heights) *
    outer(finer[[1]]$width, finer[[2]]$width)
  volumes <- masses / exp(heights)
  mass <- sum(masses)
  # What a grid misses is a spike, and so lies inside.
  masses[which.max(heights)] <- masses[which.max(heights)] + max(1 - mass, 0)
  near <- pmin(prob, 1 - prob) / 4
  levels <- -repeated_quantile(-c(heights), c(masses), c(prob, prob - near, prob + near), type = 1)
  levels <- matrix(levels, ncol = 3)
  is_atom <- lapply(finer, function(own) seq_along(own$width) > length(own$x))
  inside <- function(volumes) {
    vapply(levels[, 1], function(level) sum(volumes[reaches(heights, level)]), 0)
  }
  list(
    mass = mass,
    log.level = levels[, 1],
    fall = exp(levels[, 1]) * (levels[, 2] - levels[, 3]) / (2 * near),
    volume = inside(volumes),
    at.atoms = inside(volumes * outer(is_atom[[1]], is_atom[[2]], `|`)),
    heights = heights,
    axes = Map(function(own, axis) list(x = own$x, step = axis[["step"]]), finer, axes)
  )
}

with_grid_polygons <- function(found, errors, prob) {
  # A step is flat up to its edges.
  edges <- function(axis) {
    sides <- c(-1, 1) * axis[["step"]] * 0.499999
    at <- rep(seq_along(axis$x), each = max(1, length(sides)))
    list(at = at, x = axis$x[at] + if (length(sides) > 0) sides else 0)
  }
  edges <- lapply(found$axes, edges)
  heights <- found$heights[edges[[1]]$at, edges[[2]]$at, drop = FALSE]
  outline <- function(level) contour_polygons(lapply(edges, `[[`, "x"), heights - level, -tied_logs)
  volume_of <- function(frames) vapply(frames, polygon_area, 0) + found$at.atoms
  # Counting whole cells errs in the mass and the volume alike, so it is the level that is off.
  excess <- volume_of(lapply(found$log.level, outline)) - found$volume
  levels <- found$log.level + found$fall * excess * (abs(excess) > 1e-4 * found$volume)
  frames <- lapply(levels, outline)
  volume <- volume_of(frames)
  labelled <- Map(function(prob, frame) cbind(prob = rep(prob, nrow(frame)), frame), prob, frames)
  list(
    log.level = levels,
    volume = volume,
    std.error = errors + abs(volume - found$volume),
    polygons = if (all(vapply(frames, nrow, 0) > 0)) do.call(rbind, labelled)
  )
}

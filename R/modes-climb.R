# Climbing from rows to the modes of any fit. The steps are ours, but for mean shift and the pattern
# search of Hooke and Jeeves (1961).

# Up to so many pairs of a row and a kernel, each row makes its own climb. That takes a few seconds.
most_climbing_pairs <- 4e8

# The rows among which each looks for a higher one.
climbing_neighbours <- 10

# Where the way from one end of a climb to another is tried for a dip. A true mode has one close by.
dip_probes <- c(1 / 64, 1 / 16, 1 / 4, 1 / 2, 3 / 4)

# A dip in the log density that is lost in the error of a mean shift, and of a search.
least_dips <- c(shift = 1e-9, search = 1e-3)

# The steps of a search, in each column's spread: the first and longest, and those at which it stops
# to join the climbs that have met.
first_step <- 0.05
last_steps <- c(2e-3, 1e-5)
most_search_rounds <- 100

# What a climb needs to know of a fit: its `kinds` and `spreads`, and whether mean `shifts` serve.
new_terrain <- function(fit, cases) {
  shifts <- inherits(fit, "wkde") && !is_raked(fit) && fit$scale$type == "identity"
  kinds <- fit_kinds(fit)
  free <- which(!is.na(cases$x[1, ]))
  cases$x[, -free] <- 0
  spreads <- if (shifts) fit$h else column_spreads(fit, cases)
  list(fit = fit, kinds = kinds, free = free, spreads = spreads, shifts = shifts)
}

terrain_heights <- function(terrain, x, tol = 0) {
  heights <- log_density(terrain$fit, x, tol) - log_widths(terrain$fit, x)
  replace(heights, is.na(heights), -Inf)
}

# Gives the modes `x`, and the one that each row has `reached`.
climb <- function(terrain, x, most_pairs = most_climbing_pairs) {
  ranked <- do.call(order, columns_as_list(x[, terrain$free, drop = FALSE]))
  sorted <- x[ranked, terrain$free, drop = FALSE]
  is_new <- c(TRUE, rowSums(sorted[-1, , drop = FALSE] != sorted[-nrow(x), , drop = FALSE]) > 0)
  state <- list(x = x[ranked[is_new], , drop = FALSE], reached = cumsum(is_new)[order(ranked)])
  if (!terrain$shifts || as.double(nrow(state$x)) * nrow(x) > most_pairs) {
    state <- joined(state, uphill(terrain, state$x, are_ends = FALSE))
  }
  for (last in if (terrain$shifts) 0 else last_steps) {
    state$x <- if (terrain$shifts) {
      mean_shift(terrain$fit, state$x)
    } else {
      searched(terrain, state$x, last)
    }
    repeat {
      before <- nrow(state$x)
      state <- joined(state, uphill(terrain, state$x, are_ends = TRUE))
      if (nrow(state$x) == before) break
    }
  }
  state
}

mean_shift <- function(fit, x) {
  starts <- wrapped(x, fit$scale)
  folded(call_rust(rs_mean_shift, mixture = fit_mixture(fit), points = starts), fit$scale)
}

# Keeps the points that are their own `parents`, and leads the rows on to those.
joined <- function(state, parents) {
  while (any(parents[parents] != parents)) {
    parents <- parents[parents]
  }
  tops <- unique(parents)
  list(x = state$x[tops, , drop = FALSE], reached = match(parents, tops)[state$reached])
}

# Coordinates in which nearness can be measured. Two levels are about two spreads apart.
embedded <- function(terrain, x) {
  of_column <- function(k) {
    kind <- terrain$kinds[[k]]
    if (kind$kind == "categorical") {
      return(outer(x[, k], seq_len(min(kind$value, most_levels)), `==`))
    }
    radius <- kind[["period"]] / (2 * pi)
    own <- if (length(radius) == 0) {
      x[, k]
    } else {
      radius * cbind(cos(x[, k] / radius), sin(x[, k] / radius))
    }
    own / terrain$spreads[k]
  }
  z <- do.call(cbind, lapply(terrain$free, of_column)) + 0
  is_slanted <- terrain$shifts && ncol(z) == ncol(x)
  if (is_slanted) {
    t(backsolve(chol(stats::cov2cor(as.matrix(terrain$fit$H))), t(z), transpose = TRUE))
  } else {
    z
  }
}

# For each point, a higher one nearby with no dip on the way; or else itself. Rows choose the
# steepest, and the ends of climbs the nearest.
uphill <- function(terrain, x, are_ends) {
  own <- seq_len(nrow(x))
  tol <- if (are_ends) 0 else terrain$fit[["tol"]]
  heights <- terrain_heights(terrain, x, tol)
  z <- embedded(terrain, x)
  count <- min(climbing_neighbours + 1, nrow(x))
  near <- matrix(call_rust(rs_nearest, x = z, points = z, count = count), count)
  ranks <- rank(heights, ties.method = "first")
  parents <- own
  best <- rep(-Inf, nrow(x))
  for (other in asplit(near, 1)) {
    distances <- sqrt(rowSums((z[other, , drop = FALSE] - z)^2))
    merits <- if (are_ends) -distances else (heights[other] - heights) / distances
    better <- which(ranks[other] > ranks & merits > best)
    parents[better] <- other[better]
    best[better] <- merits[better]
  }
  least <- heights - least_dips[[if (terrain$shifts) "shift" else "search"]]
  for (fraction in if (are_ends) dip_probes else 0.5) {
    linked <- which(parents != own)
    ends <- lapply(list(linked, parents[linked]), function(rows) x[rows, , drop = FALSE])
    probes <- moved(terrain, ends[[1]], fraction * way_between(terrain, ends[[1]], ends[[2]]))
    is_level <- kind_names(terrain$kinds) == "categorical"
    probes[, is_level] <- ends[[2]][, is_level]
    dipping <- linked[terrain_heights(terrain, probes, tol) < least[linked]]
    parents[dipping] <- dipping
  }
  parents
}

# The differences in the numbers, the short way round each circle.
way_between <- function(terrain, from, to) {
  way <- to - from
  for (k in terrain$free) {
    period <- terrain$kinds[[k]][["period"]]
    way[, k] <- if (is.null(period)) way[, k] else (way[, k] + period / 2) %% period - period / 2
  }
  way[, kind_names(terrain$kinds) == "categorical"] <- 0
  way
}

# The points `x` moved about that `way`: counts by whole steps, and circles within their turns.
moved <- function(terrain, x, way) {
  for (k in terrain$free) {
    kind <- terrain$kinds[[k]]
    step <- count_step(kind)
    x[, k] <- x[, k] + if (step > 0) step * round(way[, k] / step) else way[, k]
    if (!is.null(kind[["period"]])) {
      outside <- x[, k] < kind$bounds[1] | x[, k] >= kind$bounds[2]
      x[outside, k] <- kind$bounds[1] + (x[outside, k] - kind$bounds[1]) %% kind$period
    }
  }
  x
}

# Each point climbs until no step of `last` spreads gains. A round tries each column alone; then all
# the steps that gained together, and those with the last two rounds' way again.
searched <- function(terrain, x, last) {
  heights <- terrain_heights(terrain, x)
  steps <- rep(min(first_step, 500 * last), nrow(x))
  before <- x
  for (round in seq_len(most_search_rounds)) {
    active <- which(steps >= last)
    if (length(active) == 0) {
      break
    }
    from <- x[active, , drop = FALSE]
    single <- single_moves(terrain, from, steps[active], with_jumps = round %% 4 == 1)
    tried <- tried_points(terrain, single, length(active))
    gaining <- which(tried > heights[active], arr.ind = TRUE)
    ways <- way_between(
      terrain,
      from[gaining[, 1], , drop = FALSE],
      single[which(tried > heights[active]), , drop = FALSE]
    )
    together <- rowsum(rbind(0 * from, ways), c(seq_along(active), gaining[, 1]))
    onward <- together + way_between(terrain, before[active, , drop = FALSE], from)
    joint <- do.call(
      rbind,
      lapply(list(together, onward, 2 * onward), moved, terrain = terrain, x = from)
    )
    tried <- cbind(tried, tried_points(terrain, joint, length(active)))
    best <- seq_along(active) + length(active) * (max.col(tried, "first") - 1)
    gains <- tried[best] > heights[active]
    before[active, ] <- from
    x[active[gains], ] <- rbind(single, joint)[best[gains], ]
    heights[active[gains]] <- tried[best[gains]]
    steps[active] <- pmin(steps[active] * ifelse(gains, 1.25, 0.25), first_step)
  }
  x
}

# The heights of some moves of `count` points, a column a move.
tried_points <- function(terrain, points, count) matrix(terrain_heights(terrain, points), count)

# The points `x` after each move of one column in turn: a step either way, or a jump to a level or
# an atom.
single_moves <- function(terrain, x, steps, with_jumps) {
  of_column <- function(k) {
    kind <- terrain$kinds[[k]]
    way <- 0 * x
    way[, k] <- pmax(steps * terrain$spreads[k], count_step(kind))
    jumps <- if (kind$kind == "categorical") seq_len(kind$value) else kind[["value"]]
    c(
      if (kind$kind != "categorical") list(moved(terrain, x, way), moved(terrain, x, -way)),
      if (with_jumps || kind$kind == "categorical" && kind$value <= most_levels) {
        lapply(jumps, function(value) `[<-`(x, , k, value))
      }
    )
  }
  do.call(
    rbind,
    c(list(x[0, , drop = FALSE]), unlist(lapply(terrain$free, of_column), recursive = FALSE))
  )
}

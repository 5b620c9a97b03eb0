# Generated shapes, labelled by construction. Each family is a function of a number of rows, and
# gives a list of groups. A group named `background` has the label 0.

blur <- function(points, noise) points + noise * stats::rnorm(length(points))
moved <- function(points, ...) sweep(points, 2, c(...), `+`)
blob <- function(n, centre, spread = 1, angle = 0) {
  z <- t(matrix(stats::rnorm(round(n) * length(centre)), length(centre)) * spread)
  z[, 1:2] <- z[, 1:2] %*% rbind(c(cospi(angle), sinpi(angle)), c(-sinpi(angle), cospi(angle)))
  moved(z, centre)
}
arc <- function(n, radius, from, to, noise) {
  angle <- stats::runif(n, from, to)
  blur(radius * cbind(cospi(angle), sinpi(angle)), noise)
}
box <- function(n, lower, upper) t(matrix(stats::runif(n * length(lower), lower, upper), ncol = n))
disc <- function(n, radius) arc(n, radius * sqrt(stats::runif(n)), 0, 2, 0)
sphere <- function(n, radius, d) {
  z <- matrix(stats::rnorm(n * d), n)
  radius * z / sqrt(rowSums(z^2))
}
path <- function(n, corners, noise) {
  along <- c(0, cumsum(sqrt(rowSums(diff(corners)^2))))
  at <- stats::runif(n, 0, max(along))
  blur(apply(corners, 2, function(values) stats::approx(along, values, at)$y), noise)
}
moons <- function(n, noise) {
  list(arc(n / 2, 1, 0, 1, noise), moved(arc(n / 2, 1, 1, 2, noise), 1, 0.5))
}
with_noise_columns <- function(groups, count, spread = 1) {
  lapply(groups, function(own) {
    cbind(own, matrix(stats::rnorm(nrow(own) * count, 0, spread), ncol = count))
  })
}

# These were in view when the defaults were chosen.
tuning_shapes <- list(
  moons = function(n) moons(n, stats::runif(1, 0.05, 0.12)),
  circles = function(n) list(arc(n / 2, 1, 0, 2, 0.06), arc(n / 2, 0.5, 0, 2, 0.06)),
  target = function(n) {
    list(blob(n / 4, c(0, 0), 0.3), arc(n / 4, 2, 0, 2, 0.1), arc(n / 2, 3.2, 0, 2, 0.1))
  },
  spirals = function(n) {
    lapply(0:1, function(arm) {
      t <- sqrt(stats::runif(n / 2, 0.3, 7))
      blur(t * cbind(cospi(t + arm), sinpi(t + arm)), 0.07)
    })
  },
  slanted = function(n) lapply(0:2, function(k) blob(n / 3, c(4 * k, k %% 2), c(3, 0.45), 0.3)),
  spreads = function(n) {
    list(blob(n / 3, c(0, 0), 1), blob(n / 3, c(8, 3), 2.5), blob(n / 3, c(14, 12), 0.5))
  },
  lattice = function(n) lapply(0:8, function(k) blob(n / 9, 4.5 * c(k %% 3, k %/% 3))),
  waves = function(n) {
    lapply(0:2, function(k) {
      t <- stats::runif(n / 3, 0, 3)
      blur(cbind(t, 0.4 * sinpi(t) + 0.9 * k), 0.07)
    })
  },
  corners = function(n) {
    turns <- list(c(1, 1), c(1, -1), c(-1, 1), c(-1, -1))
    lapply(turns, function(turn) t(t(path(n / 4, rbind(c(1, 5), c(1, 1), c(5, 1)), 0.2)) * turn))
  },
  slabs = function(n) {
    list(box(n / 2, c(0, 0), c(6, 2)), box(n / 4, c(0, 3), c(2, 6)), box(n / 4, c(3, 3), c(6, 5)))
  },
  cluttered = function(n) {
    c(moons(0.9 * n, 0.06), list(background = box(n / 10, c(-1.5, -1), c(2.5, 1.5))))
  },
  shells = function(n) list(blur(sphere(n / 3, 1, 3), 0.15), blur(sphere(2 * n / 3, 3, 3), 0.15)),
  dumbbell = function(n) {
    neck <- box(n / 30, c(1, -0.1), c(2.5, 0.1))
    list(disc(n / 2, 1), moved(disc(n / 2, 1), 3.5, 0), background = neck)
  },
  diluted = function(n) with_noise_columns(moons(n, 0.06), 1),
  heavy = function(n) {
    lapply(0:3, function(k) {
      moved(blob(n / 4, c(0, 0, 0)) / sqrt(stats::rchisq(n / 4, 3) / 3), 8 * (1:3 == k))
    })
  },
  ring_and_blobs = function(n) {
    list(arc(n / 2, 10, 0, 2, 0.5), blob(n / 4, c(-2.2, 0)), blob(n / 4, c(2.2, 0)))
  }
)

# These were written with those, and first run once the defaults were fixed.
fresh_shapes <- list(
  pinwheel = function(n) {
    lapply(1:5, function(arm) {
      z <- blob(n / 5, c(1, 0), c(0.3, 0.05))
      angle <- 2 * pi * arm / 5 + 0.25 * exp(z[, 1])
      cbind(z[, 1] * cos(angle) - z[, 2] * sin(angle), z[, 1] * sin(angle) + z[, 2] * cos(angle))
    })
  },
  face = function(n) {
    eyes <- lapply(c(-0.4, 0.4), function(at) blob(n / 8, c(at, 0.35), 0.07))
    c(eyes, list(arc(n / 4, 0.55, 1.15, 1.85, 0.03), arc(n / 2, 1.1, 0, 2, 0.03)))
  },
  links = function(n) {
    ring <- function() cbind(arc(n / 2, 1, 0, 2, 0), 0)
    list(blur(ring(), 0.1), blur(moved(ring()[, c(1, 3, 2)], 1, 0, 0), 0.1))
  },
  helices = function(n) {
    lapply(0:1, function(k) {
      t <- stats::runif(n / 2, 0, 3)
      blur(cbind(cospi(t + k), sinpi(t + k), t), 0.08)
    })
  },
  letters = function(n) {
    list(
      path(n / 3, rbind(c(0, 4), c(2, 4), c(0, 0), c(2, 0)), 0.12),
      path(n / 3, rbind(c(3.2, 4), c(3.2, 0), c(5, 0), c(5, 4)), 0.12),
      path(n / 3, rbind(c(6.2, 4), c(7.2, 0), c(8.2, 4)), 0.12)
    )
  },
  bowls = function(n) {
    lapply(0:1, function(k) {
      t <- stats::rnorm(n / 2)
      blur(cbind(t, t^2 / 2 + 2.5 * k), 0.25)
    })
  },
  mouse = function(n) {
    list(disc(0.7 * n, 2), blob(0.15 * n, c(-2.2, 2.2), 0.35), blob(0.15 * n, c(2.2, 2.2), 0.35))
  },
  sizes = function(n) {
    Map(blob, n * c(0.7, 0.2, 0.06, 0.04), list(c(0, 0), c(6, 0), c(0, 6), c(6, 6)))
  },
  scattered = function(n) {
    centres <- 5.5 * moved(cbind(0:11 %% 4 + 0:11 %/% 4 %% 2 / 2, 0:11 %/% 4), 0, 0)
    lapply(1:12, function(k) blob(n / 12, centres[k, ], stats::runif(2, 0.5, 1.3), stats::runif(1)))
  },
  gammas = function(n) {
    lapply(0:2, function(k) {
      moved(matrix(stats::rgamma(4 * (n %/% 3), 2), ncol = 4), 7 * (1:4 == k))
    })
  },
  crescent = function(n) {
    list(disc(n / 3, 1), arc(2 * n / 3, stats::runif(2 * n / 3, 1.7, 2.5), 0.9, 2.1, 0))
  },
  frames = function(n) {
    square <- rbind(c(-1, -1), c(-1, 1), c(1, 1), c(1, -1), c(-1, -1))
    list(path(n / 3, square, 0.08), path(2 * n / 3, 2 * square, 0.08))
  },
  mist = function(n) {
    blobs <- lapply(0:4, function(k) blob(0.15 * n, 6 * c(cospi(0.4 * k), sinpi(0.4 * k)), 0.7))
    c(blobs, list(background = box(n / 4, c(-11, -11), c(11, 11))))
  },
  sheets = function(n) lapply(0:2, function(k) blur(box(n / 3, c(0, 0, k), c(4, 4, k)), 0.1))
)

# Each of the `families` at each of the `sizes`, as a list of `x` and `label`.
shape_sets <- function(families, sizes = c(360, 720, 1800), seed = 1) {
  cases <- expand.grid(n = sizes, family = names(families), stringsAsFactors = FALSE)
  make <- function(n, family, at) {
    set.seed(1000 * seed + at)
    groups <- families[[family]](n)
    labels <- replace(seq_along(groups), names(groups) %in% "background", 0)
    list(x = unname(do.call(rbind, groups)), label = rep(labels, vapply(groups, nrow, 0)))
  }
  stats::setNames(
    Map(make, cases$n, cases$family, seq_len(nrow(cases))),
    paste(cases$family, cases$n)
  )
}

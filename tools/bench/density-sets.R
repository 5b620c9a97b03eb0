# Known densities for the accuracy benchmark, each with `draw(n)` and `density(x)`.
# Whole families are set aside, so that none of those has a near copy among the tuning ones.

# The paper's cases differ also in sample size and model order; these are its distinct densities.
paper_densities <- function() {
  cases <- llkde:::check_cases(1:54)
  cases <- cases[!duplicated(lapply(cases, `[`, c("mix", "components")))]
  densities <- lapply(cases, function(case) {
    list(draw = function(n) llkde:::draw_case(case, n), density = function(x) {
      llkde:::case_density(case, x)
    })
  })
  setNames(densities, paste0("case_", vapply(cases, `[[`, 0L, "id")))
}

# A density given column by column, each as a function of those before it. A column is a list of a
# distribution's name and a function that gives its parameters.
chained <- function(...) {
  columns <- list(...)
  use <- function(prefix, k, first, x) {
    do.call(
      paste0(prefix, columns[[k]][[1]]),
      c(list(first), columns[[k]][[2]](x[, seq_len(k - 1), drop = FALSE]))
    )
  }
  list(
    draw = function(n) {
      Reduce(function(x, k) cbind(x, use("r", k, n, x)), seq_along(columns), matrix(0, n, 0))
    },
    density = function(x) {
      Reduce(`*`, lapply(seq_along(columns), function(k) use("d", k, x[, k], x)))
    }
  )
}

fixed <- function(name, ...) list(name, function(x) list(...))
around <- function(mean, sd) list("norm", function(x) list(mean(x), sd))

# The same density after a fixed rotation, so that no column is special.
rotated <- function(base, d) {
  turn <- qr.Q(qr(matrix(sin(seq_len(d^2)^2), d)))
  list(draw = function(n) base$draw(n) %*% turn, density = function(x) base$density(x %*% t(turn)))
}

# Normal columns tilted by `tilt(x)`, which lies in [0, 2] and has mean 1.
tilted <- function(d, tilt) {
  list(
    draw = function(n) {
      x <- matrix(rnorm(4 * n * d), ncol = d)
      x[runif(4 * n, 0, 2) < tilt(x), ][seq_len(n), ]
    },
    density = function(x) exp(rowSums(dnorm(x, log = TRUE))) * tilt(x)
  )
}

shell <- function(d, radius, sd) {
  list(
    draw = function(n) {
      x <- matrix(rnorm(n * d), n)
      x / sqrt(rowSums(x^2)) * rnorm(n, radius, sd)
    },
    density = function(x) {
      r <- sqrt(rowSums(x^2))
      dnorm(r, radius, sd) * gamma(d / 2) / (2 * pi^(d / 2) * r^(d - 1))
    }
  )
}

dirichlet <- function(shapes) {
  list(
    draw = function(n) {
      proportions(matrix(rgamma(n * length(shapes), rep(shapes, each = n)), n), 1)[, -1]
    },
    density = function(x) {
      exp(
        drop(log(cbind(1 - rowSums(x), x)) %*% (shapes - 1)) +
          lgamma(sum(shapes)) -
          sum(lgamma(shapes))
      )
    }
  )
}

clayton <- function(d, theta) {
  list(
    draw = function(n) qnorm((1 + matrix(rexp(n * d), n) / rgamma(n, 1 / theta))^(-1 / theta)),
    density = function(x) {
      u <- pnorm(x)
      prod(1 + theta * seq_len(d - 1)) *
        exp(rowSums(dnorm(x, log = TRUE) - (theta + 1) * log(u))) *
        (rowSums(u^-theta) - d + 1)^(-d - 1 / theta)
    }
  )
}

other_densities <- function() {
  normal <- fixed("norm")
  lognormal <- list("lnorm", function(x) list(0.6 * log(x[, ncol(x)]), 0.6))
  list(
    banana = chained(
      normal,
      around(function(x) x[, 1]^2, 0.5),
      normal,
      around(function(x) x[, 3], 1)
    ),
    cube = chained(fixed("unif"), fixed("unif"), fixed("unif")),
    dirichlet = dirichlet(c(2, 1.5, 3, 1, 4)),
    lognormal = chained(fixed("lnorm", 0, 0.8), lognormal, lognormal, lognormal, lognormal),
    three_way = tilted(3, function(x) 1 + tanh(3 * x[, 1] * x[, 2] * x[, 3])),
    product = chained(normal, normal, around(function(x) x[, 1] * x[, 2], 0.5), normal),
    ring = shell(2, 3, 0.35),
    wave = chained(
      fixed("unif", -3, 3),
      around(function(x) sin(2 * x[, 1]), 0.3),
      fixed("gamma", 3)
    ),
    turned_banana = rotated(
      chained(normal, around(function(x) 0.8 * x[, 1]^2, 0.6), fixed("logis"), normal, normal),
      5
    ),
    turned_exponentials = rotated(
      chained(fixed("exp"), fixed("exp"), fixed("gamma", 2), fixed("beta", 2, 2)),
      4
    ),
    funnel = chained(
      normal,
      list("norm", function(x) list(0, exp(x[, 1] / 2))),
      list("norm", function(x) list(0, exp(x[, 1] / 2)))
    ),
    sphere = shell(3, 3, 0.4),
    clayton = clayton(4, 2),
    ripples = tilted(2, function(x) 1 + sin(3 * x[, 1]) * sin(3 * x[, 2])),
    helix = chained(
      fixed("beta", 2, 2),
      around(function(x) cos(9 * x[, 1]), 0.25),
      around(function(x) sin(9 * x[, 1]), 0.25)
    ),
    mixed_eight = chained(
      fixed("gamma", 2),
      fixed("beta", 2, 5),
      normal,
      around(function(x) x[, 1] - x[, 3], 1),
      fixed("t", 4),
      list("lnorm", function(x) list(x[, 3] / 2, 0.4)),
      fixed("unif"),
      around(function(x) 3 * x[, 7], 1)
    ),
    gamma_chain = chained(
      fixed("gamma", 2),
      list("gamma", function(x) list(1 + x[, 1])),
      list("exp", function(x) list(1 / x[, 2]))
    ),
    triangle = chained(fixed("beta", 2, 1), list("unif", function(x) list(0, x[, 1])))
  )
}

# Equal parts of normals, whose means are the rows of `means`. `root(k)` is a variance's root.
normal_mixture <- function(means, root) {
  parts <- seq_len(nrow(means))
  list(
    draw = function(n) {
      x <- matrix(rnorm(n * ncol(means)), n)
      part <- sample(parts, n, TRUE)
      for (k in unique(part)) {
        x[part == k, ] <- sweep(x[part == k, , drop = FALSE] %*% root(k), 2, means[k, ], `+`)
      }
      x
    },
    density = function(x) {
      each <- lapply(parts, function(k) {
        z <- sweep(x, 2, means[k, ]) %*% solve(root(k))
        exp(rowSums(dnorm(z, log = TRUE))) / abs(det(root(k)))
      })
      Reduce(`+`, each) / length(parts)
    }
  )
}

# In proportion to exp(-r^power), for a distance r in correlated columns.
power_exponential <- function(d, power) {
  root <- chol((1 + diag(d)) / 2)
  list(
    draw = function(n) {
      x <- matrix(rnorm(n * d), n)
      (x / sqrt(rowSums(x^2)) * rgamma(n, d / power)^(1 / power)) %*% root
    },
    density = function(x) {
      r <- sqrt(rowSums((x %*% solve(root))^2))
      exp(-r^power) * power * gamma(d / 2) / (2 * pi^(d / 2) * gamma(d / power) * det(root))
    }
  )
}

# These were written after the estimates were.
later_densities <- function() {
  turns <- seq(1.5, 11, length.out = 60)
  list(
    five_normals = normal_mixture(3 * matrix(sin(1:20), 5), function(k) {
      chol(toeplitz(((k - 3) / 3)^(0:3))) * (0.4 + k / 8)
    }),
    cross = normal_mixture(matrix(0, 2, 3), function(k) chol(toeplitz(c(0.9, -0.9)[k]^(0:2)))),
    spiral = normal_mixture(turns * cbind(cos(turns), sin(turns)), function(k) diag(0.9, 2)),
    pointed = power_exponential(4, 1),
    flat_topped = power_exponential(3, 6)
  )
}

# Noise with a mean of zero and a standard deviation of one.
noises <- list(
  gamma = list(
    draw = function(n) (rgamma(n, 3) - 3) / sqrt(3),
    density = function(e) sqrt(3) * dgamma(3 + sqrt(3) * e, 3)
  ),
  two_peaks = list(
    draw = function(n) rnorm(n, sample(c(-0.9, 0.9), n, TRUE), sqrt(0.19)),
    density = function(e) (dnorm(e, -0.9, sqrt(0.19)) + dnorm(e, 0.9, sqrt(0.19))) / 2
  ),
  gumbel = list(
    draw = function(n) (digamma(1) - log(rexp(n))) * sqrt(6) / pi,
    density = function(e) {
      z <- e * pi / sqrt(6) - digamma(1)
      exp(-z - exp(-z)) * pi / sqrt(6)
    }
  ),
  uneven_peaks = list(
    draw = function(n) rnorm(n, sample(c(-0.6, 1.4), n, TRUE, c(0.7, 0.3)), 0.4),
    density = function(e) 0.7 * dnorm(e, -0.6, 0.4) + 0.3 * dnorm(e, 1.4, 0.4)
  )
)

# The first column is normal. Each other is a `curve` of the one or two before it, plus `noise`.
linked <- function(curve, noise, d, parents, sd) {
  centre <- function(x, k) {
    from <- max(1, k - parents):(k - 1)
    rowSums(curve(x[, from, drop = FALSE])) / sqrt(length(from))
  }
  list(
    draw = function(n) {
      add <- function(x, k) cbind(x, centre(x, k) + sd * noise$draw(n))
      Reduce(add, 2:d, cbind(rnorm(n)))
    },
    density = function(x) {
      each <- lapply(2:d, function(k) noise$density((x[, k] - centre(x, k)) / sd) / sd)
      Reduce(`*`, each, dnorm(x[, 1]))
    }
  )
}

# A family is a curve. Those set aside have noises of their own too.
linked_densities <- function() {
  curves <- list(
    bowl = function(x) 2 * sqrt(1 + x^2) - 2.7,
    sine = function(x) 1.2 * sin(1.5 * x),
    step = function(x) 1.2 * tanh(2 * x),
    bump = function(x) 2.5 * exp(-x^2) - 1.4,
    hinge = function(x) 1.5 * pmax(x, -0.3 * x) - 0.8
  )
  designs <- data.frame(d = c(3, 4, 5, 4), parents = c(1, 1, 2, 2), sd = c(0.4, 0.6, 0.5, 0.4))
  sets <- lapply(names(curves), function(family) {
    held_out <- !family %in% c("bowl", "sine")
    own <- rep(names(noises)[1:2 + 2 * held_out], 2)
    made <- .mapply(linked, c(list(noises[own]), designs), list(curve = curves[[family]]))
    made <- lapply(made, c, kind = "linked", family = family, held_out = held_out)
    setNames(made, paste0(family, "_", 1:4))
  })
  unlist(sets, recursive = FALSE)
}

# The members of each family that has several. Any other density is a family of its own.
density_families <- list(
  normal = paste0("case_", c(10, 14, 19, 20, 21)),
  skew_normal = paste0("case_", c(12, 16, 18, 25)),
  skew_t_mixture = paste0("case_", c(1, 5, 7, 29)),
  student = paste0("case_", c(9, 22, 23, 48)),
  skew_t = paste0("case_", c(24, 54)),
  skew_normal_mixture = paste0("case_", c(3, 27, 31)),
  banana = c("banana", "turned_banana"),
  shell = c("ring", "sphere"),
  wave = c("wave", "helix"),
  tilted = c("three_way", "ripples"),
  simplex = c("dirichlet", "triangle"),
  normal_mixture = c("five_normals", "cross", "spiral"),
  power_exponential = c("pointed", "flat_topped")
)

# Gives each set its `kind` and `family`, and says whether that family is among those `aside`.
by_family <- function(sets, kind, aside = character()) {
  known <- setNames(
    rep(names(density_families), lengths(density_families)),
    unlist(density_families)
  )
  families <- ifelse(names(sets) %in% names(known), known[names(sets)], names(sets))
  mark <- function(set, family) c(set, kind = kind, family = family, held_out = family %in% aside)
  Map(mark, sets, families)
}

others_by_family <- function() by_family(other_densities(), "other", c("simplex", "product"))

# For lldensity(), each of the paper's families has a member that was tuned on.
density_sets <- function() {
  c(
    by_family(paper_densities(), "paper"),
    others_by_family(),
    by_family(later_densities(), "later", c("normal_mixture", "power_exponential")),
    linked_densities()[c("step_2", "bump_1", "hinge_3")]
  )
}

raking_sets <- function() {
  paper <- by_family(paper_densities(), "paper", c("student", "skew_t", "skew_normal_mixture"))
  c(paper[unlist(density_families[1:6])], linked_densities(), others_by_family())
}

# The total variation distance, from the estimate and the truth at draws from the truth.
total_variation <- function(estimate, truth) mean(pmax(0, 1 - estimate / truth))

# The density whose modes are the clusters, and the coordinates in which it is estimated.
#
# A landscape holds `z`, the rows in those coordinates, with their `log.density`; the `smoothing`;
# the `space` that maps data there (NULL for the data's own); the effective `dimension`; and the
# estimate itself, as a `mixture` or a `blend`.

# pdfCluster's: the data's own coordinates, and its normal reference rule.
pdfcluster_landscape <- function(x, smoothing, hmult) {
  note_smoothing_comb(x, smoothing, hmult)
  smoothing$h <- hmult * (smoothing$h %||% normal_deviations(x))
  list(z = x, smoothing = smoothing, dimension = ncol(x))
}

# A bandwidth in the data's units gives coordinates in which it is one.
given_landscape <- function(x, smoothing, hmult, H) {
  H <- H %||% diag((smoothing$h %||% normal_deviations(x))^2, ncol(x))
  if (!is.null(smoothing$hx)) {
    if (any(H[lower.tri(H)] != 0)) {
      abort("`hx` cannot go with a full `H`. Give one of them.")
    }
    smoothing$hx <- sweep(smoothing$hx, 2, sqrt(diag(H)), `/`)
  }
  # A group's spread is taken to be the one for which `H` is the normal reference rule.
  factor <- normal_factor(nrow(x), ncol(x))
  space <- new_space(x, H / factor^2)
  smoothing$h <- hmult * rep(factor, ncol(x))
  if (!is.null(smoothing$hx)) {
    smoothing$hx <- smoothing$hx * factor
  }
  list(z = in_space(x, space), smoothing = smoothing, space = space, dimension = ncol(x))
}

# The default. A pilot mixture gives the shape of a typical group, which becomes the unit sphere.
# Each direction is then shrunk by how little the pilot's means differ along it, so that columns
# with no clusters in them do not blur the rest.
pilot_landscape <- function(sample, smoothing, hmult, shrink) {
  x <- sample$x
  pilot <- call_rust(rs_pilot_metric, x = without_wild_rows(sample, "the metric")$x)
  # Kernels must span the step of rounded data, or each rounded value would be a mode.
  space <- new_space(x, pilot$within + diag(pilot$rounding^2 / 2, ncol(x)))
  space$components <- pilot$components
  relevance <- rep(1, ncol(x))
  if (shrink && pilot$components > 1) {
    between <- eigen(
      crossprod(space$whitening, pilot$between %*% space$whitening),
      symmetric = TRUE
    )
    explained <- pmax(between$values, 1e-12) / (1 + between$values)
    relevance <- (explained / explained[1])[explained / explained[1] > 1e-4]
    # An eigenvector's sign is arbitrary, and the grid behind the weights is not symmetric.
    axes <- between$vectors[, seq_along(relevance), drop = FALSE]
    signs <- apply(axes, 2, function(axis) sign(axis[which.max(abs(axis))]))
    space$projection <- space$whitening %*% sweep(axes, 2, signs * sqrt(relevance), `*`)
  }
  z <- in_space(x, space)
  smoothing$h <- rep(hmult * normal_factor(nrow(x), sum(relevance)), ncol(z))
  list(z = z, smoothing = smoothing, space = space, dimension = sum(relevance))
}

# `whitening` takes `variance` to the identity; `projection` goes on to the density's coordinates.
new_space <- function(x, variance) {
  whitening <- backsolve(chol(variance), diag(ncol(x)))
  list(centre = apply(x, 2, stats::median), whitening = whitening, projection = whitening)
}

in_space <- function(x, space, map = "projection") {
  if (is.null(space)) x else unname(sweep(x, 2, space$centre) %*% space[[map]])
}

# Adds the density: a kernel estimate, or with `blend` an lldensity() fit's.
estimate_landscape <- function(landscape, x, model, blend) {
  landscape$smoothing <- adapt(landscape$smoothing, landscape$z)
  if (!is.null(blend)) {
    points <- as_points(x, fit_sample(blend), "x")
    return(c(
      landscape,
      list(points = points, blend = blend$blend, log.density = log_density(blend, points))
    ))
  }
  mixture <- smoothed_mixture(landscape$z, landscape$smoothing, model)
  c(landscape, list(mixture = mixture, log.density = mixture_log_density(mixture)))
}

# The share of a mode's rows that noise may pass off as excess. It falls once each kernel covers
# over a thousand rows, so that a large sample can show a shallow valley.
noise_slack <- function(landscape) {
  h <- landscape$smoothing$h
  covered <- nrow(landscape$z) *
    exp(stats::median(landscape$log.density) + sum(log(sqrt(2 * pi) * h)))
  if (is.null(landscape$mixture)) 0.05 else min(0.15, 5 / sqrt(covered))
}

choose_landscape <- function(sample, native, smoothing, hmult, H, shrink) {
  x <- sample$x
  if (!native) {
    return(pdfcluster_landscape(x, smoothing, check_hmult(hmult %||% pdfcluster_hmult(x), x)))
  }
  if (!is.null(H %||% smoothing$hx)) {
    return(given_landscape(x, smoothing, check_hmult(hmult %||% 1, x), H))
  }
  pilot_landscape(
    sample,
    smoothing,
    check_numbers(in_column_order(hmult, x) %||% 1.4, 1e-6, 1e6, name = "hmult"),
    shrink
  )
}

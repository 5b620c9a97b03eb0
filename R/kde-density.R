# The methods of density-interface.R for kernel fits.

#' @export
log_density.wkde <- function(fit, points, tol = fit$tol) {
  if (is_edited(fit)) {
    return(log(density_at(fit, points)))
  }
  known <- row_density(fit, points, tol)
  if (!is.null(known)) {
    return(log(known))
  }
  scaled <- to_scale(points, fit$scale)
  if (fit$scale$type == "identity") {
    return(mixture_log_density(fit_mixture(fit), scaled, tol))
  }
  inside <- rowSums(is.infinite(scaled)) == 0
  scaled <- scaled[inside, , drop = FALSE]
  values <- mixture_log_density(fit_mixture(fit), scaled, tol) + log_jacobian(scaled, fit$scale)
  replace(rep(-Inf, nrow(points)), inside, values)
}

#' @export
plain_log_density.wkde <- function(fit, points, held_out = FALSE) NULL

#' @export
log_widths.wkde <- function(fit, points) 0

#' @export
density_on_grid.wkde <- function(fit, axes) kernels_on_grid(fit, axes)$grid

#' @export
draw_from.wkde <- function(fit, n, recorded = FALSE) {
  if (is_raked(fit)) {
    return(raked_draws(fit, n, seed = sample.int(1e15, 1)))
  }
  mixture <- bare_mixture(fit)
  chosen <- sample.int(length(mixture$weights), n, replace = TRUE, prob = mixture$weights)
  around_centres(
    fit,
    mixture,
    chosen,
    matrix(stats::rnorm(n * ncol(mixture$H)), n, ncol(mixture$H))
  )
}

# In dictionary order, near lots choose near kernels, and the order of the rows does not matter.
#' @export
even_draws.wkde <- function(fit, size, stepped = FALSE, columns = seq_along(fit$names)) {
  if (is_raked(fit)) {
    return(take_columns(in_batches(function(batch) raked_draws(fit, size, batch = batch)), columns))
  }
  mixture <- bare_mixture(fit)
  ranked <- do.call(order, unname(asplit(unname(mixture$centres), 2)))
  totals <- cumsum(mixture$weights[ranked])
  lots <- in_batches(function(batch) {
    call_at_once(rs_kernel_uniforms, count = size, columns = ncol(mixture$H), batch = batch)
  })
  chosen <- ranked[1 + findInterval(lots[, 1] * totals[length(totals)], totals[-length(totals)])]
  take_columns(unname(around_centres(fit, mixture, chosen, lots[, -1, drop = FALSE])), columns)
}

around_centres <- function(fit, mixture, chosen, normals) {
  draws <- mixture$centres[chosen, , drop = FALSE] + normals %*% chol(mixture$H)
  folded(from_scale(draws, fit$scale), fit$scale)
}

#' @export
affordable_draws.wkde <- function(fit, brief = FALSE) {
  if (length(fit$names) <= core$linear_columns) {
    return(Inf)
  }
  kernels <- if (has_ends(fit$scale)) fit_mixture(fit)$centres else fit_cases(fit)$x
  affordable_terms / length(kernels)
}

#' @export
fit_kinds.wkde <- function(fit) {
  lapply(seq_along(fit$names), function(k) {
    ends <- if (has_ends(fit$scale)) fit$scale$ends[, k] else c(-Inf, Inf)
    period <- if (isTRUE(fit$scale[["wraps"]][k])) list(period = diff(ends))
    c(list(kind = "continuous", bounds = ends), period)
  })
}

#' @export
typical_cases.wkde <- function(fit) fit_cases(fit)

#' @export
marginal_of.wkde <- function(fit, kept, to_draw = FALSE) {
  marginal <- marginal_kernels(fit, kept)
  if (is_raked(fit)) {
    found <- call_rust(rs_raked_marginal, raked = fit$raked, kept = kept, measured = !to_draw)
    marginal <- with_raked(marginal, found, fit)
  }
  marginal
}

#' @export
conditional_of.wkde <- function(fit, values) {
  if (is_raked(fit)) conditional_raked(fit, values) else conditional_kernels(fit, values)
}

#' @export
exact_probability.wkde <- function(fit, lower, upper) {
  if (is_raked(fit)) {
    return(NULL)
  }
  bounded <- bounded_columns(lower, upper)
  mixture <- with_images(bare_mixture(fit), fit$scale, bounded)
  H <- mixture$H[bounded, bounded, drop = FALSE]
  if (length(bounded) > core$correlated_columns && any(H[lower.tri(H)] != 0)) {
    return(NULL)
  }
  scaled <- function(ends) take_columns(clamped(to_scale(ends, fit$scale), fit$scale), bounded)
  masses <- call_rust(
    rs_box_masses,
    mixture = new_mixture(take_columns(mixture$centres, bounded), mixture$weights, H = H),
    lower = scaled(lower),
    upper = scaled(upper)
  )
  pmin(pmax(masses * mixture_mass(mixture), 0), 1)
}

#' @export
exact_quantiles.wkde <- function(fit, k, probs) {
  if (is_raked(fit)) {
    return(NULL)
  }
  marginal <- marginal_kernels(fit, k)
  mixture <- fit_mixture(marginal)
  h <- sqrt(mixture$H[[1]])
  origin <- mixture$centres[[1]]
  centres <- (mixture$centres[, 1] - origin) / h
  weights <- proportions(mixture$weights) * mixture_mass(mixture)
  bounds <- fit_kinds(marginal)[[1]]$bounds
  ends <- (bounds - origin) / h
  solve_for <- function(prob) {
    if (prob %in% 0:1) {
      return(ends[1 + prob])
    }
    tail <- function(at) sum(weights * stats::pnorm(at, centres, lower.tail = prob <= 0.5))
    beyond <- tail(ends[1 + (prob > 0.5)])
    excess <- function(at) tail(at) - beyond - min(prob, 1 - prob)
    around <- ifelse(is.finite(ends), ends, range(centres) + stats::qnorm(prob) + c(-1, 1))
    stats::uniroot(excess, around, tol = 1e-10)$root
  }
  scaled <- clamped(cbind(origin + h * vapply(probs, solve_for, 0)), marginal$scale)
  from_scale(scaled, marginal$scale)[, 1]
}

#' @export
held_out_log_density.wkde <- function(fit) {
  cases <- fit_cases(fit)
  if (!can_leave_out(fit, cases)) {
    return(NULL)
  }
  values <- numeric(length(fit$w))
  values[cases$rows] <- log_leave_one_out(fit, cases)
  if (length(cases$rows) < length(values)) {
    values[-cases$rows] <- log_density(fit, fit_sample(fit)[-cases$rows, , drop = FALSE])
  }
  values
}

#' @export
relative_derivatives.wkde <- function(fit, points, order, columns, tol) {
  if (is_raked(fit)) {
    return(differenced(fit, points, order, columns))
  }
  kernel_derivatives(fit, points, order, columns, tol)
}

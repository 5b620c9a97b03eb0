# The standard error of a kernel estimate.
#
# The estimate is a weighted mean of the rows' kernels, so its variance is
# sum(w^2 (K - f)^2) / sum(w)^2. The product of two normal kernels is a third, of half the variance,
# and so each part of that is a kernel sum.

check_has_errors <- function(fit) {
  if (is_raked(fit) || !is.null(fit[["given"]])) {
    abort(
      "`se.fit` needs an estimate that is a mean over the rows, and a ",
      if (is_raked(fit)) "raked fit" else "conditional",
      " is not. Fit it again to resampled rows."
    )
  }
  if (effective_size(fit_cases(fit)) < 1.5) {
    abort("`se.fit` needs at least two rows of positive weight.")
  }
}

# At complete `points` whose log densities are `logs`, the standard error over the density.
relative_errors <- function(fit, points, logs, tol = fit$tol) {
  cases <- fit_cases(fit)
  mixture <- fit_mixture(fit, cases)
  origin <- mixture[["origin"]] %||% seq_along(mixture$weights)
  shares <- proportions(mixture$weights[seq_len(max(origin))])
  squares <- shares^2 / c(copies(cases), rep(1, length(shares) - mixture$rows))
  inside <- is.finite(logs)
  scaled <- wrapped(to_scale(points[inside, , drop = FALSE], fit$scale), fit$scale)
  logs <- logs[inside] - log_jacobian(scaled, fit$scale)
  log_sum <- function(centres, weights, H) {
    mixture_log_density(new_mixture(centres, weights, H = H), scaled, tol) + log(sum(weights))
  }
  products <- kernel_products(mixture, origin)
  squared <- log_sum(products$centres, squares[products$origin] * products$overlap, mixture$H / 2) -
    c(determinant(4 * pi * mixture$H)$modulus) / 2
  crossed <- if (is_constant(squares / shares)) {
    log(squares[1] / shares[1]) + logs
  } else {
    log_sum(mixture$centres, squares[origin], mixture$H)
  }
  variances <- exp(squared - 2 * logs) - 2 * exp(crossed - logs) + sum(squares)
  replace(numeric(length(inside)), inside, sqrt(pmax(variances, 0) / (1 - sum(squares))))
}

# For each pair of kernels that have the same `origin`: the centre of their product, and its size
# over that of one kernel's square. Without images, each is paired only with itself.
kernel_products <- function(mixture, origin) {
  sizes <- tabulate(origin)
  check_limit(
    sum(sizes^2),
    most_image_values %/% ncol(mixture$H),
    "With the images beyond the bounds and periods, the standard errors",
    "kernels",
    "Name fewer columns in `bounds` and `period`."
  )
  first <- rep(seq_along(origin), sizes[origin])
  second <- order(origin)[sequence(sizes[origin], (cumsum(sizes) - sizes + 1)[origin])]
  ends <- lapply(list(first, second), function(rows) mixture$centres[rows, , drop = FALSE])
  white <- backsolve(chol(2 * mixture$H), t(ends[[1]] - ends[[2]]), transpose = TRUE)
  overlap <- exp(-colSums(white^2) / 2)
  kept <- overlap > exp(-image_reach^2 / 2)
  centres <- (ends[[1]] + ends[[2]])[kept, , drop = FALSE] / 2
  list(centres = centres, origin = origin[first][kept], overlap = overlap[kept])
}

predict_errors <- function(fit, newdata, x, log, tol) {
  check_has_errors(fit)
  points <- points_to_predict(newdata, x, fit) %||% align_rows(fit_sample(fit), fit$na.action)
  found <- on_complete_rows(points, function(points) {
    logs <- log_density(fit, points, tol)
    cbind(logs, relative_errors(fit, points, logs, tol))
  })
  found <- unname(found)
  if (check_flag(log)) {
    list(fit = found[, 1], se.fit = replace(found[, 2], which(found[, 1] == -Inf), NaN))
  } else {
    list(fit = exp(found[, 1]), se.fit = found[, 2] * exp(found[, 1]))
  }
}

# The `lower` and `upper` ends of pointwise 95% intervals along the `axis` of a fit of one column.
# The root of the estimate is nearer to normal, and its interval stays above zero.
error_band <- function(fit, axis) {
  logs <- log_density(fit, cbind(axis))
  reach <- stats::qnorm(0.975) * relative_errors(fit, cbind(axis), logs) / 2
  list(lower = exp(logs) * pmax(1 - reach, 0)^2, upper = exp(logs) * (1 + reach)^2)
}

check_band <- function(se.fit, fit, columns) {
  if (check_flag(se.fit)) {
    if (!inherits(fit, "wkde") || length(columns) != 1) {
      abort("`se.fit` needs a plot of one column of a kernel fit. Choose one with `columns`.")
    }
    check_has_errors(check_fit(fit, "wkde", name = "x"))
  }
  se.fit
}

# The exact derivatives of a kernel fit.

# As relative_derivatives().
kernel_derivatives <- function(fit, points, order, columns, tol) {
  d <- ncol(points)
  mixture <- fit_mixture(fit)
  scaled <- wrapped(to_scale(points, fit$scale), fit$scale)
  outside <- if (has_ends(fit$scale)) {
    !is_within_ends(scaled, fit$scale)
  } else {
    rowSums(is.infinite(scaled)) > 0
  }
  scaled[outside, ] <- 0
  values <- mixture_caller(mixture, nrow(points) * d^order, 0)(
    rs_relative_derivatives,
    mixture = mixture,
    points = scaled,
    order = order,
    tol = tol
  )
  found <- list(
    log = values[, 1] + log(mixture_mass(mixture)) + log_jacobian(scaled, fit$scale),
    gradient = values[, 1 + seq_len(d), drop = FALSE],
    hessian = if (order == 2) values[, -seq_len(1 + d), drop = FALSE]
  )
  if (fit$scale$type != "identity") {
    found <- on_data_scale(found, scaled, fit$scale)
  }
  list(
    log = replace(found$log, outside, -Inf),
    gradient = found$gradient[, columns, drop = FALSE],
    hessian = found$hessian[, c(outer(columns, d * (columns - 1), `+`)), drop = FALSE]
  )
}

# The chain rule, for a density that is the kernels' at `scaled` times each column's slope.
on_data_scale <- function(found, scaled, scale) {
  d <- ncol(scaled)
  slopes <- array(exp(log_jacobian(cbind(c(scaled)), scale)), dim(scaled))
  # The first two derivatives of the log slope, on the kernels' scale.
  first <- if (scale$type == "log") array(-1, dim(scaled)) else scaled
  second <- as.double(scale$type == "probit")
  gradient <- found$gradient + first
  if (!is.null(found$hessian)) {
    j <- rep(seq_len(d), d)
    k <- rep(seq_len(d), each = d)
    hessian <- found$hessian +
      gradient[, j] * gradient[, k] -
      found$gradient[, j] * found$gradient[, k]
    hessian[, j == k] <- hessian[, j == k] + second + gradient * first
    found$hessian <- hessian * slopes[, j] * slopes[, k]
  }
  replace(found, "gradient", list(gradient * slopes))
}

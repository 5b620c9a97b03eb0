# A kernel fit's density at each of its rows, from the others.

# A raked fit leaves out every copy of a row, and its marginals have nothing to fit again.
can_leave_out <- function(fit, cases) {
  if (is_raked(fit)) {
    !is.null(fit[["raking"]]) && nrow(fit$raked$centres) > 1
  } else {
    observations(cases) > 1
  }
}

abort_none_left_out <- function(fit) {
  if (is_raked(fit) && is.null(fit[["raking"]])) {
    abort("A raked fit's marginal or conditional cannot leave rows out. Fit its columns instead.")
  }
  abort("`fit` has one row of positive weight, so none can be left out.")
}

log_leave_one_out <- function(fit, cases) {
  if (!can_leave_out(fit, cases)) {
    abort_none_left_out(fit)
  }
  scaled <- replace(cases, "x", list(to_scale(cases$x, fit$scale)))
  logs <- if (is_raked(fit)) {
    rake(scaled, fit$settings, fit$raking$H, fit$raking$choice, rs_raked_held_out)
  } else if (has_ends(fit$scale)) {
    log_without_images(fit_mixture(fit), copies(cases), fit$tol)
  } else {
    mixture <- fit_mixture(fit)
    call_rust(rs_log_leave_one_out, mixture = mixture, copies = copies(cases), tol = fit$tol)
  }
  logs + log_jacobian(scaled$x, fit$scale)
}

# Subtracting a row's own kernels from a sum may leave as little as this fraction of it. The sum is
# made that much more accurate.
least_remainder <- 1e-3

# The same for a `mixture` with images, whose rows stand for so many `copies`.
log_without_images <- function(mixture, copies, tol) {
  rows <- seq_along(copies)
  points <- mixture$centres[rows, , drop = FALSE]
  total <- sum(mixture$weights) / mixture$mass
  own <- which(mixture$origin <= length(rows))
  gaps <- mixture$centres[own, , drop = FALSE] - points[mixture$origin[own], , drop = FALSE]
  kernels <- exp(-colSums(backsolve(chol(mixture$H), t(gaps), transpose = TRUE)^2) / 2)
  shares <- mixture$weights[rows] / copies / total
  log_peak <- -c(determinant(2 * pi * mixture$H)$modulus) / 2
  logs <- mixture_log_density(mixture, points, tol * least_remainder)
  left <- 1 - shares * c(rowsum(kernels, mixture$origin[own])) * exp(log_peak - logs)
  logs <- logs + log(pmax(left, 0)) - log1p(-shares)
  for (row in which(left < least_remainder)) {
    others <- mixture
    is_own <- mixture$origin == row
    others$weights[is_own] <- mixture$weights[is_own] * (1 - 1 / copies[row])
    others$mass <- sum(others$weights) / sum(others$weights[seq_len(max(mixture$origin))])
    logs[row] <- mixture_log_density(others, points[row, , drop = FALSE])
  }
  logs
}

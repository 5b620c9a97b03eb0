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
  } else {
    mixture <- fit_mixture(fit)
    call_rust(rs_log_leave_one_out, mixture = mixture, copies = copies(cases), tol = fit$tol)
  }
  logs + log_jacobian(scaled$x, fit$scale)
}

# Gradients and Hessians of any fit.

# The step of a difference, in a column's spread. Rounding and curvature then both cost about 1e-7.
difference_step <- 1e-4

# `asked` is what else predict() was asked for.
check_deriv_order <- function(deriv.order, asked, columns) {
  order <- check_count(deriv.order, 0, 2)
  if (order == 0 && !is.null(columns)) {
    abort("`columns` needs a `deriv.order`. For the density of some, use marginal_density().")
  }
  if (order > 0 && !identical(asked, "density")) {
    abort("`deriv.order` is for the density. Leave out `target`, `partial` and type = \"tail\".")
  }
  order
}

predict_derivatives <- function(fit, newdata, x, log, order, columns, tol = fit$tol) {
  columns <- check_measured(columns, fit)
  points <- points_to_predict(newdata, x, fit) %||% align_rows(fit_sample(fit), fit$na.action)
  size <- nrow(points) * length(fit$names)^order
  check_limit(size, 1e8, "The derivatives", "values", "Predict fewer rows at a time.")
  names <- fit$names[columns]
  pairs <- grid_points(rep(list(seq_along(columns)), 2))
  evaluate <- function(points) {
    found <- relative_derivatives(fit, points, order, columns, tol)
    values <- if (order == 1) found$gradient else found$hessian
    if (!check_flag(log)) {
      return(replace(values * exp(found$log), exp(found$log) == 0, 0))
    }
    products <- if (order == 2) found$gradient[, pairs[, 1]] * found$gradient[, pairs[, 2]] else 0
    replace(values - products, found$log == -Inf, NaN)
  }
  values <- on_complete_rows(points, evaluate)
  labels <- if (order == 1) names else paste(names[pairs[, 2]], names[pairs[, 1]], sep = ":")
  `dimnames<-`(values, list(NULL, labels))
}

check_measured <- function(columns, fit) {
  if (has_derived(fit)) {
    abort(
      "A column of the fit follows from others, so its density has no derivatives. ",
      "Leave that column out with marginal_density()."
    )
  }
  is_measured <- kind_names(fit_kinds(fit)) %in% c("continuous", "atom")
  chosen <- if (!is.null(columns)) {
    check_fit_columns(columns, fit)
  } else {
    which(is_measured | !any(is_measured))
  }
  refused <- chosen[!is_measured[chosen]]
  if (length(refused) > 0) {
    abort(
      enumerate(ticked(fit$names[refused])),
      ": categorical or discrete, and a derivative needs a measured column. ",
      "Compare the density at each value instead."
    )
  }
  chosen
}

# A length for each column, by which to measure steps in it.
column_spreads <- function(fit, cases = typical_cases(fit)) {
  ends <- matrix(repeated_quantile(cases$x, cases$w, c(0.16, 0.84), type = 1), 2)
  spreads <- cbind(diff(ends)[1, ] / 2, diff(column_ranges(cases$x))[1, ] / 4, fit[["h"]] %||% 1)
  apply(spreads, 1, function(own) own[own > 0][1])
}

# As relative_derivatives(), from central differences of the log density.
differenced <- function(fit, points, order, columns) {
  steps <- difference_steps(fit, points, columns)
  at <- function(moves) {
    for (j in which(moves != 0)) {
      points[, columns[j]] <- points[, columns[j]] + moves[j] * steps[, j]
    }
    on_complete_rows(points, function(points) log_density(fit, points, 0))
  }
  logs <- log_density(fit, points, 0)
  units <- diag(length(columns))
  sides <- lapply(c(1, -1), function(sign) matrix(apply(sign * units, 2, at), nrow(points)))
  gradient <- (sides[[1]] - sides[[2]]) / (2 * steps)
  bends <- sides[[1]] + sides[[2]] - 2 * logs
  hessian <- array(NA_real_, c(nrow(points), dim(units) * (order == 2)))
  for (j in seq_len(ncol(hessian))) {
    for (k in seq_len(j)) {
      both <- units[, j] + units[, k]
      bend <- if (j == k) {
        bends[, j]
      } else {
        (at(both) + at(-both) - 2 * logs - bends[, j] - bends[, k]) / 2
      }
      hessian[, j, k] <- bend / (steps[, j] * steps[, k]) + gradient[, j] * gradient[, k]
      hessian[, k, j] <- hessian[, j, k]
    }
  }
  list(log = logs, gradient = gradient, hessian = matrix(hessian, nrow(points)))
}

# A matrix with a step for each of those cells, or NA if it is at an atom or a bound. A count's
# density is flat between its values, so its step is from one to the next.
difference_steps <- function(fit, points, columns) {
  cases <- typical_cases(fit)
  spreads <- column_spreads(fit, cases)
  of_column <- function(k, kind) {
    if (count_step(kind) > 0) {
      return(rep(count_step(kind), nrow(points)))
    }
    # A positive column may be on a log scale, where the density changes quickly near zero.
    edges <- c(if (is.null(kind[["period"]])) kind$bounds, if (min(cases$x[, k]) > 0) 0)
    room <- Reduce(pmin, lapply(c(edges, kind$value), function(edge) abs(points[, k] - edge)), Inf)
    steps <- pmin(difference_step * spreads[k], 10 * difference_step * room)
    rep_len(replace(steps, steps == 0, NA), nrow(points))
  }
  matrix(mapply(of_column, columns, fit_kinds(fit)[columns]), nrow(points))
}

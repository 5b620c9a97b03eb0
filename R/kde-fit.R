# What wkde() and llkde() share: from checked options to an evaluated fit.

# `weigh` takes the sample on the kernels' scale, that scale and `H`. It gives the fit's weights,
# and any other fields. `settings` are the arguments of its model, for fitting it again.
fit_kernels <- function(options, sample, weigh, class, call, settings = NULL) {
  options <- check_kde_options(options)
  x <- sample$x
  scale <- choose_scale(
    sample_cases(sample)$x,
    options$positive,
    options$adj.positive,
    options$unit.interval
  )
  scale <- with_ends(scale, sample_cases(sample), options$bounds, options$period)
  H <- check_bandwidth(options[["H"]], options[["h"]], x)
  if (!is.null(options$eval.points)) {
    options$eval.points <- cast_rows(options$eval.points, sample, "eval.points")$points
  }
  if (options$verbose) {
    before <- base::options(llkde.progress = TRUE)
    on.exit(base::options(before))
  }
  settings <- c(
    options[c("positive", "unit.interval", "tol")],
    list(H = H, adj.positive = if (!is.null(options$adj.positive)) scale$shift),
    options[c("bounds", "period")[lengths(options[c("bounds", "period")]) > 0]],
    settings
  )
  sample$x <- to_scale(x, scale)
  H <- upright(
    H %||% default_bandwidth(replace(sample, "x", list(unrolled(sample$x, scale)))),
    scale,
    x
  )
  weighed <- weigh(sample, scale, H)
  H <- weighed[["raked"]]$H %||% H
  note_comb(sample_cases(sample), sqrt(diag(H)))
  fit <- c(
    kernel_fields(x, H),
    list(
      case.weights = sample$w,
      counts = sample[["counts"]],
      scale = scale,
      tol = options$tol,
      na.action = sample$na.action,
      settings = settings,
      call = call
    ),
    weighed
  )
  fit <- evaluate_fit(new_fit(with_table_fields(fit, sample), c(class, "kde")), options)
  note_unused_grid(given_options(options), fit, options)
  fit
}

check_kde_options <- function(options) {
  for (name in c("compute.cont", "density", "verbose")) {
    check_flag(options[[name]], name)
  }
  check_flag(options$binned %||% FALSE, "binned")
  check_numbers(options$bgridsize %||% 2, 2, size = NULL, name = "bgridsize")
  options$approx.cont <- check_approx(options$approx.cont, "approx.cont")
  options$supp <- check_numbers(options$supp, 0, open = TRUE, name = "supp")
  options$tol <- check_numbers(options$tol, 0, 0.5, name = "tol")
  options
}

# ks's methods tell one dimension by a vector `x`, and expect a scalar `H` there.
kernel_fields <- function(x, H) {
  one <- ncol(x) == 1
  list(
    x = if (one) as_column_vector(x) else with_units(x, NULL),
    H = if (one) H[[1]] else H,
    h = unname(sqrt(diag(H))),
    columns = colnames(x),
    binned = FALSE,
    type = "kde"
  )
}

# It shares the matrix's values, as in as_plain_matrix().
as_column_vector <- function(x) `attributes<-`(x, list(names = rownames(x)))

evaluate_fit <- function(fit, options) {
  x <- fit_sample(fit)
  cases <- fit_cases(fit)
  points <- options$eval.points
  fit$gridded <- is.null(points) && (ncol(x) <= 3 || asks_for_grid(x, options))
  if (fit$gridded) {
    grid <- evaluation_grid(fit, x, cases, options)
    note_coarse_grid(grid$axes, cases, as.matrix(fit$H), fit$scale)
    fit$gridtype <- grid$gridtype
    fit$eval.points <- if (ncol(x) == 1) grid$axes[[1]] else stats::setNames(grid$axes, colnames(x))
    wanted <- options$compute.cont && levels_use_all_rows(fit, options$approx.cont)
    found <- kernels_on_grid(fit, grid$axes, at_cases = wanted, cases)
    fit$estimate <- found$grid
    at_cases <- found$cases
  } else {
    fit$eval.points <- points %||% align_rows(with_units(x, NULL), fit$na.action)
    fit$estimate <- on_complete_rows(fit$eval.points, function(points) density_at(fit, points))
    if (ncol(x) == 1) {
      fit$eval.points <- fit$eval.points[, 1]
    }
    at_cases <- if (is.null(points)) of_cases(complete_only(fit$estimate, fit$na.action), cases)
  }
  if (options$compute.cont && is.null(points)) {
    fit$cont <- percent_levels(fit, options$approx.cont, at_cases, cases)
  }
  fit$fingerprint <- fingerprint(fit)
  with_row_density(fit, at_cases)
}

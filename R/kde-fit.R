# What wkde() and llkde() share: from checked options to an evaluated fit.

# `weigh` takes the sample on the kernels' scale, and that scale, and gives the fit's weights.
fit_kernels <- function(options, sample, weigh, class, call) {
  options <- check_kde_options(options)
  x <- sample$x
  scale <- choose_scale(x, options$positive, options$adj.positive, options$unit.interval)
  H <- check_bandwidth(options[["H"]], options[["h"]], x)
  if (!is.null(options$eval.points)) {
    options$eval.points <- as_points(options$eval.points, x, "eval.points", lenient = TRUE)
  }
  if (options$verbose) {
    before <- base::options(llkde.progress = TRUE)
    on.exit(base::options(before))
  }
  sample$x <- to_scale(x, scale)
  fit <- c(
    kernel_fields(x, H %||% default_bandwidth(sample)),
    list(
      case.weights = sample$w,
      scale = scale,
      tol = options$tol,
      na.action = sample$na.action,
      call = call
    ),
    weigh(sample, scale)
  )
  evaluate_fit(new_fit(fit, c(class, "kde")), options)
}

check_kde_options <- function(options) {
  for (name in c("compute.cont", "approx.cont", "density", "verbose")) {
    check_flag(options[[name]], name)
  }
  check_flag(options$binned %||% FALSE, "binned")
  check_count(options$bgridsize %||% 2, 2, size = NULL, name = "bgridsize")
  options$supp <- check_numbers(options$supp, 0, open = TRUE, name = "supp")
  options$tol <- check_numbers(options$tol, 0, 0.5, name = "tol")
  options
}

# ks's methods tell one dimension by a vector `x`, and expect a scalar `H` there.
kernel_fields <- function(x, H) {
  one <- ncol(x) == 1
  list(
    x = if (one) x[, 1] else x,
    H = if (one) H[[1]] else H,
    h = unname(sqrt(diag(H))),
    names = column_names(x),
    columns = colnames(x),
    binned = FALSE,
    type = "kde"
  )
}

evaluate_fit <- function(fit, options) {
  x <- fit_sample(fit)
  points <- options$eval.points
  asks_for_grid <- !all(vapply(options[grid_arguments], is.null, NA))
  fit$gridded <- is.null(points) && (ncol(x) <= 3 || asks_for_grid)
  if (fit$gridded) {
    grid <- evaluation_grid(x, as.matrix(fit$H), fit$scale, options)
    fit$gridtype <- grid$gridtype
    fit$eval.points <- if (ncol(x) == 1) grid$axes[[1]] else grid$axes
    fit$estimate <- density_on_grid(fit, grid$axes)
  } else {
    fit$eval.points <- points %||% align_rows(x, fit$na.action)
    fit$estimate <- exp(on_complete_rows(fit$eval.points, function(points) {
      log_density(fit, points)
    }))
    if (ncol(x) == 1) fit$eval.points <- fit$eval.points[, 1]
  }
  if (options$compute.cont && is.null(points)) {
    values <- if (fit$gridded) sample_densities(fit, options$approx.cont) else fit$estimate
    fit$cont <- stats::quantile(values, (99:1) / 100, na.rm = TRUE)
  }
  fit
}

# The sample of any fit as a matrix, under the column names that the user gave.
fit_sample <- function(fit) {
  if (is.matrix(fit$x)) fit$x else matrix(fit$x, dimnames = list(names(fit$x), fit$columns))
}

fit_mixture <- function(fit) {
  new_mixture(to_scale(fit_sample(fit), fit$scale), fit$w, fit[["fill"]], as.matrix(fit$H))
}

# The log density of a kernel fit or an lldensity() fit at complete rows; NULL for its sample.
log_density <- function(fit, points = NULL, tol = fit$tol) {
  points <- points %||% fit_sample(fit)
  if (inherits(fit, "lldensity")) {
    return(blend_log_density(fit, points))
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

density_on_grid <- function(fit, axes) {
  values <- if (identical(fit$scale$type, "identity")) {
    call_rust(rs_density_on_grid, mixture = fit_mixture(fit), axes = axes, tol = fit$tol)
  } else {
    exp(log_density(fit, grid_points(axes)))
  }
  if (length(axes) > 1) {
    dim(values) <- lengths(axes)
  }
  values
}

# The density at the sample's rows; if `approximate`, at no more than 5,000 that stand for them.
sample_densities <- function(fit, approximate = TRUE) {
  exp(log_density(fit, representative_rows(fit_sample(fit), if (approximate) 5000 else Inf)))
}

representative_rows <- function(x, most) x[representative_row_numbers(x, most), , drop = FALSE]

representative_row_numbers <- function(x, most) {
  if (nrow(x) <= most) {
    return(seq_len(nrow(x)))
  }
  call_rust(rs_thin, x = x, w = rep(1, nrow(x)), most = most)$rows
}

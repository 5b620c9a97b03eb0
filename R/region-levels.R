# A region's levels and volumes, and which points reach them.

new_region <- function(fit, prob) {
  summed <- region_by_grid(fit, prob)
  drawn <- if (is.null(summed)) region_draws(fit, prob)
  log_levels <- summed$log.level %||% highest_levels(drawn$logs, prob)
  region <- list(
    prob = prob,
    level = exp(log_levels),
    log.level = log_levels,
    volume = summed$volume %||% exp(drawn$value),
    std.error = summed$std.error %||% (exp(drawn$value) * drawn$error),
    names = fit$names,
    fit = fit
  )
  region$polygons <- summed$polygons
  new_fit(if (is.null(summed)) with_outlines(region, drawn) else region, "density_region")
}

# Draws `x`, their `logs`, and as `value` the log volumes.
region_draws <- function(fit, prob) {
  prepare <- function(size) {
    x <- draws_over_steps(fit, size)
    logs <- log_height(fit, x)
    log_volumes <- function(rows) {
      own <- logs[rows]
      log_volume <- function(level) log(sum(exp(level - own[reaches(own, level)]))) - level
      vapply(highest_levels(own, prob), log_volume, 0) - log(length(own))
    }
    list(x = x, logs = logs, answer = log_volumes)
  }
  aim <- volume_errors[1 + (length(fit$names) > 3)]
  by_draws(prepare, aim, "The logarithm of the volume", affordable_draws(fit), batch_for(prob))
}

region_points <- function(region, newdata) {
  fit <- region$fit
  points_to_predict(newdata, NULL, fit) %||% align_rows(fit_sample(fit), fit$na.action)
}

# A column for each probability.
is_inside <- function(region, points) {
  measure <- if (isTRUE(region[["of.density"]])) log_density else log_height
  logs <- on_complete_rows(points, function(points) measure(region$fit, points))
  outer(logs, region$log.level, reaches)
}

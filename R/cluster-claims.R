# How strongly each cluster's kernel estimate claims a row.

# The log of each cluster's kernel claim on each row of `points`. Fits of the default graph from
# before format 7 have these too.
cluster_claims <- function(fit, points) {
  groups <- group_model(fit, complete_only(fit$cluster, fit$na.action))
  points <- in_space(pmin(pmax(points, -largest_value), largest_value), fit$space, groups$map)
  claims <- do.call(call_rust, c(list(rs_log_claims, points = points), groups))
  pmax(claims, -.Machine$double.xmax)
}

# The groups with these `labels`, and how their densities are estimated, as Rust reads it. `map`
# says in which coordinates.
group_model <- function(fit, labels) {
  rule <- if (fit$allocation$hcores) {
    "widened"
  } else if (is.null(fit$space)) {
    "blended"
  } else {
    "shaped"
  }
  map <- if (rule == "shaped") "whitening" else "projection"
  n <- nrow(fit$x)
  working <- fit[["working"]] %||%
    list(rows = seq_len(n), w = rep(1, n), most.rows = n, shrinkage = 0)
  smoothing <- fit$smoothing
  list(
    x = in_space(fit$x[working$rows, , drop = FALSE], fit$space, map),
    w = working$w,
    labels = replace(labels, is.na(labels), 0L)[working$rows],
    most.rows = working$most.rows,
    shrinkage = working$shrinkage,
    map = map,
    rule = rule,
    model = fit$model,
    kernel = smoothing$kernel,
    h = smoothing$h,
    hx = if (rule != "shaped") smoothing$hx,
    alpha = smoothing$alpha
  )
}

in_space <- function(x, space, map) {
  if (is.null(space)) x else unname(sweep(x, 2, space$centre) %*% space[[map]])
}

row_maxima <- function(values) values[cbind(seq_len(nrow(values)), max.col(values, "first"))]

# The kernel estimate of each cluster, by which pdfCluster's procedure allocates rows.

# The groups with these `labels`, and how their densities are estimated, as Rust reads it.
group_model <- function(fit, labels) {
  smoothing <- fit$smoothing
  list(
    x = fit$x,
    w = rep(1, nrow(fit$x)),
    labels = replace(labels, is.na(labels), 0L),
    most.rows = nrow(fit$x),
    shrinkage = 0,
    rule = if (fit$allocation$hcores) "widened" else "blended",
    model = fit$model,
    kernel = smoothing$kernel,
    h = smoothing$h,
    hx = smoothing$hx,
    alpha = smoothing$alpha
  )
}

# The log of each of the `groups`' prior times its density, at each row of `points`.
group_log_joints <- function(groups, points) {
  logs <- do.call(call_rust, c(list(rs_group_log_joints, points = points), groups))
  pmax(logs, -.Machine$double.xmax)
}

within_limits <- function(points) pmin(pmax(points, -largest_value), largest_value)

# From those logs: each row's likeliest `cluster`, and the `probability` of each.
by_bayes_rule <- function(logs) {
  list(cluster = max.col(logs, "first"), probability = proportions(exp(logs - row_maxima(logs)), 1))
}

row_maxima <- function(values) values[cbind(seq_len(nrow(values)), max.col(values, "first"))]

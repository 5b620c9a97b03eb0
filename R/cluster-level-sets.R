# pdfCluster's procedure: a kernel estimate, a graph, and the parts of its level sets.

# The density and the graph. `options` holds llcluster()'s arguments.
cluster_by_level_sets <- function(sample, graph, options) {
  if (!is.null(options[["w"]]) || check_flag(options$noise, "noise")) {
    abort("pdfCluster's graphs take neither `w` nor `noise`. Use graphtype = \"knn\".")
  }
  x <- sample$x
  model <- clustering_model(x, options$variant %||% "plain", options[["m"]])
  pruning <- check_pruning(nrow(x), options$n.grid, options$min.core, options$prune)
  allocation <- check_allocation(options$n.stage, options$se %||% TRUE, options$hcores)
  h <- deviations_from(options[["H"]], options[["h"]], x)
  smoothing <- check_smoothing(x, options$kernel, options$bwtype, h, options$hx, options$alpha)
  check_rakeable(model, smoothing)
  hmult <- check_hmult(options$hmult %||% pdfcluster_hmult(x), x)
  smoothing$h <- hmult * (smoothing$h %||% normal_deviations(x))
  note_smoothing_comb(x, smoothing)
  smoothing <- adapt(smoothing, x)
  blend <- check_cluster_density(options$density, new_cases(x))
  points <- if (is.null(blend)) x else rows_for_density(x, blend)
  mixture <- if (is.null(blend)) smoothed_mixture(x, smoothing, model)
  heights <- if (is.null(blend)) mixture_log_density(mixture) else log_density(blend, points)
  pruning$slack <- if (is.null(blend)) {
    noise_slack(heights, smoothing$h)
  } else {
    level_set_settings$smooth_slack
  }
  if (graph$type == "pairs") {
    graph$areas <- call_rust(
      rs_valley_areas,
      x = points,
      log.density = heights,
      steps = graph$grid.pairs,
      mixture = mixture,
      raked = if (has_tables(mixture)) mixture,
      blend = blend$blend
    )
  }
  list(
    log.density = align_rows(heights, sample$na.action),
    graph = graph,
    smoothing = smoothing,
    model = model,
    space = NULL,
    pruning = pruning,
    allocation = allocation,
    estimator = if (is.null(blend)) "kernel" else "lldensity"
  )
}

# The constants of pruning, which is ours. The slack is the fraction of a mode's rows that noise in
# the density may pass off as excess mass.
level_set_settings <- list(
  # For a kernel estimate. It falls as `slack_errors` Poisson errors of the rows under one kernel,
  # so that a large sample can show a shallow valley.
  slack = 0.15,
  slack_errors = 5,
  # For lldensity(), which is smoother.
  smooth_slack = 0.05,
  # What `prune` is multiplied by in turn, while there are fewer clusters than `k`.
  relaxations = c(0.5, 0.01, 0),
  # The rows among which the distances between islands are measured, at quadratic cost.
  island_rows = 1000
)

noise_slack <- function(log_density, h) {
  covered <- length(log_density) * exp(stats::median(log_density) + sum(log(sqrt(2 * pi) * h)))
  min(level_set_settings$slack, level_set_settings$slack_errors / sqrt(covered))
}

# The labels, cut to `k` clusters if that is given. If there are fewer, pruning is relaxed first.
label_level_sets <- function(fit, k) {
  fit <- label_rows(fit)
  if (is.null(k)) {
    return(fit)
  }
  for (prune in fit$pruning$prune * level_set_settings$relaxations) {
    if (fit$noc < k && prune < fit$pruning$prune) {
      fit$pruning$prune <- prune
      fit <- label_rows(fit)
    }
  }
  cut_clusters(fit, k)
}

label_rows <- function(fit) {
  z <- fit$x
  graph <- fit$graph
  if (graph$type == "delaunay") {
    graph$simplices <- delaunay_simplices(z, graph$Q)
  }
  pruning <- fit$pruning
  found <- call_rust(
    rs_cores,
    x = z,
    graph = graph,
    log.density = complete_only(fit$log.density, fit$na.action),
    levels = if (is.finite(pruning$n.grid)) pruning$n.grid,
    min.core = pruning$min.core,
    prune = pruning$prune,
    slack = if (pruning$prune > 0) pruning$slack else 0
  )
  check_limit(
    length(found$births),
    core$most_clusters,
    "The result",
    "clusters",
    "Raise `hmult`, `min.core` or `prune`."
  )
  fit <- with_tree(
    fit,
    tree_heights(join_islands(found, sweep(z, 2, fit$smoothing$h, `/`)), nrow(z))
  )
  if (!is.null(found$parts)) {
    fit$mode.function <- data.frame(share = level_fractions(found), modes = found$parts)
  }
  fit$core <- align_rows(found$core, fit$na.action)
  fit$stages <- lapply(allocate_rows(fit, found$core), align_rows, fit$na.action)
  fit$cluster <- if (length(fit$stages) > 0) fit$stages[[length(fit$stages)]] else fit$core
  fit
}

# The density cannot say in what order to join parts that the graph never joins. The nearest go
# first, so that cutting the tree makes sense.
join_islands <- function(found, z) {
  apart <- found$heights > nrow(z)
  if (sum(apart) < 2) {
    return(found)
  }
  island <- leaders_after(found, which(!apart), length(found$births))[found$core]
  each <- ceiling(level_set_settings$island_rows / sum(apart))
  shown <- unlist(lapply(split(seq_along(island), island), function(rows) {
    rows[thin_cases(new_cases(z[rows, , drop = FALSE]), each)$rows]
  }))
  distances <- as.matrix(stats::dist(z[shown, , drop = FALSE]))
  island <- island[shown]
  for (step in which(apart)) {
    distances[outer(island, island, `==`)] <- Inf
    pair <- sort(island[arrayInd(which.min(distances), dim(distances))])
    island[island == pair[2]] <- pair[1]
    found$left[step] <- pair[1]
    found$right[step] <- pair[2]
  }
  found
}

level_fractions <- function(found) seq(0, 1, length.out = length(found$sizes))

# Births and merges as fractions of the rows. On a grid, each is at the last level before it shows.
tree_heights <- function(found, n) {
  fraction <- function(size) size / n
  if (!is.null(found$parts)) {
    fraction <- function(size) level_fractions(found)[findInterval(size, found$sizes)]
  }
  list(
    births = fraction(found$births),
    merges = data.frame(
      left = found$left,
      right = found$right,
      height = fraction(found$heights - 1)
    )
  )
}

allocate_rows <- function(fit, core) {
  if (fit$allocation$n.stage == 0) {
    return(list())
  }
  arguments <- c(group_model(fit, core), fit$allocation[c("n.stage", "se")])
  do.call(call_rust, c(list(rs_allocate), arguments))
}

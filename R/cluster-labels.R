# From a fit's density and graph to its cores, tree and labels.

label_rows <- function(fit) {
  z <- in_space(fit$x, fit$space)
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
  # Every group is a pass over the open rows at each stage, and a leaf of the tree.
  check_limit(
    length(found$births),
    1000,
    "The result",
    "clusters",
    "Raise `hmult`, `min.core` or `prune`."
  )
  fit <- with_tree(
    fit,
    tree_heights(join_islands(found, sweep(z, 2, fit$smoothing$h, `/`)), nrow(z))
  )
  if (!is.null(found$parts)) {
    fit$mode.function <- data.frame(share = level_shares(found), modes = found$parts)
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
  shown <- unlist(lapply(split(seq_along(island), island), function(rows) {
    rows[thin_cases(new_cases(z[rows, , drop = FALSE]), ceiling(1000 / sum(apart)))$rows]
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

level_shares <- function(found) seq(0, 1, length.out = length(found$sizes))

# Births and merges as shares of the rows. On a grid, each is at the last level before it shows.
tree_heights <- function(found, n) {
  share <- function(size) size / n
  if (!is.null(found$parts)) {
    share <- function(size) level_shares(found)[findInterval(size, found$sizes)]
  }
  list(
    births = share(found$births),
    merges = data.frame(left = found$left, right = found$right, height = share(found$heights - 1))
  )
}

allocate_rows <- function(fit, core) {
  if (fit$allocation$n.stage == 0) {
    return(list())
  }
  arguments <- c(group_smoothing(fit), fit$allocation[c("n.stage", "se")])
  do.call(call_rust, c(list(rs_allocate, core = replace(core, is.na(core), 0L)), arguments))
}

# How groups are estimated, as Rust reads it. `map` says in which coordinates.
group_smoothing <- function(fit) {
  rule <- if (fit$allocation$hcores) {
    "widened"
  } else if (is.null(fit$space)) {
    "blended"
  } else {
    "shaped"
  }
  map <- if (rule == "shaped") "whitening" else "projection"
  smoothing <- fit$smoothing
  list(
    x = in_space(fit$x, fit$space, map),
    map = map,
    rule = rule,
    model = fit$model,
    kernel = smoothing$kernel,
    h = smoothing$h,
    hx = if (rule != "shaped") smoothing$hx,
    alpha = smoothing$alpha
  )
}

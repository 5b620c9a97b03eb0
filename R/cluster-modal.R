# The default clustering. Rust does all of it, in src/rust/src/cluster/modal.

# `options` holds llcluster()'s arguments, and `graph` the checked graph.
cluster_by_modes <- function(sample, graph, options) {
  x <- sample$x
  cases <- sample_cases(sample)
  check_estimable(cases, "spread")
  smoothing <- check_smoothing(
    x,
    options$kernel,
    options$bwtype,
    options[["h"]],
    options$hx,
    options$alpha
  )
  own <- own_bandwidth(x, smoothing, options)
  # Unless a bandwidth fixes the metric, the weights see fewer columns than a wide sample has.
  variant <- check_choice(options$variant %||% "classical", variants, "variant")
  seen <- if (is.null(own$H) || variant == "classical") min(ncol(x), max_columns) else ncol(x)
  model <- weight_model(x[0, seq_len(seen), drop = FALSE], variant, options[["m"]])
  blend <- check_cluster_density(options$density, cases$x)
  given <- if (!is.null(blend)) log_density(blend, as_points(x, fit_sample(blend), "x"))
  kernels <- any(
    !is.null(own$H),
    smoothing$kernel != "gaussian",
    smoothing$bwtype != "fixed",
    variant != "classical"
  )
  pruning <- check_modal_pruning(options$n.grid, options$min.core, options$prune)
  allocation <- check_allocation(options$n.stage, options$se %||% FALSE, options$hcores)
  noise <- check_flag(options$noise, "noise")
  settings <- list(
    x = x,
    w = sample$w,
    k = options[["k"]],
    noise = noise,
    strictness = pruning$prune / usual_prune,
    neighbours = graph$neighbours %||% 8,
    min.core = pruning$min.core,
    levels = if (is.finite(pruning$n.grid)) min(pruning$n.grid, nrow(x)),
    log.density = given,
    kernels = kernels,
    kernel = smoothing$kernel,
    alpha = if (smoothing$bwtype == "adaptive") smoothing$alpha,
    model = model
  )
  found <- do.call(call_rust, c(list(rs_modal_clusters), settings, own, allocation))

  pruning$min.core <- pruning$min.core %||% as.integer(round(found$smallest * observations(cases)))
  fit <- list(
    log.density = align_rows(given %||% found$log_density[found$representatives], sample$na.action),
    graph = list(type = "knn", neighbours = found$links),
    smoothing = replace(smoothing, c("h", "hx"), list(found$h, NULL)),
    model = model,
    space = list(centre = found$centre, whitening = found$map, projection = found$map),
    pruning = pruning,
    allocation = allocation,
    estimator = if (!is.null(blend)) {
      "lldensity"
    } else if (kernels) {
      "kernel"
    } else {
      "neighbours"
    },
    search = found[c("metric", "dimension", "neighbours")],
    working = list(
      rows = found$rows,
      w = found$w,
      most.rows = found$most_rows,
      shrinkage = found$shrinkage
    ),
    case.weights = sample$w,
    noise = noise
  )
  fit <- c(fit, modal_labels(found, sample), modal_evidence(found, observations(cases)))
  with_tree(fit, list(births = found$births, merges = merges_by_leader(found)))
}

# The `prune` at which a split needs just the evidence that chance gives.
usual_prune <- 0.5

check_modal_pruning <- function(n.grid, min.core, prune) {
  list(
    n.grid = if (is.null(n.grid) || identical(n.grid, Inf)) Inf else check_count(n.grid, 3),
    min.core = if (!is.null(min.core)) check_count(min.core),
    prune = check_numbers(prune %||% usual_prune, 0, name = "prune")
  )
}

# `hmult` as one number, and any `H` and `hx`. Multipliers that differ by column go into `H`.
own_bandwidth <- function(x, smoothing, options) {
  H <- check_bandwidth(options[["H"]], options[["h"]], x)
  hmult <- options$hmult %||% 1
  if (is.null(H %||% smoothing$hx)) {
    return(list(hmult = check_numbers(in_column_order(hmult, x), 1e-6, 1e6, name = "hmult")))
  }
  H <- H %||% diag(normal_deviations(x)^2, ncol(x))
  if (!is.null(smoothing$hx) && any(H[lower.tri(H)] != 0)) {
    abort("`hx` cannot go with a full `H`. Give one of them.")
  }
  hmult <- check_hmult(hmult, x)
  typical <- if (all(hmult == hmult[1])) hmult[1] else exp(mean(log(hmult)))
  list(hmult = typical, H = H * tcrossprod(hmult / typical), hx = smoothing$hx)
}

modal_labels <- function(found, sample) {
  for_input <- function(labels, background) {
    labels[found$background] <- background
    align_rows(labels[found$representatives], sample$na.action)
  }
  stages <- lapply(found$stages, for_input, 0L)
  list(
    core = for_input(found$core, NA_integer_),
    stages = stages,
    cluster = if (length(stages) > 0) stages[[length(stages)]] else for_input(found$core, 0L)
  )
}

modal_evidence <- function(found, n) {
  as_frame <- function(merges) {
    data.frame(
      clusters = seq_along(merges$basis) + 1L,
      basis = merges$basis,
      evidence = replace(merges$evidence / found$chance, is.nan(merges$evidence), NA),
      smaller = round(n * merges$smaller)
    )
  }
  valleys <- as_frame(found$valleys)
  valleys$basis <- NULL
  list(
    splits = as_frame(lapply(found$merges, rev)),
    valleys = cbind(valleys, clarity = found$clarity)
  )
}

# The tree names each branch by its lowest-numbered cluster.
merges_by_leader <- function(found) {
  leader <- seq_along(found$births)
  sides <- matrix(0L, length(found$heights), 2)
  for (step in seq_along(found$heights)) {
    sides[step, ] <- sort(leader[c(found$merges$from[step], found$merges$into[step])])
    leader[found$merges$into[step]] <- sides[step, 1]
  }
  data.frame(left = sides[, 1], right = sides[, 2], height = found$heights)
}

# The default clustering. Rust does all of it, in src/rust/src/cluster/modal.

max_cluster_columns <- 100

# A kernel estimate, or a fit from lldensity(), needs numeric and complete rows.
has_own_density <- function(options) {
  usual <- list(kernel = "gaussian", bwtype = "fixed", variant = "classical", density = "kernel")
  is_usual <- function(name) is.null(options[[name]]) || identical(options[[name]], usual[[name]])
  !all(vapply(c(names(usual), "h", "H", "hx"), is_usual, NA))
}

# As as_table(), with the rows that have no data left out as incomplete rows are by na.exclude.
as_cluster_table <- function(x, w, na.action, frequency, period) {
  sample <- unpack_sample(x)
  settings <- check_column_settings(sample$columns, list(), NULL, period)
  table <- as_table(sample, w, na.action, frequency, widest = max_cluster_columns)
  table$na.action <- table$dropped
  table$takes.holes <- check_na_action(na.action, c("na.pass", na_actions)) == "na.pass"
  empty <- if (anyNA(table$x)) which(rowSums(!is.na(table$x)) == 0)
  if (length(empty) > 0) {
    table$na.action <- structure(empty, class = "exclude")
    table$x <- with_units(table$x[-empty, , drop = FALSE], column_units(table$x))
    table[c("w", "counts")] <- list(table$w[-empty], table[["counts"]][-empty])
  }
  cases <- sample_cases(table)
  check_table_estimable(cases, table$types)
  table$requests <- column_requests(cases, table$types, settings, table_places(table))
  note_cluster_reading(table, length(empty))
  table
}

note_cluster_reading <- function(table, empty) {
  holed <- if (anyNA(table$x)) sum(!stats::complete.cases(table$x)) else 0
  aside <- paste0(ticked(aside_field(table, "name")), " (", aside_field(table, "reason"), ")")
  note_lines(
    "How `x` was read:",
    c(
      if (length(table$aside) > 0) paste0("Set aside: ", enumerate(aside), "."),
      describe_holes(holed, "labelled"),
      if (empty > 0) paste0("No data: ", counted(empty, "row"), ", whose results are NA."),
      reading_advice(table)
    )
  )
}

# `options` holds llcluster()'s arguments, and `graph` the checked graph.
cluster_by_modes <- function(sample, graph, options) {
  x <- sample$x
  cases <- sample_cases(sample)
  if (has_own_density(options)) {
    check_estimable(cases, "spread")
  }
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
  seen <- if (is.null(own$H) || variant == "classical") min(ncol(x), core$most_columns) else ncol(x)
  model <- clustering_model(x[0, seq_len(seen), drop = FALSE], variant, options[["m"]])
  check_rakeable(model, smoothing)
  blend <- check_cluster_density(options$density, cases)
  given <- if (!is.null(blend)) log_density(blend, rows_for_density(x, blend))
  kernels <- any(
    !is.null(own$H),
    smoothing$kernel != "gaussian",
    smoothing$bwtype != "fixed",
    variant != "classical"
  )
  pruning <- check_modal_pruning(options$n.grid, options$min.core, options$prune)
  allocation <- check_allocation(options$n.stage, options$se %||% FALSE, options$hcores)
  noise <- check_flag(options$noise, "noise")
  counts <- sample[["counts"]] %||% implied_counts(x, sample$w)
  settings <- list(
    x = x,
    w = counts %||% sample$w,
    frequency = !is.null(counts),
    requests = sample[["requests"]] %||% rep(list(plain_request(list(class = "double"))), ncol(x)),
    k = options[["k"]],
    without = getOption("llkde.cluster.without"), # For tools/bench/ablation.R.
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
  found <- do.call(call_rust, c(list(rs_modal_clusters), settings, own))
  found$background <- found$background & noise

  pruning$min.core <- pruning$min.core %||% as_whole(found$smallest * observations(cases))
  fit <- list(
    log.density = align_rows(given %||% found$log_density, sample$na.action),
    graph = list(type = "knn", neighbours = as.integer(min(settings$neighbours, nrow(x) - 1))),
    smoothing = replace(smoothing, "hx", list(NULL)),
    model = model,
    space = list(
      centre = replace(numeric(ncol(x)), found$classifier$numbers, found$classifier$centres),
      whitening = found$map,
      projection = found$map
    ),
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
    classifier = structure(
      c(found$classifier, takes.holes = isTRUE(sample[["takes.holes"]])),
      class = "cluster_mixtures"
    ),
    counts = sample[["counts"]],
    case.weights = sample$w,
    noise = noise,
    na.action = sample$na.action,
    agreement = found$agreement
  )
  fit <- c(fit, modal_labels(found, sample, allocation), modal_evidence(found, observations(cases)))
  fit <- with_tree(fit, list(births = found$births, merges = merges_by_leader(found)))
  fit <- with_choices(fit, found$supports, options[["k"]])
  with_stability(fit, if (length(options[["k"]]) == 1) 0 else found$inner)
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

modal_labels <- function(found, sample, allocation) {
  labels <- staged_labels(found, allocation$n.stage)
  rapply(labels, align_rows, how = "replace", na.action = sample$na.action)
}

modal_evidence <- function(found, n) {
  as_frame <- function(merges) {
    data.frame(
      clusters = seq_along(merges$basis) + 1L,
      basis = merges$basis,
      evidence = replace(merges$evidence, is.nan(merges$evidence), NA),
      smaller = round(n * merges$smaller),
      stability = merges$stability
    )
  }
  splits <- as_frame(lapply(found$merges, rev))
  valleys <- rbind(splits[splits$basis == "valley", ], as_frame(found$unmade))
  valleys <- data.frame(
    clusters = seq_len(nrow(valleys)) + 1L,
    valleys[c("evidence", "smaller")],
    clarity = log(valleys$evidence / (core$valley_step + c(valleys$evidence, 0)[-1])),
    stability = valleys$stability,
    row.names = NULL
  )
  list(splits = splits, valleys = valleys)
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

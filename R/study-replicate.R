# The work of one worker: replicates of one case, each reduced to a summary of its errors.

built_in_estimators <- c("kde", "plain", "average", "fill", "ensemble", "raked", "lldensity")

# A named list of built-in names and users' functions.
check_estimators <- function(estimators) {
  if (is.function(estimators)) {
    estimators <- list(own = estimators)
  }
  if (length(estimators) == 0 || !is.vector(estimators)) {
    check_choice(NULL, built_in_estimators, "estimators")
  }
  labels <- names(estimators) %||% character(length(estimators))
  estimators <- lapply(estimators, function(estimator) {
    if (is.function(estimator)) {
      estimator
    } else {
      check_choice(estimator, built_in_estimators, "estimators")
    }
  })
  built_in <- !nzchar(labels) & vapply(estimators, is.character, NA)
  labels[built_in] <- unlist(estimators[built_in])
  if (!all(nzchar(labels)) || anyDuplicated(labels)) {
    abort("`estimators` need distinct names, as in list(\"kde\", mine = function(x, points) ...).")
  }
  stats::setNames(estimators, labels)
}

# One sample `x`, the `truth` at each set of points, and the `errors` for each set and then each
# estimator.
run_replicate <- function(design) {
  case <- design$case
  x <- draw_case(case)
  truth <- list(
    grid = design$grid_truth,
    sample = if ("sample" %in% design$points) case_density(case, x)
  )
  # One bandwidth serves every kernel estimator, and is not chosen at all if there is none.
  delayedAssign("H", default_bandwidth(list(x = x, w = rep(1, case$n)), trim = FALSE))
  estimates <- lapply(design$estimators, estimate_case, x, H, design)
  errors <- lapply(design$points, function(set) {
    scale <- truth[[set]]^design$exponent
    # Where both densities underflow to zero, so does the error.
    lapply(estimates, function(estimate) {
      pmax.int(abs(estimate[[set]] - truth[[set]]) / scale, 0, na.rm = TRUE)
    })
  })
  list(x = x, truth = truth, errors = unlist(errors, recursive = FALSE, use.names = FALSE))
}

estimate_case <- function(estimator, x, H, design) {
  if (identical(estimator, "lldensity")) {
    estimator <- function(x, points) predict(lldensity(x), points)
  }
  wanted <- function(set) set %in% design$points
  if (is.function(estimator)) {
    points <- rbind(if (wanted("sample")) x, design$grid)
    values <- check_densities(estimator(x, points), nrow(points), "An estimator")
    return(list(sample = values[seq_len(nrow(x))], grid = utils::tail(values, NROW(design$grid))))
  }
  mixture <- if (estimator == "raked") {
    rake(new_cases(x), weight_model(x, estimator, min(design$case$m, 2)), H)$raked
  } else {
    weights <- fit_weights(x, weight_model(x, sub("kde", "classical", estimator), design$case$m))
    new_mixture(x, weights$w, weights$fill, H)
  }
  list(
    sample = if (wanted("sample")) exp(mixture_log_density(mixture, x)),
    grid = if (wanted("grid")) {
      mixture_on_grid(mixture, design$axes)$grid
    }
  )
}

# `batch` is part of replicate_jobs(). Gives a summary for each of the result's `rows`, and the
# batch's `spot_checks`.
run_batch <- function(batch, design) {
  before <- options(llkde.progress = FALSE, llkde.threads = design$threads)
  on.exit(options(before))
  reduce <- if (design$combine == "mean") error_quantiles else error_bins
  reduced <- with_own_stream(lapply(batch, function(job) {
    set_stream(job$stream)
    found <- run_replicate(design)
    list(
      errors = lapply(found$errors, reduce),
      spot_check = if (is_spot_checked(job$replicate)) spot_check(found)
    )
  }))
  errors <- lapply(reduced, `[[`, "errors")
  rows <- lapply(seq_along(errors[[1]]), function(row) lapply(errors, `[[`, row))
  list(
    rows = if (design$combine == "mean") rows else lapply(rows, tally_bins),
    spot_checks = Filter(length, lapply(reduced, `[[`, "spot_check"))
  )
}

# Each replicate's number and random stream: one stream a case, and a substream of it a replicate.
replicate_jobs <- function(design) {
  stream <- with_own_stream({
    set.seed(design$seed, "L'Ecuyer-CMRG", "Inversion", "Rejection")
    globalenv()$.Random.seed
  })
  for (step in seq_len(design$case$stream)) {
    stream <- parallel::nextRNGStream(stream)
  }
  next_substream <- function(stream, step) parallel::nextRNGSubStream(stream)
  streams <- Reduce(next_substream, seq_len(design$replicates), stream, accumulate = TRUE)[-1]
  Map(list, replicate = seq_along(streams), stream = streams)
}

spot_checks_here <- function(design) {
  jobs <- replicate_jobs(design)
  run_batch(jobs[is_spot_checked(seq_along(jobs))], design)$spot_checks
}

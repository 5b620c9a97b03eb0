# Running a case's replicates, in this process or on future's workers.

# Gives a case's `totals` for each row of its result, and its `spot_checks`. Workers' results stand
# only if their spot checks agree with this process's.
run_replicates <- function(design, advance) {
  workers <- study_workers(design$replicates)
  if (workers == 0) {
    return(run_rounds(design, 1, lapply_batches, advance))
  }
  expected <- spot_checks_here(design)
  done <- 0
  found <- tryCatch(
    run_rounds(design, workers, map_on_workers, expected = expected, advance = function(count) {
      done <<- done + count
      advance(count)
    }),
    error = identity
  )
  if (!inherits(found, "error")) {
    return(found)
  }
  inform(
    "Case ",
    design$case$id,
    " runs in this process, since the workers could not reproduce it: ",
    conditionMessage(found)
  )
  run_rounds(design, 1, lapply_batches, function(count) {
    done <<- done - count
    if (done < 0) advance(min(count, -done))
  })
}

# In each round, `map` runs a batch on every worker.
run_rounds <- function(design, workers, map, advance, expected = NULL) {
  if (workers > 1) {
    design$threads <- 1
  }
  # A batch holds at most ten million errors before it counts them.
  errors <- (design$case$n + NROW(design$grid)) * length(design$estimators)
  batch_size <- max(1, min(250, floor(1e7 / errors), ceiling(design$replicates / workers)))
  totals <- list(numeric(if (design$combine == "mean") length(quantile_levels) else bin_count))
  spot_checks <- list()
  for (round in chunks(chunks(replicate_jobs(design), batch_size), workers)) {
    for (batch in map(round, design)) {
      totals <- Map(add_batch, totals, batch$rows, design$combine)
      spot_checks <- c(spot_checks, batch$spot_checks)
    }
    part <- if (!is.null(expected)) disagreement(spot_checks, expected[seq_along(spot_checks)])
    if (!is.null(part)) {
      abort(
        "its ",
        part,
        " gave other numbers there. Workers have a copy of the workspace and the attached ",
        "packages, but not of options, attach()ed data or methods registered by hand."
      )
    }
    advance(sum(lengths(round)))
  }
  list(totals = totals, spot_checks = spot_checks)
}

chunks <- function(items, size) unname(split(items, ceiling(seq_along(items) / size)))

# Zero if the plan is to run in this process.
study_workers <- function(replicates) {
  if (!is_installed("future") || inherits(future::plan(), "sequential")) {
    return(0)
  }
  min(future::nbrOfWorkers(), replicates)
}

lapply_batches <- function(batches, design) lapply(batches, run_batch, design)

# A user's function may need anything in the workspace, so all of it goes along.
map_on_workers <- function(batches, design) {
  own <- any(vapply(c(design$estimators, design$case), is.function, NA))
  workspace <- if (own) as.list(globalenv(), all.names = TRUE)
  workspace$.Random.seed <- NULL
  start <- function(batch) {
    future::future(
      quote(.llkde_job$run(.llkde_job$batch, .llkde_job$design)),
      substitute = FALSE,
      seed = NULL,
      globals = c(
        workspace,
        list(.llkde_job = list(run = run_batch, batch = batch, design = design))
      ),
      packages = unique(c(if (own) rev(.packages()), "llkde"))
    )
  }
  # Each replicate sets its own stream, so the user's must not move.
  with_own_stream(future::value(lapply(batches, start)))
}

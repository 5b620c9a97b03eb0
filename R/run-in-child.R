# Compiled code that never looks for Ctrl-C can still be stopped if it runs in a forked child.
# Windows cannot fork, so there it simply runs.
run_in_child <- function(work) {
  if (.Platform$OS.type != "unix") {
    return(work())
  }
  child <- parallel::mcparallel(work(), mc.set.seed = FALSE)
  on.exit({
    tools::pskill(child$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(child))
  })
  result <- suppressWarnings(parallel::mccollect(child))[[1]]
  on.exit()
  if (inherits(result, "try-error")) {
    stop(attr(result, "condition"))
  }
  if (is.null(result)) {
    abort("A helper process ended early, perhaps for lack of memory.", kind = "limit")
  }
  result
}

# The one way into Rust: it supplies threads, progress and interrupts, and raises Rust's errors.

call_rust <- function(entry, ...) {
  watcher <- new_watcher()
  on.exit(watcher$finish())
  result <- entry(list(..., threads = thread_count(), poll = watcher$poll))
  if (!inherits(result, "extendr_error")) {
    return(result)
  }
  if (result$value$kind == "interrupt") {
    resignal(watcher$caught())
  }
  abort(result$value$message, kind = result$value$kind)
}

thread_count <- function() {
  chosen <- getOption("llkde.threads")
  if (!is.null(chosen)) {
    return(check_count(chosen, highest = 1024, name = "options(llkde.threads)"))
  }
  cores <- rs_processor()$cores
  limited <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  if (limited || nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))) min(cores, 2L) else cores
}

shows_progress <- function() {
  check_flag(getOption("llkde.progress", interactive()), "options(llkde.progress)")
}

# Rust calls `poll` ten times a second. It must return, not jump, so that Rust can stop its
# threads; an interrupt or a time limit is therefore caught here and signalled again afterwards.
new_watcher <- function() {
  caught <- NULL
  bar <- NULL
  polls <- 0
  visible <- shows_progress()
  show <- function(stage, share) {
    polls <<- polls + 1
    if (!visible || polls < 10) {
      return()
    }
    bar <<- bar %||%
      cli::cli_progress_bar(
        total = 100,
        auto_terminate = FALSE,
        current = FALSE,
        .auto_close = FALSE,
        .envir = baseenv(),
        format = "{cli::pb_status} {cli::pb_bar} {cli::pb_percent}"
      )
    cli::cli_progress_update(id = bar, set = 100 * share, status = stage, force = TRUE)
  }
  keep <- function(condition) caught <<- condition
  list(
    poll = function(stage, share) {
      tryCatch(
        {
          Sys.sleep(0) # This is where R notices Ctrl-C.
          show(stage, share)
        },
        interrupt = keep,
        error = keep
      )
      is.null(caught)
    },
    caught = function() caught,
    finish = function() if (!is.null(bar)) cli::cli_progress_done(id = bar)
  )
}

resignal <- function(condition) {
  if (inherits(condition, "error")) {
    stop(condition)
  }
  signalCondition(condition %||% structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

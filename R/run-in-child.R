# Compiled code that never looks for Ctrl-C can still be stopped if it runs in another process.
# That process is a fresh R: forking is unsafe in a GUI, an error in Positron, and not to be had on
# Windows. Without callr, the work simply runs here.
run_in_child <- function(work, ...) {
  if (!is_installed("callr")) {
    return(work(...))
  }
  result <- tryCatch(
    callr::r(
      function(work, arguments) tryCatch(do.call(work, arguments), error = identity),
      list(work, list(...)),
      user_profile = FALSE
    ),
    callr_error = function(error) {
      abort("A helper process ended early, perhaps for lack of memory.", kind = "limit")
    }
  )
  if (inherits(result, "error")) stop(result) else result
}

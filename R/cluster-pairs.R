# A new `lambda`, pruning or allocation on the valleys that a pairs graph has already measured.
recluster <- function(fit, arguments, call) {
  if (fit$graph$type != "pairs") {
    abort("`x` must be data, or a fit with graphtype = \"pairs\".")
  }
  pruning <- c("n.grid", "min.core", "prune")
  free <- c("lambda", pruning, names(fit$allocation))
  if (!all(names(arguments) %in% free)) {
    abort_fixed_by_pairs(free)
  }
  kept <- fit$pruning[setdiff(pruning, if ("prune" %in% names(arguments)) "n.grid")]
  settings <- utils::modifyList(c(fit$graph["lambda"], kept, fit$allocation), arguments)
  fit$graph$lambda <- check_numbers(settings$lambda, 0, 1, name = "lambda")
  fit$pruning[pruning] <- check_pruning(
    nrow(fit$x),
    settings$n.grid,
    settings$min.core,
    settings$prune
  )
  fit$allocation <- do.call(
    check_allocation,
    settings[intersect(names(settings), names(fit$allocation))]
  )
  fit$call <- call
  label_rows(fit)
}

abort_fixed_by_pairs <- function(free) {
  abort(
    "An earlier fit fixes the estimate, so only ",
    paste(ticked(free), collapse = ", "),
    " can change."
  )
}

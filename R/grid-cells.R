# The cells of a fit's grid.

grid_breaks <- function(fit, grid = 1) {
  grids <- fit[["grids"]]
  if (is_raked(fit)) {
    abort("A raked fit has tables, and no grid. See summary(), and plot(fit, \"tables\").")
  }
  if (length(grids) == 0) {
    abort("The fit has no log-linear model. Use llkde(), with a variant other than \"classical\".")
  }
  stats::setNames(grids[[check_count(grid, 1, length(grids))]]$breaks, make.unique(fit$names))
}

# The sum of `w` in each cell. Bins are closed on the right, and the first on both sides.
tabulate_cells <- function(x, w, breaks) {
  bins <- lengths(breaks, use.names = FALSE) - 1
  cell <- 1
  for (k in seq_along(breaks)) {
    bin <- findInterval(x[, k], breaks[[k]], left.open = TRUE, all.inside = TRUE)
    cell <- cell + (bin - 1) * prod(bins[seq_len(k - 1)])
  }
  labels <- lapply(breaks, function(at) levels(cut(numeric(), at, include.lowest = TRUE)))
  counts <- replace(numeric(prod(bins)), sort(unique(cell)), rowsum(w, cell))
  as.table(array(counts, bins, labels))
}

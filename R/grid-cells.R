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
  bin <- function(k) findInterval(x[, k], breaks[[k]], left.open = TRUE, all.inside = TRUE)
  counts <- count_codes(lapply(seq_along(breaks), bin), lengths(breaks, use.names = FALSE) - 1, w)
  labels <- lapply(breaks, function(at) levels(cut(numeric(), at, include.lowest = TRUE)))
  as.table(`dimnames<-`(counts, labels))
}

# The table of some columns of `codes`, with these `dims`. Rows with a hole are left out.
count_codes <- function(codes, dims, w = NULL) {
  cells <- codes[[1]]
  for (k in seq_along(codes)[-1]) {
    cells <- cells + (codes[[k]] - 1L) * prod(dims[seq_len(k - 1)])
  }
  if (is.null(w)) {
    return(array(tabulate(cells, prod(dims)), dims))
  }
  known <- !is.na(cells)
  array(replace(numeric(prod(dims)), sort(unique(cells)), rowsum(w[known], cells[known])), dims)
}

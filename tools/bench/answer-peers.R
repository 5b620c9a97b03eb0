# Other ways to fill holes, and to find odd rows.

forest_filled <- function(holed) {
  suppressWarnings(missRanger::missRanger(holed, verbose = 0, seed = 1, num.threads = 1))
}

# Standardised numbers, and an indicator for each level.
as_coordinates <- function(x) {
  x <- Filter(function(values) length(unique(values)) > 1, x)
  of_column <- function(values) {
    if (is.numeric(values) || is.ordered(values)) {
      return(scale(as.numeric(values)))
    }
    1 * outer(values, unique(values), `==`)
  }
  do.call(cbind, lapply(x, of_column))
}

isolation_scores <- function(x, run_python) {
  files <- tempfile(c("sample", "scores"))
  on.exit(unlink(files))
  writeBin(as.double(x), files[1])
  run_python("tools/bench/isolation.py", nrow(x), files)
  if (file.exists(files[2])) readBin(files[2], 0, nrow(x))
}

# Higher is odder. LOF has no value for a row with many copies, which is not odd.
peer_scores <- function(x, run_python) {
  x <- as_coordinates(x)
  factors <- dbscan::lof(x, minPts = 21)
  list(
    neighbours = rowMeans(dbscan::kNN(x, 20)$dist),
    LOF = replace(factors, is.nan(factors), 1),
    forest = isolation_scores(x, run_python)
  )
}

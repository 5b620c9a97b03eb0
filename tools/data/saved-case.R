# Saves a checkpoint of llstudy(). The fixture is from release 0.4.0, which made no spot checks.
library(llkde)
case <- list(
  n = 60,
  d = 3,
  grid_points = 27,
  draw = function(n) matrix(rnorm(3 * n), n),
  density = function(x) apply(dnorm(x), 1, prod)
)
with_bandwidth <- function(h) {
  function(x, points) llkde::wkde(x, h = h, eval.points = points)$estimate
}
folder <- tempfile()
llstudy(case, 2, list("kde", own = with_bandwidth(0.5)), "sample", seed = 1, checkpoint = folder)
saved <- readRDS(file.path(folder, "case-55.rds"))
path <- paste0("tests/testthat/fixtures/case-format-", saved$format.version, ".rds")
stopifnot(!file.exists(path))
saveRDS(saved, path, compress = "xz")

# Accuracy of lldensity() beside ks and mclust.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/density-sets.R")
source("tools/bench/cluster-sets.R")
library(llkde)
suppressPackageStartupMessages(library(mclust))
options(llkde.threads = 1)

# Each gives log densities at `y`, from the sample `x`.
estimators <- list(
  lldensity = function(x, y) predict(suppressMessages(lldensity(x)), y, log = TRUE),
  ks = function(x, y) predict(wkde(x, bw_ks(x), eval.points = x), y, log = TRUE),
  mclust = function(x, y) {
    predict(densityMclust(x, verbose = FALSE, plot = FALSE), y, logarithm = TRUE)
  },
  llkde = function(x, y) predict(suppressMessages(llkde(x, eval.points = x)), y, log = TRUE)
)

sets <- density_sets()
distances <- bench$in_parallel(sets, function(set) {
  rowMeans(sapply(101:105, function(seed) {
    set.seed(seed)
    x <- set$draw(500)
    y <- set$draw(4000)
    vapply(estimators, function(estimate) total_variation(exp(estimate(x, y)), set$density(y)), 0)
  }))
})
held_out <- vapply(sets, `[[`, NA, "held_out")
family <- vapply(sets, `[[`, "", "family")
paper <- vapply(sets, `[[`, "", "kind") == "paper"
parts <- list(`Set aside` = held_out, Tuning = !held_out, `Of those, the paper's` = paper)
geometric_mean <- function(values) exp(mean(log(values)))
bench$report_means("Total variation", distances, parts, lower = TRUE, average = geometric_mean)
columns <- vapply(sets, function(set) ncol(set$draw(2)), 0L)
bench$record(
  "densities",
  data.frame(density = names(sets), family, columns, set_aside = held_out, distances)
)

real <- c(
  lapply(
    real_sets()[c("olive", "iris", "penguins", "banknote", "thyroid", "crabs", "athletes")],
    `[[`,
    "x"
  ),
  list(faithful = as.matrix(faithful), quakes = as.matrix(quakes[1:4]))
)
likelihoods <- bench$in_parallel(real, function(x) {
  set.seed(1)
  fold <- sample(rep_len(1:5, nrow(x)))
  vapply(
    estimators,
    function(estimate) {
      mean(unlist(lapply(1:5, function(k) estimate(x[fold != k, ], x[fold == k, ]))))
    },
    0
  )
})
bench$record("small-tables", data.frame(table = names(real), likelihoods))
bench$report_means("Held-out log-likelihood a row", likelihoods, list(Tuning = TRUE), digits = 2)

# What each step of llcluster() gains, and how steady its answers are. The `parts` were not used in
# choosing its defaults.
bench <- new.env()
for (file in c("measure", "labelled", "group-sets", "shape-sets")) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
library(llkde)
options(llkde.threads = 1)
clusters <- function(x, ...) suppressMessages(llcluster(x, ...))

numbered <- function(seeds, make) stats::setNames(lapply(seeds, make), seeds)
with_label <- function(set) list(x = set$x, label = as.integer(set$class))
alone <- function(x) list(x = x, label = rep(1, nrow(x)))
parts <- list(
  Shapes = bench$shape_sets(bench$fresh_shapes, seed = 2),
  Real = lapply(bench$read_labelled(bench$fresh_numeric_names), with_label),
  Classes = numbered(501:512, function(seed) with_label(bench$measured_classes(seed))),
  Plain = numbered(501:515, bench$plain_sample),
  Single = numbered(501:540, function(seed) alone(bench$one_mixed_population(seed)))
)
sets <- do.call(c, unname(parts))
part <- factor(rep(names(parts), lengths(parts)), names(parts))

# One population scores 1 as one cluster, and otherwise 0.
score <- function(set, without) {
  before <- options(llkde.cluster.without = if (without != "nothing") without)
  on.exit(options(before))
  fit <- clusters(set$x)
  known <- which(set$label > 0 & !is.na(fit$cluster))
  if (length(unique(set$label)) == 1) {
    fit$noc == 1
  } else {
    adjusted_rand(set$label[known], fit$cluster[known])
  }
}
steps <- c("nothing", "gaps", "valleys", "metric", "mixture", "dips", "population")
scores <- bench$in_parallel(sets, function(set) vapply(steps, score, 0, set = set), evenly = TRUE)
bench$record("ablation", data.frame(part, set = names(sets), scores))
means <- round(t(rowsum(scores, part) / lengths(parts)), 3)
bench$report("Mean score without each step", data.frame(Without = steps, means))

# The share of refits, each without 2% of the rows, that have the whole table's number of clusters.
tables <- c(parts$Real, lapply(bench$read_labelled(bench$fresh_names), with_label))
same <- bench$in_parallel(tables, function(set) {
  set.seed(1)
  dropped <- function() -sample(nrow(set$x), ceiling(nrow(set$x) / 50))
  mean(replicate(5, clusters(set$x[dropped(), ])$noc) == clusters(set$x)$noc)
})
bench$record("steady-counts", data.frame(table = names(tables), same = c(same)))
cat("\nRefits with the same number of clusters:", round(mean(same), 2), "\n")

# Each cluster's best Jaccard index with those of a fresh sample, at its own rows.
again <- bench$shape_sets(bench$fresh_shapes, seed = 3)
halves <- lapply(tables, function(set) {
  set.seed(1)
  split(set$x, sample(rep_len(1:2, nrow(set$x))))
})
pairs <- c(Map(function(a, b) list(a$x, b$x), parts$Shapes, again), halves)
returns <- bench$in_parallel(names(pairs), function(name) {
  fits <- lapply(pairs[[name]], clusters)
  other <- suppressMessages(predict(fits[[2]], pairs[[name]][[1]]))
  shared <- table(fits[[1]]$cluster, other)
  jaccard <- shared / (outer(rowSums(shared), colSums(shared), `+`) - shared)
  data.frame(set = name, stability = fits[[1]]$stability, jaccard = apply(jaccard, 1, max))
})
bench$record("returning-clusters", returns)
band <- cut(returns$stability, c(0, 0.5, 0.8, 1), include.lowest = TRUE)
back <- round(100 * tapply(returns$jaccard > 0.75, band, mean))
bench$report(
  "Clusters that come back",
  data.frame(Stability = levels(band), Clusters = c(table(band)), Percent = back)
)

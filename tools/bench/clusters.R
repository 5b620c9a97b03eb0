# Adjusted Rand index beside the peers, all on their defaults.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/cluster-sets.R")
library(llkde)
suppressPackageStartupMessages(library(mclust))
options(llkde.threads = 1)

# hdbscan has no default for minPts; 5 is the usual choice. Its noise counts as one more cluster.
methods <- list(
  llcluster = function(x) llcluster(x)$cluster,
  pdfCluster = function(x) pdfCluster::groups(pdfCluster::pdfCluster(x)),
  Mclust = function(x) Mclust(x, verbose = FALSE)$classification,
  hdbscan = function(x) dbscan::hdbscan(x, minPts = 5)$cluster
)
if (!bench$has("pdfCluster")) {
  methods$pdfCluster <- NULL
}

changed <- function(...) function(x) llcluster(x, ...)$cluster
alternatives <- list(
  defaults = changed(),
  `variant = "plain"` = changed(variant = "plain"),
  `variant = "ensemble"` = changed(variant = "ensemble"),
  `bwtype = "adaptive", alpha = 0.3` = changed(bwtype = "adaptive", alpha = 0.3),
  `hmult = 1.1` = changed(hmult = 1.1),
  `hmult = 1.8` = changed(hmult = 1.8),
  `prune = 0` = changed(prune = 0),
  `prune = 1` = changed(prune = 1),
  `neighbours = 30` = changed(neighbours = 30),
  `H = bw_normal(x), hmult = 0.75` = function(x) {
    llcluster(x, H = bw_normal(x), hmult = 0.75)$cluster
  },
  `graphtype = "delaunay", or "pairs" above six columns` = function(x) {
    llcluster(x, if (ncol(x) > 6) "pairs" else "delaunay")$cluster
  }
)

# A method that gives no answer has put every row in one cluster.
agreement <- function(set, methods) {
  vapply(
    methods,
    function(method) {
      labels <- tryCatch(
        suppressWarnings(suppressMessages(method(set$x))),
        error = function(error) NULL
      )
      adjusted_rand(
        set$label,
        if (is.null(labels)) 0 * set$label else replace(labels, is.na(labels), 0)
      )
    },
    0
  )
}

sets <- cluster_sets(seed = 7)
held_out <- vapply(sets, `[[`, NA, "held_out")
real <- vapply(sets, `[[`, NA, "real")
parts <- list(All = TRUE, Tuning = !held_out, `Held out` = held_out, Real = real, Generated = !real)
means <- function(table) round(sapply(parts, function(rows) colMeans(table[rows, ])), 3)

peers <- bench$in_parallel(sets, function(set) agreement(set, methods))
bench$report("Mean ARI", data.frame(Method = names(methods), means(peers), check.names = FALSE))
bench$report(
  "Each set",
  data.frame(
    Set = names(sets),
    Size = vapply(sets, function(set) paste(dim(set$x), collapse = " x "), ""),
    `Held out` = ifelse(held_out, "yes", ""),
    round(peers, 2),
    check.names = FALSE
  )
)

others <- bench$in_parallel(sets, function(set) agreement(set, alternatives))
bench$report(
  "Other settings",
  data.frame(Setting = paste0("`", names(alternatives), "`"), means(others), check.names = FALSE)
)

sizes <- expand.grid(n = c(50, 200, 1000), d = c(2, 5, 10))
single <- bench$in_parallel(seq_len(nrow(sizes)), function(k) {
  set.seed(k)
  mean(replicate(100, llcluster(normal(sizes$n[k], sizes$d[k]))$noc == 1))
})
bench$report(
  "One cluster in one normal blob, of 100 samples",
  data.frame(sizes, Percent = 100 * single[, 1])
)

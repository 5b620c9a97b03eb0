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
  hdbscan = function(x) dbscan::hdbscan(x, minPts = 5)$cluster,
  PLSCAN = function(x) bench$python_clusters("plscan", scale(x))$labels
)
if (!bench$has("pdfCluster")) {
  methods$pdfCluster <- NULL
}
if (is.null(methods$PLSCAN(as.matrix(faithful)))) {
  methods$PLSCAN <- NULL
}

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
real <- vapply(sets, `[[`, NA, "real")
parts <- list(All = TRUE, Real = real, Generated = !real)
means <- function(table) round(sapply(parts, function(rows) colMeans(table[rows, ])), 3)

peers <- bench$in_parallel(sets, function(set) agreement(set, methods))
bench$report("Mean ARI", data.frame(Method = names(methods), means(peers), check.names = FALSE))
bench$report(
  "Each set",
  data.frame(
    Set = names(sets),
    Size = vapply(sets, function(set) paste(dim(set$x), collapse = " x "), ""),
    round(peers, 2),
    check.names = FALSE
  )
)

populations <- list(
  Normal = normal,
  Skewed = skewed,
  Lognormal = lognormal,
  Uniform = boxed,
  Rounded = function(n, d) round(normal(n, d))
)
sizes <- expand.grid(n = c(50, 200, 1000), d = c(1, 2, 5, 10))
single <- bench$in_parallel(seq_len(nrow(sizes)), function(k) {
  set.seed(k)
  one <- function(draw) mean(replicate(20, llcluster(draw(sizes$n[k], sizes$d[k]))$noc == 1))
  100 * vapply(populations, one, 0)
})
by_columns <- rowsum(single, sizes$d) / 3
bench$report(
  "Percent of samples from one population that give one cluster",
  data.frame(Columns = c(rownames(by_columns), "All"), round(rbind(by_columns, colMeans(single))))
)

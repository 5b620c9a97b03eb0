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
agreement <- function(set, method) {
  labels <- tryCatch(suppressWarnings(suppressMessages(method(set$x))), error = function(e) NULL)
  adjusted_rand(
    set$label,
    if (is.null(labels)) 0 * set$label else replace(labels, is.na(labels), 0)
  )
}

sets <- cluster_sets(seed = 7)
real <- vapply(sets, `[[`, NA, "real")
parts <- list(Real = real, Generated = !real)
peers <- bench$in_parallel(stats::setNames(nm = names(sets)), function(name) {
  score <- function(method) agreement(sets[[name]], method)
  of_peers <- bench$remembered(paste("clusters", name), vapply(methods[-1], score, 0))
  c(llcluster = score(methods$llcluster), of_peers)
})
bench$report_means("Mean ARI", peers, parts)
sizes <- t(vapply(sets, function(set) c(rows = nrow(set$x), columns = ncol(set$x)), integer(2)))
bench$record("clusters", data.frame(set = names(sets), real, sizes, peers))

populations <- list(
  Normal = normal,
  Skewed = skewed,
  Lognormal = lognormal,
  Uniform = boxed,
  Rotated = function(n, d) matrix(rexp(n * d), n) %*% qr.Q(qr(matrix(rnorm(d^2), d))),
  Rounded = function(n, d) round(normal(n, d))
)
sizes <- expand.grid(n = c(50, 200, 1000), d = c(1, 2, 5, 10))
single <- bench$in_parallel(seq_len(nrow(sizes)), function(k) {
  set.seed(k)
  one <- function(draw) mean(replicate(20, llcluster(draw(sizes$n[k], sizes$d[k]))$noc == 1))
  100 * vapply(populations, one, 0)
})
bench$record("single-populations", data.frame(rows = sizes$n, columns = sizes$d, single))
by_columns <- rowsum(single, sizes$d) / 3
bench$report(
  "Percent of samples from one population that give one cluster",
  data.frame(Columns = c(rownames(by_columns), "All"), round(rbind(by_columns, colMeans(single))))
)

curves <- expand.grid(
  turn = c(1, 2),
  noise = c(0.02, 0.05, 0.1),
  n = c(200, 500, 1000, 3000),
  run = 1:4
)
whole <- bench$in_parallel(seq_len(nrow(curves)), evenly = TRUE, function(k) {
  set.seed(100 + k)
  along <- function(t) cbind(cospi(curves$turn[k] * t), sinpi(curves$turn[k] * t))
  llcluster(curve(curves$n[k], 2, curves$noise[k], along))$noc == 1
})
bench$record("lone-curves", data.frame(curves, whole = c(whole)))
cat("\nRings and arcs as one cluster:", sum(whole), "of", length(whole), "\n")

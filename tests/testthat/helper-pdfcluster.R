# The calls on which llcluster() must give pdfCluster's partition. Each has data and options.
pdfcluster_calls <- function() {
  data <- list(
    iris = as.matrix(iris[1:4]),
    faithful = as.matrix(faithful)[1:150, ],
    quakes = as.matrix(quakes[1:160, 1:3]),
    olive = llkde::olive_scores[seq(1, 572, 4), 1:4]
  )
  options <- list(
    usual = list(),
    t7 = list(kernel = "t7"),
    adaptive = list(bwtype = "adaptive", alpha = 0.3),
    hcores = list(hcores = TRUE),
    stages = list(se = FALSE, n.stage = 3),
    coarse = list(n.grid = 25),
    adaptive_hcores = list(bwtype = "adaptive", hcores = TRUE, kernel = "t7", n.stage = 2),
    wide = list(hmult = 1),
    pairs = list(graphtype = "pairs", grid.pairs = 8),
    strict_pairs = list(graphtype = "pairs", lambda = 0.03, bwtype = "adaptive", kernel = "t7")
  )
  calls <- lapply(data, function(x) {
    lapply(options, modifyList, x = list(x = x, graphtype = "delaunay", hmult = 0.6))
  })
  one <- list(x = faithful$eruptions, graphtype = "unidimensional", hmult = 0.5)
  own <- list(x = data$faithful, graphtype = "delaunay", hmult = 1, h = c(0.2, 4))
  c(unlist(calls, recursive = FALSE), list(one = one, one_t7 = c(one, kernel = "t7"), own_h = own))
}

pdfcluster_partition <- function(fit) {
  list(core = as.integer(fit@cluster.cores), cluster = as.integer(fit@clusters))
}

# The paper's Table 1, and the same for the raked estimate: the olive oils' regions against their
# clusters. With the argument `pdfCluster`, that package's own code finds them, and they must be
# those of llcluster().
library(llkde)
bridged <- identical(commandArgs(TRUE), "pdfCluster")

for (variant in c("classical", "plain", "fill", "raked")) {
  cluster <- llcluster(olive_scores, "delaunay", hmult = 0.75, variant = variant)$cluster
  if (bridged) {
    native <- cluster
    cluster <- pdfCluster::groups(llpdfCluster(olive_scores, variant = variant))
    stopifnot(identical(as.integer(cluster), native))
  }
  cat(sprintf(
    "\n%s estimate%s: adjusted Rand index %.3f\n",
    tools::toTitleCase(variant),
    if (bridged) paste(", in pdfCluster", packageVersion("pdfCluster")) else "",
    adjusted_rand(olive_oil$region, cluster)
  ))
  print(table(region = olive_oil$region, cluster = cluster))
}

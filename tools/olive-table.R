# The paper's Table 1: the olive oils' regions against their clusters.
library(llkde)

for (variant in c("classical", "plain", "fill")) {
  fit <- llcluster(olive_scores, graphtype = "delaunay", hmult = 0.75, variant = variant)
  ari <- adjusted_rand(olive_oil$region, fit)
  cat(sprintf("\n%s estimate: adjusted Rand index %.3f\n", tools::toTitleCase(variant), ari))
  print(table(region = olive_oil$region, cluster = fit$cluster))
}

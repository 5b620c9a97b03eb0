# Records the installed pdfCluster's partitions, for tests to use where it is missing.
source("tests/testthat/helper-pdfcluster.R")
partitions <- lapply(pdfcluster_calls(), function(call) {
  pdfcluster_partition(suppressMessages(do.call(pdfCluster::pdfCluster, call)))
})
saveRDS(partitions, "tests/testthat/fixtures/pdfcluster-partitions.rds", compress = "xz")

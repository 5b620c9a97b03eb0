# Time beside the peers as their users call them. The tables had no part in tuning any speed.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/table-sets.R")

versus <- function(x, ours, peer, needs, shared) {
  setup <- bquote({
    x <- .(as.matrix(x))
    suppressPackageStartupMessages(library(.(needs), character.only = TRUE))
    .(shared)
  })
  seconds <- c(bench$measure(setup, peer, needs)$seconds, bench$measure(setup, ours, needs)$seconds)
  data.frame(rows = nrow(x), columns = ncol(x), peer_seconds = seconds[1], seconds = seconds[2])
}

tables <- numeric_tables()
tables <- tables[set_aside(tables)]
first <- function(table, rows, columns) utils::head(table[seq_len(min(columns, ncol(table)))], rows)

compare <- function(name, ours, peer, needs, rows, columns, shared = NULL) {
  columns <- rep_len(columns, length(tables))
  of_table <- function(x, d) versus(first(x, rows, d), ours, peer, needs, shared)
  found <- Map(of_table, tables, columns)
  found <- cbind(table = names(tables), do.call(rbind, found))
  bench$record(name, found)
  bench$speed_beside(found$peer_seconds / found$seconds)
}

# For the same work, both sides get one bandwidth; and pdfCluster's graph and estimate.
with_bandwidth <- quote(H <- bw_plugin(x))
found <- rbind(
  compare("everyday-density", quote(wkde(x)), quote(kde(x)), "ks", Inf, 2:3),
  compare("same-density", quote(wkde(x, H)), quote(kde(x, H)), "ks", Inf, 2:3, with_bandwidth),
  # pdfCluster takes minutes on more.
  compare("everyday-clusters", quote(llcluster(x)), quote(pdfCluster(x)), "pdfCluster", 2000, 4),
  compare(
    "same-clusters",
    quote(llcluster(x, "delaunay", variant = "classical")),
    quote(pdfCluster(x, "delaunay")),
    "pdfCluster",
    2000,
    4
  )
)
about <- data.frame(Peer = rep(c("ks", "pdfCluster"), each = 2), Work = c("Defaults", "The same"))
bench$report("On real tables", cbind(about, found))

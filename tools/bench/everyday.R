# Time beside the peers as their users call them. The tables had no part in tuning any speed.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/table-sets.R")

versus <- function(x, ours, peer, needs) {
  setup <- bquote({
    x <- .(as.matrix(x))
    suppressPackageStartupMessages(library(.(needs), character.only = TRUE))
  })
  seconds <- c(bench$measure(setup, peer, needs)$seconds, bench$measure(setup, ours, needs)$seconds)
  data.frame(rows = nrow(x), columns = ncol(x), peer_seconds = seconds[1], seconds = seconds[2])
}

tables <- numeric_tables()
tables <- tables[set_aside(tables)]
first <- function(table, rows, columns) utils::head(table[seq_len(min(columns, ncol(table)))], rows)

compare <- function(name, ours, peer, needs, rows, columns) {
  columns <- rep_len(columns, length(tables))
  found <- Map(function(x, d) versus(first(x, rows, d), ours, peer, needs), tables, columns)
  found <- cbind(table = names(tables), do.call(rbind, found))
  bench$record(name, found)
  bench$speed_beside(found$peer_seconds / found$seconds)
}

found <- rbind(
  compare("everyday-density", quote(wkde(x)), quote(kde(x)), "ks", Inf, 2:3),
  # pdfCluster takes minutes on more.
  compare("everyday-clusters", quote(llcluster(x)), quote(pdfCluster(x)), "pdfCluster", 2000, 4)
)
bench$report("On the defaults", cbind(Peer = c("`ks::kde`", "pdfCluster"), found))

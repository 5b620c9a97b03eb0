# Time beside the peers as their users call them, on real tables.
bench <- new.env()
source("tools/bench/measure.R", local = bench)

versus <- function(data, ours, peer, needs) {
  setup <- bquote({
    x <- as.matrix(.(data))
    suppressPackageStartupMessages(library(.(needs), character.only = TRUE))
  })
  seconds <- c(bench$measure(setup, peer, needs)$seconds, bench$measure(setup, ours, needs)$seconds)
  code <- function(call) paste0("`", deparse(call), "`")
  data.frame(
    Data = code(data),
    Ours = code(ours),
    Peer = code(peer),
    `Peer s` = seconds[1],
    `Our s` = seconds[2],
    Ratio = seconds[1] / seconds[2],
    check.names = FALSE
  )
}

tables <- expression(faithful, quakes[1:3])
kernels <- lapply(tables, versus, quote(wkde(x)), quote(kde(x)), "ks")
bench$report("On the defaults", do.call(rbind, kernels))

# bw_ks() and bw_scv() beside ks's selectors, on real data.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
library(llkde)

every <- function(x, n) x[round(seq(1, nrow(x), length.out = n)), ]
samples <- list(
  `quakes, depth` = quakes["depth"],
  geyser = MASS::geyser,
  `diamonds, 1,000 by 2` = every(ggplot2::diamonds[c("carat", "price")], 1000),
  `quakes, 1,000 by 3` = quakes[1:3],
  `CPS1988, 1,000 by 3` = local({
    utils::data("CPS1988", package = "AER", envir = environment())
    every(get("CPS1988")[1:3], 1000)
  }),
  penguins = stats::na.omit(palmerpenguins::penguins[3:6]),
  swiss = swiss
)

# Each is ours, ks's for one column, and ks's for more.
rules <- list(
  Hpi = list(bw_ks, ks::hpi, ks::Hpi),
  Hscv = list(bw_scv, ks::hscv, ks::Hscv),
  Hscv.diag = list(function(x) bw_scv(x, "diagonal"), ks::hscv, ks::Hscv.diag)
)

# The largest relative difference in variance, along any direction, in percent.
gap <- function(ours, theirs) 100 * max(abs(Re(eigen(solve(theirs, ours))$values) - 1))

timed <- function(code) {
  started <- Sys.time()
  list(value = suppressWarnings(code), seconds = as.numeric(Sys.time() - started, units = "secs"))
}

compare <- function(x, rule) {
  x <- as.matrix(x)
  theirs <- function(...) if (ncol(x) == 1) rule[[2]](x[, 1], ...)^2 else rule[[3]](x, ...)
  rule[[1]](x)
  ours <- timed(rule[[1]](x))
  unbinned <- timed(theirs(binned = FALSE))
  bins <- nrow(x) > c(1, 500, 1000)[min(ncol(x), 3)]
  default <- if (bins) timed(theirs()) else unbinned
  data.frame(
    gap_to_unbinned = gap(ours$value, unbinned$value),
    gap_to_default = gap(ours$value, default$value),
    seconds = ours$seconds,
    unbinned_seconds = unbinned$seconds,
    default_seconds = default$seconds
  )
}

cells <- expand.grid(Rule = names(rules), Data = names(samples), stringsAsFactors = FALSE)[2:1]
cells <- cells[!(cells$Rule == "Hscv.diag" & lengths(samples)[cells$Data] == 1), ]
results <- do.call(rbind, Map(compare, samples[cells$Data], rules[cells$Rule]))
bench$record("selectors", cbind(cells, results))
of_rule <- function(rule) {
  own <- results[cells$Rule == rule, ]
  data.frame(
    Rule = rule,
    `Largest gap to unbinned, %` = round(max(own$gap_to_unbinned), 2),
    `To default, %` = round(max(own$gap_to_default), 2),
    bench$speed_beside(own$default_seconds / own$seconds),
    check.names = FALSE
  )
}
bench$report("Selectors beside ks's", do.call(rbind, lapply(names(rules), of_rule)))

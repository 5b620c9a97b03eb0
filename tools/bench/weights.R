# llkde() beside wkde() under uneven case weights, with the same bandwidth.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
library(llkde)
options(llkde.threads = 1)

# Each has 1,000 rows `z`, with weights that make them standard normal. `unevenness` is from 0 up.
designs <- list(
  `At random` = function(z, unevenness) list(z = z, w = exp(unevenness * rnorm(nrow(z)))),
  `Undo a shift` = function(z, unevenness) {
    z <- z - unevenness / sqrt(ncol(z))
    list(z = z, w = exp(rowSums(z) * unevenness / sqrt(ncol(z))))
  },
  `Undo a widening` = function(z, unevenness) {
    spread <- 1 + 2.5 * unevenness / ncol(z)
    list(z = z * spread, w = exp(rowSums(z^2) * (1 - spread^2) / 2))
  }
)

trial <- function(design, d, unevenness) {
  sample <- designs[[design]](matrix(rnorm(1000 * d), ncol = d), unevenness)
  root <- chol((1 + diag(d)) / 2)
  fresh <- matrix(rnorm(2000 * d), ncol = d)
  truth <- exp(rowSums(dnorm(fresh, log = TRUE))) / det(root)
  error <- function(fitter) {
    fit <- suppressMessages(fitter(sample$z %*% root, w = sample$w, eval.points = fresh %*% root))
    mean(pmax(0, 1 - fit$estimate / truth))
  }
  said <- utils::capture.output(
    type = "message",
    invisible(llkde(sample$z %*% root, h = rep(1, d), w = sample$w, eval.points = fresh[1, ]))
  )
  c(told = any(grepl("moves the mass", said)), ratio = error(llkde) / error(wkde))
}

cases <- expand.grid(
  design = names(designs),
  d = 3:5,
  unevenness = c(0, 0.5, 0.8, 1.2, 1.6),
  run = 1:8,
  stringsAsFactors = FALSE
)
found <- bench$in_parallel(seq_len(nrow(cases)), evenly = TRUE, function(k) {
  set.seed(k)
  trial(cases$design[k], cases$d[k], cases$unevenness[k])
})
bench$record("case-weights", cbind(cases, found))
bands <- factor(
  found[, "told"] + 2 * (cases$unevenness == 0),
  c(2, 0, 1),
  c("Even", "No message", "Message")
)
describe <- function(ratios) {
  paste0(format(round(mean(ratios), 2), nsmall = 2), " (", bench$tally(1 - ratios), ")")
}
table <- tapply(found[, "ratio"], list(cases$design, bands), describe)
bench$report(
  "llkde()'s total variation error over wkde()'s",
  data.frame(Weights = rownames(table), table, check.names = FALSE)
)

# Regions, overlaps and tail probabilities, beside ks's.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/density-sets.R")
source("tools/bench/cluster-sets.R")
library(llkde)
options(llkde.threads = 1)
quietly <- function(code) suppressWarnings(suppressMessages(code))

# ks's estimate. bw_ks() is its bandwidth, as the selectors' benchmark shows, and far quicker.
ks_estimate <- function(x) wkde(x, bw_ks(x), eval.points = x)

# By ks::contourSizes(). Above three columns ks's grid is too coarse, so draws measure the region
# above ks's level. That region can be a small ball around each row, which only narrow kernels hit.
ks_volume <- function(x) {
  if (ncol(x) <= 3) {
    return(unname(ks::contourSizes(ks::kde(x, bw_ks(x)), cont = 95)))
  }
  fit <- ks_estimate(x)
  narrow <- wkde(x, fit$H / 100, eval.points = x)
  draws <- rbind(simulate(fit, 5e4, seed = 1), simulate(narrow, 5e4, seed = 2))
  heights <- predict(fit, draws)
  mean((heights >= density_levels(fit, 0.95)) / ((heights + predict(narrow, draws)) / 2))
}

# On a common grid, as scripts do it; or by draws above three columns.
ks_overlap <- function(x, y) {
  if (ncol(x) > 3) {
    return(density_overlap(ks_estimate(x), ks_estimate(y)))
  }
  bandwidths <- list(bw_ks(x), bw_ks(y))
  reach <- 3.7 * sqrt(pmax(diag(bandwidths[[1]]), diag(bandwidths[[2]])))
  ends <- apply(rbind(x, y), 2, range) + rbind(-reach, reach)
  on_grid <- function(x, H) ks::kde(x, H, xmin = ends[1, ], xmax = ends[2, ])
  fits <- Map(on_grid, list(x, y), bandwidths)
  cell <- prod(vapply(fits[[1]]$eval.points, function(axis) diff(axis[1:2]), 0))
  sum(pmin(fits[[1]]$estimate, fits[[2]]$estimate)) * cell
}

uniform_distance <- function(p) unname(quietly(ks.test(p, "punif"))$statistic)

# The second group is the first, moved by a quarter of each column's interquartile range.
known_errors <- function(set) {
  set.seed(1)
  draws <- set$draw(4e5)
  heights <- set$density(draws)
  volume <- mean((heights >= quantile(heights, 0.05)) / heights)
  shift <- apply(draws, 2, IQR) / 4
  moved <- quietly(set$density(sweep(draws, 2, shift)))
  overlap <- mean(pmin(1, replace(moved, is.na(moved), 0) / heights))
  one_sample <- function(seed) {
    set.seed(seed)
    x <- unname(set$draw(500))
    y <- unname(sweep(set$draw(500), 2, shift, `+`))
    fresh <- unname(set$draw(4000))
    fit <- lldensity(x)
    kernels <- wkde(x, eval.points = x)
    volumes <- c(density_region(fit)$volume, ks_volume(x), density_region(ks_estimate(x))$volume)
    c(
      abs(log(volumes / volume)),
      abs(c(density_overlap(fit, lldensity(y)), ks_overlap(x, y)) - overlap),
      uniform_distance(predict(fit, fresh, type = "tail")),
      uniform_distance(predict(kernels, fresh, type = "tail")),
      uniform_distance(predict(kernels, fresh, type = "tail", of = "estimate"))
    )
  }
  cat(".", file = stderr())
  c(ncol(draws), rowMeans(quietly(sapply(101:103, one_sample))))
}

sets <- density_sets()
errors <- bench$in_parallel(sets, known_errors)
colnames(errors) <- c(
  c("d", "volume", "ks.volume", "by.mass", "overlap", "ks.overlap"),
  c("tail", "rank", "own")
)
held_out <- vapply(sets, `[[`, NA, "held_out")
d <- errors[, "d"]
parts <- list(
  All = TRUE,
  `Set aside` = held_out,
  `2 columns` = d == 2,
  `3 columns` = d == 3,
  `4 or more` = d > 3
)
means <- as.data.frame(t(sapply(parts, function(rows) colMeans(errors[rows, , drop = FALSE]))))
bench$report_means("Log volume", errors[, c("volume", "ks.volume", "by.mass")], parts, lower = TRUE)
bench$report_means("Overlap", errors[, c("overlap", "ks.overlap")], parts, lower = TRUE)
bench$report(
  "Kolmogorov distance of fresh rows' tail probabilities from uniform",
  data.frame(
    Densities = names(parts),
    lldensity = round(means$tail, 3),
    wkde = round(means$rank, 3),
    `wkde, of the estimate` = round(means$own, 3),
    check.names = FALSE
  )
)
bench$record("regions", data.frame(density = names(sets), set_aside = held_out, errors))

chosen <- c("olive", "iris", "penguins", "banknote", "thyroid", "crabs", "athletes")
real <- lapply(real_sets()[chosen], function(set) set$x[, seq_len(min(6, ncol(set$x)))])
real <- c(real, list(faithful = as.matrix(faithful), quakes = as.matrix(quakes[1:4])))
flagged <- bench$in_parallel(real, function(x) {
  set.seed(1)
  fold <- sample(rep_len(1:5, nrow(x)))
  outside <- function(k) {
    known <- x[fold != k, ]
    new <- x[fold == k, ]
    ks <- ks_estimate(known)
    cbind(
      lldensity = predict(lldensity(known), new, type = "tail") < 0.05,
      wkde = predict(wkde(known), new, type = "tail") < 0.05,
      ks = predict(ks, new) < density_levels(ks, 0.95)
    )
  }
  c(d = ncol(x), 100 * colMeans(quietly(do.call(rbind, lapply(1:5, outside)))))
})
bench$record("flagged-rows", data.frame(table = names(real), flagged))
bench$report(
  "Held-out rows, in percent, with a tail below 0.05 or outside ks's 95% contour",
  data.frame(Tables = c("Least", "Median", "Most"), apply(flagged[, -1], 2, quantile, 0:2 / 2))
)

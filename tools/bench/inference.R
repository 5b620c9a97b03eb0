# Derivatives, modes, tests, standard errors and bounds, beside ks or the truth.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
library(llkde)

# Time, and agreement, on three groups of 2,000 rows in all.
timed <- do.call(
  rbind,
  lapply(2:4, function(d) {
    setup <- bquote({
      x <- normal(2000, .(d)) + 4 * diag(3)[1 + 1:2000 %% 3, c(1:3, 1)[seq_len(.(d))]]
      H <- bw_normal(x, "full", deriv.order = 1)
    })
    seconds <- function(work, needs = "llkde") bench$measure(setup, work, needs)$seconds
    ours <- function(order) bquote(predict(wkde(x, H, eval.points = x), deriv.order = .(order)))
    theirs <- function(order) {
      bquote(ks::kdde(x, H, deriv.order = .(order), eval.points = x, binned = FALSE))
    }
    data.frame(
      work = c("gradient", "Hessian", "modes"),
      columns = d,
      ours = vapply(
        c(ours(1), ours(2), quote(density_modes(wkde(x, H, eval.points = x)))),
        seconds,
        0
      ),
      ks = vapply(c(theirs(1), theirs(2), quote(ks::kms(x, H = H))), seconds, 0, "ks")
    )
  })
)
bench$record("derivative-times", timed)
ratios <- lapply(split(timed$ks / timed$ours, timed$work), bench$speed_beside)
bench$report("ks's time over ours", cbind(Work = names(ratios), do.call(rbind, ratios)))

options(llkde.threads = 1)
normal <- function(n, d) matrix(rnorm(n * d), n)
populations <- list(
  normal = normal,
  skewed = function(n, d) exp(normal(n, d) + rnorm(n)),
  tied = function(n, d) matrix(stats::rpois(n * d, 2), n)
)
nulls <- expand.grid(rows = c(30, 100), columns = c(1, 3, 10), population = names(populations))
nulls$rejected <- c(bench$in_parallel(seq_len(nrow(nulls)), function(k) {
  set.seed(k)
  draw <- function() populations[[nulls$population[k]]](nulls$rows[k], nulls$columns[k])
  test <- function() suppressMessages(density_test(draw(), draw(), permutations = 199))$p.value
  100 * mean(replicate(1000, test()) <= 0.05)
}))
bench$record("test-sizes", nulls)
cat("\nPercent of equal pairs rejected:", range(nulls$rejected), "mean", mean(nulls$rejected), "\n")

# Each change shrinks as the samples grow, so that neither test always finds it.
changes <- list(
  none = function(x, size) x,
  shift = function(x, size) x + 4 * size * (col(x) == 1),
  scale = function(x, size) x * (1 + 3 * size / sqrt(ncol(x))),
  dependence = function(x, size) {
    x[, 2] <- 5 * size * x[, 1] + sqrt(1 - (5 * size)^2) * x[, 2]
    x
  }
)
# ks would read this gradient from a whole grid, which takes it seconds.
ks_variance <- function(x) {
  at <- rbind(colMeans(x))
  slope <- c(ks::kdde(x, ks::Hns(x, 1), deriv.order = 1, eval.points = at, binned = FALSE)$estimate)
  drop(slope %*% stats::var(x) %*% slope)
}
ks_test <- function(a, b) {
  if (is.matrix(a)) {
    ks::kde.test(a, b, var.fhat1 = ks_variance(a), var.fhat2 = ks_variance(b))
  } else {
    ks::kde.test(a, b)
  }
}
pairs <- expand.grid(rows = c(50, 200), columns = c(1, 2, 3), change = names(changes))
pairs <- pairs[pairs$columns > 1 | pairs$change != "dependence", ]
power <- bench$in_parallel(seq_len(nrow(pairs)), function(k) {
  set.seed(100 + k)
  n <- pairs$rows[k]
  one <- function() {
    a <- drop(normal(n, pairs$columns[k]))
    b <- drop(changes[[pairs$change[k]]](normal(n, pairs$columns[k]), 1 / sqrt(n)))
    c(ours = density_test(a, b, permutations = 199)$p.value, ks = ks_test(a, b)$pvalue)
  }
  100 * rowMeans(replicate(100, one()) <= 0.05)
})
bench$record("test-power", cbind(pairs, power))
bench$report_means("Percent rejected", power, split(seq_len(nrow(pairs)), pairs$change), digits = 0)

# What a fit estimates is its own mean over samples, with the bandwidth held. The points are draws
# from the population, without the tenth of lowest density.
estimates <- list(
  wkde = function(x, H) wkde(x, H, eval.points = x[1:2, , drop = FALSE]),
  bounded = function(x, H) {
    wkde(x, H, eval.points = x[1:2, , drop = FALSE], bounds = list(V1 = c(0, Inf)))
  },
  llkde = function(x, H) llkde(x, H, eval.points = x[1:2, , drop = FALSE])
)
fits <- expand.grid(rows = c(200, 2000), columns = 1:3, fit = names(estimates))
fits <- fits[fits$columns == 3 | fits$fit != "llkde", ]
coverage <- bench$in_parallel(seq_len(nrow(fits)), function(k) {
  set.seed(200 + k)
  draw <- function(n = fits$rows[k]) {
    x <- normal(n, fits$columns[k]) + rexp(n)
    `colnames<-`(if (fits$fit[k] == "bounded") abs(x) else x, paste0("V", seq_len(ncol(x))))
  }
  H <- as.matrix(bw_plugin(draw()))
  points <- draw(100)
  predicted <- function() {
    fit <- suppressMessages(estimates[[fits$fit[k]]](draw(), H))
    do.call(cbind, predict(fit, points, se.fit = TRUE))
  }
  found <- replicate(400, predicted())
  smoothed <- rowMeans(found[, "fit", ])
  estimate <- found[, "fit", ]
  # On the scale of the root, the standard error is that of the estimate over twice its root.
  gaps <- list(plain = estimate - smoothed, root = 2 * (estimate - sqrt(estimate * smoothed)))
  is_counted <- smoothed > quantile(smoothed, 0.1)
  covered <- function(gaps) (abs(gaps) <= qnorm(0.975) * found[, "se.fit", ])[is_counted, ]
  100 * vapply(lapply(gaps, covered), mean, 0)
})
fits <- cbind(fits, coverage)
bench$record("error-coverage", fits)
bench$report("Percent of 95% intervals that cover the smoothed density", fits)

set.seed(300)
at_zero <- function(draw, bounds) {
  one <- function(x) c(predict(wkde(x, bounds = list(bounds)), 0), predict(wkde(x), 0))
  rowMeans(replicate(200, one(draw(1000))))
}
edges <- rbind(exponential = at_zero(rexp, c(0, Inf)), uniform = at_zero(runif, c(0, 1)))
edges <- data.frame(population = rownames(edges), bounded = edges[, 1], unbounded = edges[, 2])
bench$record("at-bounds", edges)
bench$report("Mean estimate at a bound where the density is 1", edges)

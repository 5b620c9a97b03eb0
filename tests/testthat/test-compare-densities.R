x <- correlated(90, 3)
folds <- rep(1:3, 30)

# The log density at each row, from a fit to the other folds.
by_loop <- function(make, x, folds, w = NULL) {
  logs <- numeric(nrow(x))
  for (fold in unique(folds)) {
    held <- folds == fold
    fit <- suppressMessages(make(x[!held, ], w = w[!held]))
    logs[held] <- predict(fit, x[held, ], log = TRUE)
  }
  logs
}

test_that("the scores, gains and errors are those of a loop that fits everything again", {
  makers <- list(
    classical = wkde,
    fill = function(x, w) llkde(x, variant = "fill", bins = 3, m = 1),
    raked = function(x, w) llkde(x, variant = "raked", eval.points = x),
    logs = function(x, w) wkde(x, positive = TRUE),
    whole = lldensity
  )
  y <- exp(x / 2)
  found <- do.call(
    compare_densities,
    c(lapply(makers, function(make) make(y)), list(folds = folds))
  )
  logs <- unname(sapply(makers, by_loop, y, folds))
  expect_named(found, c("fit", "score", "gain", "se"))
  expect_identical(found$fit, names(makers))
  expect_near(found$score, colMeans(logs), 1e-5)
  expect_near(found$gain, colMeans(logs - logs[, 1]), 1e-5)
  expect_near(found$se, apply(logs - logs[, 1], 2, sd) / sqrt(90), 1e-5)
})

test_that("case weights count in the fits and in the score", {
  w <- rep(c(0, 1, 2, 5, 1), 18)
  found <- compare_densities(llkde(x, w = w), folds = folds)
  expect_near(found$score, weighted.mean(by_loop(llkde, x, folds, w), w), 1e-5)
})

test_that("a bandwidth rule runs again, and a value is kept", {
  found <- compare_densities(wkde(x, H = bw_cv(x)), wkde(x, h = c(1, 1, 1)), folds = folds)
  makers <- list(function(x, w) wkde(x, bw_cv(x)), function(x, w) wkde(x, h = c(1, 1, 1)))
  expect_near(found$score, colMeans(sapply(makers, by_loop, x, folds)), 1e-5)
  H <- bw_cv(x)
  expect_advice(compare_densities(wkde(x, H)), "keeps the bandwidth")
})

test_that("the folds depend on no order of rows or columns, and on no random numbers", {
  withr::local_seed(1)
  shuffled <- x[sample(90), 3:1]
  before <- .Random.seed
  found <- compare_densities(a = wkde(x), b = wkde(shuffled))
  expect_identical(.Random.seed, before)
  expect_near(found$gain[2], 0, 1e-5)
  expect_equal(compare_densities(wkde(shuffled))$score, found$score[1], tolerance = 1e-6)
})

test_that("a count's copies are dealt apart, and a block's rows together", {
  cases <- new_cases(x)
  for (count in c(50, 1e10)) {
    held <- deal_folds(replace(cases, c("w", "frequency"), list(rep(count, 90), TRUE)), 5)
    expect_equal(rowSums(held), rep(count, 90))
    expect_near(sd(held) / sqrt(count * 0.2 * 0.8), 1, 0.15)
  }
  w <- rep(1:3, 30)
  expect_equal(
    compare_densities(a = wkde(x, w = w, frequency = TRUE), b = llkde(x, w = w, frequency = TRUE)),
    compare_densities(a = wkde(x[rep(1:90, w), ]), b = llkde(x[rep(1:90, w), ])),
    tolerance = 1e-5
  )
  blocks <- rep(1:10, each = 9)
  expect_setequal(rowsum(deal_folds(cases, 5, blocks), blocks), c(0, 9))
  # Each row has a near twin, which flatters narrow kernels unless the two are held out together.
  twins <- rbind(x, x + correlated(90, 3, seed = 2) / 100)
  narrow <- wkde(twins, h = rep(0.02, 3), eval.points = x)
  apart <- quietly(lldensity(twins, blocks = rep(1:90, 2)))
  expect_gt(compare_densities(narrow, apart, folds = 2)$gain[2], 100)
})

test_that("incomplete rows are scored only if every fit used them", {
  holes <- replace(x, 1:6, NA)
  whole <- quietly(lldensity(holes))
  # Rows that are not scored are in every fit.
  logs <- by_loop(lldensity, holes, replace(folds, 1:6, 0))
  kernels <- quietly(wkde(holes))
  mixed <- compare_densities(whole, kernels, folds = folds)
  expect_near(mixed$score[1], mean(logs[-(1:6)]), 1e-6)
  expect_gt(abs(compare_densities(whole, folds = folds)$score - mixed$score[1]), 0.01)
})

test_that("fits whose densities do not compare are refused", {
  counts <- withr::with_seed(1, data.frame(size = x[, 1], visits = rpois(90, 3)))
  kernels <- quietly(wkde(counts))
  counted <- quietly(lldensity(counts))
  expect_refusal(compare_densities(kernels, counted), "`visits` is a measurement.*a count")
  smooth <- quietly(lldensity(counts, continuous = "visits"))
  expect_true(all(is.finite(compare_densities(kernels, smooth, folds = 2)$score)))
  fit <- wkde(x)
  expect_refusal(compare_densities(fit, wkde(x[-1, ])), "different rows")
  expect_refusal(compare_densities(fit, wkde(x[, 1:2])), "column")
  expect_refusal(compare_densities(fit, wkde(x, w = 1:90)), "different weights")
  expect_refusal(compare_densities(marginal_density(fit, 1)), "marginal")
})

test_that("bad arguments are refused", {
  fit <- wkde(x)
  expect_refusal(compare_densities(), "no fits")
  expect_refusal(compare_densities(fit, `{a}%s` = 3), "\\{a\\}%s")
  for (folds in list(1, 91, 2.5, NA, 1:7, rep(1, 90), c(NA, 1:89), NULL)) {
    expect_refusal(compare_densities(fit, folds = folds), "`folds`")
  }
  lone <- quietly(wkde(cbind(x, d = c(1, numeric(89)))))
  expect_refusal(compare_densities(lone), "`lone` could not be fitted without a fold")
})

test_that("fits from earlier releases are fitted again with their settings", {
  for (version in c(1, 8)) {
    old <- readRDS(fixture(paste0("fits-format-", version, ".rds")))$llkde$fit
    found <- compare_densities(old, llkde(old$x, variant = "fill"))
    expect_near(found$gain, c(0, 0), 1e-4)
  }
})

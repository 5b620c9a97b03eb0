test_that("estimates are never negative, and integrate to one", {
  x <- correlated(100, 2)
  for (variant in variant_names) {
    fit <- llkde(x, m = 1, variant = variant, xmin = -8, xmax = 8, gridsize = 161)
    expect_gte(min(fit$estimate), 0)
    expect_equal(sum(fit$estimate) * 0.1^2, 1, tolerance = 1e-8)
  }
  positive <- wkde(exp(x[, 1]), positive = TRUE, adj.positive = 0)
  expect_equal(integrate(predict, 0, Inf, object = positive)$value, 1, tolerance = 1e-4)
  expect_identical(predict(positive, c(-1, 0)), c(0, 0))
  bounded <- llkde(pnorm(x / 2), unit.interval = TRUE, m = 1)
  expect_equal(sum(bounded$estimate) / 152^2, 1, tolerance = 1e-3)
})

test_that("the log density stays finite and right far in the tails", {
  fit <- wkde(c(0, 1), h = 0.5)
  expect_close(predict(fit, 1e4, log = TRUE), dnorm(1e4, 1, 0.5, log = TRUE) - log(2), 1e-12)
  expect_identical(predict(llkde(trees), rep(1e308, 3)), 0)
})

test_that("a tolerance is kept in four columns", {
  x <- correlated(12000, 4)^3
  points <- rbind(correlated(6000, 4, seed = 2), 1e3)
  exact <- wkde(x, cov(x) / 4000, w = seq_len(12000), tol = 0)
  for (tol in c(0.05, 1e-3, 1e-7)) {
    errors <- c(
      wkde(x, exact$H, w = seq_len(12000), tol = tol)$estimate / exact$estimate - 1,
      expm1(predict(exact, points, log = TRUE, tol = tol) - predict(exact, points, log = TRUE))
    )
    expect_lte(max(abs(errors)), tol)
    expect_gt(max(abs(errors)), 0)
  }
})

test_that("leave-one-out values and likelihoods match a loop", {
  x <- correlated(60, 3)
  fit <- llkde(x, variant = "fill")
  centres <- rbind(x, fit$fill$x)
  w <- c(fit$w, fit$fill$w)
  expected <- sapply(1:60, function(i) {
    naive_density(x[i, , drop = FALSE], centres[-i, ], fit$H, w[-i])
  })
  expect_close(leave_one_out(fit), expected)
  classical <- sapply(1:60, function(i) naive_density(x[i, , drop = FALSE], x[-i, ], fit$H))
  expect_close(logLik(wkde(x), loo = TRUE), sum(log(classical)))
  expect_close(logLik(fit), sum(log(naive_density(x, centres, fit$H, w))))
  expect_equal(nobs(logLik(fit, x[1:7, ])), 7)
})

test_that("a left-out row has no part in the weights, or in the constructed points", {
  # With no more rows than folds, each is left out alone.
  x <- correlated(20, 3)
  for (variant in c("plain", "fill")) {
    make <- function(x) {
      llkde(x, h = rep(0.7, 3), m = 1, bins = 3, variant = variant, eval.points = x)
    }
    expected <- sapply(1:20, function(i) predict(make(x[-i, ]), x[i, ], log = TRUE))
    expect_close(logLik(make(x), loo = TRUE), sum(expected), 1e-6)
  }
})

test_that("a marginal is the integral over the other columns", {
  fit <- llkde(correlated(60, 3), bw_normal(correlated(60, 3), "full"), variant = "fill")
  along <- function(b) predict(fit, cbind(a = 0.3, b = b, c = -0.2))
  marginal <- marginal_density(fit, c("c", "a"))
  expect_close(
    predict(marginal, c(-0.2, 0.3)),
    integrate(along, -9, 9, rel.tol = 1e-10)$value,
    1e-8
  )
  expect_identical(marginal$names, c("c", "a"))
  positive <- wkde(trees, positive = TRUE)
  expected <- wkde(trees$Height, h = positive$h[2], positive = TRUE)
  expect_equal(marginal_density(positive, 2)$estimate, expected$estimate)
})

test_that("draws have the estimate's moments, and a seed leaves the stream alone", {
  x <- correlated(80, 3)
  fit <- llkde(x, bw_normal(x, "full"))
  withr::local_seed(3)
  before <- .Random.seed
  draws <- simulate(fit, 40000, seed = 1)
  expect_identical(.Random.seed, before)
  expect_equal(cov(draws), cov.wt(x, fit$w, method = "ML")$cov + fit$H, tolerance = 0.02)
  expect_identical(dim(simulate(fit, 0)), c(0L, 3L))
  expect_gt(min(simulate(wkde(rivers, positive = TRUE, adj.positive = 0), 1000)), 0)
})

test_that("highest-density levels hold their shares", {
  fit <- llkde(correlated(200, 3))
  expect_equal(mean(predict(fit) > density_levels(fit, 0.8)), 0.8)
  level <- density_levels(fit, 0.8, of = "estimate")
  expect_equal(sum(fit$estimate[fit$estimate > level]) / sum(fit$estimate), 0.8, tolerance = 0.015)
  weighted <- wkde(c(0, 10, 20), h = 1, w = c(6, 3, 1))
  expect_equal(unname(density_levels(weighted, c(0.5, 0.8))), predict(weighted)[1:2])
})

test_that("the seed attribute repeats the draws, as for lm()", {
  withr::local_seed(1)
  model <- lm(waiting ~ eruptions, faithful)
  for (fit in list(wkde(faithful), lldensity(faithful$waiting))) {
    expect_identical(attr(simulate(fit, seed = 4), "seed"), attr(simulate(model, seed = 4), "seed"))
    draws <- simulate(fit, 3)
    assign(".Random.seed", attr(draws, "seed"), globalenv())
    expect_identical(simulate(fit, 3), draws)
  }
})

awkward_sample <- function(shape, n, d) {
  withr::local_seed(d)
  z <- matrix(rnorm(n * d), n)
  switch(
    shape,
    clustered = z * c(0.05, 1, 0.4) + c(0, 12, -7),
    heavy = z / sqrt(rchisq(n, 1)),
    correlated = z[, 1] + z / 200,
    rounded = round(2 * z) / 2,
    weighted = z
  )
}

expect_within <- function(found, exact, bound) {
  testthat::expect_lte(max(abs(found - exact) / bound), 1)
}

test_that("by default, grids and points keep their bounds on awkward samples", {
  approximate <- 0
  for (shape in c("clustered", "heavy", "correlated", "rounded", "weighted")) {
    for (d in 1:3) {
      x <- awkward_sample(shape, 6000, d)
      w <- if (shape == "weighted") exp(3 * x[, 1])
      H <- if (shape == "correlated") cov(x) / 30 else (diag(d) + 1) / 40
      size <- c(1001, 61, 21)[d]
      fit <- suppressMessages(wkde(x, H, w = w, gridsize = size))
      exact <- suppressMessages(wkde(x, H, w = w, gridsize = size, tol = 0, approx.cont = FALSE))
      expect_gte(min(fit$estimate), 0)
      expect_within(fit$estimate, exact$estimate, 1e-7 * max(exact$estimate, 1e-130))
      expect_within(fit$cont, exact$cont, 1e-6 * exact$cont)
      points <- x * c(1.01, 1.5, 4)
      for (answer in list(
        function(fit) predict(fit, log = TRUE),
        function(fit) predict(fit, points, log = TRUE),
        function(fit) leave_one_out(fit, log = TRUE)
      )) {
        truth <- answer(exact)
        expect_within(answer(fit), truth, 1e-6 + 1e-14 * abs(truth))
        approximate <- approximate + !identical(answer(fit), truth)
      }
    }
  }
  # In the rest, the exact sum is the quicker.
  expect_gt(approximate, 30)
})

test_that("a large fit agrees with a plain loop", {
  x <- awkward_sample("clustered", 30000, 2)
  H <- matrix(c(2, 1, 1, 2), 2) / 50
  at <- seq(1, 30000, 1500)
  loop <- apply(x[at, ], 1, function(point) mean(exp(-mahalanobis(x, point, H) / 2)))
  found <- predict(wkde(x, H, gridsize = 301))[at]
  expect_within(found, loop / (2 * pi * sqrt(det(H))), 1e-6 * found)
})

test_that("the bounds hold on the log and probit scales, and with filled points", {
  z <- correlated(12000, 3)
  fitters <- list(
    function(...) wkde(exp(z[, 1:2]), positive = TRUE, adj.positive = 0, xmin = -1, ...),
    function(...) wkde(exp(z[, 1]), positive = TRUE, gridsize = 2001, ...),
    function(...) wkde(pnorm(z / 3), unit.interval = TRUE, gridsize = 21, ...),
    function(...) llkde(z, variant = "fill", gridsize = 21, ...)
  )
  for (fitter in fitters) {
    fit <- suppressMessages(fitter())
    exact <- suppressMessages(fitter(tol = 0))
    expect_within(fit$estimate, exact$estimate, 1e-7 * max(exact$estimate))
    expect_false(identical(fit$estimate, exact$estimate))
    expect_within(predict(fit), predict(exact), 1e-6 * predict(exact))
  }
  outside <- wkde(exp(z[, 1:2]), positive = TRUE, adj.positive = 0, xmin = -2, xmax = -1)
  expect_true(all(outside$estimate == 0))
})

test_that("small work is exact, and a larger tolerance is used", {
  H <- bw_plugin(faithful, "full")
  fields <- c("estimate", "cont")
  expect_identical(wkde(faithful, H)[fields], wkde(faithful, H, tol = 0)[fields])
  x <- correlated(20000, 2)
  exact <- wkde(x, eval.points = x, tol = 0)
  fit <- wkde(x, exact$H, eval.points = x[1, ])
  errors <- vapply(
    c(1e-8, 1e-6, 1e-2),
    function(tol) max(abs(predict(fit, x, tol = tol) / exact$estimate - 1)) / tol,
    0
  )
  expect_true(all(errors <= 1 & errors > 1e-4))
  grids <- lapply(c(0, 0.01), function(tol) wkde(x, exact$H, gridsize = 61, tol = tol)$estimate)
  error <- max(abs(grids[[2]] - grids[[1]])) / max(grids[[1]])
  expect_true(error > 1e-7 && error <= 1e-3)
})

test_that("the kept density at the rows is used only while it is right", {
  x <- correlated(6000, 2)
  fit <- wkde(x)
  exact <- wkde(x, fit$H, tol = 0)
  expect_identical(predict(fit, x), fit$row.density$values)
  expect_identical(predict(fit, tol = 0), predict(exact))
  expect_equal(predict(fit, x[6000:1, ]), rev(predict(exact)), tolerance = 1e-6)
  fit$H <- 2 * fit$H
  expect_equal(predict(fit), predict(wkde(x, fit$H, tol = 0)), tolerance = 1e-6)
})

test_that("outliers on ever larger scales neither crash nor break the bound", {
  x <- rbind(correlated(4000, 3), matrix(1.6^(1:480), 480, 3))
  for (h in c(0.2, 1e-60)) {
    fit <- wkde(x, h = h, eval.points = x)
    expect_within(fit$estimate, predict(fit, x, tol = 0), 1e-6 * fit$estimate)
  }
})

test_that("in few columns the plug-in rule uses every row, and gives the pairs' answer", {
  # One column's second stage, by a plain sum over the distinct values.
  by_pairs <- function(x) {
    counts <- table(x)
    gaps <- outer(as.numeric(names(counts)), as.numeric(names(counts)), `-`) / sd(x)
    n <- length(x)
    psi <- function(g, hermite) {
      sum(outer(counts, counts) * hermite(gaps / g) * dnorm(gaps / g)) / n^2
    }
    g <- sqrt(2) * (2 / (7 * n))^(1 / 9)
    sixth <- psi(g, function(u) u^6 - 15 * u^4 + 45 * u^2 - 15) / g^7
    g <- (-6 / sqrt(2 * pi) / (sixth * n))^(1 / 7)
    var(x) * (2 * sqrt(pi) * n * psi(g, function(u) u^4 - 6 * u^2 + 3) / g^5)^(-2 / 5)
  }
  x <- round(awkward_sample("clustered", 30000, 1)[, 1], 1)
  expect_equal(bw_plugin(x)[1], by_pairs(x), tolerance = 1e-7)
  expect_gt(bw_plugin(x, max.rows = 1000)[1], 1.2 * by_pairs(x))
})

test_that("the plug-in rule gives repeated rows the bandwidth of their counts", {
  # Counts of a few hundred distinct rows are summed pair by pair, and their copies on a lattice.
  for (d in 2:3) {
    x <- awkward_sample("clustered", 600, d)
    for (copies in c(15, 40)) {
      for (type in c("diagonal", "full")) {
        expect_equal(
          bw_plugin(x[rep(1:600, copies), ], type),
          bw_plugin(x, type, w = rep(copies, 600), frequency = TRUE),
          tolerance = if (600 * copies > 10000) 1e-5 else 1e-7
        )
      }
    }
  }
})

test_that("cross-validation on every row finds the peak of the leave-one-out likelihood", {
  x <- awkward_sample("clustered", 9000, 2)
  for (type in c("diagonal", "full")) {
    H <- bw_cv(x, type)
    score <- function(by) {
      logLik(wkde(x, H * tcrossprod(by), eval.points = x[1, ]), loo = TRUE)[1]
    }
    nearby <- vapply(list(c(1.05, 1), c(0.95, 1), c(1, 1.05), c(1, 0.95)), score, 0)
    expect_gt(score(c(1, 1)), max(nearby))
  }
})

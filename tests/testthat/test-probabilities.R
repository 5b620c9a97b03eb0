test_that("orthants of correlated normals have their known probabilities", {
  for (d in 1:6) {
    fit <- normal_fit(rbind(rep(0, d), -100), (diag(d) + 1) / 2, c(4, 1))
    found <- density_probability(fit, lower = 0, se = TRUE)
    expect_near(found$estimate, 0.8 / (d + 1), if (d <= 3) 1e-9 else 0.002)
    expect_identical(found$std.error == 0, d <= 3)
  }
})

test_that("boxes under a full H have the masses that quadrature gives", {
  withr::local_seed(1)
  x <- correlated(7, 2)
  for (rho in c(-0.995, 0.4)) {
    H <- matrix(c(1, rho, rho, 1), 2)
    lower <- rbind(matrix(rnorm(6), 3) - 1, -Inf)
    upper <- rbind(lower[1:3, ] + rexp(6), c(0.5, 0))
    in_box <- function(box) {
      along <- Vectorize(function(t) {
        below <- function(end) pnorm(end, x[, 2] + rho * (t - x[, 1]), sqrt(1 - rho^2))
        mean(dnorm(t, x[, 1]) * (below(upper[box, 2]) - below(lower[box, 2])))
      })
      integrate(along, max(lower[box, 1], -12), upper[box, 1], rel.tol = 1e-11)$value
    }
    expect_near(density_probability(wkde(x, H), lower, upper), vapply(1:4, in_box, 0), 1e-9)
  }
})

test_that("in three columns, boxes add up and agree with draws", {
  fit <- wkde(trees, cov(trees) / 3)
  cuts <- list(Girth = c(-Inf, 11, 14, Inf), Height = c(-Inf, 75, Inf), Volume = c(-Inf, 25, Inf))
  ends <- function(pick) expand.grid(lapply(cuts, pick, -1))
  found <- density_probability(fit, ends(head), ends(tail))
  drawn <- table(Map(cut, simulate(fit, 2e5, seed = 1), cuts))
  expect_near(found, c(drawn) / 2e5, 0.004)
  expect_near(sum(found), 1, 1e-9)
  expect_refusal(density_probability(fit, matrix(0, 200001, 3)), "boxes")
  expect_refusal(density_probability(lldensity(trees), matrix(0, 10001, 3)), "question to draws")
})

test_that("a kernel fit with a diagonal H is exact, far into the tail and on a log scale", {
  fit <- wkde(faithful, h = c(0.3, 4))
  above <- function(ends) {
    mean(pnorm(faithful$eruptions, ends[1], 0.3) * pnorm(faithful$waiting, ends[2], 4))
  }
  ends <- rbind(c(3, 70), c(9, 150))
  expect_close(density_probability(fit, ends), apply(ends, 1, above))
  expect_close(density_probability(fit, c(waiting = 70)), above(c(-Inf, 70)))
  expect_close(density_probability(fit, list(waiting = 70, eruptions = 3)), above(c(3, 70)))
  expect_identical(density_probability(fit), 1)
  logged <- wkde(rivers, h = 0.2, positive = TRUE, adj.positive = 0)
  expected <- c(0, mean(pnorm(log(500), log(rivers), 0.2)))
  expect_equal(density_probability(logged, upper = c(-1, 500)), expected)
})

test_that("quantiles invert the distribution function", {
  probs <- c(1e-3, 0.3, 0.99)
  for (fit in list(
    llkde(trees, variant = "fill"),
    wkde(trees, positive = TRUE),
    lldensity(trees)
  )) {
    found <- quantile(fit, probs, "Volume")
    expect_named(found, c("0.1%", "30%", "99%"))
    expect_near(ecdf(simulate(fit, 2e5, seed = 1)$Volume)(found), probs, 0.004)
    expect_near(density_probability(fit, upper = cbind(Volume = found)), probs, 0.002)
  }
  expect_equal(quantile(normal_fit(cbind(2), 9), 0:4 / 4, names = FALSE), qnorm(0:4 / 4, 2, 3))
})

test_that("a box includes its ends where those have a probability", {
  fit <- fit_mixed(mixed_table(400)[c("spent", "visits", "kind")])
  cells <- mixed_cells(fit)
  expected <- with(cells, sum(mass[spent == 0 & visits %in% 1:2]))
  expect_near(density_probability(fit, c(visits = 1), c(visits = 2, spent = 0)), expected, 0.002)
  expect_identical(quantile(fit, c(0, 0.1, 1), "spent", FALSE), c(0, 0, Inf))
  expect_refusal(density_probability(fit, upper = 2), "`kind`: categorical")
  expect_refusal(quantile(fit, column = "kind"), "no quantiles")
})

test_that("bad bounds are refused", {
  fit <- wkde(faithful)
  expect_refusal(density_probability(fit, c(3, 70), c(2, 80)), "above `upper` for `eruptions`")
  expect_refusal(density_probability(fit, c(wait = 70)), "`wait` is not one")
  expect_refusal(density_probability(fit, c(waiting = 70, 3)), "names\\(lower\\)")
  expect_refusal(density_probability(fit, 1:3), "3 values for 2 columns")
  expect_refusal(density_probability(fit, c(NA, 1)), "none missing")
  expect_refusal(density_probability(fit, matrix(0, 2, 2), matrix(9, 3, 2)), "as many")
  expect_refusal(quantile(fit), "Set `column`")
})

test_that("a normal's tail probability is that of its chi-squared distance", {
  for (d in 1:6) {
    x <- correlated(100, d)
    expected <- pchisq(mahalanobis(x, numeric(d), correlation(d)), d, lower.tail = FALSE)
    fit <- normal_fit(matrix(0, 1, d), correlation(d))
    expect_near(predict(fit, x, type = "tail"), expected, 0.003)
  }
})

test_that("tail probabilities of fresh rows are close to uniform", {
  for (d in c(2, 6)) {
    x <- exp(blobs(3800, d, gap = 4) / 2)
    for (fit in list(llkde(x[1:800, ]), lldensity(x[1:800, ]))) {
      tails <- predict(fit, x[-(1:800), ], type = "tail")
      expect_near(ecdf(tails)(1:9 / 10), 1:9 / 10, 0.06)
      expect_near(mean(tails < 0.05), 0.05, 0.025)
    }
  }
})

test_that("a kernel fit's own rows are each left out", {
  x <- rbind(correlated(99, 4), 7)
  fit <- wkde(x, h = 0.6)
  own <- predict(fit, type = "tail")
  expect_near(own, (rank(leave_one_out(fit)) - 0.5) / 100, 0.005 + 1e-9)
  expect_lt(own[100], 1e-10)
  expect_gt(predict(fit, x[100, ], type = "tail"), 0.01)
  expect_lt(predict(fit, type = "tail", of = "estimate")[100], 1e-10)
  expect_identical(augment(fit)$.tail, own)
  far <- predict(fit, outer(c(30, 60, NA), rep(-1, 4)), type = "tail", log = TRUE)
  expect_true(far[1] > far[2] && is.finite(far[2]) && is.na(far[3]))
})

test_that("tail probabilities follow counts, zero weights and incomplete rows", {
  x <- correlated(60, 2)
  w <- rep(0:2, 20)
  counted <- wkde(x, h = 0.5, w = w, frequency = TRUE)
  repeated <- wkde(x[rep(1:60, w), ], h = 0.5)
  own <- predict(counted, type = "tail")
  expect_equal(own[rep(1:60, w)], predict(repeated, type = "tail"))
  expect_equal(own[w == 0], predict(repeated, x[w == 0, ], type = "tail"))
  fit <- quietly(lldensity(airquality[1:2]))
  expect_identical(is.na(augment(fit)$.tail), !complete.cases(airquality[1:2]))
  expect_refusal(predict(fit, target = 1, type = "tail"), "not both")
  expect_refusal(predict(counted, of = "sample"), "needs type")
})

test_that("positive values over many decades keep their small end", {
  withr::local_seed(2)
  x <- 10^runif(800, -20, 0)
  for (values in list(x, signif(x, 2))) {
    fit <- quietly(lldensity(values))
    expect_near(ecdf(simulate(fit, 5000, seed = 1)[[1]])(10^-c(15, 10, 5)), 1:3 / 4, 0.05)
    expect_near(log(predict(fit, 1e-12)), log(1e12 / (20 * log(10))), 0.4)
    expect_true(is.finite(predict(fit, -1, log = TRUE)))
  }
})

test_that("the density at a stated bound is that beside it, and still integrates to one", {
  withr::local_seed(2)
  fit <- lldensity(data.frame(u = runif(600)), bounds = list(u = 0:1))
  expect_near(log(predict(fit, c(0, 1e-12, 1 - 1e-12, 1))), numeric(4), log(1.6))
  expect_near(mean(predict(fit, ppoints(5000, 0.5))), 1, 1e-3)
  draws <- simulate(fit, 30000, seed = 1)$u
  expect_near(mean(draws < 0.02), 0.02 * mean(predict(fit, 0.02 * ppoints(100, 0.5))), 0.003)
  expect_near(pnorm(residuals(fit, data.frame(u = 0.01), seed = 1)$u), mean(draws < 0.01), 0.003)

  rising <- lldensity(data.frame(g = rgamma(600, 4)), bounds = list(g = c(0, Inf)))
  expect_lt(predict(rising, 0.02), 0.005)
})

test_that("an age in completed years follows from its dates", {
  withr::local_seed(2)
  born <- as.Date("1950-01-01") + sample(12000, 500, TRUE)
  seen <- as.Date("2015-01-01") + sample(2000, 500, TRUE)
  years <- function(x) floor(as.numeric(x$seen - x$born) / 365.25)
  x <- data.frame(born, seen)
  draws <- simulate(quietly(lldensity(cbind(x, age = years(x)))), 3000, seed = 1)
  expect_gt(mean(draws$age == years(draws)), 0.97)
})

wind <- function(n) {
  direction <- rnorm(n, 0, 25) %% 360
  data.frame(direction, east = sinpi(direction / 180) + rnorm(n, 0, 0.1))
}

test_that("an angle has no seam at north, and turns with its data", {
  withr::local_seed(1)
  x <- wind(500)
  fit <- lldensity(x, period = c(direction = 360))
  own <- marginal_density(fit, "direction")
  expect_close(predict(own, c(359.9, 0.1, -0.1, 720.1)), rep(dnorm(0, 0, 25), 4), 0.15)
  expect_near(sum(predict(own, 1:360 - 0.5)), 1, 1e-3)
  expect_true(all(findInterval(simulate(fit, 2000, seed = 1)$direction, c(0, 360)) == 1))
  found <- predict(fit, data.frame(east = c(-0.3, 0.3)), target = "direction")
  expect_near(found$mean, c(343.5, 16.5), 3)
  expect_silent(predict(fit, data.frame(direction = 400), target = "east"))
  ends <- density_region(own, 0.95)$intervals
  expect_near(c(ends$lower, ends$upper), c(0, 311, 49, 360), 6)

  turn <- function(x) transform(x, direction = (direction + 123) %% 360)
  turned <- lldensity(turn(x), period = c(direction = 360))
  expect_near(
    predict(turned, turn(x[1:50, ]), log = TRUE),
    predict(fit, x[1:50, ], log = TRUE),
    0.02
  )
})

round_the_clock <- function(n) {
  a <- runif(n, 0, 360)
  data.frame(a, hour = (a / 15 + rnorm(n, 0, 2)) %% 24, y = sinpi(a / 180) + rnorm(n, 0, 0.3))
}

test_that("rows that go all the way round leave no step, and every answer wraps", {
  withr::local_seed(1)
  x <- round_the_clock(800)
  fit <- lldensity(x, period = c(a = 360, hour = 24))
  turn <- data.frame(a = 1:720 / 2)
  steps <- function(values) abs(diff(c(values, values[1])))
  heights <- 360 * predict(marginal_density(fit, "a"), turn)
  expect_near(mean(heights), 1, 1e-3)
  expect_lt(max(steps(heights)), 0.02)
  means <- predict(fit, turn, target = "y")$mean
  expect_lt(max(steps(means)), 0.03)
  expect_near(means, sinpi(turn$a / 180), 0.2)

  # Wherever the cut is, some of these angles lie astride it.
  hours <- data.frame(hour = 1:48 / 2)
  from_truth <- function(a) (a - 15 * hours$hour + 180) %% 360 - 180
  found <- predict(fit, hours, target = "a")
  expect_near(from_truth(found$mean), rep(0, 48), 15)
  expect_near(from_truth(found[[2]]), rep(qnorm(0.05, 0, 30), 48), 20)
  filled <- impute_missing(fit, cbind(hours, a = NA_real_, y = NA_real_))
  expect_near(from_truth(filled$a), rep(0, 48), 15)

  for (hour in 0:5 * 4) {
    given <- conditional_density(marginal_density(fit, c("a", "hour")), list(hour = hour))
    masses <- colSums(matrix(predict(given, turn - 0.25), 60)) / 2
    expect_near(sum(masses), 1, 0.01)
    draws <- simulate(given, 4000, seed = 1)$a
    expect_near(tabulate(1 + draws %/% 30, 12) / 4000, masses, 0.025)
  }
  expect_gt(ks.test(residuals(fit, round_the_clock(400))$hour, "pnorm")$p.value, 0.001)
})

test_that("a circle's heaps and whole degrees keep a total of one", {
  withr::local_seed(1)
  a <- runif(3000, 0, 360)
  whole <- quietly(lldensity(round(a) %% 360, period = 360))
  expect_near(sum(predict(whole, 0:359)), 1, 1e-3)
  points <- 0:7 * 45
  heaped <- quietly(lldensity(replace(a, 1:800, points), period = 360))
  expect_near(predict(heaped, points), rep(100 / 3000, 8), 0.005)
  expect_near(sum(predict(heaped, c(points, 1:360 - 0.5))), 1, 1e-3)
})

test_that("months on a circle come back as months", {
  withr::local_seed(1)
  month <- (round(rnorm(400, 12, 1.5)) - 1) %% 12 + 1
  fit <- quietly(lldensity(month, period = 12))
  draws <- simulate(fit, 4000, seed = 1)[[1]]
  expect_near(tabulate(draws, 12) / 4000, tabulate(month, 12) / 400, 0.03)
  expect_true(all(draws %in% 1:12))
})

test_that("a period that cannot be is refused", {
  x <- data.frame(a = 1:20 * 7.5, g = c("p", "q"), day = as.Date("2020-01-01") + (1:20)^2)
  for (period in list(360, c(a = 0), c(a = NA), c(a = Inf), c(a = "360"), list(a = 1:2))) {
    expect_refusal(lldensity(x, period = period), "`period` must be named positive numbers")
  }
  expect_refusal(lldensity(x, period = c(b = 360)), "names\\(period\\)")
  expect_refusal(lldensity(x, period = c(g = 2)), "categorical")
  expect_refusal(lldensity(x, period = c(day = 7)), "has dates")
  expect_refusal(lldensity(x, period = c(a = 7.5)), "constant")
  expect_refusal(lldensity(x, period = c(a = 1e-300)), "proportion")
  expect_refusal(lldensity(x, period = c(a = 360), bounds = list(a = c(0, 360))), "no ends")
})

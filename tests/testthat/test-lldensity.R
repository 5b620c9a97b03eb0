banana <- function(n, seed) {
  z <- withr::with_seed(seed, cbind(rnorm(n), rnorm(n), rexp(n)))
  list(
    x = cbind(z[, 1], z[, 1]^2 + z[, 2] / 2, z[, 3]),
    f = dnorm(z[, 1]) * 2 * dnorm(z[, 2]) * dexp(z[, 3])
  )
}

test_that("it is positive and integrates to one, on a grid and by sampling", {
  for (x in list(faithful, banana(300, 1)$x[, 2:3])) {
    fit <- lldensity(x)
    # A tangent map takes the whole plane to a square.
    angles <- (seq_len(700) - 0.5) / 700 * pi - pi / 2
    axes <- lapply(1:2, function(k) median(x[, k]) + sd(x[, k]) * tan(angles))
    widths <- lapply(1:2, function(k) sd(x[, k]) / cos(angles)^2 * pi / 700)
    values <- predict(fit, expand.grid(axes))
    expect_gt(min(values), 0)
    expect_equal(sum(values * outer(widths[[1]], widths[[2]])), 1, tolerance = 2e-3)
  }
  x <- correlated(300, 10)
  wide <- 1.3 * correlated(40000, 10, seed = 2)
  proposal <- naive_density(rbind(rep(0, 10)), rbind(rep(0, 10)), 1.69 * toeplitz(0.5^(0:9))) *
    exp(-mahalanobis(wide, rep(0, 10), 1.69 * toeplitz(0.5^(0:9))) / 2)
  expect_equal(mean(predict(lldensity(x), wide) / proposal), 1, tolerance = 0.04)
})

test_that("it has under half the kernel estimate's error on a curved, bounded density", {
  x <- banana(500, 1)$x
  fresh <- banana(3000, 2)
  distance <- function(fit) mean(pmax(0, 1 - predict(fit, fresh$x) / fresh$f))
  fit <- lldensity(x)
  expect_lt(distance(fit), 0.5 * distance(wkde(x, bw_plugin(x, "full"))))
  expect_output(print(summary(fit)), "bend")
  expect_true(is.finite(predict(fit, c(1e200, -1e9, -50), log = TRUE)))
})

test_that("draws follow the density", {
  fit <- lldensity(faithful)
  draws <- simulate(fit, 40000, seed = 1)
  box <- expand.grid(eruptions = seq(1.5025, 2, 0.005), waiting = seq(44.525, 55.5, 0.05))
  # The waiting times are whole minutes, and so are their draws.
  inside <- with(draws, eruptions > 1.5 & eruptions < 2 & waiting %in% 45:55)
  expect_equal(mean(inside), sum(predict(fit, box)) * 0.005 * 0.05, tolerance = 0.04)
  expect_equal(as.numeric(logLik(fit)), sum(log(predict(fit, faithful))))
})

test_that("it is deterministic, and leaves the random stream alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(lldensity(trees)$blend, lldensity(trees[31:1, ])$blend)
  expect_identical(.Random.seed, before)
  expect_refusal(lldensity(matrix(sin(1:15100), 100)), "limit is 150", "llkde_error_limit")
})

test_that("repeating the table, or changing its units, leaves the model as it is", {
  for (x in list(as.matrix(iris[1:4]), as.matrix(faithful[2]), correlated(100, 2))) {
    fit <- lldensity(x)
    expect_identical(lldensity(x[rep(seq_len(nrow(x)), 7), , drop = FALSE])$blend, fit$blend)
    expect_identical(lldensity(x, w = rep(0.3, nrow(x)))$blend, fit$blend)
    expect_close(predict(lldensity(2.54 * x - 100)) * 2.54^ncol(x), predict(fit), 1e-8)
  }
  # Resampled rows are no evidence for a spike at each.
  x <- correlated(150, 2)
  resampled <- lldensity(x[withr::with_seed(1, sample(150, 1500, TRUE)), ])
  fresh <- correlated(2000, 2, seed = 2)
  expect_gt(logLik(resampled, fresh) / 2000, logLik(lldensity(x), fresh) / 2000 - 0.05)
})

test_that("weights tilt the estimate, and zero weights leave rows out", {
  x <- correlated(3000, 2)
  tilted <- lldensity(x, w = exp(x[, "a"] / 2))
  fresh <- correlated(1000, 2, seed = 2)
  truth <- dnorm(fresh[, 1]) * dnorm(fresh[, 2], fresh[, 1] / 2, sqrt(0.75))
  shifted <- t(t(fresh) + c(0.5, 0.25))
  expect_lt(mean(pmax(0, 1 - predict(tilted, shifted) / truth)), 0.04)

  some <- lldensity(faithful, w = rep(0:1, 136))
  expect_identical(some$blend, lldensity(faithful[c(FALSE, TRUE), ])$blend)
  expect_equal(c(nobs(some), length(predict(some))), c(136, 272))
  counts <- table(faithful$waiting)
  counted <- lldensity(as.numeric(names(counts)), w = counts, frequency = TRUE)
  expect_identical(counted$blend, lldensity(faithful$waiting)$blend)
  expect_refusal(lldensity(faithful, w = c(1e9, rep(1, 271))), "count as 1")
})

test_that("it finds fine structure, and takes 30 columns", {
  draw <- function(n, seed) {
    withr::with_seed(seed, matrix(rnorm(2 * n, sample(5, 2 * n, TRUE), 0.1), n))
  }
  fresh <- draw(1000, 2)
  truth <- log(rowMeans(outer(c(fresh), 1:5, dnorm, 0.1)))
  fit <- lldensity(draw(1200, 1))
  expect_gt(logLik(fit, fresh) / 1000, sum(truth) / 1000 - 0.2)
  expect_true(fit$converged)

  wide <- function(n, seed) withr::with_seed(seed, matrix(rexp(30 * n), n))
  fresh <- wide(500, 2)
  expect_gt(median(predict(lldensity(wide(600, 1)), fresh, log = TRUE) + rowSums(fresh)), -1.5)
})

test_that("it takes more columns than rows, and keeps their correlation", {
  wide <- function(n, seed) withr::with_seed(seed, matrix(rnorm(100 * n), n) + rnorm(n))
  x <- wide(60, 1)
  fit <- lldensity(x)
  expect_near(mean(cor(simulate(fit, 1000, seed = 1))), mean(cor(x)), 0.04)
  fresh <- wide(200, 2)
  variance <- diag(100) + 1
  truth <- -(100 * log(2 * pi) + log(101) + mahalanobis(fresh, numeric(100), variance)) / 2
  apart <- rowSums(dnorm(fresh, sd = sqrt(2), log = TRUE))
  expect_gt(mean(predict(fit, fresh, log = TRUE) - apart), 0.7 * mean(truth - apart))
})

test_that("the order of rows and columns, and the names of levels, do not matter", {
  x <- mixed_table(150)
  x$size[1:9] <- NA
  x$arm <- rep(c("a", "b", "c"), 50)
  other <- x[150:1, 6:1]
  other$kind <- c("z", "x", "y")[other$kind]
  other$arm <- factor(chartr("abc", "qpr", other$arm))
  other$member <- !other$member
  other$size <- 2.54 * other$size - 7
  expect_equal(2.54 * rev(predict(quietly(lldensity(other)))), predict(quietly(lldensity(x))))
})

test_that("a far group, a rare level and an effect in one group are all kept", {
  withr::local_seed(1)
  flag <- runif(1500) < 0.03
  far <- quietly(lldensity(data.frame(flag, amount = rnorm(1500, 50, 10) * ifelse(flag, 100, 1))))
  expect_near(mean(simulate(far, 20000)$amount > 1000), mean(flag), 0.005)

  group <- c(rep("rare", 15), sample(c("a", "b"), 1985, TRUE))
  x <- data.frame(group, size = rnorm(2000) + 4 * (group == "rare"))
  found <- predict(lldensity(x), data.frame(group = "rare"), target = "size")
  expect_near(found$mean, mean(x$size[1:15]), 0.5)

  x <- data.frame(age = runif(4000, 20, 80), smoker = runif(4000) < 0.3)
  x$ill <- runif(4000) < plogis(-2 + 0.1 * (x$age - 50) * x$smoker)
  at <- expand.grid(age = c(30, 70), smoker = c(FALSE, TRUE))
  expected <- predict(glm(ill ~ age * smoker, binomial, x), at, type = "response")
  expect_near(predict(lldensity(x), at, target = "ill")[, "TRUE"], expected, 0.06)
})

test_that("a wild value is drawn as seldom as it was seen, and in its own column alone", {
  withr::local_seed(1)
  x <- data.frame(a = c(rnorm(499), 1e7), b = rnorm(500))
  expect_advice(fit <- lldensity(x), "row 500")
  draws <- simulate(fit, 50000)
  expect_near(mean(draws$a > 1e4), 1 / 500, 0.001)
  expect_lt(max(abs(draws$b)), 60)
})

test_that("a far row in a long-tailed column spoils no other column", {
  withr::local_seed(1)
  x <- data.frame(a = c(rlnorm(1999, 0, 2), 1e5), b = rnorm(2000))
  expect_lt(max(abs(draws_of(x, count = 1e5)$b)), 50)
})

test_that("a far group keeps its label, and a rare level its spread", {
  withr::local_seed(1)
  flag <- runif(2000) < 0.03
  amount <- ifelse(flag, rnorm(2000, 5000, 500), rnorm(2000, 50, 10))
  far <- quietly(lldensity(data.frame(flag, amount)))
  expect_gt(predict(far, data.frame(amount = 5000), target = "flag")[, "TRUE"], 0.9)

  group <- factor(c(rep("rare", 15), sample(c("a", "b"), 2985, TRUE)))
  x <- data.frame(group, size = rnorm(3000) + 4 * (group == "rare"), other = rnorm(3000))
  sizes <- simulate(conditional_density(lldensity(x), list(group = "rare")), 4000, seed = 1)$size
  expect_near(mean(sizes), mean(x$size[1:15]), 0.6)
  expect_lt(sd(sizes), 1.6)
})

test_that("sixty columns keep their correlation, with more rows than columns", {
  x <- withr::with_seed(1, matrix(rnorm(30000), 500) + rnorm(500))
  expect_near(mean(cor(draws_of(x))[1, -1]), 0.5, 0.06)
})

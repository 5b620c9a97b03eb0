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
  box <- expand.grid(eruptions = seq(1.5025, 2, 0.005), waiting = seq(45.025, 55, 0.05))
  inside <- with(draws, eruptions > 1.5 & eruptions < 2 & waiting > 45 & waiting < 55)
  expect_equal(mean(inside), sum(predict(fit, box)) * 0.005 * 0.05, tolerance = 0.04)
  expect_equal(as.numeric(logLik(fit)), sum(log(predict(fit, faithful))))
})

test_that("it is deterministic, and leaves the random stream alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(lldensity(trees)$blend, lldensity(trees[31:1, ])$blend)
  expect_identical(.Random.seed, before)
  expect_refusal(lldensity(correlated(100, 11)), "limit is 10", "llkde_error_limit")
})

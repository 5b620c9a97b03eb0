test_that("repeated measurements get an honest region with their blocks", {
  withr::local_seed(1)
  subject <- rep(1:60, each = 10)
  x <- matrix(rnorm(120), 60)[subject, ] + rnorm(1200) / 20
  fresh <- matrix(rnorm(8000), 4000)
  fit <- lldensity(x, blocks = subject)
  expect_gt(mean(predict(density_region(fit, 0.95), fresh)), 0.88)
  expect_gt(logLik(fit, fresh), logLik(quietly(lldensity(x)), fresh) + 4000)
  named <- expect_silent(lldensity(data.frame(x, who = paste0("s", 61 - subject)), blocks = "who"))
  expect_equal(predict(named), predict(fit))
})

test_that("a track is noticed, and sorted rows are not taken for one", {
  withr::local_seed(1)
  track <- apply(matrix(rnorm(800), 400), 2, cumsum)
  expect_advice(lldensity(track), "`blocks`")
  expect_silent(lldensity(track, blocks = rep(1:8, each = 50)))
  x <- correlated(300, 2)
  expect_silent(lldensity(x[order(x[, 1]), ]))
  expect_silent(lldensity(iris[3:4]))
})

test_that("what a subject keeps from visit to visit is no relation", {
  withr::local_seed(1)
  subject <- rep(1:40, each = 6)
  x <- data.frame(born = rnorm(40)[subject], sex = (runif(40) < 0.5)[subject], size = rnorm(240))
  expect_length(lldensity(x, blocks = subject)$blend$relations, 0)
})

test_that("blocks that cannot be used are refused", {
  expect_refusal(lldensity(faithful, blocks = 1:3), "each of the 272 rows")
  expect_refusal(lldensity(faithful, blocks = rep(1:2, 136)), "2 labels, and at least 4")
  expect_refusal(lldensity(faithful, blocks = c(NA, 2:272)), "missing labels")
  expect_refusal(lldensity(faithful, blocks = "geyser"), "`geyser` is not one")
})

test_that("a smooth track is noticed too", {
  steps <- withr::with_seed(1, matrix(rnorm(800), 400))
  expect_advice(lldensity(apply(steps, 2, function(step) cumsum(cumsum(step)))), "`blocks`")
})

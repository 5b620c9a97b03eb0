heaped <- function(n) {
  values <- rlnorm(n, 7.2, 0.4)
  data.frame(price = ifelse(runif(n) < 0.3, round(values, -2), round(values)))
}

test_that("a heaped column's tails and score are those of new rows", {
  withr::local_seed(1)
  x <- heaped(1200)
  fit <- quietly(lldensity(x))
  fresh <- heaped(4000)
  expect_near(mean(predict(fit, fresh, type = "tail") < 0.05), 0.05, 0.02)
  expect_near(max(fit$members$score, na.rm = TRUE), mean(predict(fit, fresh, log = TRUE)), 0.15)
  expect_near(mean(unusual_values(fit)$price < 0.1), mean(unusual_values(fit, fresh) < 0.1), 0.03)

  once <- as.numeric(names(which(table(x$price) == 1)))
  expect_near(
    mean(simulate(fit, 8000, seed = 1)$price %in% once),
    mean(fresh$price %in% once),
    0.03
  )
})

test_that("a level that one row has does not vouch for that row", {
  withr::local_seed(1)
  draw <- function(n) {
    data.frame(word = factor(pmin(ceiling(1 / runif(n)), 400), 1:400), z = rnorm(n))
  }
  fit <- quietly(lldensity(draw(500)))
  expect_lt(mean(predict(fit, draw(4000), type = "tail") < 0.02), 0.04)
})

test_that("a draw is not moved onto a value that only one row had", {
  withr::local_seed(1)
  x <- c(rep(round(rnorm(60), 4), 4), round(rnorm(40), 4))
  fit <- quietly(lldensity(data.frame(x, z = rnorm(280))))
  draws <- simulate(fit, 4000, seed = 1)$x
  expect_gt(mean(draws %in% x[1:60]), 0.6)
  expect_lt(mean(draws %in% setdiff(x[241:280], x[1:60])), 0.01)
})

# Wide fits take short cuts to their answers. Each is checked against the long way round.

wide_table <- function(n) {
  withr::local_seed(1)
  group <- sample(3, n, TRUE)
  z <- matrix(rnorm(3 * 24), 3)[group, ] + rnorm(n) + rnorm(n * 24)
  x <- data.frame(z[, 1:20], count = rpois(n, exp(z[, 21] / 3)), yes = z[, 22] > 0)
  x$kind <- cut(z[, 23], c(-Inf, -1, 0, 1, 2, Inf), c("c", "a", "e", "b", "d"))
  x$total <- x$X1 + x$X2
  x
}
wide <- wide_table(500)
wide_fit <- quietly(lldensity(wide[-24]))

test_that("a category's probabilities are the joint density's, at each of its levels", {
  rows <- wide[1:30, -24]
  rows[cbind(1:30, rep_len(3:20, 30))] <- NA
  at_level <- function(level) predict(wide_fit, transform(rows, kind = level), partial = TRUE)
  joint <- vapply(levels(wide$kind), at_level, numeric(30))
  found <- function(...) c(quietly(predict(wide_fit, rows, target = "kind", ...)))
  expect_near(found(), c(joint / rowSums(joint)), 0.02)
  expect_near(found(exact = TRUE), c(joint / rowSums(joint)), 1e-9)
  expect_refusal(found(exact = "yes"), "`exact`")
})

test_that("a number's quantiles by the short cut are near the exact ones", {
  found <- lapply(c(FALSE, TRUE), function(exact) {
    as.matrix(quietly(predict(wide_fit, wide[1:30, -24], target = "X4", exact = exact)))
  })
  deviations <- (found[[2]][, "95%"] - found[[2]][, "5%"]) / 3.3
  expect_lt(max(abs(found[[1]] - found[[2]]) / deviations), 0.1)
  expect_gt(max(abs(found[[1]] - found[[2]])), 1e-9)
})

test_that("a row with holes has the density of its marginal, whatever rows are beside it", {
  rows <- wide[1:40, -24]
  holes <- function(row) unique(1 + (row * c(1, 3, 7)) %% 20)
  for (row in 1:40) {
    rows[row, holes(row)] <- NA
  }
  found <- predict(wide_fit, rows, log = TRUE, partial = TRUE)
  for (row in c(1, 20, 33)) {
    marginal <- marginal_density(wide_fit, names(rows)[-holes(row)])
    expect_near(found[row], predict(marginal, rows[row, ], log = TRUE), 1e-6)
  }
})

test_that("a question about some columns agrees with draws of all, through a relation too", {
  fit <- quietly(lldensity(wide))
  draws <- simulate(fit, 4e4, seed = 1)
  for (column in c("X9", "total")) {
    expect_near(ecdf(draws[[column]])(quantile(fit, 1:3 / 4, column)), 1:3 / 4, 0.01)
  }
  expected <- with(draws, mean(count <= 1 & X3 <= 0 & total <= 1))
  expect_near(density_probability(fit, upper = c(count = 1, X3 = 0, total = 1)), expected, 0.01)
})

test_that("a wide fit does not depend on the threads or on the order of the rows", {
  withr::local_options(llkde.threads = 1)
  again <- quietly(lldensity(wide[500:1, -24]))
  expect_equal(predict(again, wide, log = TRUE), predict(wide_fit, wide, log = TRUE))
})

test_that("some columns of a wide conditional agree with draws of all of it", {
  given <- conditional_density(wide_fit, list(X1 = 1, count = 3, kind = "a"))
  # As if its proposal were poor, so that the other columns are dropped before it is conditioned.
  given$blend$log_bound <- max(given$blend$log_bound, given$blend$log_mass + log(2))
  draws <- simulate(given, 1e4, seed = 1)
  expect_near(ecdf(draws$X5)(quantile(given, 1:3 / 4, "X5")), 1:3 / 4, 0.02)
  marginal <- marginal_density(given, "yes")
  expect_near(predict(marginal, data.frame(yes = TRUE)), mean(draws$yes), 0.02)
  expect_true(marginal$error > 0 && marginal$error < 0.03)
})

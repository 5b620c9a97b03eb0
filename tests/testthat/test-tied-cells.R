towns <- function(n) {
  town <- sample(12, n, TRUE)
  data.frame(
    town = factor(paste0("t", town)),
    region = factor(c("N", "S", "W")[(town - 1) %/% 4 + 1]),
    x = rnorm(n) + 8 * (town > 8)
  )
}

test_that("a region counts in the fit where its town is missing", {
  withr::local_seed(2)
  x <- towns(600)
  x$town[x$region == "W" & runif(600) < 0.8] <- NA
  fit <- quietly(lldensity(x))
  draws <- simulate(fit, 5000, seed = 1)
  expect_near(proportions(table(draws$region)), proportions(table(x$region)), 0.03)
  expect_near(tapply(draws$x, draws$region, mean), c(0, 0, 8), 0.4)
  expect_equal(quietly(lldensity(x[600:1, 3:1]))$members, fit$members)
})

test_that("a total counts in the fit where its parts are missing", {
  withr::local_seed(2)
  x <- data.frame(a = round(rgamma(600, 4), 2), b = round(rgamma(600, 2), 2))
  x$total <- x$a + x$b
  x[x$total > 7 & runif(600) < 0.7, c("a", "b")] <- NA
  draws <- simulate(quietly(lldensity(x)), 5000, seed = 1)
  expect_equal(draws$total, draws$a + draws$b)
  expect_near(mean(draws$total > 7), mean(x$total > 7), 0.06)
})

test_that("a region without its town has the density of all its towns", {
  withr::local_seed(2)
  fit <- quietly(lldensity(towns(400)))
  row <- data.frame(town = NA, region = "W", x = 7.5)
  whole <- predict(fit, data.frame(town = paste0("t", 9:12), region = "W", x = 7.5))
  expect_close(predict(fit, row, partial = TRUE), sum(whole), 0.06)
  given <- conditional_density(fit, list(x = 7.5))
  expect_near(
    predict(given, data.frame(town = NA, region = c("N", "W")), partial = TRUE),
    0:1,
    0.02
  )

  row$x <- 0
  expect_true(all(unusual_values(fit, row)[2:3] < 0.02))
  expect_lt(residuals(fit, row, seed = 1)$x, -3)
  expect_lt(predict(fit, row, type = "tail", partial = TRUE), 0.01)
})

test_that("a total or a capped value alone has the distribution of its draws", {
  withr::local_seed(2)
  x <- data.frame(bill = round(rlnorm(400, 4, 0.5), 2), tip = round(rgamma(400, 4), 2))
  x$paid <- ifelse(runif(400) < 0.5, x$bill, round(x$bill * runif(400), 2))
  x$fare <- round(rgamma(400, 45), 2)
  x$total <- x$fare + x$tip
  fit <- quietly(lldensity(x))
  for (name in c("paid", "total")) {
    rows <- replace(x[rep(1, 100), ] * NA, name, seq(0.25, 50, 0.5))
    drawn <- density_probability(fit, setNames(0, name), setNames(50, name))
    expect_near(0.5 * sum(predict(fit, rows, partial = TRUE)), drawn, 0.02)
  }
  wild <- replace(x[1, ] * NA, "total", 5000)
  expect_lt(predict(fit, wild, type = "tail", partial = TRUE), 0.01)
})

test_that("a coarsely rounded column's probabilities are those of its draws", {
  withr::local_seed(1)
  fit <- quietly(lldensity(data.frame(v = rpois(400, 3) * 0.3)))
  draws <- simulate(fit, 20000, seed = 1)$v
  ends <- c(0.3, 0.9, 1)
  expect_near(density_probability(fit, upper = ends), ecdf(draws)(ends), 0.015)
})

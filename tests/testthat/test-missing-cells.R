test_that("cells that are missing at random do not bias the fit", {
  withr::local_seed(1)
  a <- rnorm(2000)
  x <- data.frame(a, b = replace(a + rnorm(2000), runif(2000) < pnorm(2 * a), NA))
  expect_near(colMeans(draws_of(x)), 0 * 1:2, 0.15)
  expect_lt(mean(draws_of(x, na.action = na.omit)$b), -0.5)
})

test_that("a group is kept where a column does not apply to it, and blank text is missing", {
  withr::local_seed(1)
  works <- runif(600) < 0.6
  x <- data.frame(
    works,
    age = rnorm(600, ifelse(works, 40, 70), 6),
    wage = ifelse(works, rlnorm(600), NA),
    trade = ifelse(works, sample(c("farm", "mill", "shop"), 600, TRUE), c("", " "))
  )
  draws <- draws_of(x)
  expect_near(mean(draws$works), mean(works), 0.03)
  expect_near(tapply(draws$age, draws$works, mean), c(70, 40), 1.5)
  expect_setequal(draws$trade, c("farm", "mill", "shop"))
  expect_false("" %in% draws_of(transform(x, trade = factor(trade)))$trade)
})

test_that("incomplete rows count, keep their places, and come back in a marginal", {
  weights <- rep(1:3, 51)
  expect_advice(fit <- lldensity(airquality[1:4], w = weights), "42 incomplete rows")
  complete <- complete.cases(airquality[1:4])
  expect_equal(c(nobs(fit), nrow(fit$x)), c(153, 111))
  expect_identical(!is.na(predict(fit)), complete)
  expect_equal(weights(fit), weights / 2)
  expect_equal(augment(fit)[1:4], airquality[1:4])
  expect_identical(summary(fit)$columns$missing, c(37L, 7L, 0L, 0L))
  expect_false(anyNA(predict(marginal_density(fit, c("Wind", "Temp")))))
  expect_false(anyNA(predict(fit, target = "Ozone")))
  expect_identical(nobs(quietly(lldensity(rbind(faithful, NA)))), 272L)
})

test_that("a table with no complete row is fitted, and plots", {
  withr::local_pdf(NULL)
  x <- correlated(900, 3)
  x[cbind(1:900, 1:3)] <- NA
  rownames(x) <- paste0("r", 1:900)
  fit <- quietly(lldensity(x))
  expect_near(cor(simulate(fit, 5000, seed = 1)), toeplitz(0.5^(0:2)), 0.12)
  expect_true(all(is.na(predict(fit))))
  expect_silent(plot(fit))
  expect_output(print(summary(fit)), "900 rows")
  expect_identical(row.names(augment(fit)), rownames(x))
  expect_equal(c(logLik(fit)), sum(predict(fit, x, log = TRUE, partial = TRUE)))
})

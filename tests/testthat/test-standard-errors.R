test_that("the standard error is that of the mean of the rows' kernels", {
  x <- correlated(80, 2)
  H <- 0.2 * correlation(2)
  points <- rbind(correlated(5, 2, seed = 2), 4)
  kernels <- sapply(1:80, function(row) naive_density(points, x[row, , drop = FALSE], H))
  found <- predict(wkde(x, H), points, se.fit = TRUE)
  expect_named(found, c("fit", "se.fit"))
  expect_close(found$fit, rowMeans(kernels))
  expect_close(found$se.fit, apply(kernels, 1, sd) / sqrt(80))
  logs <- predict(wkde(x, H), points, se.fit = TRUE, log = TRUE)
  expect_close(logs$se.fit, found$se.fit / found$fit)

  w <- rep(c(0, 1, 2, 5), 20) / 160
  gaps <- kernels - c(kernels %*% w)
  expected <- sqrt(gaps^2 %*% w^2 / (1 - sum(w^2)))
  expect_close(predict(wkde(x, H, w = w), points, se.fit = TRUE)$se.fit, expected)
  positive <- quietly(wkde(exp(x), H, positive = TRUE, adj.positive = 0))
  on_logs <- predict(positive, rbind(exp(points), -1, NA), se.fit = TRUE)
  expect_equal(on_logs$se.fit, c(found$se.fit / exp(rowSums(points)), 0, NA))
})

test_that("intervals cover the smoothed density", {
  withr::local_seed(1)
  points <- c(-1.5, 0, 0.7)
  covers <- replicate(400, {
    found <- predict(wkde(rnorm(300), h = 0.3, eval.points = 0), points, se.fit = TRUE)
    abs(found$fit - dnorm(points, 0, sqrt(1.09))) < 1.96 * found$se.fit
  })
  expect_near(mean(covers), 0.945, 0.025)
})

test_that("a curve gets a band of about two standard errors", {
  fit <- wkde(faithful$waiting)
  band <- operations(fit, se.fit = TRUE)$C_polygon
  peak <- which.max(fit$estimate)
  error <- predict(fit, fit$eval.points[peak], se.fit = TRUE)$se.fit
  expect_close(rev(band[[2]])[peak] - band[[2]][peak], 2 * qnorm(0.975) * error, 1e-4)
  expect_gte(min(band[[2]]), 0)
  expect_false("C_polygon" %in% drawing(fit))
  expect_true("C_polygon" %in% drawing(wkde(faithful), columns = 1, se.fit = TRUE))
  skip_if_not_installed("ggplot2")
  ribbon <- ggplot2::layer_data(ggplot2::autoplot(fit, se.fit = TRUE))
  expect_equal(ribbon$ymin, band[[2]][1:401])
})

test_that("what has no standard error is refused", {
  fit <- wkde(faithful)
  expect_refusal(plot(fit, se.fit = TRUE), "one column")
  expect_refusal(predict(fit, se.fit = TRUE, deriv.order = 1), "density itself")
  expect_refusal(predict(fit, se.fit = NA), "TRUE or FALSE")
  expect_refusal(
    predict(conditional_density(fit, list(waiting = 70)), 3, se.fit = TRUE),
    "conditional"
  )
  expect_refusal(predict(llkde(trees, variant = "raked"), se.fit = TRUE), "raked")
  expect_refusal(predict(wkde(1, h = 1), se.fit = TRUE), "two rows")
  expect_refusal(predict(quietly(lldensity(trees)), se.fit = TRUE), "for kernel fits")
})

test_that("the model is loglin()'s, on the counts of the fit's grid", {
  fit <- llkde(quakes[1:4], bins = 3)
  model <- grid_model(fit, eps = 1e-6)
  counts <- table(Map(cut, quakes[1:4], fit$grids[[1]]$breaks, include.lowest = TRUE))
  expect_equal(unclass(model$observed), unclass(counts))
  pairs <- combn(4, 2, simplify = FALSE)
  expected <- loglin(counts, pairs, fit = TRUE, eps = 1e-6, iter = 1000, print = FALSE)
  expect_equal(model[c("lrt", "df")], expected[c("lrt", "df")], tolerance = 1e-6)
  expect_equal(c(model$fit), c(expected$fit), tolerance = 1e-6)
})

test_that("with llkde()'s stopping rule, it gives the fit's weights", {
  fit <- llkde(iris[1:4], margins = list(1:2, 2:4), positive = TRUE)
  model <- grid_model(fit, eps = 0.1, iter = 20)
  scaled <- as.data.frame(to_scale(as.matrix(iris[1:4]), fit$scale))
  cells <- mapply(cut, scaled, fit$grids[[1]]$breaks, labels = FALSE)
  ratios <- model$fit[cells] / model$observed[cells]
  expect_equal(weights(fit), ratios / mean(ratios))
  expect_identical(nrow(model$pairs), 4L)
  expect_setequal(model$omitted$term, c("Sepal.Length:Petal.Length", "Sepal.Length:Petal.Width"))
})

test_that("counts are as repeated rows, and other weights give no p-value", {
  withr::local_seed(1)
  x <- matrix(rnorm(900), 300)
  w <- rep(1:3, 100)
  counted <- grid_model(llkde(x, w = w, frequency = TRUE, bins = 2))
  expect_equal(counted, grid_model(llkde(x[rep(1:300, w), ], bins = 2)))
  expect_equal(counted$p.value, pchisq(counted$lrt, 1, lower.tail = FALSE))
  expect_output(print(grid_model(llkde(x, w = w, bins = 2))), "not frequencies")
})

test_that("it ranks the pairs by their partial correlations, and sees a missing term", {
  withr::local_seed(1)
  z <- matrix(rnorm(8000), 2000, dimnames = list(NULL, letters[1:4]))
  z[, "b"] <- z[, "b"] + 1.5 * z[, "a"]
  z[, "c"] <- z[, "c"] + 0.4 * z[, "b"]
  model <- grid_model(llkde(z, h = rep(1, 4)))
  expect_identical(paste0(model$pairs$first, model$pairs$second)[1:2], c("ab", "bc"))
  expect_near(model$pairs$strength[1], -cov2cor(solve(cov(z)))[1, 2], 0.1)
  expect_output(print(model), "not to be trusted.*no sign that `m` is too low")
  z[, "d"] <- z[, "d"] + sign(z[, "a"] * z[, "c"])
  expect_output(print(grid_model(llkde(z, h = rep(1, 4)))), "looks too low.* a:c:d")
  expect_output(print(grid_model(llkde(faithful))), "saturated")
})

test_that("a fit with no model, or too large a grid, is refused", {
  expect_refusal(grid_model(wkde(faithful)), "no log-linear model")
  expect_refusal(grid_model(llkde(trees), grid = 2), "`grid`")
  fit <- llkde(trees, h = c(1, 1, 1), bins = 200, eval.points = trees)
  expect_refusal(grid_model(fit), "cells", "llkde_error_limit")
})

test_that("the grid plot takes any pair, and marks the rows that gained mass", {
  fit <- llkde(iris[1:4])
  drawn <- operations(fit, "grid", columns = c(4, 2))
  expect_equal(drawn$C_image[1:2], unname(fit$grids[[1]]$breaks[c(4, 2)]))
  marks <- Find(function(one) length(one[[1]]$x) == 150, drawn[names(drawn) == "C_plotXY"])
  expect_identical(marks[[3]] == 17, weights(fit) >= 1.02)
  expect_true("C_contour" %in% drawing(fit, "grid"))
  expect_refusal(plot(fit, "grid", columns = 1:3), "two columns")
})

test_that("weights that move the mass get a message, if the model changes any", {
  w <- exp(iris$Petal.Length)
  expect_advice(llkde(iris[1:4], w = w), "Petal.Length.*wkde")
  expect_silent(llkde(iris[1:4], w = rep(c(1, 50), 75)))
  expect_silent(llkde(iris[1:4], w = round(w), frequency = TRUE, h = rep(1, 4)))
  expect_silent(llkde(iris[3:4], w = w))
})

test_that("by default it reaches loglin()'s deviance on a sparse grid, where fitting is slow", {
  model <- grid_model(llkde(iris[1:4], m = 2))
  pairs <- combn(4, 2, simplify = FALSE)
  expected <- loglin(model$observed, pairs, eps = 1e-4, iter = 1e4, print = FALSE)
  expect_near(model$lrt, expected$lrt, 0.5)
})

test_that("in a well-filled table, the tests and the AIC are those of glm()", {
  x <- correlated(3000, 3)
  model <- grid_model(llkde(x, bins = 3), eps = 1e-8)
  counts <- as.data.frame(model$observed)
  expected <- glm(Freq ~ (a + b + c)^2, poisson, counts)
  dropped <- drop1(expected, test = "Chisq")[-1, ]
  found <- anova(model)
  expect_identical(found$margin, rownames(dropped))
  expect_equal(found$df, dropped$Df)
  expect_close(found$lrt, dropped$LRT, 1e-6)
  expect_close(found$p.value, dropped$`Pr(>Chi)`, 1e-4)
  expect_equal(AIC(model), AIC(expected))
  expect_identical(tidy(model), setNames(found, c("term", "statistic", "df", "p.value")))
  nested <- anova(grid_model(llkde(x, bins = 3, margins = list(1:2, 3, 1))))
  expect_identical(is.na(nested$p.value), nested$margin == "a")
})

test_that("in a sparse table, the tests keep their size where chi-squared does not", {
  withr::local_seed(1)
  sparse <- function(x) anova(grid_model(llkde(x, h = rep(1, 3), bins = 10, eval.points = x)))
  tests <- do.call(rbind, replicate(50, sparse(matrix(rnorm(450), 150)), simplify = FALSE))
  expect_lt(mean(tests$p.value < 0.1), 0.15)
  expect_gt(mean(tests$p.value < 0.5), 0.25)
  expect_gt(mean(tests$lrt > qchisq(0.9, tests$df)), 0.3)
  x <- matrix(rnorm(450), 150)
  x[, 3] <- x[, 3] + 2 * x[, 1]
  before <- .Random.seed
  expect_identical(sparse(x)$p.value < 0.001, c(FALSE, TRUE, FALSE))
  expect_identical(.Random.seed, before)
})

test_that("independent columns have the strength of chance", {
  x <- withr::with_seed(1, matrix(rnorm(2500), 500))
  pairs <- grid_model(llkde(x))$pairs
  expect_near(mean(pairs$strength) / mean(pairs$chance), 1, 0.2)
})

with_holes <- function(x, columns = seq_along(x), fraction = 0.2) {
  withr::local_seed(2)
  x[columns] <- lapply(x[columns], function(values) replace(values, runif(nrow(x)) < fraction, NA))
  x
}

test_that("the best guess is near the true conditional median, and draws have its spread", {
  truth <- as.data.frame(correlated(1500, 2))
  holed <- with_holes(truth, "b")
  holes <- is.na(holed$b)
  fit <- quietly(lldensity(holed))
  expect_lt(sd((impute_missing(fit)$b - truth$a / 2)[holes]), 0.08)
  copies <- impute_missing(fit, holed, draws = 4, seed = 1)
  residuals <- vapply(copies, function(copy) (copy$b - truth$a / 2)[holes], numeric(sum(holes)))
  expect_near(c(mean(residuals), sd(residuals)), c(0, sqrt(0.75)), 0.07)
  expect_near(cor(residuals), diag(4), 0.2)
  expect_identical(impute_missing(fit, holed, draws = 4, seed = 1), copies)
})

test_that("known cells, types and other columns stay as they are", {
  truth <- transform(
    mixed_table(300),
    day = as.Date("2024-01-01") + round(90 * size) + 1:300 %% 50,
    town = c("Ely", "Bath", "Ripon"),
    year = 2024L,
    name = paste0("p", 1:300),
    row.names = paste0("r", 1:300)
  )
  holed <- with_holes(truth)
  fit <- quietly(lldensity(holed))
  expect_advice(best <- impute_missing(fit, holed), "set them aside: `name`")
  expect_identical(quietly(impute_missing(fit)), best)
  for (filled in c(list(best), quietly(impute_missing(fit, holed, draws = 2)))) {
    expect_identical(lapply(filled, attributes), lapply(truth, attributes))
    expect_identical(lapply(filled, typeof), lapply(truth, typeof))
    expect_identical(names(which(colSums(is.na(filled)) > 0)), "name")
    expect_identical(`is.na<-`(filled, is.na(holed)), holed)
    expect_gte(min(filled$spent, filled$visits), 0)
  }
})

test_that("new rows may be a matrix, lack columns, or have columns of bare NA", {
  fit <- lldensity(iris)
  rows <- data.frame(Species = NA, note = "x", Petal.Length = c(1.4, 6.5), Petal.Width = NA)
  filled <- impute_missing(fit, rows)
  expect_identical(filled$Species, iris$Species[c(1, 150)])
  expect_near(filled$Petal.Width, c(0.2, 2.1), 0.25)
  expect_identical(impute_missing(fit, iris[0, ]), iris[0, ])
  expect_advice(kept <- impute_missing(fit, data.frame(Species = "x", Sepal.Width = NA)), "stay")
  expect_identical(kept, data.frame(Species = "x", Sepal.Width = 3))

  x <- replace(correlated(200, 3), c(1, 205), NA)
  filled <- impute_missing(quietly(lldensity(x)), x)
  expect_identical(replace(filled, c(1, 205), NA), x)
  expect_false(anyNA(filled))
})

test_that("filled cells keep the table's relations", {
  truth <- transform(
    round(exp(correlated(400, 3)), 2),
    total = a + b,
    town = letters[1 + 1:400 %% 8]
  )
  truth$north <- truth$town < "d"
  holed <- with_holes(truth)
  fit <- quietly(lldensity(holed))
  for (filled in c(list(impute_missing(fit)), impute_missing(fit, draws = 2, seed = 1))) {
    expect_near(filled$a + filled$b, filled$total, 1e-9)
    expect_identical(filled$north, filled$town < "d")
  }
})

test_that("a column with a unit is filled in its own unit", {
  skip_if_not_installed("units")
  x <- data.frame(height = units::set_units(trees$Height, "m"), volume = trees$Volume)
  rows <- data.frame(height = units::set_units(c(NA, 8000), "cm"), volume = 30)
  expect_near(as.double(impute_missing(quietly(lldensity(x)), rows)$height), c(7700, 8000), 500)
})

test_that("mice pools the copies, with more doubt than a full table has", {
  skip_if_not_installed("mice")
  truth <- as.data.frame(correlated(400, 2))
  copies <- impute_missing(
    quietly(lldensity(with_holes(truth, fraction = 0.3))),
    draws = 10,
    seed = 1
  )
  pooled <- summary(mice::pool(lapply(copies, function(copy) lm(b ~ a, copy))))
  expect_near(pooled$estimate[2], 0.5, 3 * pooled$std.error[2])
  expect_gt(pooled$std.error[2], 1.1 * coef(summary(lm(b ~ a, truth)))[2, 2])
})

test_that("bad input is refused, with its cause", {
  fit <- quietly(lldensity(airquality[1:2]))
  expect_refusal(impute_missing(wkde(faithful)), "lldensity")
  expect_refusal(impute_missing(fit, draws = 1e9), "`draws`")
  expect_refusal(impute_missing(fit, iris), "lacks the column")
  expect_refusal(impute_missing(fit, data.frame(Ozone = "a")), "text")
  expect_refusal(impute_missing(quietly(lldensity(airquality[1:2], na.omit))), "`newdata`")
  expect_advice(impute_missing(fit, seed = 1), "`seed` has no effect")
})

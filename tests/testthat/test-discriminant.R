test_that("a prior reweights the levels by Bayes's rule, and matches by name", {
  x <- iris[c(1:20, 51:100, 101:130), 3:5]
  fit <- quietly(lldensity(x))
  rows <- iris[c(71, 78, 107, 134), 3:4]
  prior <- c(virginica = 6, setosa = 1, versicolor = 3)
  within <- function(level) predict(conditional_density(fit, list(Species = level)), rows)
  expected <- t(t(sapply(levels(x$Species), within)) * prior[levels(x$Species)])
  found <- predict(fit, rows, target = "Species", prior = prior)
  expect_near(found, proportions(expected, 1), 0.01)
  expect_equal(predict(fit, rows, target = "Species", prior = c(1, 3, 6), log = TRUE), log(found))
  expect_equal(
    c(predict(fit, data.frame(Petal.Width = NA), target = 3, prior = prior)),
    c(0.1, 0.3, 0.6),
    tolerance = 1e-3
  )
  expect_equal(unname(predict(fit, rows, target = 3, prior = c(1, 1, 0))[, 3]), numeric(4))
  expect_no_error(predict(fit, rows, target = 3, prior = table(iris$Species)))
  for (bad in list(prior[1:2], c(a = 1, b = 1, c = 1), 1, -prior, 0 * prior, c(1, NA, 1), "a")) {
    expect_refusal(predict(fit, rows, target = "Species", prior = bad), "`prior`")
  }
  expect_refusal(predict(fit, target = 1, prior = prior), "categorical `target`")
  expect_refusal(predict(fit, prior = prior), "categorical `target`")
  unseen <- quietly(lldensity(iris[1:100, 3:5]))
  expect_refusal(predict(unseen, target = 3, prior = prior), "No row of the fit has \"virginica\"")
})

test_that("held-out predictions score as fresh rows do, where the fit's own flatter it", {
  draw <- function(n, seed) {
    x <- data.frame(correlated(n, 6, seed))
    x$class <- withr::with_seed(-seed, factor(runif(n) < plogis(x$a)))
    x
  }
  score <- function(probabilities, x) mean(log(probabilities[cbind(seq_len(nrow(x)), x$class)]))
  fresh <- draw(2000, 99)
  scores <- rowMeans(sapply(1:6, function(seed) {
    x <- draw(100, seed)
    fit <- quietly(lldensity(x))
    c(
      own = score(predict(fit, target = "class"), x),
      held = score(predict(fit, target = "class", held.out = TRUE), x),
      fresh = score(quietly(predict(fit, fresh, target = "class")), fresh)
    )
  }))
  expect_gt(scores[["own"]], scores[["held"]] + 0.02)
  expect_near(scores[["held"]], scores[["fresh"]], 0.04)
})

test_that("numbers and incomplete rows are held out too, and new rows cannot be", {
  x <- airquality[1:4]
  fit <- quietly(lldensity(x))
  error <- function(...) mean(abs(predict(fit, target = "Temp", ...)$mean - x$Temp))
  expect_gt(error(held.out = TRUE), error())
  expect_lt(error(held.out = TRUE), 1.25 * error())
  fewer <- quietly(lldensity(x, na.action = na.exclude))
  expect_identical(complete.cases(predict(fewer, target = 1, held.out = TRUE)), complete.cases(x))
  expect_refusal(predict(fit, x, target = 1, held.out = TRUE), "own rows")
  expect_refusal(predict(fit, held.out = TRUE), "needs a `target`")
})

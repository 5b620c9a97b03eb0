expect_like_loglin <- function(...) {
  run <- function(fitter) suppressWarnings(fitter(..., fit = TRUE, param = TRUE, print = FALSE))
  expected <- run(loglin)
  testthat::expect_equal(run(loglin_ipf)[names(expected)], expected, tolerance = 1e-9)
}

test_that("R's tables give loglin's results", {
  for (table in list(HairEyeColor, UCBAdmissions, Titanic)) {
    for (m in 1:3) {
      expect_like_loglin(table, combn(length(dim(table)), m, simplify = FALSE))
    }
  }
  expect_like_loglin(HairEyeColor, list(c("Sex", "Hair"), "Eye"))
  expect_like_loglin(unname(HairEyeColor), c(3, 1))
  expect_like_loglin(xtabs(~ cyl + gear + am, mtcars), list(1:2, 2:3))
})

test_that("random tables, margins and structural zeros give loglin's results", {
  withr::local_seed(1)
  for (trial in 1:60) {
    dims <- c(sample(2:5, 1), sample(1:5, sample(1:5, 1), replace = TRUE))
    table <- array(rpois(prod(dims), sample(c(0.7, 20), 1)), dims)
    margins <- c(1, replicate(sample(6, 1), sample(length(dims), sample(2, 1)), simplify = FALSE))
    start <- c(1, rbinom(length(table) - 1, 5, 0.5))
    expect_like_loglin(table, margins)
    expect_like_loglin(table, margins, start, eps = 1e-4, iter = 7)
  }
})

test_that("convergence is printed, recorded and warned of as loglin does", {
  margins <- list(1:2, 2:3, c(1, 3))
  printed <- capture.output(invisible(loglin(HairEyeColor, margins)))
  expect_output(fit <- loglin_ipf(HairEyeColor, margins), printed, fixed = TRUE)
  expect_true(fit$converged)
  expect_warning(
    fit <- loglin_ipf(HairEyeColor, margins, iter = 2, print = FALSE),
    "did not converge"
  )
  expect_identical(fit[c("converged", "iterations")], list(converged = FALSE, iterations = 2L))
})

test_that("bad tables and margins are refused", {
  expect_refusal(loglin_ipf(HairEyeColor, list("Hat")), "`Hat` is not one")
  expect_refusal(loglin_ipf(HairEyeColor, list(4)), "`margin`")
  expect_refusal(loglin_ipf(-HairEyeColor, list(1)), "negative")
  expect_refusal(loglin_ipf(HairEyeColor, list(1), start = 1:3), "`start`")
  expect_refusal(loglin_ipf(1:4, list(1)), "table or array")
})

test_that("a data frame with a row for each cell is sent to xtabs()", {
  long <- as.data.frame(HairEyeColor)
  expect_refusal(loglin_ipf(long, list(1, 2)), "xtabs")
  expect_refusal(loglin_ipf(as.data.frame(data.matrix(long)), list(1, 2)), "xtabs")
  wide <- as.data.frame.matrix(marginSums(HairEyeColor, 1:2))
  expect_equal(loglin_ipf(wide, list(1, 2), print = FALSE)$df, 9)
})

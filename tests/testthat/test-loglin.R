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

test_that("tables, margins and starts come in every form that loglin takes", {
  off_diagonal <- row(occupationalStatus) != col(occupationalStatus)
  movers <- occupationalStatus * off_diagonal
  for (start in list(off_diagonal, c(off_diagonal), as.list(1 * off_diagonal))) {
    expect_like_loglin(movers, list(1, 2), start)
  }
  expect_near(loglin_ipf(movers, list(1, 2), off_diagonal, print = FALSE)$lrt, 446.84, 0.01)
  for (table in list(HairEyeColor > 8, ftable(Titanic), table(mtcars$cyl))) {
    expect_like_loglin(table, list(1))
  }
  names <- names(dimnames(HairEyeColor))
  margins <- list(
    combn(3, 2, list),
    combn(names, 2, list),
    asplit(combn(3, 2), 2),
    as.data.frame(combn(3, 2)),
    I(list(1:2, 3)),
    pairlist(1:2, 3)
  )
  for (margin in margins) {
    expect_like_loglin(HairEyeColor, margin)
  }
  # loglin() fits these, though it cannot name their margins.
  for (margin in list(c(a = 1, b = 3), names)) {
    expect_equal(
      loglin_ipf(HairEyeColor, margin, print = FALSE)[c("lrt", "df")],
      loglin(HairEyeColor, as.list(margin), print = FALSE)[c("lrt", "df")]
    )
  }
  expect_advice(found <- loglin_ipf(HairEyeColor, combn(3, 2), print = FALSE), "each entry is a")
  expect_equal(found$lrt, loglin(HairEyeColor, combn(3, 2), print = FALSE)$lrt)
})

test_that("the warning comes just when the last fit is further than eps from a margin", {
  withr::local_seed(2)
  outcomes <- replicate(80, {
    table <- array(rpois(36, exp(rnorm(36, 3))), c(3, 4, 3))
    margins <- sample(list(1:2, 2:3, c(1, 3), 1), sample(3, 1))
    warned <- capture_warnings(
      fit <- loglin_ipf(table, margins, fit = TRUE, iter = sample(6, 1), print = FALSE)
    )
    gaps <- lapply(margins, function(axes) marginSums(fit$fit - table, axes))
    c(off = max(abs(unlist(gaps))) > 0.1, warned = length(warned) > 0, converged = fit$converged)
  })
  expect_identical(outcomes["warned", ], outcomes["off", ])
  expect_identical(outcomes["converged", ], !outcomes["off", ])
  expect_setequal(outcomes["off", ], c(TRUE, FALSE))
  expect_silent(loglin_ipf(HairEyeColor, list(1:2, 2:3), eps = 0, print = FALSE))
})

test_that("a start in another order is read by position, with a message", {
  men <- asplit(HairEyeColor, 3)$Male
  women <- asplit(HairEyeColor, 3)$Female
  expect_advice(expect_like_loglin(men, list(1, 2), women[4:1, ]), "labels are in another order")
  expect_advice(expect_like_loglin(men, list(1, 2), t(women)), "dimensions are in another order")
  expect_advice(expect_like_loglin(men[, 1:3], list(1), matrix(1:12, 3)), "dimensions")
  expect_advice(expect_like_loglin(table(c("a", "b")), list(1), c(b = 1, a = 2)), "labels")
  for (start in list(women, unname(women), c(women))) {
    expect_silent(loglin_ipf(men, list(1, 2), start, print = FALSE))
  }
})

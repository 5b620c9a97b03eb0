test_that("each variant equals the naive implementation", {
  for (d in 2:5) {
    x <- correlated(201, d, seed = d)
    points <- rbind(x[1:10, ], correlated(10, d, seed = 9))
    H <- bw_normal(x)
    for (m in unique(c(1, min(2, d - 1), d - 1))) {
      for (variant in c("classical", "plain", "fill", "average")) {
        fit <- quietly(llkde(x, H, eval.points = points, m = m, variant = variant))
        expect_close(fit$estimate, naive_llkde(x, H, points, variant, m))
      }
    }
  }
})

test_that("ties and heavy tails give the naive weights", {
  for (x in list(as.matrix(iris[1:4]), round(correlated(300, 3)), correlated(300, 4)^3)) {
    expected <- naive_table(x)
    fit <- quietly(llkde(x, eval.points = x[1, ]))
    expect_close(fit$w, expected$w / mean(expected$w))
    expect_equal(unname(fit$grids[[1]]$breaks), expected$breaks)
    empty <- sum(expected$fitted[expected$counts == 0]) / nrow(x)
    expect_equal(summary(fit)$empty.mass, empty)
  }
})

test_that("the ensemble is the mean of plain fits on its grids, and uses no random numbers", {
  x <- correlated(200, 4)
  withr::local_seed(1)
  before <- .Random.seed
  fit <- llkde(x, variant = "ensemble")
  expect_identical(.Random.seed, before)
  breaks <- lapply(fit$grids, `[[`, "breaks")
  expect_length(unique(breaks), 24)
  expect_close(
    fit$w,
    rowMeans(sapply(breaks, function(at) proportions(naive_table(x, at)$w))) * 200
  )
})

test_that("case weights enter the counts, and a zero weight removes a row", {
  x <- correlated(150, 4)
  w <- rep(c(0.5, 1, 1.5), 50)
  expected <- naive_table(x, w = w)$w
  expect_close(llkde(x, w = 7 * w)$w, expected / mean(expected))
  expect_close(predict(llkde(x, w = rep(0:1, 75)), x), predict(llkde(x[c(FALSE, TRUE), ]), x))
})

test_that("own bins, breaks and margins are used", {
  x <- correlated(150, 4)
  expect_equal(unname(summary(llkde(x, bins = c(d = 5, c = 4, b = 3, a = 2)))$bins), 2:5)
  breaks <- c(-Inf, -0.5, 0.3, Inf)
  fit <- llkde(x, breaks = breaks, margins = list(c("a", "b"), 3:2))
  expected <- naive_table(x, rep(list(breaks), 4), list(1:2, 2:3, 4))$w
  expect_close(fit$w, expected / mean(expected))
  expect_true(all(is.finite(llkde(x, breaks = breaks, variant = "fill")$estimate)))
  expect_refusal(llkde(x, breaks = 0:1), "column `a` do not cover")
  expect_refusal(llkde(x, breaks = breaks, variant = "average"), "cannot take `breaks`")
  expect_refusal(llkde(x, margins = list("z")), "`z` is not one")
  expect_refusal(llkde(x, m = 2, margins = list(1:2)), "not both")
})

test_that("a saturated model changes no weight", {
  expect_equal(llkde(trees, m = 3, variant = "fill")$w, rep(1, 31))
  expect_output(print(llkde(faithful)), "saturated")
})

test_that("the summary reports the grid, empty mass, effective size and convergence", {
  fit <- expect_silent(llkde(iris[1:4], iter = 2))
  expect_false(summary(fit)$converged)
  expect_equal(summary(fit)$effective.size, sum(fit$w)^2 / sum(fit$w^2))
  expect_output(print(summary(fit)), "3 x 4 x 2 x 2 bins.*empty cells.*stopped at 2.*Effective")
})

test_that("grids stay within their budget", {
  x <- correlated(500, 8)
  expect_message(fit <- llkde(x, max.cells = 500), "coarsened", class = "llkde_message")
  expect_lte(summary(fit)$stored.cells, 500)
  expect_refusal(llkde(x, bins = 4, max.cells = 500), "budget", "llkde_error_limit")
  expect_refusal(llkde(x, bins = 60000), "budget", "llkde_error_limit")
  expect_refusal(llkde(correlated(50, 20), m = 10), "184,756 margins", "llkde_error_limit")
  expect_refusal(llkde(correlated(50, 21)), "limit is 20", "llkde_error_limit")
  expect_refusal(llkde(correlated(99, 17), bins = 2, variant = "fill", m = 1), "need 13\\d+ points")
  wide <- suppressMessages(llkde(correlated(100, 20), max.cells = 1e4))
  expect_true(all(wide$estimate > 0))
})

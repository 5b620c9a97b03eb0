test_that("a grid is called coarse when sums over it go wrong, and not before", {
  mass <- function(fit) {
    sum(fit$estimate) * prod(vapply(fit$eval.points, function(a) a[2] - a[1], 0))
  }
  point <- function(H, size) wkde(matrix(0, 1, 2), H, xmin = -9, xmax = 9, gridsize = size)
  expect_equal(mass(expect_silent(point(diag(2), 11))), 1, tolerance = 0.02)
  expect_advice(
    fit <- point(diag(2), c(11, 7)),
    "Column 2 of `x`: the grid is too coarse.* 3 standard"
  )
  expect_gt(mass(fit), 1.2)
  expect_advice(fit <- point(matrix(c(1, 0.99, 0.99, 1), 2), 37), "Columns 1 and 2.*coarse")
  expect_gt(mass(fit), 1.2)
})

test_that("a grid is judged on the kernels' scale, where the rows are", {
  skewed <- exp(2 * correlated(300, 1))
  expect_advice(wkde(skewed, positive = TRUE), "too coarse")
  expect_silent(wkde(skewed, positive = TRUE, gridtype = "sqrt", gridsize = 2000))
  expect_silent(wkde(pnorm(correlated(300, 1)), unit.interval = TRUE))
  outlier <- rbind(faithful, c(3, 999))
  expect_advice(fit <- llkde(outlier, h = c(0.3, 2)), "`waiting`.*too coarse")
  expect_advice(marginal_density(fit, "waiting", gridsize = 50), "too coarse")
  expect_silent(wkde(outlier, h = c(0.3, 2), eval.points = outlier))
})

test_that("a column of few values is named if the estimate is a comb", {
  x <- data.frame(score = correlated(500, 1)[, 1], rating = rep(1:5, 100))
  expect_advice(wkde(x$rating), "comb")
  expect_advice(wkde((x$score + x$rating / 10) - x$score), "comb")
  expect_advice(llkde(x, h = 0.3), "^Column `rating`.*comb")
  expect_advice(llcluster(x, "delaunay", hmult = 0.5), "`rating`.*comb")
  expect_advice(wkde(1:5, h = 0.2, w = rep(9, 5), frequency = TRUE), "comb")
  expect_silent(wkde(x, h = 0.5))
  expect_silent(wkde(c(0, 10, 20), h = 1))
  for (x in list(iris[1:4], faithful, quakes$mag)) {
    expect_silent(wkde(x))
  }
})

test_that("an eps as large as the margins is named", {
  margins <- list(1:2, 2:3, c(1, 3))
  fit <- function(table, ...) loglin_ipf(table, margins, ..., print = FALSE, fit = TRUE)$fit
  shares <- proportions(UCBAdmissions)
  expect_advice(fit(shares), "`eps` is 0.1.*only 0.0833.*eps = 8e-06")
  expect_close(expect_silent(fit(shares, eps = 8e-6)), proportions(fit(UCBAdmissions)), 1e-3)
  expect_advice(fit(UCBAdmissions, eps = 500), "`eps` is 500")
  expect_silent(fit(array(c(1, rep(0, 998), 1), rep(10, 3))))
  expect_advice(llkde(iris[1:4], eps = 50), "`eps` is 50")
})

test_that("an eps that just equals the margins of proportions is named, with a start too", {
  start <- withr::with_seed(1, proportions(matrix(rexp(100)^3, 10)))
  shares <- proportions(matrix(1:100, 10))
  expect_advice(loglin_ipf(shares, list(1, 2), start, print = FALSE), "`eps` is 0.1")
})

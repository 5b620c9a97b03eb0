skip_if_not_installed("ks")

test_that("the arguments are ks's, in its order", {
  expected <- names(formals(ks::kde))[1:19]
  expect_identical(names(formals(wkde))[1:19], expected)
  expect_identical(names(formals(llkde))[1:19], expected)
})

test_that("estimates at points equal ks's, with full matrices and weights", {
  w <- rep(c(0.5, 1.5), 40)
  for (d in 2:6) {
    x <- correlated(80, d)
    points <- correlated(30, d, seed = 2)
    for (H in list(cov(x) / 4, diag(d) / 3)) {
      expected <- ks::kde(x, H, eval.points = points, w = w, binned = FALSE)
      expect_close(
        wkde(x, H, eval.points = points, w = w, binned = TRUE)$estimate,
        expected$estimate
      )
    }
  }
  for (positive in c(FALSE, TRUE)) {
    call <- list(
      rivers[1:80] / 100,
      h = 0.4,
      eval.points = 1:20,
      w = w,
      positive = positive,
      binned = FALSE
    )
    expect_close(do.call(wkde, call)$estimate, do.call(ks::kde, call)$estimate)
  }
})

test_that("grids are ks's, and the values on them are exact", {
  x <- correlated(40, 3)
  calls <- list(
    list(x[, 1], h = 0.3),
    list(x[, 1], h = 0.3, gridtype = "sqrt", supp = 2),
    list(x[, 1:2], cov(x[, 1:2]) / 3),
    list(x, diag(3) / 4, gridsize = c(5, 6, 7)),
    list(
      x[, 1:2],
      diag(2) / 4,
      gridtype = c("quantile", "exp"),
      xmin = c(-4, -4),
      xmax = c(4, 4),
      gridsize = 9
    ),
    list(exp(x[, 1]), h = 0.3, positive = TRUE),
    list(pnorm(x[, 1]), h = 0.3, unit.interval = TRUE)
  )
  for (call in calls) {
    fit <- quietly(do.call(wkde, call))
    expected <- do.call(ks::kde, c(call, binned = FALSE))
    expect_equal(fit$eval.points, expected$eval.points, ignore_attr = TRUE)
    expect_equal(fit$estimate, expected$estimate, tolerance = 5e-3)
    expect_identical(names(fit$cont), names(expected$cont))
    points <- if (is.list(fit$eval.points)) expand.grid(fit$eval.points) else fit$eval.points
    expect_close(fit$estimate, predict(fit, points))
  }
})

test_that("above three columns the estimate is at the sample, unless a grid is asked for", {
  x <- correlated(1001, 5)
  fit <- llkde(x)
  expect_identical(fit$eval.points, x)
  expect_close(fit$estimate[1:5], naive_density(x[1:5, ], x, fit$H, fit$w))
  expect_equal(dim(quietly(wkde(x, gridsize = 3))$estimate), rep(3, 5))
  expect_refusal(wkde(x, gridsize = 100), "10,000,000,000 points", "llkde_error_limit")
})

test_that("ks's own methods work on our fits", {
  withr::local_pdf(NULL)
  method <- function(name) getS3method(name, "kde", envir = asNamespace("ks"))
  for (x in list(faithful$waiting, faithful, trees)) {
    fit <- llkde(x, m = 1, variant = "fill")
    expect_equal(method("predict")(fit, x = fit$x), predict(fit), tolerance = 0.05)
    expect_equal(method("contourLevels")(fit, cont = 50), fit$cont["50%"])
    expect_equal(ks::contourLevels(fit, cont = c(25, 75)), fit$cont[c("75%", "25%")])
    if (NCOL(x) < 3 || requireNamespace("plot3D", quietly = TRUE)) {
      # Without a display, loading ks's three-dimensional plotting warns.
      expect_error(suppressWarnings(method("plot")(fit)), NA)
      expect_error(plot(fit, abs.cont = fit$cont[50]), NA)
    }
  }
})

test_that("a wrapper may pass on an argument that it was not given", {
  wrapper <- function(x, H, w) wkde(x, H = H, w = w)
  expect_identical(wrapper(faithful)$estimate, wkde(faithful)$estimate)
})

test_that("a grid has the size that ks gives it, whether or not ks would bin", {
  small <- as.matrix(faithful)
  large <- as.matrix(quakes[1:2])
  calls <- list(
    list(small, diag(c(0.1, 25)), bgridsize = c(60, 70)),
    list(small, diag(c(0.1, 25)), bgridsize = c(60, 70), binned = TRUE),
    list(small, diag(c(0.1, 25)), gridsize = c(60.5, 70)),
    list(large, diag(2), bgridsize = 80),
    list(large, diag(2), gridsize = 50, bgridsize = 80),
    list(large, diag(2), gridsize = 50, bgridsize = 80, binned = FALSE),
    list(small[, 2], h = 3, bgridsize = 1001),
    list(small[, 2], h = 3, gridsize = c(100, 100))
  )
  for (call in calls) {
    expected <- do.call(ks::kde, call)
    fit <- expect_silent(quietly(do.call(wkde, call)))
    expect_equal(fit$eval.points, expected$eval.points, ignore_attr = TRUE)
  }
  expect_named(wkde(faithful)$eval.points, names(faithful))
  expect_null(names(wkde(unname(small))$eval.points))
})

test_that("levels of type 2 hold the estimate's mass", {
  fit <- wkde(matrix(0, 1, 2), diag(2), gridsize = 301, supp = 6, approx.cont = 2)
  # The region above the level c of a standard normal holds 1 - 2 pi c.
  expect_close(ks::contourLevels(fit, cont = c(50, 90), approx = 2), c(0.5, 0.1) / (2 * pi), 0.01)
  expect_close(fit$cont["25%"], 0.25 / (2 * pi), 0.01)
  expect_refusal(ks::contourLevels(wkde(iris[1:4]), cont = 50, approx = 2), "has none")
  expect_refusal(wkde(faithful, approx.cont = 3), "TRUE, FALSE or 2")
})

test_that("S4 methods for ks's class take our fits", {
  skip_if(is_quick(), "raster is slow to load")
  skip_if_not_installed("raster")
  for (fit in list(wkde(faithful), llkde(faithful, m = 1))) {
    values <- raster::as.matrix(raster::raster(fit))
    expect_equal(t(values[151:1, ]), fit$estimate)
  }
})

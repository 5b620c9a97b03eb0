halved <- function(fit) replace(fit, "estimate", list(fit$estimate / 2))

test_that("an edited fit predicts, levels and tidies as ks's would", {
  skip_if_not_installed("ks")
  edits <- list(
    halved,
    function(fit) replace(fit, "estimate", list(fit$estimate - mean(fit$estimate))),
    function(fit) replace(fit, "x", list(head(fit$x, 9))),
    function(fit) {
      replace(fit, "eval.points", list(relist(unlist(fit$eval.points) + 0.3, fit$eval.points)))
    }
  )
  for (d in 1:3) {
    x <- drop(correlated(60, d))
    points <- drop(rbind(correlated(20, d, seed = 2), 50, -50))
    for (edit in edits) {
      fit <- edit(llkde(x, m = 1))
      theirs <- structure(unclass(fit), class = "kde")
      expect_equal(predict(fit, x = points), predict(theirs, x = points))
      expect_equal(ks::contourLevels(fit, cont = 40), ks::contourLevels(theirs, cont = 40))
      expect_identical(tidy(fit)$estimate, as.vector(fit$estimate))
      expect_output(print(fit), "Edited")
    }
  }
})

test_that("ks's truncation is honoured", {
  skip_if_not_installed("ks")
  x <- as.matrix(faithful)
  box <- rbind(c(3, 60), c(6, 60), c(6, 100), c(3, 100), c(3, 60))
  fit <- ks::kde.truncate(wkde(x, diag(c(0.1, 25))), box)
  expected <- ks::kde.truncate(ks::kde(x, diag(c(0.1, 25))), box)
  expect_identical(predict(fit, c(2, 53)), 0)
  expect_equal(predict(fit, x), predict(expected, x = x), tolerance = 0.005)
  expect_equal(fit$cont, expected$cont, tolerance = 0.005)
  contours <- operations(fit, cont = 50)$C_contour
  expect_equal(contours[[3]], fit$estimate)
  expect_equal(contours[[4]], fit$cont[["50%"]])
})

test_that("what needs the kernels is refused once they no longer describe the fit", {
  fit <- halved(llkde(faithful, m = 1))
  uses <- list(
    simulate,
    logLik,
    leave_one_out,
    summary,
    glance,
    function(fit) marginal_density(fit, 1),
    function(fit) density_levels(fit, of = "estimate"),
    function(fit) plot(fit, columns = 1),
    function(fit) plot(fit, "grid")
  )
  for (use in uses) {
    expect_refusal(use(fit), "has been edited")
  }
  expect_refusal(predict(halved(wkde(iris[1:4]))), "no grid")
  expect_refusal(predict(replace(fit, "estimate", list(1:5))), "no grid")
})

test_that("names, containers and a dropped estimate are no edits", {
  fit <- wkde(faithful)
  changed <- fit
  changed$x <- as.data.frame(fit$x)
  names(changed$eval.points) <- c("x", "y")
  dimnames(changed$estimate) <- fit$eval.points
  expect_identical(predict(changed), predict(fit))
  changed$estimate <- NULL
  expect_identical(logLik(changed), logLik(fit))
})

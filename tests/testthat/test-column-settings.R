x <- exp(blobs(80, 2, gap = 4) / 4)

# For each setting: its value in the columns' order, and a function from it to a result.
settings <- list(
  h = list(c(0.2, 0.3), function(value) wkde(x, h = value)$H),
  xmin = list(c(-1, 0), function(value) wkde(x, xmin = value)$eval.points),
  xmax = list(c(4, 5), function(value) wkde(x, xmax = value)$eval.points),
  gridsize = list(c(50, 60), function(value) dim(wkde(x, gridsize = value)$estimate)),
  bgridsize = list(c(50, 60), function(value) wkde(x, binned = TRUE, bgridsize = value)$estimate),
  gridtype = list(c("sqrt", "linear"), function(value) wkde(x, gridtype = value)$eval.points),
  adj.positive = list(0:1, function(value) wkde(x, positive = TRUE, adj.positive = value)$estimate),
  bins = list(2:3, function(value) llkde(x, m = 1, bins = value)$w),
  breaks = list(list(c(0, 1, 9), c(0, 2, 9)), function(value) llkde(x, m = 1, breaks = value)$w),
  hmult = list(c(0.5, 1), function(value) llcluster(x, "delaunay", value)$smoothing$h),
  h = list(c(0.2, 0.3), function(value) llcluster(x, h = value)$log.density),
  hmult = list(c(0.5, 1), function(value) density_silhouette(x, 1:80 %% 2, hmult = value)),
  xmin = list(c(-1, 0), function(value) marginal_density(wkde(x), 1:2, xmin = value)$eval.points),
  H = list(c(0.04, 0.09), function(value) {
    H <- diag(value, 2) + 0.01
    rownames(H) <- names(value)
    wkde(x, H)$H
  }),
  hx = list(c(0.2, 0.3), function(value) {
    hx <- matrix(value, 80, 2, byrow = TRUE, dimnames = list(NULL, names(value)))
    llcluster(x, bwtype = "adaptive", hx = hx)$log.density
  })
)

test_that("settings match by name if all names do, by position if none does, and never between", {
  for (k in seq_along(settings)) {
    value <- settings[[k]][[1]]
    result <- function(value, names = NULL) settings[[k]][[2]](setNames(value, names))
    expected <- result(value)
    expect_false(identical(result(rev(value)), expected))
    expect_identical(result(rev(value), c("b", "a")), expected)
    expect_identical(result(value, c("5%", "95%")), expected)
    setting <- paste0("`", names(settings)[k], "`")
    expect_refusal(result(value, c("B", "a")), paste0(setting, ".*`B`.*no value for `b`"))
    expect_refusal(result(value, c("b", "")), "a value has no name")
    expect_refusal(result(value, c("a", "a")), "more than one is named `a`")
  }
})

test_that("one named value is not taken for every column", {
  expect_refusal(wkde(x, h = c(b = 1)), "no value for `a`")
  expect_refusal(llkde(x, bins = c(a = 3)), "no value for `b`")
  expect_refusal(llcluster(x, hmult = c(a = 3)), "no value for `b`")
  expect_equal(wkde(x, h = c(any = 1))$h, c(1, 1))
})

test_that("a summary of the sample matches it, whatever its names", {
  for (names in list(NULL, c("a", "a"), c("a", ""))) {
    colnames(x) <- names
    expect_equal(wkde(x, h = apply(x, 2, sd))$h, unname(apply(x, 2, sd)))
  }
})

test_that("a row matrix and a list of priors follow the same rule", {
  expect_equal(wkde(x, xmin = cbind(b = 0, a = -1))$eval.points$a[1], -1)
  labels <- rep(c("u", "v"), 40)
  expect_identical(
    density_silhouette(x, labels, prior = c(v = 9, u = 1)),
    density_silhouette(x, labels, prior = c(1, 9))
  )
  expect_refusal(density_silhouette(x, labels, prior = c(v = 9, w = 1)), "no cluster is named `w`")
})

test_that("spare grid values are left, as in ks, with a message unless they are all the same", {
  expect_length(expect_silent(wkde(x[, 1], gridsize = c(100, 100)))$estimate, 100)
  expect_advice(fit <- wkde(x[, 1], xmin = c(0, -3)), "`xmin` has 2 values for 1 column")
  expect_equal(fit$eval.points[1], 0)
  expect_refusal(wkde(x[, 1], h = c(1, 1)), "`h`")
})

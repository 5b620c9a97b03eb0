test_that("plug-in bandwidths match those recorded from ks 1.10.0 and 1.14.0", {
  data <- list(iris[1:4], trees, swiss[1:5], quakes[1:3], olive_scores)
  recorded <- read.csv(fixture("bandwidths.csv"))
  names(data) <- unique(recorded$data)
  for (rows in split(recorded, recorded[c("data", "ks")])) {
    pilot <- if (rows$ks[1] == "1.10.0") "normal" else "dscalar"
    expect_close(sqrt(diag(bw_plugin(data[[rows$data[1]]], pilot = pilot))), rows$h, 1e-4)
  }
})

test_that("full matrices match ks", {
  skip_if_not_installed("ks")
  skip_if(packageVersion("ks") != "1.14.0", "ks changes its pilots between releases")
  expect_close(bw_plugin(trees, "full", "dscalar"), ks::Hpi(trees), 1e-3)
  expect_close(bw_normal(trees, "full"), ks::Hns(trees))
})

test_that("a full matrix follows a linear map of the data, in ten columns too", {
  x <- correlated(150, 10)
  map <- correlated(10, 10, seed = 5) + 3 * diag(10)
  for (pilot in c("normal", "dscalar")) {
    expected <- t(map) %*% bw_plugin(x, "full", pilot) %*% map
    expect_equal(bw_plugin(x %*% map, "full", pilot), expected, tolerance = 1e-4)
  }
})

test_that("cross-validation maximises the leave-one-out likelihood", {
  x <- correlated(120, 3)
  w <- rep(1:3, 40)
  score <- function(H) as.numeric(logLik(wkde(x, H, w = w, eval.points = x), loo = TRUE))
  for (type in c("diagonal", "full")) {
    H <- bw_cv(x, type, w)
    changes <- list(diag(c(1.05, 1, 1)), diag(c(1, 0.95, 1)), diag(3) * 1.03, diag(3) * 0.97)
    if (type == "full") {
      changes <- c(changes, list(diag(3) + 0.05 * upper.tri(H), diag(3) - 0.05 * lower.tri(H)))
    }
    for (change in changes) {
      expect_lt(score(change %*% H %*% t(change)), score(H))
    }
  }
})

test_that("ties do not collapse the cross-validated bandwidth", {
  x <- correlated(100, 3)
  expect_close(diag(bw_cv(rbind(x, x))) / diag(bw_cv(x)), rep(1, 3), 0.02)
  expect_gte(min(diag(bw_cv(round(x)))), 0.25)
})

test_that("weights count, and zero weights remove rows", {
  x <- correlated(100, 3)
  for (select in list(bw_plugin, bw_normal, bw_cv)) {
    expect_equal(select(x, w = rep(c(0, 3), 50)), select(x[c(FALSE, TRUE), ]), tolerance = 1e-6)
    twice <- rbind(x, 10 * x)
    expect_gt(
      select(twice, w = rep(c(1, 99), each = 100))[1, 1],
      5 * select(twice, w = rep(c(99, 1), each = 100))[1, 1]
    )
  }
})

test_that("the shortcut for large samples is close, and ignores row order", {
  x <- correlated(4000, 3)
  short <- bw_plugin(x, max.rows = 1500)
  expect_close(sqrt(diag(short)), sqrt(diag(bw_plugin(x))), 0.06)
  expect_equal(bw_plugin(x[4000:1, ], max.rows = 1500), short, tolerance = 1e-6)
})

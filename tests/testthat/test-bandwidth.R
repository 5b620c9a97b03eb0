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

test_that("thinning does not fall in time with paired or cycling rows", {
  withr::local_seed(1)
  for (period in 2:4) {
    n <- 1000 * period
    tight <- seq_len(n) %% period == 0
    x <- cbind(rep(rnorm(1000), each = period), ifelse(tight, rnorm(n, 20, 0.2), rnorm(n, 0, 3)))
    for (select in list(bw_plugin, bw_cv)) {
      short <- diag(select(x, max.rows = 1000))
      expect_close(sqrt(short[2]), sqrt(select(x[, 2:1], max.rows = 1000)[1, 1]), 0.25)
    }
    fit <- wkde(x[rep(seq_len(n), 10 / period + 1), ], h = 0.5, gridsize = 200)
    expect_equal(mean(predict(fit) > fit$cont[["50%"]]), 0.5, tolerance = 0.04)
  }
})

test_that("isolated rows do not set the cross-validated bandwidth", {
  for (d in 1:3) {
    x <- correlated(200, d)
    far <- list(30, c(-25, 40), c(20, 150))
    for (type in c("diagonal", "full")) {
      for (values in far) {
        spoilt <- rbind(x, cbind(values, matrix(0, length(values), d - 1), deparse.level = 0))
        expect_advice(H <- bw_cv(spoilt, type), "ignored in choosing the bandwidth.*rows? 201")
        expect_equal(H, bw_cv(x, type), tolerance = 1e-6)
      }
      expect_gt(bw_cv(spoilt, type, trim = FALSE)[1, 1], 4 * H[1, 1])
      expect_identical(expect_silent(bw_cv(x, type)), bw_cv(x, type, trim = FALSE))
    }
  }
  small <- correlated(15, 1)
  expect_equal(quietly(bw_cv(c(small, 30))), bw_cv(c(small)), tolerance = 1e-6)
})

test_that("by default, a large sample of paired rows gets one bandwidth in either column order", {
  withr::local_seed(1)
  x <- cbind(rep(rnorm(1e4), each = 2), rnorm(2e4, c(0, 20), c(3, 0.2)))
  expect_close(diag(bw_plugin(x)), rev(diag(bw_plugin(x[, 2:1]))), 0.1)
})

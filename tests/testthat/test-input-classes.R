takers <- list(wkde, llkde, lldensity, llcluster, bw_plugin, bw_normal, bw_cv)
frame <- as.data.frame(blobs(80, 2))

test_that("SPSS missing codes are missing, in samples, new points, weights and labels", {
  skip_if_not_installed("haven")
  coded <- function(values) haven::labelled_spss(values, na_values = 999, na_range = c(-99, -90))
  x <- frame
  x$b <- coded(replace(x$b, c(3, 8), c(999, -95)))
  plain <- frame
  plain$b[c(3, 8)] <- NA
  for (fitter in takers[1:4]) {
    expect_advice(fit <- fitter(x), "`b`.*2 of 80 rows|2 incomplete rows")
    expect_identical(predict(fit, x), predict(quietly(fitter(plain)), plain))
  }
  expect_identical(quietly(bw_plugin(x$b)), quietly(bw_plugin(plain$b)))
  expect_identical(predict(wkde(frame), coded(c(1, 999))), NA_real_)
  expect_refusal(wkde(frame, w = coded(c(999, 1:79))), "missing")
  labels <- coded(replace(1:80 %% 2, 5, 999))
  expect_identical(which(is.na(density_silhouette(frame, labels))), 5L)
  expect_equal(quietly(adjusted_rand(labels, 1:80 %% 2)), 1)
})

test_that("hardhat weights and 64-bit integers are the numbers that they hold", {
  skip_if_not_installed("hardhat")
  skip_if_not_installed("bit64")
  w <- rep(1:4, 20)
  expected <- wkde(frame, w = w)
  for (as_class in list(
    hardhat::importance_weights,
    hardhat::frequency_weights,
    bit64::as.integer64
  )) {
    expect_identical(wkde(frame, w = as_class(w))$estimate, expected$estimate)
    expect_identical(bw_normal(data.frame(w = as_class(w))), bw_normal(data.frame(w)))
  }
  whole <- round(1e10 * frame)
  whole$a[2] <- NA
  long <- as.data.frame(lapply(whole, bit64::as.integer64))
  fit <- quietly(wkde(long, gridsize = bit64::as.integer64(60)))
  expect_identical(fit$estimate, quietly(wkde(whole, gridsize = 60))$estimate)
  expect_identical(predict(fit, long), predict(fit, whole))
  expect_identical(predict(fit, bit64::as.integer64(c(-5, 7))), predict(fit, c(-5, 7)))
  expect_equal(adjusted_rand(bit64::as.integer64(-w), w), 1)
})

test_that("a column read from a file is understood before its package is loaded", {
  skip_on_cran()
  for (package in c("callr", "bit64", "haven")) {
    skip_if_not_installed(package)
  }
  path <- withr::local_tempfile()
  x <- data.frame(a = bit64::as.integer64(c(-5, 2, 9, 4)))
  x$b <- haven::labelled_spss(c(1, 2, 4, 99), na_values = 99)
  saveRDS(x, path)
  used <- callr::r(function(path) llkde::wkde(readRDS(path), h = 1)$x, list(path))
  expect_equal(used, cbind(a = c(-5, 2, 9), b = c(1, 2, 4)))
})

test_that("what is not a sample is refused for what it is", {
  causes <- list(
    "dist object.*cmdscale" = dist(iris[1:4]),
    "distances.*cmdscale" = as.matrix(dist(iris[1:4])),
    "zero diagonal" = as.matrix(dist(trees[1:8, ])),
    "table of counts.*frequency = TRUE" = table(faithful$waiting),
    "table of counts" = xtabs(~ cyl + gear, mtcars),
    "a table of" = as.data.frame(table(faithful$waiting)),
    "table of" = ftable(Titanic),
    "histogram.*`mids`" = hist(rivers, plot = FALSE),
    "censored" = structure(cbind(time = 1:9, status = 0:8 %% 2), class = "Surv")
  )
  for (take in takers) {
    for (cause in names(causes)) {
      expect_refusal(take(causes[[cause]]), cause)
    }
  }
  expect_refusal(predict(wkde(rivers, h = 99), table(faithful$waiting)), "`newdata` is a table")
  expect_refusal(predict(wkde(trees), dist(1:3)), "`newdata` is a dist")
  means <- tapply(faithful$eruptions, faithful$waiting, mean)
  expect_identical(bw_normal(means), bw_normal(as.vector(means)))
})

test_that("a column that is constant but for rounding is refused, and a real one is not", {
  parts <- exp(correlated(80, 3))
  total <- rowSums(parts / rowSums(parts))
  for (values in list(total, 100 * total, total - 1, parts[, 1] + 0.1 - parts[, 1])) {
    expect_gt(length(unique(values)), 1)
    for (take in takers[-(3:4)]) {
      expect_refusal(take(cbind(frame, odd = values)), "`odd`.*constant but for rounding")
    }
    for (take in takers[3:4]) {
      expect_advice(take(cbind(frame, odd = values)), "`odd` \\(constant")
    }
  }
  h <- sqrt(bw_normal(frame$a))
  expect_close(sqrt(bw_normal(1.7e9 + frame$a / 1000)), h / 1000, 1e-3)
  expect_close(sqrt(bw_normal(frame$a * 1.6e-19)), h * 1.6e-19)
})

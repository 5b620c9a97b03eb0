test_that("row order does not matter", {
  for (seed in 1:4) {
    x <- blobs(120, seed + 1, seed = seed)
    order <- withr::with_seed(seed, sample(120))
    for (variant in variant_names) {
      fit <- function(x) {
        quietly(llkde(x, m = min(seed, 2), variant = variant, eval.points = x))$estimate
      }
      expect_close(fit(x[order, ]), fit(x)[order], 1e-6)
    }
    expect_identical(llcluster(x[order, ])$cluster, llcluster(x)$cluster[order])
  }
})

test_that("shifts and scalings move the estimate with them", {
  for (seed in 1:3) {
    x <- blobs(150, 4, seed = seed)
    scales <- 10^c(-4, 0, 2, 5 - seed)
    moved <- sweep(sweep(x, 2, c(3, 1e7, -50, 0), `+`), 2, scales, `*`)
    for (variant in setdiff(variant_names, "fill")) {
      expect_close(
        llkde(moved, variant = variant)$estimate * prod(scales),
        llkde(x, variant = variant)$estimate,
        1e-5
      )
    }
    expect_close(
      llkde(3 * x + 1, variant = "fill")$estimate * 81,
      llkde(x, variant = "fill")$estimate,
      1e-5
    )
    expect_equal(predict(lldensity(moved)) * prod(scales), predict(lldensity(x)), tolerance = 0.01)
    expect_identical(llcluster(moved)$cluster, llcluster(x)$cluster)
  }
})

test_that("the number of threads changes no bit", {
  x <- blobs(2100, 3)
  results <- lapply(1:2, function(threads) {
    withr::local_options(llkde.threads = threads)
    fit <- llkde(x, variant = "ensemble")
    list(
      fit$estimate,
      predict(fit),
      predict(fit, x + 1),
      predict(fit, tol = 0.01),
      bw_cv(x[1:300, ], "full"),
      llkde(x[1:300, ], variant = "fill")$fill,
      llcluster(x)$stages,
      lldensity(x[1:1100, 1:2])$blend
    )
  })
  expect_identical(results[[2]], results[[1]])
  expect_refusal(withr::with_options(list(llkde.threads = 0), llkde(x)), "llkde.threads")
})

test_that("arbitrary matrices give an answer or a clear refusal", {
  withr::local_seed(1)
  pools <- list(
    0:1,
    c(0, 0, 0, 0, 1, 7),
    c(-1e90, 1e-90, 1, 3),
    c(1, 1 + 2^-52, 2),
    c(NA, 1:20),
    rcauchy(99)^3
  )
  fitters <- list(
    function(x) predict(llkde(x, variant = sample(variant_names, 1), gridsize = 3), log = TRUE),
    function(x) bw_plugin(x, "full", "dscalar"),
    function(x) bw_cv(x, sample(c("full", "diagonal"), 1)),
    function(x) predict(lldensity(x), log = TRUE),
    function(x) {
      predict(llcluster(x, sample(c("knn", "delaunay", "pairs"), 1)), type = "probability")
    }
  )
  # Judged without the package: enough complete rows, and columns that vary independently.
  is_ordinary <- function(x) {
    x <- na.omit(x)
    nrow(x) >= 15 && max(abs(x)) < 100 && min(eigen(cov(x))$values) > 0.01
  }
  answers <- numeric(length(fitters))
  for (trial in 1:80) {
    n <- sample(c(0:8, 20, 60), 1)
    x <- matrix(replicate(sample(4, 1), sample(sample(pools, 1)[[1]], n, TRUE)) |> unlist(), n)
    for (k in seq_along(fitters)) {
      result <- tryCatch(quietly(fitters[[k]](x)), llkde_error = identity)
      if (inherits(result, "llkde_error")) {
        expect_s3_class(result, c("llkde_error_input", "llkde_error_limit"))
        expect_false(is_ordinary(x), label = conditionMessage(result))
      } else {
        expect_true(any(is.finite(result)) && !any(is.nan(result) | is.infinite(result)))
        answers[k] <- answers[k] + 1
      }
    }
  }
  expect_gte(min(answers), 20)
})

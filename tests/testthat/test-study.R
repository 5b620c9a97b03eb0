normal_case <- list(
  n = 60,
  d = 3,
  grid_points = 27,
  draw = function(n) matrix(rnorm(3 * n), n),
  density = function(x) apply(dnorm(x), 1, prod)
)

test_that("one fixed sample gives the naive errors, combined either way", {
  x <- unname(correlated(60, 3))
  case <- modifyList(normal_case, list(draw = function(n) x))
  errors <- function(points, variant) {
    truth <- normal_case$density(points)
    abs(naive_llkde(x, bw_plugin(x), points, variant, 2) - truth) / truth^0.3
  }
  levels <- c(0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
  study <- llstudy(case, 2, exponent = 0.3)
  expect_named(study, names(paper_errors))
  expect_close(
    unlist(study[4, -(1:3)]),
    quantile(errors(as.matrix(expand.grid(rep(list(c(-3, 0, 3)), 3))), "fill"), levels)
  )
  expect_close(unlist(study[7, -(1:3)]), quantile(errors(x, "average"), levels))
  pooled <- llstudy(case, 2, "kde", "sample", exponent = 0.3, combine = "pooled")
  expect_close(unlist(pooled[-(1:3)]), quantile(errors(x, "classical"), levels, type = 1), 1.001e-3)
})

test_that("a short run comes near the paper", {
  skip_if_not_installed("sn")
  study <- llstudy(c(2, 18), 40, points = "sample", seed = 1)
  published <- subset(paper_errors, case %in% c(2, 18) & points == "sample")
  expect_close(c(study$q50, study$q75), c(published$q50, published$q75), 0.08)
  expect_identical(llstudy(18, 40, points = "sample", seed = 1)$q50, study$q50[5:8])
})

test_that("the stored run is within 5% of the paper at the sample points", {
  at_sample <- paper_errors$points == "sample"
  columns <- c("q50", "q75", "q95")
  expect_equal(study_errors[1:3], paper_errors[1:3], ignore_attr = TRUE)
  expect_close(
    unlist(study_errors[at_sample, columns]),
    unlist(paper_errors[at_sample, columns]),
    0.05
  )
})

test_that("two socket workers give the sequential result, and the user's stream stays put", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  withr::local_seed(1)
  run <- function(combine) llstudy(normal_case, 7, seed = 5, combine = combine)
  before <- .Random.seed
  expected <- lapply(c("mean", "pooled"), run)
  expect_identical(.Random.seed, before)
  earlier <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(earlier))
  expect_identical(lapply(c("mean", "pooled"), run), expected)
  parent <- Sys.getpid()
  elsewhere <- function(x, points) normal_case$density(points) * (Sys.getpid() != parent)
  environment(elsewhere) <- list2env(
    list(normal_case = normal_case, parent = parent),
    parent = baseenv()
  )
  expect_identical(llstudy(normal_case, 2, elsewhere, "sample")$q99, 0)
  assign("llkde_test_truth", normal_case$density, globalenv())
  withr::defer(rm("llkde_test_truth", envir = globalenv()))
  using_global <- eval(str2lang("function(x, points) llkde_test_truth(points)"), globalenv())
  expect_identical(llstudy(normal_case, 2, using_global, "sample")$q99, 0)
})

test_that("saved cases are resumed, and never mixed with other settings", {
  folder <- withr::local_tempdir()
  calls <- 0
  counting <- function(x, points) {
    calls <<- calls + 1
    predict(wkde(x, h = 0.5, eval.points = x), points)
  }
  cases <- list(`a/b` = normal_case, other = normal_case)
  first <- llstudy(cases[1], 3, list(mine = counting), checkpoint = folder)
  both <- llstudy(cases, 3, list(mine = counting), checkpoint = folder)
  expect_equal(calls, 6)
  expect_identical(both$q50[1:2], first$q50)
  expect_refusal(
    llstudy(cases, 4, list(mine = counting), checkpoint = folder),
    "other `replicates`"
  )
})

test_that("improvements are relative to the baseline, and lldensity() has one", {
  gains <- relative_improvement(paper_errors)
  rows <- subset(paper_errors, case == 10 & points == "sample")
  expect_equal(subset(gains, case == 10 & points == "sample")$q75, 1 - rows$q75[-1] / rows$q75[1])
  expect_gt(summary(llstudy(normal_case, 4, c("kde", "lldensity"), "sample", seed = 1))$q50, 0.2)
})

test_that("bad cases and estimators are refused", {
  expect_refusal(llstudy(55), "`cases`")
  expect_refusal(llstudy(normal_case), "`replicates`")
  expect_refusal(llstudy(normal_case, 1, "knn"), "`estimators`")
  expect_refusal(llstudy(normal_case, 1, function(x, points) 1), "one number")
})

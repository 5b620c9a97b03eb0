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

test_that("a short run comes near the paper for a mixture, in five columns and on the grid", {
  skip_if_not_installed("sn")
  study <- llstudy(c(10, 31), 30, c("kde", "plain", "average"), seed = 2)
  for (table in list(paper_errors, study_errors)) {
    both <- merge(study, table, by = c("case", "points", "estimator"))
    both <- both[both$points == "sample" | both$case == 10, ]
    expect_equal(nrow(both), 9)
    expect_close(c(both$q50.x, both$q75.x), c(both$q50.y, both$q75.y), 0.1)
  }
})

test_that("two socket workers give the sequential result, and the user's stream stays put", {
  skip_on_cran()
  skip_if_not_installed("future")
  withr::local_seed(1)
  run <- function(combine) llstudy(normal_case, 7, seed = 5, combine = combine)
  before <- .Random.seed
  expected <- lapply(c("mean", "pooled"), run)
  expect_identical(.Random.seed, before)
  earlier <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(earlier))
  expect_identical(lapply(c("mean", "pooled"), run), expected)
  visits <- withr::local_tempdir()
  signing <- function(x, points) {
    file.create(file.path(visits, Sys.getpid()))
    normal_case$density(points)
  }
  environment(signing) <- list2env(list(normal_case = normal_case, visits = visits))
  expect_identical(expect_silent(llstudy(normal_case, 2, signing, "sample"))$q99, 0)
  expect_length(setdiff(list.files(visits), Sys.getpid()), 2)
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
  # Three replicates of each case, and one again to check the saved case.
  expect_equal(calls, 7)
  expect_identical(both$q50[1:2], first$q50)
  expect_refusal(
    llstudy(cases, 4, list(mine = counting), checkpoint = folder),
    "other `replicates`"
  )
})

median_errors <- function(estimators, case = normal_case, ...) {
  llstudy(list(case), 2, estimators, "sample", seed = 1, ...)$q50
}

with_bandwidth <- function(h) {
  function(x, points) llkde::wkde(x, h = h, eval.points = points)$estimate
}

local_workspace <- function(..., frame = parent.frame()) {
  list2env(list(...), globalenv())
  withr::defer(rm(list = ...names(), envir = globalenv()), frame)
}

test_that("workers keep apart the variables of one name in different functions", {
  skip_on_cran()
  skip_if_not_installed("future")
  local_workspace(h = 0.5, FUN = bw_normal, batch = 0.9)
  in_workspace <- function(text) eval(str2lang(text), globalenv())
  by_rule <- function(FUN) function(x, points) llkde::wkde(x, FUN(x), eval.points = points)$estimate
  local_workspace(
    helpers = list(in_workspace("function(x, at) wkde(x, h = batch, eval.points = at)$estimate"))
  )
  estimators <- list(
    wide = with_bandwidth(3),
    global = in_workspace("function(x, at) wkde(x, h = h, eval.points = at)$estimate"),
    narrow = with_bandwidth(0.2),
    own_rule = by_rule(bw_cv),
    global_rule = in_workspace("function(x, at) wkde(x, FUN(x), eval.points = at)$estimate"),
    nested = in_workspace("function(x, at) helpers[[1]](x, at)")
  )
  alone <- vapply(estimators, median_errors, 0, USE.NAMES = FALSE)
  expect_length(unique(alone), 6)
  earlier <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(earlier))
  expect_identical(expect_silent(median_errors(estimators)), alone)
})

scaled_in_workspace <- function(code) {
  text <- paste("function(x, at) llkde::wkde(x, h = {", code, "}, eval.points = at)$estimate")
  eval(str2lang(text), globalenv())
}

test_that("workers see shadowed variables, masking functions and methods of the workspace", {
  skip_on_cran()
  skip_if_not_installed("future")
  local_workspace(mult = 0.4, sd = function(x) 0.6, mean.wide = function(x, ...) 0.8)
  estimators <- list(
    shadowed = scaled_in_workspace("(function(mult) mult)(1) * mult"),
    masked = scaled_in_workspace("sd(1:9)"),
    method = scaled_in_workspace("mean(structure(1, class = 'wide'))"),
    fetched = scaled_in_workspace("get(paste0('mu', 'lt'))")
  )
  expected <- vapply(c(0.4, 0.6, 0.8, 0.4), function(h) median_errors(with_bandwidth(h)), 0)
  earlier <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(earlier))
  expect_identical(expect_silent(median_errors(estimators)), expected)
})

test_that("a case that workers cannot reproduce runs here, with a message", {
  skip_on_cran()
  skip_if_not_installed("future")
  withr::local_options(llkde.test.h = 0.3)
  expected <- median_errors(with_bandwidth(0.3))
  earlier <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(earlier))
  differing <- scaled_in_workspace("getOption('llkde.test.h', 1)")
  expect_advice(found <- median_errors(differing), "estimators gave other numbers")
  expect_identical(found, expected)
  failing <- scaled_in_workspace("getOption('llkde.test.h', stop('no {h}'))")
  environment(failing) <- list2env(list(getOption = function(x, default) {
    if (is.null(base::getOption(x))) default else base::getOption(x)
  }))
  expect_advice(found <- median_errors(failing), "runs in this process.*no \\{h\\}")
  expect_identical(found, expected)
  expect_error(median_errors(function(x, points) stop("broken")), "broken")
})

test_that("a checkpoint sees whatever changes the numbers, and a change of text", {
  local_workspace(mult = 0.4)
  withr::local_options(llkde.test.h = 1)
  own <- scaled_in_workspace("if (ncol(x) > 5) mult <- 2; mult * getOption('llkde.test.h')")
  folder <- withr::local_tempdir()
  first <- median_errors(own, checkpoint = folder)
  withr::with_options(
    list(llkde.test.h = 1.01),
    expect_refusal(median_errors(own, checkpoint = folder), "other `estimators`")
  )
  expect_identical(expect_silent(median_errors(own, checkpoint = folder)), first)
  edited <- scaled_in_workspace("if (ncol(x) > 6) mult <- 2; mult * getOption('llkde.test.h')")
  expect_refusal(median_errors(edited, checkpoint = folder), "other `estimators`")
  assign("mult", 4, globalenv())
  expect_refusal(median_errors(own, checkpoint = folder), "other `estimators`")
})

test_that("a checkpoint of format 4 is resumed, with a message that it cannot be checked", {
  folder <- withr::local_tempdir()
  file.copy(fixture("case-format-4.rds"), file.path(folder, "case-55.rds"))
  estimators <- list("kde", own = with_bandwidth(0.5))
  expect_advice(resumed <- median_errors(estimators, checkpoint = folder), "used as it is")
  expect_equal(resumed, median_errors(estimators))
  larger <- replace(normal_case, "n", 70)
  expect_refusal(median_errors(estimators, larger, checkpoint = folder), "other `case`")
})

test_that("a checkpoint tells closures apart by what they read", {
  passing_on <- function(...) function(x, points) wkde(x, ..., eval.points = points)$estimate
  makers <- list(
    with_bandwidth,
    function(h) passing_on(h = h),
    function(h) {
      inner <- list(with_bandwidth(h))
      function(x, points) inner[[1]](x, points)
    },
    function(h) {
      settings <- list2env(list(h = h))
      settings$self <- settings
      function(x, points) with_bandwidth(settings$h)(x, points)
    },
    function(h) {
      function(x, points) {
        h <- 2 * h
        wkde(x, h = h, eval.points = points)$estimate
      }
    },
    function(h) {
      assign("llkde_test_h", h, globalenv())
      eval(
        str2lang("function(x, at) wkde(x, h = llkde_test_h, eval.points = at)$estimate"),
        globalenv()
      )
    }
  )
  withr::defer(rm("llkde_test_h", envir = globalenv()))
  for (make in makers) {
    folder <- withr::local_tempdir()
    first <- median_errors(make(0.3), checkpoint = folder)
    expect_identical(median_errors(make(0.3), checkpoint = folder), first)
    expect_refusal(median_errors(make(2), checkpoint = folder), "other `estimators`")
  }
  shifted <- function(by) modifyList(normal_case, list(draw = function(n) normal_case$draw(n) + by))
  folder <- withr::local_tempdir()
  median_errors("kde", shifted(0), checkpoint = folder)
  expect_refusal(median_errors("kde", shifted(1), checkpoint = folder), "other `case`")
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

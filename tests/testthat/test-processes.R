skip_on_cran()
skip_on_os("windows")

test_that("forked children work after the parent has used threads", {
  expected <- llkde(iris[1:4])$estimate
  results <- parallel::mclapply(1:2, function(child) llkde(iris[1:4])$estimate, mc.cores = 2)
  expect_identical(results, list(expected, expected))
})

# Minutes of work, unless something stops it.
long_sum <- function() wkde(matrix(sin(seq_len(5e6)), ncol = 5), h = 1)

test_that("Ctrl-C stops a long sum as an interrupt, and the package works afterwards", {
  parent <- Sys.getpid()
  signaller <- parallel::mcparallel({
    Sys.sleep(1.5)
    tools::pskill(parent, tools::SIGINT)
  })
  expect_identical(tryCatch(long_sum(), interrupt = function(condition) "stopped"), "stopped")
  parallel::mccollect(signaller)
  expect_close(predict(wkde(0, h = 1), 0), dnorm(0))
})

test_that("a time limit stops it as an error, after a progress bar has shown", {
  withr::local_options(llkde.progress = TRUE, cli.dynamic = FALSE)
  withr::defer(setTimeLimit())
  log <- withr::local_tempfile()
  withr::with_message_sink(
    log,
    expect_error(
      {
        setTimeLimit(elapsed = 4, transient = TRUE)
        long_sum()
      },
      "time limit"
    )
  )
  expect_match(readLines(log, warn = FALSE), "Summing kernels", all = FALSE)
})

test_that("work in a child gives its value, or its error", {
  expect_identical(run_in_child(function() 1:3), 1:3)
  expect_false(run_in_child(Sys.getpid) == Sys.getpid())
  expect_refusal(run_in_child(function() wkde("text")), "is text")
  expect_equal(adjusted_rand(llcluster(blobs(1100, 5, gap = 14), "delaunay", 1.5), 1:1100 %% 2), 1)
})

skip_on_cran()
skip_on_os("windows")
skip_if_not_installed("callr")

test_that("forked children work after the parent has used threads", {
  expected <- llkde(iris[1:4])$estimate
  results <- parallel::mclapply(1:2, function(child) llkde(iris[1:4])$estimate, mc.cores = 2)
  expect_identical(results, list(expected, expected))
})

# Runs lines of R in a script of their own, where `long_sum()` is minutes of work. If it prints
# "ready", it is sent Ctrl-C a moment later. Gives its output and its exit status.
run_script <- function(...) {
  script <- withr::local_tempfile(
    lines = c(
      "fit <- llkde::wkde(matrix(sin(1:5e5), ncol = 5), h = 1, eval.points = 1:5)",
      "points <- fit$x[rep(1:1e5, 4), ]",
      "long_sum <- function() predict(fit, points)",
      "ready <- function() cat('ready\\n')",
      ...
    )
  )
  process <- callr::rscript_process$new(
    callr::rscript_process_options(script = script, stdout = "|", stderr = "2>&1")
  )
  withr::defer(process$kill())
  output <- character()
  # The deadline only ends a script that hangs.
  deadline <- Sys.time() + 600
  while (Sys.time() < deadline) {
    process$poll_io(1000)
    lines <- process$read_output_lines()
    output <- c(output, lines)
    if ("ready" %in% lines) {
      Sys.sleep(0.5)
      process$interrupt()
    }
    if (!process$is_incomplete_output()) break
  }
  process$wait(60000)
  list(output = output, status = process$get_exit_status())
}

test_that("Ctrl-C stops a long sum as an interrupt, and the package works afterwards", {
  result <- run_script(
    "stopped <- function(condition) cat('stopped\\n')",
    "tryCatch({ready(); long_sum()}, interrupt = stopped)",
    "if (capabilities('tcltk')) invisible(suppressWarnings(loadNamespace('tcltk')))",
    "tryCatch({ready(); long_sum()}, interrupt = stopped)",
    "cat(predict(llkde::wkde(0, h = 1), 0), '\\n')"
  )
  expect_identical(result$output, c("ready", "stopped", "ready", "stopped", "0.3989423 "))
})

test_that("Ctrl-C runs options(error), and ends a script, as it does in R's own code", {
  for (handler in c("NULL", "quote({cat('handled\\n'); quit(status = 7)})")) {
    run <- function(work) {
      run_script(paste0("options(error = ", handler, ")"), "ready()", work, "cat('went on\\n')")
    }
    result <- run("long_sum()")
    expect_identical(result, run("repeat {}"))
    expect_false("went on" %in% result$output)
  }
  expect_identical(result$status, 7L)
})

test_that("a time limit always arrives as an error", {
  result <- run_script(
    "invisible(compiler::enableJIT(0)) # The compiler swallows a limit that falls while it runs.",
    "limited <- function(seconds) tryCatch({",
    "  setTimeLimit(elapsed = seconds, transient = TRUE)",
    "  long_sum()",
    "}, error = conditionMessage, interrupt = function(condition) 'interrupt')",
    "writeLines(vapply(seq(0.05, 0.25, length.out = 6), limited, ''))"
  )
  expect_identical(result$output, rep("reached elapsed time limit", 6))
})

test_that("a long sum shows a progress bar", {
  # The bar itself ends the sum, however long it takes to come.
  result <- run_script(
    "options(llkde.progress = TRUE, cli.dynamic = FALSE, cli.progress_show_after = 0)",
    "writeLines(tryCatch({long_sum(); 'no bar'}, cliMessage = conditionMessage))"
  )
  expect_match(result$output, "Summing kernels .* [0-9]+%", all = FALSE)
})

test_that("work in a child gives its value, or its error, and a child that dies is reported", {
  expect_identical(run_in_child(seq_len, 3), 1:3)
  expect_false(run_in_child(Sys.getpid) == Sys.getpid())
  expect_refusal(run_in_child(wkde, "text"), "is text")
  expect_refusal(run_in_child(quit, status = 1), "ended early", "llkde_error_limit")
})

test_that("a large triangulation needs no fork, and Ctrl-C stops it", {
  result <- run_script(
    "unlockBinding('mcfork', asNamespace('parallel'))",
    "assign('mcfork', function(...) stop('No forking.'), asNamespace('parallel'))",
    "set.seed(1)",
    "x <- matrix(rnorm(5500), ncol = 5) + 7 * (1:1100 %% 2)",
    "cat(llkde::adjusted_rand(llkde::llcluster(x, 'delaunay', 1.5), 1:1100 %% 2), '\\n')",
    "x <- matrix(rnorm(12600), ncol = 7)",
    "stopped <- function(condition) cat('stopped\\n')",
    "tryCatch({ready(); llkde::llcluster(x, 'delaunay')}, interrupt = stopped)"
  )
  expect_identical(result$output, c("1 ", "ready", "stopped"))
})

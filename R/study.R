#' The paper's simulation study
#'
#' Draws samples from known densities, estimates each, and reports quantiles of the error
#' `abs(f - estimate) / f^exponent`. The kernel estimators share one
#' [bw_plugin()] bandwidth, with `trim = FALSE`.
#'
#' Replicates run under the current `future::plan()`, or in sequence if future is not
#' installed. Each has its own random stream, so the result is the same under any plan, and a
#' numbered case's result does not depend on which other cases run. Only summaries of the errors are
#' kept. Progress goes to a bar (see [llkde-package]) and to any progressr handler.
#'
#' @section Workers and checkpoints:
#' If you give functions of your own, each worker gets a copy of the whole workspace, and attaches
#' the same packages. So remove large objects first: future's `future.globals.maxSize` is the limit.
#'
#' One replicate in a hundred, starting with the first, is run again in the present process, and
#' compared with the worker's or the checkpoint's. If a worker's differs, or a worker fails, the
#' case runs in this process, with a message. If a checkpoint's differs, that is an error. A change
#' that alters none of those replicates, and no function's own text, cannot be seen.
#'
#' @section Your own case:
#' A list with `n`, the sample size, and either
#' * `components` and `mix`, as in [paper_cases]; or
#' * `d`, `draw(n)`, which gives a matrix, and `density(x)`, which gives a value for each row.
#'
#' It may also set `m` (default 2), `replicates`, and the grid: at least `grid_points` points
#' (2,000) over `[-q, q]^d` (`q` is 3).
#'
#' @param cases Whole numbers of [paper_cases], your own case, or a list of either. The list's
#'   names label the results.
#' @param replicates Whole number. The default is each case's own: 2,500 or more for the paper's.
#' @param estimators Strings out of `"kde"`, `"plain"`, `"average"`, `"fill"`, `"ensemble"`,
#'   `"raked"` and `"lldensity"`; or a list of those and of named functions `function(x, points)`,
#'   which give the estimate from the sample `x` at each row of `points`. `"raked"` takes an `m`
#'   above 2 as 2.
#' @param points Strings: `"grid"`, `"sample"` or both.
#' @param exponent Number of at least zero: 0 gives the absolute error, and 1 the relative.
#' @param combine String. `"mean"` averages each replicate's quantiles, which is what reproduces the
#'   paper's tables. `"pooled"` takes the quantiles of all the replicates' errors together, to
#'   within 0.1%, and is steadier where a few replicates have huge errors.
#' @param seed Whole number. The default is drawn from R's stream, or read from `checkpoint`.
#' @param checkpoint String: a folder in which to save each finished case. The same call then
#'   resumes there. A case saved with other settings is an error, and is never overwritten.
#' @inheritParams wkde
#' @return A data frame of class `llstudy`, with the columns of [paper_errors].
#' @seealso [relative_improvement()], and `vignette("simulation", "llkde")` for a full run.
#' @examplesIf requireNamespace("sn", quietly = TRUE)
#' study <- llstudy(10, replicates = 20, seed = 1)
#' study
#' relative_improvement(study)
#'
#' cube <- list(
#'   n = 200, d = 3, draw = function(n) matrix(rlogis(3 * n), n),
#'   density = function(x) apply(dlogis(x), 1, prod)
#' )
#' by_cv <- function(x, points) wkde(x, bw_cv(x), eval.points = points)$estimate
#' llstudy(list(logistic = cube), 5, list("kde", "plain", cv = by_cv), points = "sample")
#' @export
llstudy <- function(
  cases = 1:54,
  replicates = NULL,
  estimators = c("kde", "plain", "average", "fill"),
  points = c("grid", "sample"),
  exponent = 0.5,
  combine = "mean",
  seed = NULL,
  checkpoint = NULL,
  ...
) {
  check_no_dots(...)
  cases <- check_cases(cases)
  settings <- list(
    estimators = check_estimators(estimators),
    points = unique(check_choices(points, c("grid", "sample"))),
    exponent = check_numbers(exponent, 0),
    combine = check_choice(combine, c("mean", "pooled")),
    threads = thread_count()
  )
  counts <- vapply(
    cases,
    function(case) {
      check_count(replicates %||% case[["replicates"]], 1, 1e6, name = "replicates")
    },
    0L
  )
  open_checkpoint(checkpoint)
  settings$seed <- check_count(
    seed %||% saved_seed(checkpoint) %||% sample.int(1e9, 1),
    -2^31 + 1,
    name = "seed"
  )
  advance <- study_progress(sum(counts), environment())
  results <- Map(
    function(case, count) {
      run_case(with_grid(c(settings, list(case = case, replicates = count))), checkpoint, advance)
    },
    cases,
    counts
  )
  structure(
    do.call(rbind, results),
    class = c("llstudy", "data.frame"),
    cases = describe_cases(cases)
  )
}

with_grid <- function(design) {
  if ("grid" %in% design$points) {
    design$axes <- rep(list(design$case$axis), design$case$d)
    design$grid <- grid_points(design$axes)
    design$grid_truth <- case_density(design$case, design$grid)
  }
  design
}

run_case <- function(design, checkpoint, advance) {
  result <- read_checkpoint(checkpoint, design)
  if (!is.null(result)) {
    advance(design$replicates)
    return(result)
  }
  found <- run_replicates(design, advance)
  rows <- expand.grid(
    estimator = names(design$estimators),
    points = design$points,
    stringsAsFactors = FALSE
  )
  quantiles <- t(vapply(found$totals, final_quantiles, quantile_levels, design))
  result <- data.frame(case = design$case$id, rows[c("points", "estimator")], quantiles)
  write_checkpoint(checkpoint, design, result, found$spot_checks)
  result
}

# Gives a function to call with each count of finished replicates. The bar ends with `frame`.
study_progress <- function(total, frame) {
  bar <- if (shows_progress()) cli::cli_progress_bar("Replicates", total = total, .envir = frame)
  signal <- if (is_installed("progressr")) progressr::progressor(total, envir = frame)
  function(count) {
    if (!is.null(bar)) {
      cli::cli_progress_update(count, id = bar, .envir = frame)
    }
    if (!is.null(signal)) signal(amount = count)
  }
}

# What the figure of improvements shows about each case.
describe_cases <- function(cases) {
  do.call(
    rbind,
    lapply(cases, function(case) {
      data.frame(
        case = case[["id"]] %||% case$case,
        n = case$n,
        d = case$d,
        m = case$m,
        mixture = length(case[["components"]]) > 1
      )
    })
  )
}

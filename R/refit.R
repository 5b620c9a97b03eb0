# Fitting again to some of a fit's rows, with the `settings` that its caller gave. All else is
# chosen afresh, so the rows that are left out have no part in it.

# The `cases` with their weights less those that are `held` out, and without any that has none left.
training_cases <- function(cases, held) {
  cases$w <- cases$w - held
  keep_cases(cases, cases$w > 0)
}

# `...` replaces settings. The fit is evaluated at one row only.
refit_kernels <- function(fit, cases, ...) {
  x <- with_units(cases$x, NULL)
  arguments <- list(x, w = cases$w, frequency = cases$frequency, eval.points = x[1, , drop = FALSE])
  maker <- if (inherits(fit, "llkde")) llkde else wkde
  suppressMessages(do.call(maker, c(arguments, utils::modifyList(fit$settings, list(...)))))
}

# The weights alone, on the fit's scale and with its bandwidth. It serves for any rows, however few.
refit_weights <- function(fit, cases) {
  weights <- check_weights(cases$w, length(cases$w), cases$frequency)
  sample <- c(list(x = to_scale(cases$x, fit$scale)), weights)
  found <- suppressMessages(model_fields(sample, fit$scale, fit$settings))
  fields <- list(x = cases$x, case.weights = weights$w, counts = weights$counts, row.density = NULL)
  replace(fit, c(names(fields), names(found)), c(fields, found))
}

# `cases` has a row of the fit's table for each of its `rows`. With `pinned`, each column keeps the
# fit's reading, where a setting can ask for that.
refit_blend <- function(fit, cases, pinned = FALSE) {
  requests <- fit$settings$requests
  if (pinned) {
    requests <- Map(pinned_request, requests, fit_kinds(fit))
  }
  blocks <- fit$settings$blocks[cases$rows]
  check_table_estimable(cases, fit$types)
  codes <- if (!is.null(blocks)) check_blocks(blocks, cases, new_cases(cases$x))
  replace(fit, "blend", list(fit_blend(cases, requests, codes)$blend))
}

pinned_request <- function(request, kind) {
  step <- count_step(kind)
  if (request$role == "numbers" && step %in% 0:1) {
    request$role <- if (step == 1) {
      "discrete"
    } else if (kind$kind == "atom") {
      "atoms"
    } else {
      "continuous"
    }
  }
  request
}

# A sample's rows by its folds, at most.
most_fold_cells <- 1e8

# Counts are dealt copy by copy up to this total, and so exactly as repeated rows are.
most_dealt_copies <- 1e6

# How much of each of the `cases` each of `count` folds holds out: a column a fold. It is the same
# for rows and named columns in any order. Rows with one label in `blocks` stay together, and a
# count's copies do not.
deal_folds <- function(cases, count, blocks = NULL) {
  by_name <- order(column_names(cases$x), method = "radix")
  ranked <- do.call(order, c(asplit(unname(cases$x), 2)[by_name], list(cases$w)))
  n <- length(ranked)
  copies <- if (cases$frequency && is.null(blocks)) cases$w else rep(1, n)
  held <- matrix(0, n, count)
  with_fixed_stream({
    if (sum(copies) > max(n, most_dealt_copies)) {
      for (fold in seq_len(count)) {
        left <- (copies - rowSums(held))[ranked]
        held[ranked, fold] <- stats::rbinom(n, left, 1 / (count - fold + 1))
      }
    } else {
      rows <- rep(ranked, copies[ranked])
      units <- if (is.null(blocks)) seq_along(rows) else match(blocks[rows], unique(blocks[rows]))
      folds <- rep_len(seq_len(count), max(units))[sample.int(max(units))]
      held[] <- tabulate(rows + n * (folds[units] - 1), n * count) * (cases$w / copies)
    }
  })
  held[, colSums(held) > 0, drop = FALSE]
}

#' Compare density estimates on held-out rows
#'
#' Says which of several fits of the same rows would do best on new ones, and whether the gap could
#' be chance. Use it to choose `m`, `bins`, a variant, a bandwidth rule or [lldensity()].
#'
#' The rows are dealt into folds. Each fit is made again without a fold, and gives its log density
#' at that fold's rows. Whatever a fit chose from the data is chosen again: its bandwidth, grid,
#' weights, tables or components. What you set is kept.
#'
#' A bandwidth that was written as a rule, as in `wkde(x, H = bw_cv(x))`, is chosen again by that
#' rule, which runs where you call `compare_densities()`. One that was given as a value is kept, and
#' a message says so if it came from a variable. If you chose it on these rows, its score flatters.
#'
#' A log density is harsh on short tails, so one far row can decide a comparison. `se` is then large
#' too. It measures how the gain varies from row to row, or from block to block, and leaves out how
#' the fits would vary with the sample. Trust a gain of two or three times its `se`.
#'
#' @section Which fits compare:
#' They must have the same columns, units, complete rows and weights, in any order. Each column must
#' be read alike: a probability for a count or a heap is no rival to a density for a measurement.
#' `continuous` makes [lldensity()] read a column as a kernel fit does. Marginals, conditionals and
#' edited fits cannot be made again, and are refused.
#'
#' Incomplete rows are scored, by their known cells, if every fit used them. Otherwise the fits that
#' used them still learn from them.
#'
#' @param ... Fits from [llkde()], [wkde()] or [lldensity()]. Their names label the result.
#' @param folds Whole number from 2 to 1,000; or a vector with a fold's label for each row of the
#'   first fit's input. The dealing is the same on every call, and leaves R's random numbers alone.
#'   It keeps together the rows that [lldensity()] was given in one of its `blocks`.
#' @return A data frame with a row for each fit, in order:
#'   * `fit`: its label.
#'   * `score`: its mean held-out log density a row, by the case weights. Higher is better.
#'   * `gain`, `se`: its score less the first fit's, and the standard error of that.
#' @seealso [logLik()][logLik.wkde], for rows that you have held out yourself.
#' @examples
#' compare_densities(
#'   classical = wkde(trees),
#'   plain = llkde(trees),
#'   raked = llkde(trees, variant = "raked")
#' )
#' @export
compare_densities <- function(..., folds = 5) {
  labels <- fit_labels(as.list(substitute(list(...)))[-1])
  fits <- Map(check_refittable, list(...), labels)
  names(fits) <- labels
  for (at in seq_along(fits)[-1]) {
    check_comparable(fits[c(1, at)])
  }
  rows <- shared_rows(fits)
  blocks <- Find(length, Map(function(fit, own) fit$settings$blocks[own$rows], fits, rows))
  held <- check_folds(folds, fits[[1]], rows[[1]], blocks)
  rules <- Map(bandwidth_rule, fits, labels, list(parent.frame()))
  bar <- if (shows_progress()) cli::cli_progress_bar("Folds", total = ncol(held))
  scored <- lapply(seq_len(ncol(held)), function(fold) {
    if (!is.null(bar)) {
      cli::cli_progress_update(set = fold - 1, id = bar)
    }
    score_fold(fits, rows, held[, fold], rules)
  })
  at <- which(held > 0)
  logs <- do.call(rbind, scored)
  units <- if (!is.null(blocks)) blocks[row(held)[at]]
  gains <- logs - logs[, 1]
  gains[logs == logs[, 1]] <- 0
  data.frame(
    fit = labels,
    score = unname(apply(logs, 2, stats::weighted.mean, held[at])),
    gain = unname(apply(gains, 2, stats::weighted.mean, held[at])),
    se = unname(apply(gains, 2, error_of_mean, held[at], rows[[1]]$frequency, units))
  )
}

fit_labels <- function(expressions) {
  if (length(expressions) == 0) {
    abort("There are no fits to compare. Give some, as in compare_densities(a = fit, b = other).")
  }
  written <- function(at) {
    if (is.language(expressions[[at]])) deparse1(expressions[[at]]) else paste("fit", at)
  }
  labels <- names(expressions) %||% character(length(expressions))
  labels[!nzchar(labels)] <- vapply(which(!nzchar(labels)), written, "")
  make.unique(labels)
}

check_refittable <- function(fit, label) {
  fit <- check_fit(fit, density_classes, name = label)
  if (is.null(fit[["settings"]])) {
    abort(
      ticked(label),
      " is a marginal or a conditional, or has no record of its settings, so it cannot be fitted ",
      "again. Make a new fit of the columns that you want."
    )
  }
  fit
}

# As deal_folds().
check_folds <- function(folds, fit, cases, blocks) {
  if (length(folds) == 1) {
    most <- if (is.null(blocks)) observations(cases) else length(unique(blocks))
    count <- check_count(folds, 2, min(most, most_folds), name = "folds")
    check_fold_cells(cases, count)
    return(deal_folds(cases, count, blocks))
  }
  table <- fit_table(fit)
  inputs <- nrow(table$x) + length(table[["dropped"]])
  if (!is.atomic(folds) || length(folds) != inputs) {
    abort("`folds` must be one number, or a label for each of the ", inputs, " rows.")
  }
  labels <- plain_labels(folds)[setdiff(seq_len(inputs), table[["dropped"]])][cases$rows]
  if (anyNA(labels) || !length(unique(labels)) %in% 2:most_folds) {
    abort("`folds` must have from 2 to ", big(most_folds), " distinct labels, and none missing.")
  }
  check_fold_cells(cases, length(unique(labels)))
  cases$w * outer(labels, unique(labels), `==`)
}

most_folds <- 1000

check_fold_cells <- function(cases, count) {
  cells <- as.double(count) * length(cases$w)
  check_limit(cells, most_fold_cells, "The folds", "cells", "Lower `folds`.")
}

# The log density of each fit, a column, at the rows that are `held` out.
score_fold <- function(fits, rows, held, rules) {
  again <- function(pinned) Map(refit_without, fits, names(fits), rows, rules, list(held), pinned)
  made <- again(FALSE)
  # Fewer rows can be read another way.
  if (any(vapply(made[-1], function(own) length(unlike_columns(made[[1]], own)) > 0, NA))) {
    made <- again(TRUE)
    for (at in seq_along(made)[-1]) {
      check_comparable(made[c(1, at)], " once a fold is left out")
    }
  }
  at_held <- function(fit, own) log_density(fit, own$x[held > 0, , drop = FALSE])
  do.call(cbind, Map(at_held, made, rows))
}

refit_without <- function(fit, label, scored, rule, held, pinned) {
  cases <- sample_cases(fit_table(fit))
  own <- match(scored$rows, cases$rows)
  left_out <- if (cases$frequency) held else cases$w[own] * (held > 0)
  cases <- training_cases(cases, replace(0 * cases$w, own, left_out))
  withCallingHandlers(
    if (inherits(fit, "lldensity")) {
      refit_blend(fit, cases, pinned)
    } else {
      refit_kernels(fit, cases, H = rule(cases))
    },
    llkde_error = function(error) {
      abort(ticked(label), " could not be fitted without a fold. ", conditionMessage(error))
    }
  )
}

# `w` are counts if `frequency` is set. Values with one label in `units` vary together.
error_of_mean <- function(values, w, frequency, units) {
  moves <- w * (values - stats::weighted.mean(values, w)) / sum(w)
  squares <- if (!is.null(units)) rowsum(moves, units)^2 else moves^2 / if (frequency) w else 1
  count <- if (frequency && is.null(units)) sum(w) else length(squares)
  error <- sqrt(sum(squares) * count / (count - 1))
  if (is.finite(error)) error else NA_real_
}

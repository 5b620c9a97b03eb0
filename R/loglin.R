#' Fit a log-linear model to a table
#'
#' Tests which interactions a table of counts needs, with the arguments and results of
#' [stats::loglin()].
#'
#' The fit is by iterative proportional fitting. For each margin in turn, every cell is multiplied
#' by that margin's observed total over its fitted one, until all the margins agree.
#'
#' `df` is the number of cells less the number of parameters. As in `loglin()`, it ignores
#' structural zeros, so adjust it yourself if `start` has any. A model may have about four million
#' terms.
#'
#' @param table Numeric or logical array, table or `xtabs` of counts, which need not be whole.
#' @param margin List of vectors, each the numbers or names of the dimensions of a margin to fit. In
#'   a plain vector or matrix, each entry is a margin.
#' @param start Numeric or logical, one value a cell: the starting fit. Zeros are structural, and
#'   stay zero. Cells match by position, and a message says if the labels are in another order.
#' @param fit Logical. Return the fitted table?
#' @param eps Number. Stop after a sweep in which every margin is nearer than this to the observed.
#'   It is in the table's units, so a table of proportions needs a much smaller one; a message says
#'   when it is over a tenth of the margins' typical cell.
#' @param iter Whole number: the most sweeps. A warning says if the margins are then still more
#'   than `eps` from the observed.
#' @param param Logical. Return the parameters, under sum-to-zero constraints?
#' @param print Logical. Print the number of sweeps and the last deviation?
#' @inheritParams wkde
#' @return A list with `loglin()`'s `lrt`, `pearson`, `df`, `margin` and, on request, `fit` and
#'   `param`; then `converged` and `iterations`.
#' @seealso [llkde-differences]
#' @examples
#' model <- loglin_ipf(HairEyeColor, list(c("Hair", "Eye"), c("Hair", "Sex"), c("Eye", "Sex")))
#' pchisq(model$lrt, model$df, lower.tail = FALSE)
#' @export
loglin_ipf <- function(
  table,
  margin,
  start = rep(1, length(table)),
  fit = FALSE,
  eps = 0.1,
  iter = 20L,
  param = FALSE,
  print = TRUE,
  ...
) {
  check_no_dots(...)
  if (missing(table) || missing(margin)) {
    abort("Give both `table` and `margin`.")
  }
  if (is.data.frame(table)) {
    table <- wide_table(table)
  }
  if (!is.array(table)) {
    abort("`table` must be a table or array. table() and xtabs() make one.")
  }
  counts <- check_cells(table, length(table), "table")
  note_start_layout(start, table)
  start <- check_cells(start, length(table), "start")
  if (all(start == 0)) {
    abort("`start` is all zero. Give it at least one positive cell.")
  }
  check_flag(fit)
  check_flag(param)
  check_flag(print)
  variables <- names(dimnames(table))
  named <- !is.null(variables) && all(nzchar(variables))
  axes <- check_table_margins(margin, variables %||% seq_along(dim(table)))
  most_terms <- sum(vapply(axes, function(set) 2^sum(dim(table)[set] > 1), 0))
  check_limit(most_terms, 2^22, "The model", "terms", "Use margins of fewer dimensions.")
  eps <- check_numbers(eps, 0)
  if (any(lengths(axes) > 0)) {
    note_loose_eps(eps, sum(counts), min(largest_margin(dim(table), axes), sum(counts > 0)))
  }
  stopping <- list(eps = eps, iter = check_count(iter))
  result <- fit_counts(counts, dim(table), lapply(axes, sort), stopping, start)
  if (!result$converged) {
    warn("algorithm did not converge")
  }
  if (print) {
    cat(result$iterations, "iterations: deviation", result$deviation, "\n")
  }

  terms <- model_terms(axes, dim(table))
  sizes <- vapply(terms, function(term) prod(dim(table)[term] - 1), 0)
  model <- list(
    lrt = result$lrt,
    pearson = result$pearson,
    df = length(table) - sum(sizes) - 1,
    margin = reported_margins(margin, axes, if (named) variables)
  )
  fitted <- result$fit
  attributes(fitted) <- attributes(table)
  if (fit) {
    model$fit <- fitted
  }
  if (param) {
    model$param <- model_parameters(fitted, terms, if (named) variables else seq_along(dim(table)))
  }
  c(model, result[c("converged", "iterations")])
}

# A data frame is read as a two-way table, which one with a row for each cell is not.
wide_table <- function(frame) {
  labelled <- vapply(frame, function(column) is.factor(column) || is.character(column), NA)
  if (any(labelled) || any(tolower(names(frame)) %in% c("freq", "count", "counts"))) {
    abort(
      "`table` is a data frame with labels or a column of counts, so it is not yet a table. ",
      "Make one with xtabs(), as in xtabs(Freq ~ ., data), or with table()."
    )
  }
  as_numeric_matrix(frame, "table")
}

largest_margin <- function(dims, margins) max(vapply(margins, function(axes) prod(dims[axes]), 0))

# loglin() takes whatever R can turn into numbers.
coerced_cells <- function(values) {
  if (is.list(values) && all(lengths(values) == 1)) {
    values <- unlist(values)
  }
  if (is.character(values) && !anyNA(read_numbers(values))) read_numbers(values) else values
}

check_cells <- function(values, cells, name) {
  values <- coerced_cells(values)
  if (!(is.numeric(values) || is.logical(values)) || length(values) != cells || cells == 0) {
    abort(ticked(name), " must be numeric, with one value for each of the table's cells.")
  }
  values <- plain_numbers(values)
  if (!is.finite(sum(values)) || min(values) < 0) {
    abort(ticked(name), " has missing, infinite or negative cells. Each must be zero or more.")
  }
  values
}

# As in loglin(), `start` is read by position, which its own shape or labels may belie.
note_start_layout <- function(start, table) {
  labels <- if (is.null(dim(start))) list(names(start)) else dimnames(start)
  rank <- length(dim(table))
  if (length(start) != length(table) || max(length(dim(start)), 1) != rank) {
    return(invisible())
  }
  moved <- function(own, wanted) {
    any(nzchar(own) & own %in% wanted & own != wanted[seq_along(own)], na.rm = TRUE)
  }
  levels_moved <- function(k) moved(labels[[k]], dimnames(table)[[k]])
  reshaped <- any(dim(start) != dim(table))
  difference <- if (reshaped || moved(names(labels), names(dimnames(table)))) {
    "dimensions are"
  } else if (any(vapply(seq_len(rank), levels_moved, NA))) {
    "labels are"
  }
  if (!is.null(difference)) {
    inform(
      "`start` is matched to `table` by position, as in loglin(), but its ",
      difference,
      " in another order. Reorder it, with aperm() or by indexing with the table's dimnames."
    )
  }
}

check_table_margins <- function(margin, variables) {
  if (!is.null(margin) && !is.list(margin) && !is.atomic(margin)) {
    abort("`margin` must be a list, such as list(1:2, 3).")
  }
  if (is.atomic(margin) && length(dim(margin)) > 1 && nrow(margin) > 1) {
    inform(
      "`margin` is a matrix, so each entry is a margin of one dimension, as in loglin(). ",
      "For a margin a column, use asplit(margin, 2), or combn() with simplify = FALSE."
    )
  }
  lapply(margin, function(axes) {
    if (length(axes) == 0) integer() else check_columns(axes, variables, "margin")
  })
}

# loglin() hands `margin` back in its own shape, by name where the table has names.
reported_margins <- function(margin, axes, variables) {
  for (k in seq_along(axes)) {
    if (!is.null(variables)) {
      margin[[k]] <- variables[axes[[k]]]
    } else if (is.character(margin[[k]])) {
      margin[[k]] <- axes[[k]]
    }
  }
  margin
}

# Every non-empty subset of a margin that has parameters: smaller first, then by last variable.
model_terms <- function(margins, dims) {
  subsets <- function(axes) {
    Reduce(
      function(sets, axis) c(sets, lapply(sets, c, axis)),
      sort(axes[dims[axes] > 1]),
      list(NULL)
    )[-1]
  }
  terms <- unique(unlist(lapply(margins, subsets), recursive = FALSE))
  terms[order(lengths(terms), vapply(terms, function(term) sum(2^term), 0))]
}

model_parameters <- function(fitted, terms, variables) {
  residual <- log(fitted)
  parameters <- list(mean(residual))
  residual <- residual - parameters[[1]]
  for (term in terms) {
    effect <- apply(residual, term, mean)
    residual <- sweep(residual, term, effect, check.margin = FALSE)
    parameters <- c(parameters, list(effect))
  }
  labels <- vapply(terms, function(term) paste(variables[term], collapse = "."), "")
  stats::setNames(parameters, c("(Intercept)", labels))
}

fit_counts <- function(counts, dims, margins, stopping, start = rep(1, length(counts))) {
  work <- as.double(length(counts)) * length(margins) * stopping$iter
  call <- if (work <= 1e7) call_at_once else call_rust
  call(
    rs_loglin,
    table = counts,
    start = start,
    dims = dims,
    margins = Filter(length, margins),
    eps = stopping$eps,
    iter = stopping$iter
  )
}

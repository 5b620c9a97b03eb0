#' Check a fit against rows, column by column and pair by pair
#'
#' Counts the rows on a coarse grid, and compares those counts with what the fit expects. It says
#' where a fit is wrong: in one column's shape, or in how two columns go together.
#'
#' A pair is judged only by its interaction. Its expected counts are first scaled to the rows'
#' own margins, so that one wrong column does not count against every pair that it is in.
#'
#' @section The grid:
#' Numbers are cut at quantiles of the fit, with narrower outer bins as in [llkde()]. A column has
#' up to 20 bins, and one more in each tail that expects about five rows. In a pair it has up to 8.
#' Rare and unknown levels share one bin. A row counts wherever its cells are known, so holes that
#' depend on other columns can show as a misfit.
#'
#' @section The tests:
#' The expected counts come from draws of the fit, which are the same on every call. They are taken
#' as a second sample, no larger than the one that was fitted. So a small p-value means that the fit
#' is wrong by more than its own sample could explain. The test is the deviance of the log-linear
#' model in which the two samples agree. It takes the rows to be independent.
#'
#' The p-values are adjusted for their number, by Holm's method. A right fit has any below 0.05 in
#' at most about one check of twenty.
#'
#' That holds for new rows. The fit's own rows flatter it, so there a small p-value is still a
#' fault, and a large one shows little. [compare_densities()] scores a fit by its own rows, fairly.
#'
#' @inheritParams density_dependence
#' @param newdata Data frame or matrix, with any of the fit's columns: rows that the fit has not
#'   seen. The default is its own rows, with their weights.
#' @return A data frame of class `llkde_check`, with a row for each column and pair that has known
#'   cells, the least p-value first:
#'   * `first`, `second`: the columns' names. `second` is `NA` for one column.
#'   * `distance`: the fraction of rows that would have to change cells to match the fit. Chance
#'     alone gives some.
#'   * `p.value`.
#'
#'   Its attribute `tables` has the `observed` and `expected` counts, under names such as `"a"`
#'   and `"a:b"`.
#' @seealso [residuals()][residuals.lldensity], for each cell.
#' @examples
#' seen <- seq(1, 1000, 2)
#' checks <- check_density(wkde(quakes[seen, 1:3], h = c(3, 3, 50)), quakes[-seen, ])
#' checks
#' plot(checks)
#' @export
check_density <- function(fit, newdata = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, density_classes)
  cases <- checked_cases(fit, newdata)
  known <- unname(which(colSums(!is.na(cases$x)) > 0))
  if (length(known) == 0) {
    abort("`newdata` has no known cell in the fit's columns, so there is nothing to check.")
  }
  count <- min(max(checking_draws[1], 20 * sum(cases$w)), checking_draws[2])
  draws <- fixed_draws(fit, ceiling(count), recorded = TRUE)
  fitted <- if (!is.null(newdata)) fitted_sizes(fit)
  pairs <- if (length(known) > 1) utils::combn(known, 2, simplify = FALSE)
  types <- stats::setNames(fit$types, make.unique(fit$names))
  tables <- c(
    check_margins_of(as.list(known), types, cases, draws, fitted, single_grid),
    check_margins_of(pairs, types, cases, draws, fitted, pair_grid)
  )
  tables <- Filter(Negate(is.null), tables)
  field <- function(name) vapply(tables, `[[`, 0, name)
  tables <- tables[order(field("log_p"), -field("distance"))]
  columns <- lapply(tables, table_columns)
  found <- data.frame(
    first = vapply(columns, `[`, "", 1),
    second = vapply(columns, `[`, "", 2),
    distance = field("distance"),
    p.value = stats::p.adjust(exp(field("log_p")), "holm")
  )
  counts <- lapply(tables, `[`, c("observed", "expected"))
  names(counts) <- vapply(columns, paste, "", collapse = ":")
  structure(found, tables = counts, class = c("llkde_check", "data.frame"))
}

table_columns <- function(table) names(dimnames(table$observed))

# The least and the most. Between them there are 20 for each row, which adds little to its noise.
checking_draws <- c(2e4, 1e5)

# Rows `x`, and weights `w` that sum to the number of independent rows that they are worth.
checked_cases <- function(fit, newdata) {
  if (!is.null(newdata)) {
    asked <- asked_rows(
      newdata,
      fit,
      "newdata",
      partial = TRUE,
      fate = "It counts as a rare level."
    )
    is_level <- asked$unknown & is_categorical(fit$types)[col(asked$points)]
    return(list(x = replace(asked$points, is_level, 0), w = rep(1, nrow(asked$points))))
  }
  check_own_rows(fit)
  inform("These are the fit's own rows, which flatter it. For a fair check, give `newdata`.")
  cases <- sample_cases(fit_table(fit))
  list(x = cases$x, w = cases$w * (effective_size(cases) / sum(cases$w)))
}

# For each pair of columns, the independent rows that the fit had of both; or NULL if it cannot say.
fitted_sizes <- function(fit) {
  if (is.null(fit[["given"]])) {
    cases <- sample_cases(fit_table(fit))
    known <- !is.na(cases$x)
    crossprod(known, known * cases$w) * (effective_size(cases) / sum(cases$w))
  }
}

# For so many rows: the `probs` of a number's breaks, and the `least` fraction of a level.
single_grid <- function(rows) {
  probs <- paper_probs(min(sqrt(rows / 2), 20))
  tail <- 5 / rows
  list(probs = if (tail < probs[1] / 2) c(tail, probs, 1 - tail) else probs, least = tail)
}

pair_grid <- function(rows) list(probs = paper_probs(min(sqrt(rows / 20), 8)), least = 20 / rows)

paper_probs <- function(bins) {
  bins <- max(2, floor(bins))
  stats::qbeta(seq_len(bins - 1) / bins, 3 / 4, 3 / 4)
}

# What compare_counts() finds in each of the `margins`. The `types` name the columns.
check_margins_of <- function(margins, types, cases, draws, fitted, grid_for) {
  used <- unique(unlist(margins))
  binned <- stats::setNames(vector("list", length(types)), names(types))
  binned[used] <- lapply(used, function(k) {
    grid <- grid_for(sum(cases$w[!is.na(cases$x[, k])]))
    values <- draws[, k]
    # Levels that were common by chance in one sample alone would look wrong in the other.
    if (!is.null(types[[k]]$levels) && !is.null(fitted)) {
      values <- c(utils::head(values, ceiling(fitted[k, k])), stats::na.omit(cases$x[, k]))
    }
    bins <- coarse_bins(values, types[[k]], grid$probs, min(grid$least, 0.1))
    bins$breaks <- between_ties(bins$breaks, cases$x[, k])
    list(
      observed = bin_codes(cases$x[, k], bins),
      drawn = bin_codes(draws[, k], bins),
      labels = bin_labels(bins, types[[k]])
    )
  })
  w <- if (any(cases$w != 1)) cases$w
  lapply(margins, function(columns) {
    part <- function(name) lapply(binned[columns], `[[`, name)
    count <- function(name, w = NULL) {
      `dimnames<-`(count_codes(part(name), lengths(part("labels")), w), part("labels"))
    }
    size <- fitted[columns[1], columns[length(columns)]] %||% Inf
    compare_counts(count("observed", w), count("drawn"), size)
  })
}

# Rounded values stand for the stretches around them, so a break goes midway between two.
between_ties <- function(breaks, values) {
  distinct <- sort(unique(values))
  if (is.null(breaks) || length(distinct) == sum(!is.na(values))) {
    return(breaks)
  }
  at <- findInterval(breaks, distinct)
  inside <- at > 0 & at < length(distinct)
  unique(replace(breaks, inside, distinct[at[inside]] / 2 + distinct[at[inside] + 1] / 2))
}

# Compares a table of rows with one of draws from a fit to `size` rows. NULL if it has no rows.
compare_counts <- function(observed, drawn, size) {
  if (sum(observed) == 0) {
    return(NULL)
  }
  axes <- seq_along(dim(observed))
  used <- lapply(axes, function(k) apply(observed + drawn > 0, k, any))
  observed <- do.call(`[`, c(list(observed), used, drop = FALSE))
  drawn <- do.call(`[`, c(list(drawn), used, drop = FALSE))
  second <- drawn / (1 + sum(drawn) / size)
  both <- array(c(observed, second), c(dim(observed), 2))
  # The samples may differ in size, and in a pair they may differ in each column alone.
  sample <- length(axes) + 1L
  margins <- c(list(axes), if (length(axes) == 1) list(sample) else lapply(axes, c, sample))
  deviance <- fit_counts(both, dim(both), margins, rough_stopping)$lrt
  df <- prod(dim(observed) - 1)
  if (length(axes) == 2) {
    # Cells that both samples leave empty tell nothing.
    df <- min(df, sum(observed + drawn > 0) - max(dim(observed)))
  }
  expected <- if (length(axes) == 1) {
    proportions(drawn) * sum(observed)
  } else {
    raked_to(observed, drawn)
  }
  list(
    observed = observed,
    expected = expected,
    distance = sum(abs(observed - expected)) / (2 * sum(observed)),
    log_p = if (df > 0) stats::pchisq(deviance, df, lower.tail = FALSE, log.p = TRUE) else 0
  )
}

# The interaction of the `drawn` table, with the margins of the `observed`. The small start lets
# rows lie where no draw does.
raked_to <- function(observed, drawn) {
  found <- fit_counts(as.double(observed), dim(drawn), list(1L, 2L), rough_stopping, drawn + 1e-3)
  replace(observed, TRUE, found$fit)
}

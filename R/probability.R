#' Probability of a box, and quantiles of a column
#'
#' `density_probability()` gives the probability that every column lies within its bounds, ends
#' included. With only `upper`, that is the distribution function. `quantile()` is its inverse, for
#' one column, and `median()` its value at one half.
#'
#' @section Error:
#' A kernel fit's quantiles are exact. So are its probabilities, down to 1e-150, if `H` has no
#' correlation between the bounded columns. If it has, they are within 1e-9 in up to three of those.
#'
#' The rest are counted over quasi-random draws, as in [density_region()], until the standard error
#' of each probability is 0.0005. Those draws do not resolve a probability below about 1e-4. For
#' some columns of a conditional, they come from its marginal, whose error [marginal_density()]
#' gives.
#'
#' @section Rounded columns:
#' If a column of an [lldensity()] fit was so coarsely rounded that one value has over 5% of the
#' rows, a probability is that of the rounded values, as in its draws: `upper = 1.5` takes in all
#' that rounds to 1.5. Finer rounding is ignored. A measurement's quantiles are never rounded.
#'
#' @param fit,x A fit from [wkde()], [llkde()] or [lldensity()], or a marginal or conditional of
#'   one.
#' @param lower,upper Numeric: the bounds, which may be infinite. Give one for each column, one for
#'   all, or named ones for some, and the rest are unbounded. A matrix or data frame gives a box a
#'   row, and so does a vector if the fit has one column. There may be 200,000, or 10,000 if they
#'   need draws. Give dates, times and values with units in a named list: see [llkde-tables]. A
#'   categorical column cannot be bounded: use [conditional_density()] or [marginal_density()].
#' @param se Logical. Give the standard error of the integration too?
#' @param probs Numeric probabilities, from 0 to 1. Those two give the ends of the support.
#' @param column String or number: a numeric column. `quantile()` needs it if the fit has more than
#'   one. Without it, `median()` gives each numeric column's, by name.
#' @param na.rm Logical. It has no effect, since a density has no missing values.
#' @param names Logical. Name the quantiles by their percentages?
#' @inheritParams wkde
#' @return A numeric vector, with one value a box or a probability. With `se = TRUE`, a data frame
#'   of `estimate` and `std.error`.
#' @examples
#' fit <- lldensity(faithful)
#' density_probability(fit, lower = c(eruptions = 3), upper = c(waiting = 80))
#' quantile(fit, c(0.05, 0.95), column = "waiting")
#' density_probability(wkde(rivers, positive = TRUE), upper = c(500, 1000))
#' @export
density_probability <- function(fit, lower = -Inf, upper = Inf, se = FALSE, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, density_classes)
  check_flag(se)
  boxes <- check_boxes(as_bounds(lower, fit, -Inf), as_bounds(upper, fit, Inf), fit)
  exact <- exact_probability(fit, boxes$lower, boxes$upper)
  if (!is.null(exact)) {
    return(with_error(list(value = exact, error = 0), se))
  }
  check_limit(nrow(boxes$lower), 1e4, "A question to draws", "boxes", "Ask for fewer at a time.")
  columns <- bounded_columns(boxes$lower, boxes$upper)
  boxes <- lapply(boxes, take_columns, columns)
  prepare <- function(size) {
    x <- even_draws(fit, size, stepped = TRUE, columns)
    list(answer = function(rows) fractions_in_boxes(x[rows, , drop = FALSE], boxes))
  }
  with_error(by_draws(prepare, probability_error, "The probability"), se)
}

fractions_in_boxes <- function(x, boxes) {
  in_box <- function(box) {
    rows <- seq_len(nrow(x))
    for (k in which(boxes$lower[box, ] > -Inf | boxes$upper[box, ] < Inf)) {
      values <- x[rows, k]
      rows <- rows[values >= boxes$lower[box, k] & values <= boxes$upper[box, k]]
    }
    length(rows)
  }
  vapply(seq_len(nrow(boxes$lower)), in_box, 0) / nrow(x)
}

# A matrix with a row a box, and the fit's columns. One that has no bound is `open`.
as_bounds <- function(bounds, fit, open, name = deparse(substitute(bounds))) {
  force(name)
  d <- length(fit$names)
  bounds <- bounds_as_columns(bounds, fit, name)
  given <- names(bounds)
  if (any(given %in% fit$names) || (d > 1 && can_match_by_name(own_names(fit), given))) {
    columns <- check_fit_columns(given, fit, paste0("names(", name, ")"))
  } else if (length(bounds) %in% c(1, d)) {
    columns <- seq_len(d)
  } else {
    abort(
      ticked(name),
      " has ",
      counted(length(bounds), "value"),
      " for ",
      counted(d, "column"),
      ". Give one for each, or name those that you mean."
    )
  }
  cast <- function(values, k) {
    label <- paste("Column", ticked(fit$names[k]), "of", ticked(name))
    cast_bound(values, fit$types[[k]], fit$units[[k]], label) %||% abort_bounds(name)
  }
  all <- matrix(open, length(bounds[[1]]), d)
  all[, columns] <- unlist(Map(cast, bounds, columns))
  all
}

# A list with the boxes' values for each column that is given. A vector is one box, unless the fit
# has one column.
bounds_as_columns <- function(bounds, fit, name) {
  if (length(dim(bounds)) == 2 || is_spatial(bounds)) {
    bounds <- in_fit_system(unpack_table(bounds, name, fit), fit)
    bounds <- stats::setNames(columns_as_list(bounds), colnames(bounds))
  } else if (is.atomic(bounds) || holds_times(bounds)) {
    bounds <- if (length(fit$names) == 1) list(bounds) else as_cells(bounds)
  } else if (!is.list(bounds) || any(lengths(bounds) != 1)) {
    abort_bounds(name)
  }
  if (length(bounds) == 0 || length(bounds[[1]]) == 0) abort_bounds(name) else bounds
}

abort_bounds <- function(name) {
  abort(
    ticked(name),
    " must hold numbers, or times for a column of those, with none missing. ",
    "Use -Inf or Inf for no bound."
  )
}

check_boxes <- function(lower, upper, fit) {
  count <- max(nrow(lower), nrow(upper))
  if (!all(c(nrow(lower), nrow(upper)) %in% c(1, count))) {
    abort("`lower` has ", nrow(lower), " boxes and `upper` has ", nrow(upper), ". Give as many.")
  }
  check_limit(count, 2e5, "The question", "boxes", "Ask for fewer at a time.")
  boxes <- lapply(list(lower = lower, upper = upper), function(ends) {
    ends[rep_len(seq_len(nrow(ends)), count), , drop = FALSE]
  })
  named <- function(faults) enumerate(ticked(fit$names[colSums(faults) > 0]))
  if (any(boxes$lower > boxes$upper)) {
    abort("`lower` is above `upper` for ", named(boxes$lower > boxes$upper), ". Exchange them.")
  }
  categorical <- rep(kind_names(fit_kinds(fit)) == "categorical", each = count)
  refused <- categorical & (boxes$lower > -Inf | boxes$upper < Inf)
  if (any(refused)) {
    abort(named(refused), ": categorical, so it takes no bounds. Name the columns that do.")
  }
  boxes
}

#' @rdname density_probability
#' @export
quantile.wkde <- function(x, probs = c(0.25, 0.5, 0.75), column = NULL, names = TRUE, ...) {
  check_no_dots(...)
  x <- check_fit(x, density_classes)
  probs <- check_numbers(probs, 0, 1, size = NULL)
  k <- quantile_column(x, column)
  values <- unname(exact_quantiles(x, k, probs) %||% drawn_quantiles(x, k, probs))
  if (!is.null(x$types[[k]][["attributes"]])) {
    values <- decode_times(values, x$types[[k]])
  }
  if (check_flag(names)) name_levels(values, 1 - probs) else values
}

#' @rdname density_probability
#' @export
quantile.lldensity <- quantile.wkde

#' @rdname density_probability
#' @export
median.wkde <- function(x, na.rm = FALSE, column = NULL, ...) {
  check_no_dots(...)
  x <- check_fit(x, density_classes)
  check_flag(na.rm)
  of_column <- function(column) quantile(x, 0.5, column, names = FALSE)
  numeric <- which(kind_names(fit_kinds(x)) != "categorical")
  if (!is.null(column) || length(x$names) == 1 || length(numeric) == 0) {
    return(of_column(column %||% table_places(x)[1]))
  }
  stats::setNames(
    vapply(table_places(x)[numeric], function(k) as.double(of_column(k)), 0),
    x$names[numeric]
  )
}

#' @rdname density_probability
#' @export
median.lldensity <- median.wkde

quantile_column <- function(fit, column) {
  if (length(column) > 1 || (is.null(column) && length(fit$names) > 1)) {
    abort("Quantiles are of one column. Set `column` to ", enumerate(ticked(fit$names), "or"), ".")
  }
  k <- if (is.null(column)) 1 else check_fit_columns(column, fit)
  if (fit_kinds(fit)[[k]]$kind == "categorical") {
    abort(ticked(fit$names[k]), " is categorical, so it has no quantiles. Use marginal_density().")
  }
  k
}

drawn_quantiles <- function(fit, k, probs) {
  prepare <- function(size) {
    x <- even_draws(fit, size, columns = k)
    quantiles <- repeated_quantile(x[, 1], NULL, probs, type = 1)
    quantiles[probs == 0] <- fit_kinds(fit)[[k]]$bounds[1]
    quantiles[probs == 1] <- fit_kinds(fit)[[k]]$bounds[2]
    passed <- findInterval(x[, 1], sort(quantiles), left.open = TRUE)
    below <- function(rows) cumsum(tabulate(1 + passed[rows], length(probs))) / length(rows)
    list(quantiles = quantiles, answer = below)
  }
  by_draws(
    prepare,
    probability_error,
    "The probability below a quantile",
    size = batch_for(probs)
  )$quantiles
}

# What a fit is told of each column.

# The columns of the flat table `x` that each setting names, and the `bounds` and the `period` of
# each column.
check_column_settings <- function(x, settings, bounds, period) {
  named <- function(columns, name) {
    if (length(columns) > 0) check_columns(columns, column_names(x), name) else integer()
  }
  roles <- Map(named, settings, names(settings))
  twice <- intersect(roles$continuous, c(roles$discrete, roles$atoms))
  if (length(twice) > 0) {
    abort(
      columns_of(x, twice),
      ": named in `continuous`, and in `discrete` or `atoms`. Choose one."
    )
  }
  by_column <- function(values, name) {
    replace(vector("list", ncol(x)), named(names(values), name), as.list(values))
  }
  list(
    roles = roles,
    bounds = by_column(check_named_bounds(bounds, column_names(x)), "names(bounds)"),
    period = by_column(check_period(period, column_names(x)), "names(period)")
  )
}

# Those of a lone column need no name, and no list.
check_named_bounds <- function(bounds, names) {
  if (length(bounds) == 0 || (is.list(bounds) && !is.null(names(bounds)))) {
    return(bounds)
  }
  if (length(names) > 1) {
    abort("`bounds` must be a named list, such as list(share = c(0, 1)).")
  }
  stats::setNames(if (is.list(bounds) && length(bounds) == 1) bounds else list(bounds), names)
}

check_period <- function(period, names) {
  if (length(period) == 0) {
    return(NULL)
  }
  if (is.list(period) && all(lengths(period) == 1)) {
    period <- unlist(period)
  }
  if (all(is.null(names(period)), length(period) == 1, length(names) == 1)) {
    names(period) <- names
  }
  is_positive <- is.numeric(period) && all(is.finite(period), period > 0)
  if (!is_positive || is.null(names(period))) {
    abort("`period` must be named positive numbers, such as c(direction = 360).")
  }
  period
}

# For Rust: each column's `role`, its number of `levels`, its `bounds`, its `period`, and
# for a date the length of a `day`. `places` are those of the table's columns in the `settings`.
column_requests <- function(cases, types, settings, places) {
  request <- function(k) {
    type <- types[[k]]
    roles <- names(Filter(function(columns) places[k] %in% columns, settings$roles))
    bounds <- settings$bounds[[places[k]]]
    period <- settings$period[[places[k]]]
    if (is.null(type$levels)) {
      return(list(
        role = check_role(c(roles, "numbers")[1], cases, k),
        levels = 0,
        bounds = check_bounds(bounds, cases, k, type),
        period = check_circle(period, bounds, cases, k, type),
        day = if (holds_dates(type)) seconds_in[["days"]] / type$seconds
      ))
    }
    for (setting in c(
      setdiff(roles, "discrete"),
      c("bounds", "period")[lengths(list(bounds, period)) > 0]
    )) {
      abort(columns_of(cases$x, k), " is categorical, so leave it out of ", ticked(setting), ".")
    }
    plain_request(type)
  }
  lapply(seq_along(types), request)
}

# For a column that no setting names.
plain_request <- function(type) {
  role <- if (type$class == "ordered") {
    "ordered"
  } else if (is.null(type$levels)) {
    "numbers"
  }
  list(role = role %||% "unordered", levels = length(type$levels), bounds = c(-Inf, Inf))
}

check_role <- function(role, cases, k) {
  if (!role %in% c("discrete", "atoms")) {
    return(role)
  }
  known <- !is.na(cases$x[, k])
  values <- cases$x[known, k]
  label <- paste(columns_of(cases$x, k), "is named in", ticked(role))
  broken <- values[values != round(values) | abs(values) > 1e15]
  if (role == "discrete" && length(broken) > 0) {
    abort(
      label,
      ", which needs whole numbers up to 1e15, and it has ",
      format(broken[1], digits = 15),
      ". Round it, count it in its own steps, or make it a factor."
    )
  }
  if (role == "atoms") {
    check_atom(rowsum(copies(cases)[known], values), label)
  }
  role
}

check_atom <- function(counts, label) {
  if (length(counts) < 4) {
    abort(
      label,
      ", but it has too few other values for a density. Use `discrete`, or make it a factor."
    )
  }
  if (max(counts) == min(counts)) {
    abort(label, ", but no value is commoner than the others. Leave it out of `atoms`.")
  }
}

check_bounds <- function(bounds, cases, k, type) {
  if (is.null(bounds)) {
    return(c(-Inf, Inf))
  }
  label <- paste0("`bounds$", column_names(cases$x)[k], "`")
  numbers <- cast_bound(bounds, type, column_units(cases$x)[[k]], label)
  if (length(numbers) != 2 || !isTRUE(numbers[1] < numbers[2])) {
    abort(
      label,
      " must be two ascending values of the column's type. Use -Inf or Inf for no bound."
    )
  }
  outside <- which(cases$x[, k] < numbers[1] | cases$x[, k] > numbers[2])
  if (length(outside) > 0) {
    value <- format(decode_values(cases$x[outside[1], k], type))
    abort(
      columns_of(cases$x, k),
      " has ",
      value,
      ", outside ",
      label,
      ". Widen those, or set it to NA."
    )
  }
  numbers
}

# Dates and times, but not durations or a clock's times alone.
holds_dates <- function(type) {
  isFALSE(type[["durations"]]) && !isTRUE(type[["format"]] %in% clock_formats)
}

check_circle <- function(period, bounds, cases, k, type) {
  if (is.null(period)) {
    return(NULL)
  }
  label <- columns_of(cases$x, k)
  if (!is.null(bounds)) {
    abort(label, " is named in `period` and in `bounds`, but a circle has no ends. Choose one.")
  }
  if (holds_dates(type)) {
    abort(label, " has dates, whose days, weeks and months are found. Leave it out of `period`.")
  }
  values <- unique(cases$x[!is.na(cases$x[, k]), k])
  if (max(abs(values)) > 1e6 * period || diff(range(values)) < 1e-6 * period) {
    abort(label, " is out of all proportion to its `period`. Give that in the column's units.")
  }
  if (length(unique(round(values / period, 9) %% 1)) < 2) {
    abort(label, " is constant on a circle of that `period`. Give the length of a whole turn.")
  }
  as.double(period)
}

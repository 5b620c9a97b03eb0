# What lldensity() is told of each column.

# The columns of the flat table `x` that each setting names, and the `bounds` of each column.
check_column_settings <- function(x, settings, bounds) {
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
  if (length(bounds) > 0 && (!is.list(bounds) || is.null(names(bounds)))) {
    abort("`bounds` must be a named list, such as list(share = c(0, 1)).")
  }
  all <- vector("list", ncol(x))
  all[named(names(bounds), "names(bounds)")] <- bounds
  list(roles = roles, bounds = all)
}

# For Rust: each column's `role`, its number of `levels`, and its `bounds`. `places` are those of
# the table's columns in the `settings`.
column_requests <- function(cases, types, settings, places) {
  request <- function(k) {
    type <- types[[k]]
    roles <- names(Filter(function(columns) places[k] %in% columns, settings$roles))
    bounds <- settings$bounds[[places[k]]]
    if (is.null(type$levels)) {
      role <- check_role(c(roles, "numbers")[1], cases, k)
      return(list(role = role, levels = 0, bounds = check_bounds(bounds, cases, k, type)))
    }
    for (setting in c(setdiff(roles, "discrete"), if (!is.null(bounds)) "bounds")) {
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

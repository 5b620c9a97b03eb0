# Values from the units package. A fit works in its sample's units, and converts what comes later.
#
# `units` is a list with each column's unit or NULL, and is itself NULL if no column has one. Inside
# the package it travels as an attribute of the sample's matrix.

unit_of <- function(values) if (inherits(values, "units")) attr(values, "units")

column_units <- function(x) {
  units <- if (is.data.frame(x)) {
    unname(lapply(x, unit_of))
  } else {
    attr(x, "column.units") %||% rep(list(unit_of(x)), NCOL(x))
  }
  if (any(lengths(units) > 0)) units
}

with_units <- function(x, units) {
  # Setting an attribute would copy a long sample.
  units <- if (any(lengths(units) > 0)) units
  if (!identical(attr(x, "column.units"), units)) {
    attr(x, "column.units") <- units
  }
  x
}

take_columns <- function(x, columns) {
  if (is.data.frame(x)) {
    return(x[columns])
  }
  if (identical(columns, seq_len(ncol(x)))) {
    return(x)
  }
  with_units(x[, columns, drop = FALSE], column_units(x)[columns])
}

unit_text <- function(unit) {
  above <- if (length(unit$numerator) > 0) paste(unit$numerator, collapse = "*") else "1"
  paste(c(above, unit$denominator), collapse = "/")
}

# Plain `numbers` in the unit `from`, as numbers in the unit `to`. A `difference`, such as a
# bandwidth, ignores the zero of a scale such as Celsius.
convert_unit <- function(numbers, from, to, label, difference = FALSE) {
  if (is.null(from) || identical(from, to)) {
    return(numbers)
  }
  given <- paste0(label, " is in ", quoted(unit_text(from)))
  if (is.null(to)) {
    inform(given, ", and the sample has no unit there, so the numbers are used as they are.")
    return(numbers)
  }
  need_package("units", "Converting units")
  convert <- function(values) {
    as.double(`units<-`(structure(values, units = from, class = "units"), to))
  }
  zero <- tryCatch(convert(0), error = function(error) {
    abort(given, ", which cannot be converted to the sample's ", quoted(unit_text(to)), ".")
  })
  convert(numbers) - if (difference) zero else 0
}

# The matrix `x`, whose columns have the units `from`, in the units `to`.
convert_columns <- function(x, from, to, name, difference = FALSE) {
  for (k in which(lengths(from) > 0)) {
    x[, k] <- convert_unit(x[, k], from[[k]], to[[k]], columns_of(x, k, name), difference)
  }
  x
}

# A setting with one value, or one a column, in the units of the sample `x`.
in_sample_units <- function(values, x, name, difference = FALSE, unit = unit_of(values)) {
  if (is.null(unit)) {
    return(values)
  }
  if (!length(values) %in% c(1, ncol(x))) {
    abort(ticked(name), " has a unit, so it must have one value, or one for each column.")
  }
  row <- matrix(plain_numbers(values), 1, ncol(x), dimnames = list(NULL, colnames(x)))
  from <- rep(list(unit), ncol(x))
  c(convert_columns(row, from, column_units(x), name, difference))
}

# The same for a variance matrix, whose one unit must suit every pair of columns.
variance_in_sample_units <- function(H, from, x) {
  if (is.null(from)) {
    return(H)
  }
  units <- unique(column_units(x))
  if (length(units) > 1) {
    abort("`H` has one unit, and the columns of `x` have several. Give it as plain numbers.")
  }
  squared <- units[[1]]
  if (!is.null(squared)) {
    squared[] <- lapply(squared, rep, each = 2)
  }
  replace(H, TRUE, convert_unit(c(H), from, squared, "`H`", difference = TRUE))
}

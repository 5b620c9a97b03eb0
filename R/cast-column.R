# The one way in for a column: from the user's values to the numbers that a fit works with. The
# sample, new rows, bounds and given values all come through here.

# For a column of this `type` and `unit`. A missing value is NA, and so is one that the type does
# not know. With `plain`, numbers stand for themselves whatever the type.
cast_column <- function(values, type, unit, label, plain = FALSE) {
  if (type$class == "other") {
    return(rep(NA_real_, NROW(values)))
  }
  if (is_number(list(type)) || (plain && is.numeric(values))) {
    return(convert_unit(column_numbers(values, label), unit_of(values), unit, label))
  }
  if (is.null(type$levels)) {
    return(encode_times(values, type))
  }
  codes <- match(plain_text(values), type$levels)
  as.double(replace(codes, codes %in% type[["blanks"]], NA))
}

# As that, for the ends of a range, which may be infinite. NULL unless every one is understood.
cast_bound <- function(values, type, unit, label) {
  if (is.numeric(values) || !is_number(list(type))) {
    numbers <- cast_column(values, type, unit, label, plain = TRUE)
    if (!anyNA(numbers)) numbers
  }
}

# A matrix, from the unpacked `columns` of the argument with this `name`.
cast_columns <- function(columns, types, units, name, plain = FALSE) {
  if (is.data.frame(columns)) {
    cast <- function(k) {
      cast_column(columns[[k]], types[[k]], units[[k]], columns_of(columns, k, name), plain)
    }
    return(with_units(bind_numbers(lapply(seq_along(columns), cast), columns), units))
  }
  numbers <- numeric_matrix(columns, name)
  with_units(convert_columns(numbers, column_units(columns), units, name), units)
}

# Which of the `values` are not missing, though their `numbers` are.
is_unknown <- function(values, numbers) {
  at <- which(is.na(numbers))
  text <- plain_text(values[at])
  replace(logical(length(numbers)), at, !is.na(text) & !is_blank(text))
}

unknown_value <- function(label, values, type) {
  known <- if (is.null(type$levels)) {
    "times of the kind that it was fitted to"
  } else {
    paste(
      if (length(type$levels) == 1) "the level" else "the levels",
      enumerate(quoted(type$levels))
    )
  }
  unknown <- enumerate(quoted(unique(as.character(values))))
  paste0(label, " has ", unknown, ", and the fit knows only ", known, ".")
}

# A named vector or list as a list of its values, each of which keeps its class.
as_cells <- function(values) {
  if (is.list(values) && !holds_times(values)) {
    return(as.list(values))
  }
  stats::setNames(lapply(seq_along(values), function(k) unname(values[k])), names(values))
}

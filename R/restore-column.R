# The one way out for a column: from a fit's numbers to values like the user's. It is the reverse of
# cast_column().

# `numbers` are of this `type` and `unit`. They get the class, labels, unit and zone of `like`.
restore_column <- function(numbers, type, unit, like) {
  if (type$class == "time") {
    return(times_like(numbers, type, like))
  }
  values <- decode_values(numbers, type)
  if (!is.null(type$levels)) {
    return(levels_like(as.character(values), like))
  }
  if (!is.null(unit) && !is.null(unit_of(like))) {
    values <- convert_unit(values, unit, unit_of(like), "`fit`")
  }
  numbers_like(values, like)
}

# Numbers that are not whole are never rounded to suit their storage. They give up a class that
# holds only whole ones.
numbers_like <- function(numbers, like, same_rows = FALSE) {
  is_whole <- function(most) all(numbers == round(numbers), abs(numbers) <= most, na.rm = TRUE)
  if (inherits(like, "integer64")) {
    load_class_methods(like)
    numbers <- if (is_whole(2^63)) unclass(bit64::as.integer64(numbers)) else return(numbers)
  } else if (typeof(like) != "integer") {
    numbers <- as.double(numbers)
  } else if (is_whole(.Machine$integer.max)) {
    numbers <- as.integer(numbers)
  } else if (is.object(like) && is.null(unit_of(like))) {
    return(numbers)
  }
  with_attributes_of(numbers, like, same_rows)
}

# A factor gains the levels that it lacks. Numbers or logical values stand for levels that they can.
levels_like <- function(text, like) {
  if (is.factor(like)) {
    levels <- union(levels(like), sort(unique(text)))
    return(with_attributes_of(match(text, levels), `attr<-`(like, "levels", levels)))
  }
  if (is.character(like)) {
    return(with_attributes_of(text, like))
  }
  values <- if (is.logical(like)) {
    as.logical(text)
  } else if (is.numeric(like)) {
    read_numbers(text)
  }
  if (!identical(is.na(values), is.na(text))) {
    return(text)
  }
  if (is.logical(like)) with_attributes_of(values, like) else numbers_like(values, like)
}

times_like <- function(numbers, type, like) {
  own <- time_type_of(like, type)
  if (is.null(own)) {
    return(decode_times(numbers, type))
  }
  values <- decode_times(convert_times(numbers, type, own), own)
  if (!holds_times(like)) {
    levels_like(as.character(values), like)
  } else if (inherits(like, "POSIXlt")) {
    as.POSIXlt(values)
  } else {
    with_attributes_of(values, like)
  }
}

# Those that describe its rows go only to values with the `same_rows`.
with_attributes_of <- function(values, like, same_rows = FALSE) {
  if (is.null(attributes(like))) {
    return(values)
  }
  if (!same_rows || NROW(values) != NROW(like)) {
    like <- if (length(dim(like)) == 1) c(like)[0] else slice_values(like, integer())
    like <- if (is.null(dim(like))) unname(like) else `attr<-`(like, "dimnames", NULL)
  }
  own <- attributes(values)
  shape <- own[names(own) %in% c("dim", "dimnames")]
  `attributes<-`(values, replace(attributes(like), names(shape), shape))
}

# The `column` with the `numbers` of a fit's column in its cells `at`. One of nothing but NA is
# logical by accident, and becomes like the `fitted` column.
fill_cells <- function(column, at, numbers, type, unit, fitted) {
  if (is.logical(column) && all(is.na(column))) {
    column <- slice_values(fitted, rep(NA_integer_, length(column)))
  }
  values <- restore_column(numbers, type, unit, column)
  if (is.factor(column)) {
    attr(column, "levels") <- levels(values)
  } else if (!all(oldClass(column) %in% c(oldClass(values), "ts", "table"))) {
    column <- if (is.numeric(values)) plain_numbers(column) else as.character(column)
  }
  replace(column, at, if (is.character(column) && !is.object(column)) paste(values) else values)
}

# A column's `type` is what turns it into numbers, and back. It has a `class`; `levels` for a
# category; and for a time, what input-times.R says.

as_typed_frame <- function(x, name = "V1") {
  if (holds_levels(x) || holds_times(x)) list2DF(stats::setNames(list(unname(x)), name)) else x
}

is_categorical <- function(types) vapply(types, function(type) !is.null(type$levels), NA)

is_number <- function(types) type_classes(types) %in% c("numeric", "integer")

type_classes <- function(types) vapply(types, `[[`, "", "class")

# A column that is `skipped`, or that holds a list, has the class "other".
table_types <- function(x, skipped = NULL) {
  if (is.matrix(x)) {
    return(rep(list(list(class = if (is.integer(x)) "integer" else "numeric")), ncol(x)))
  }
  type_of <- function(k) {
    is_list <- is.list(x[[k]]) && !is.data.frame(x[[k]]) && !holds_times(x[[k]])
    label <- columns_of(x, k)
    check_sample_class(x[[k]], label, except = "table")
    if (is_list || k %in% skipped) list(class = "other") else column_type(x[[k]], label, ncol(x))
  }
  lapply(seq_along(x), type_of)
}

column_type <- function(values, label, width) {
  if (holds_times(values)) {
    return(time_type(values))
  }
  if (!holds_levels(values)) {
    return(list(class = if (is.integer(values) && !is.object(values)) "integer" else "numeric"))
  }
  if (is.logical(values)) {
    return(list(class = "logical", levels = c("FALSE", "TRUE")))
  }
  seen <- as.character(unique(values))
  seen <- seen[!is.na(seen) & !is_blank(seen)]
  text_time_type(values, seen, label) %||% level_type(values, seen, label, width)
}

level_type <- function(values, seen, label, width) {
  check_not_misread(values, seen, label, width)
  if (is.factor(values)) {
    class <- if (is.ordered(values)) "ordered" else "factor"
    # The type says which levels are missing, since fits saved before format 6 model blank ones.
    return(list(class = class, levels = levels(values), blanks = which(is_blank(levels(values)))))
  }
  # The order is the same in every locale, and text in an unknown encoding stays as it is.
  list(class = "character", levels = seen[order(enc2utf8(seen), method = "radix")])
}

encode_table <- function(x, types) {
  if (is.matrix(x)) {
    return(if (is.double(x)) x else `storage.mode<-`(x, "double"))
  }
  with_units(as_numeric_matrix(encode_columns(x, types), "x"), column_units(x))
}

# Blank text is missing. So is a value that the type does not know, and `unknown` is then called
# with its column's number and its text.
encode_columns <- function(frame, types, unknown = NULL) {
  frame <- as.data.frame(frame)
  for (k in which(!is_number(types))) {
    values <- frame[[k]]
    frame[[k]] <- encode_values(values, types[[k]])
    strangers <- if (!is.null(unknown)) unique(as.character(values[is.na(frame[[k]])]))
    strangers <- strangers[!is.na(strangers) & !is_blank(strangers)]
    if (length(strangers) > 0) {
      unknown(k, strangers)
    }
  }
  frame
}

encode_values <- function(values, type) {
  if (type$class == "other") {
    return(rep(NA_real_, length(values)))
  }
  if (is.null(type$levels)) {
    return(encode_times(values, type))
  }
  codes <- match(as.character(values), type$levels)
  replace(codes, codes %in% type[["blanks"]], NA)
}

# A data frame of the user's types. Draws of an integer column are rounded.
decode_table <- function(x, fit) {
  columns <- lapply(seq_along(fit$types), function(k) decode_values(unname(x[, k]), fit$types[[k]]))
  frame <- list2DF(stats::setNames(columns, fit$names))
  if (!is.null(rownames(x)) && !anyDuplicated(rownames(x)) && !anyNA(rownames(x))) {
    row.names(frame) <- rownames(x)
  }
  frame
}

decode_values <- function(values, type) {
  switch(
    type$class,
    numeric = values,
    integer = as_whole(values),
    logical = values == 2,
    character = type$levels[values],
    time = decode_times(values, type),
    structure(as.integer(values), levels = type$levels, class = unique(c(type$class, "factor")))
  )
}

unknown_value <- function(label, strangers, type) {
  known <- if (is.null(type$levels)) {
    "times of the kind that it was fitted to"
  } else {
    paste(
      if (length(type$levels) == 1) "the level" else "the levels",
      enumerate(quoted(type$levels))
    )
  }
  paste0(label, " has ", enumerate(quoted(strangers)), ", and the fit knows only ", known, ".")
}

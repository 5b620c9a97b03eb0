# A column's `type` is what turns it into numbers, and back. It has a `class`; `levels` for a
# category; and for a time, what input-times.R says.

is_categorical <- function(types) vapply(types, function(type) !is.null(type$levels), NA)

is_time <- function(types) type_classes(types) == "time"

is_number <- function(types) type_classes(types) %in% c("numeric", "integer")

type_classes <- function(types) vapply(types, `[[`, "", "class")

number_types <- function(count) rep(list(list(class = "numeric")), count)

# A column that is `skipped`, or that holds a list, has the class "other".
table_types <- function(x, skipped = NULL) {
  if (!is.data.frame(x)) {
    return(rep(list(number_type(x)), ncol(x)))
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
    return(number_type(values))
  }
  if (is.logical(values)) {
    return(list(class = "logical", levels = c("FALSE", "TRUE")))
  }
  seen <- unique(plain_text(unique(values)))
  seen <- seen[!is.na(seen) & !is_blank(seen)]
  text_time_type(values, seen, label) %||% level_type(values, seen, label, width)
}

number_type <- function(values) {
  list(class = if (is.integer(values) && !is.object(values)) "integer" else "numeric")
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

# A plain data frame, as a fit keeps its rows.
decode_table <- function(x, fit) {
  columns <- lapply(seq_along(fit$types), function(k) decode_values(unname(x[, k]), fit$types[[k]]))
  frame <- list2DF(stats::setNames(columns, fit$names))
  if (!is.null(rownames(x)) && !anyDuplicated(rownames(x)) && !anyNA(rownames(x))) {
    row.names(frame) <- rownames(x)
  }
  frame
}

# Draws of an integer column are rounded.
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

# Tables with categorical columns. Inside the package a level is its number, so a table is a matrix.
# A column's `type` is what brings it back: its `class`, and its `levels` if it has any.

max_table_columns <- 30
max_levels <- 500

# As as_sample(), with the `types` of the columns. It checks only what holds for every kind of
# column.
as_table <- function(x, w, na.action, frequency) {
  if (missing(x)) {
    abort("`x` is missing. Give a data frame, matrix or vector.")
  }
  check_sample_class(x, "`x`")
  x <- as_level_frame(x)
  if (is.data.frame(x)) {
    labels <- paste("Column", column_labels(x), "of `x`")
    types <- Map(column_type, x, labels)
    widths <- vapply(x, NCOL, 0)
    x <- encode_levels(x, types)
  } else {
    types <- list(list(class = if (is.integer(x)) "integer" else "numeric"))
    widths <- NCOL(x)
  }
  sample <- as_sample(x, w, na.action, "nothing", frequency, max_table_columns)
  sample$types <- unname(rep(types, widths))
  check_levels(sample_cases(sample), sample$types)
  sample
}

holds_levels <- function(values) {
  categorical <- is.factor(values) || is.character(values) || is.logical(values)
  categorical && is.null(dim(values)) && !holds_numbers(values)
}

as_level_frame <- function(x, name = "V1") {
  if (holds_levels(x)) stats::setNames(data.frame(unname(x)), name) else x
}

is_categorical <- function(types) vapply(types, function(type) !is.null(type$levels), NA)

column_type <- function(values, label) {
  if (!holds_levels(values)) {
    return(list(class = if (is.integer(values) && !is.object(values)) "integer" else "numeric"))
  }
  if (is.logical(values)) {
    return(list(class = "logical", levels = c("FALSE", "TRUE")))
  }
  seen <- as.character(unique(values[!is.na(values)]))
  check_not_numbers(values, seen, label)
  if (!is.factor(values)) {
    # The order is the same in every locale, and text in an unknown encoding stays as it is.
    return(list(class = "character", levels = seen[order(enc2utf8(seen), method = "radix")]))
  }
  list(class = if (is.ordered(values)) "ordered" else "factor", levels = levels(values))
}

# A factor of a few numbers, or of whole ones, was made on purpose.
check_not_numbers <- function(values, seen, label) {
  numbers <- read_numbers(seen)
  meant <- length(seen) <= 20 || isTRUE(all(numbers == round(numbers)))
  remedy <- if (!is.factor(values) || !meant) mistyped_numbers(values) %||% numbers_with_units(seen)
  if (!is.null(remedy)) {
    abort(
      label,
      if (is.factor(values)) " is a factor" else " is text",
      remedy,
      if (!is.factor(values) && meant) " If these are categories, use factor()."
    )
  }
}

numbers_with_units <- function(seen) {
  with_unit <- grepl("^ *[$]?[-+]?[0-9][0-9.,]*[^0-9]*$", seen, useBytes = TRUE)
  if (length(seen) > 20 && mean(with_unit) > 0.9) {
    paste0(
      " that holds numbers with units, such as ",
      quoted(seen[with_unit][1]),
      ". Remove the units, and convert it with as.numeric()."
    )
  }
}

check_levels <- function(cases, types) {
  for (k in which(is_categorical(types))) {
    seen <- types[[k]]$levels[unique(cases$x[, k])]
    rows <- observations(cases)
    if (length(seen) > max(rows / 2, min(10, rows - 1))) {
      abort(
        columns_of(cases$x, k),
        " has ",
        counted(length(seen), "different value"),
        " in ",
        counted(rows, "row"),
        ", so it seems to be an identifier. Leave it out."
      )
    }
    note_odd_levels(seen, columns_of(cases$x, k))
  }
  check_limit(
    sum(lengths(lapply(types, `[[`, "levels"))),
    max_levels,
    "The categorical columns",
    "levels in all",
    "Merge the rare levels, and remove unused ones with droplevels()."
  )
}

# Spreadsheets make these.
note_odd_levels <- function(levels, label) {
  plain <- iconv(enc2utf8(levels), "UTF-8", "ASCII", sub = "byte")
  plain <- tolower(gsub("^\\s+|[[:space:].]+$", "", plain))
  odd <- plain %in% c("", plain[duplicated(plain)])
  if (any(odd)) {
    inform(
      label,
      ": each of ",
      enumerate(quoted(levels[odd])),
      " is taken as a level, though it is blank or differs from another only in case, spaces ",
      "or a full stop."
    )
  }
}

# An unknown level becomes NA, and `unknown` is called with its column's number and its text.
encode_levels <- function(frame, types, unknown = NULL) {
  frame <- as.data.frame(frame)
  for (k in which(is_categorical(types))) {
    text <- as.character(frame[[k]])
    frame[[k]] <- match(text, types[[k]]$levels)
    strangers <- if (!is.null(unknown)) unique(text[is.na(frame[[k]]) & !is.na(text)])
    if (length(strangers) > 0) {
      unknown(k, strangers)
    }
  }
  frame
}

# A data frame of the user's types. Draws of an integer column are rounded.
decode_table <- function(x, fit) {
  decode <- function(values, type) {
    switch(
      type$class,
      numeric = values,
      integer = as_whole(values),
      logical = values == 2,
      character = type$levels[values],
      structure(
        as.integer(values),
        levels = type$levels,
        class = unique(c(type$class, "factor"))
      )
    )
  }
  columns <- lapply(seq_along(fit$types), function(k) decode(unname(x[, k]), fit$types[[k]]))
  frame <- list2DF(stats::setNames(columns, fit$names))
  if (!is.null(rownames(x)) && !anyDuplicated(rownames(x)) && !anyNA(rownames(x))) {
    row.names(frame) <- rownames(x)
  }
  frame
}

as_whole <- function(values) {
  as.integer(pmax(pmin(round(values), .Machine$integer.max), -.Machine$integer.max))
}

# As as_points(), for a sample `like` whose columns have these `types`.
as_table_points <- function(points, like, types, name = "newdata", lenient = FALSE) {
  if (!any(is_categorical(types))) {
    return(as_points(points, like, name, lenient))
  }
  if (ncol(like) == 1 && is.atomic(points) && is.null(dim(points))) {
    points <- stats::setNames(data.frame(unname(points)), colnames(like))
  }
  if (!is.data.frame(points)) {
    abort(ticked(name), " must be a data frame, since the fit has categorical columns.")
  }
  points <- match_columns(points, colnames(like), name, lenient)
  if (ncol(points) == ncol(like)) {
    points <- encode_levels(points, types, function(k, strangers) {
      inform(unknown_level(columns_of(like, k, name), strangers, types[[k]]), " Such rows get NA.")
    })
    names(points) <- colnames(like)
  } else {
    # Only their number matters, to the error that follows.
    points <- matrix(0, 0, ncol(points))
  }
  as_points(points, like, name)
}

unknown_level <- function(label, strangers, type) {
  paste0(
    label,
    " has ",
    enumerate(quoted(strangers)),
    ", and the fit knows only ",
    if (length(type$levels) == 1) "the level " else "the levels ",
    enumerate(quoted(type$levels)),
    "."
  )
}

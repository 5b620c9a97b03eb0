# A table as it comes. Inside the package it is a matrix, in which a level is its number.

max_table_columns <- 150

# The user's `x`, unpacked. Its `columns` are a data frame or a numeric matrix, and what is
# `given` is as unpack_table() left it.
unpack_sample <- function(x) {
  if (missing(x)) {
    abort("`x` is missing. Give a data frame, matrix or vector.")
  }
  given <- unpack_table(
    if (holds_levels(x) || holds_times(x)) list2DF(list(V1 = unname(x))) else x,
    "x"
  )
  columns <- given$columns
  if (!is.data.frame(columns)) {
    numbers <- with_units(as_numeric_matrix(columns, "x"), column_units(columns))
    is_integer <- number_type(columns)$class == "integer"
    columns <- if (is_integer) `storage.mode<-`(numbers, "integer") else numbers
  }
  list(columns = columns, given = given)
}

# For a sample from unpack_sample(). Gives `x`, a matrix of the columns that are not set aside, and
# the fields of prototype.R; the weights, as check_weights() does; and `na.action`, the incomplete
# rows as lm() records them. Those are in `x` only with na.pass. The columns `named` are never
# identifiers, and that of the `blocks` is set aside.
as_table <- function(
  sample,
  w,
  na.action,
  frequency,
  named = NULL,
  blocks = NULL,
  widest = max_table_columns
) {
  x <- sample$columns
  check_table_shape(x, widest)
  w <- row_weights(w, nrow(x))
  note_unused(list(frequency = frequency), "without `w`" = if (frequency && is.null(w)) "frequency")
  types <- table_types(x, skipped = blocks)
  values <- check_finite(cast_columns(x, types, column_units(x), "x"), "x")
  cases <- do.call(
    new_cases,
    c(list(values), check_weights(known_weights(w, values), nrow(x), frequency))
  )
  reasons <- replace(aside_reasons(cases, types, named), blocks, "blocks")
  kept <- is.na(reasons)
  check_table_width(sum(kept), widest)
  check_columns_left(values, reasons)
  values <- take_columns(values, which(kept))
  fields <- describe_table(sample$given, values, types[kept], columns_aside(x, reasons, cases))
  na.action <- check_na_action(na.action, c("na.pass", na_actions))
  omitted <- if (na.action == "na.pass") passed_rows(values) else incomplete_rows(values, na.action)
  dropped <- if (na.action != "na.pass") omitted
  if (is.null(dropped)) {
    fields$prototype$verbatim <- verbatim_columns(x, values, fields)
  } else {
    values <- with_units(values[-dropped, , drop = FALSE], column_units(values))
    w <- w[-dropped]
  }
  c(
    list(x = values, na.action = omitted, dropped = dropped),
    fields,
    check_weights(known_weights(w, values), nrow(values), frequency)
  )
}

check_table_shape <- function(x, widest) {
  if (ncol(x) == 0) {
    abort("`x` has no columns. Give at least one.")
  }
  if (is.matrix(x)) {
    check_not_distances(x)
  }
  # Up to half may yet be set aside.
  check_table_width(ncol(x), widest, 2 * widest)
  if (nrow(x) < 2) {
    abort("`x` has too few rows: ", nrow(x), ", and at least 3 are needed. Give more rows.")
  }
}

check_table_width <- function(width, widest, most = widest) {
  if (width > most) {
    remedy <- ". Choose fewer, or use their principal components."
    abort(
      "`x` has ",
      width,
      " columns, and the limit is ",
      widest,
      remedy,
      kind = "limit"
    )
  }
}

# A row with no data has no weight, and an incomplete row need not have one.
known_weights <- function(w, x) {
  if (!anyNA(x)) {
    return(w)
  }
  holes <- rowSums(is.na(x))
  unknown <- holes == ncol(x) | (holes > 0 & is.na(w %||% 1))
  if (any(unknown) && !all(unknown)) replace(w %||% rep(1, nrow(x)), unknown, 0) else w
}

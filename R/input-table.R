# A table as it comes. Inside the package it is a matrix, in which a level is its number.

max_table_columns <- 150

# The user's `x` as a data frame or a numeric matrix, whose columns are each a vector.
as_flat_table <- function(x) {
  if (missing(x)) {
    abort("`x` is missing. Give a data frame, matrix or vector.")
  }
  x <- without_geometry(x)
  check_sample_class(x, "`x`")
  x <- as_typed_frame(x)
  if (is.matrix(x) && is.logical(x)) {
    x <- as.data.frame(x)
  }
  if (!is.data.frame(x)) {
    numbers <- with_units(as_numeric_matrix(x, "x"), column_units(x))
    return(if (is.integer(x) && !is.object(x)) `storage.mode<-`(numbers, "integer") else numbers)
  }
  is_flat <- all(vapply(x, function(values) length(dim(values)) < 2, NA))
  if (is_flat) as.data.frame(x) else with_columns_split(x)
}

with_columns_split <- function(x) {
  split_up <- function(values, name) {
    if (length(dim(values)) < 2) {
      return(stats::setNames(list(values), name))
    }
    check_sample_class(values, paste("Column", ticked(name), "of `x`"), except = "table")
    parts <- lapply(seq_len(ncol(values)), function(k) values[, k, drop = TRUE])
    suffixes <- if (length(parts) > 1) paste0(".", colnames(values) %||% seq_along(parts))
    stats::setNames(parts, paste0(name, suffixes))
  }
  flat <- list2DF(do.call(c, unname(Map(split_up, x, names(x)))))
  `attr<-`(flat, "row.names", .row_names_info(x, 0))
}

# For a flat table `x`. Gives `x`, a matrix of the columns that are not set `aside`, with their
# `types`; the weights, as check_weights() does; and `na.action`, the incomplete rows as lm()
# records them. Those are in `x` only with na.pass. The columns `named` are never identifiers, and
# that of the `blocks` is set aside.
as_table <- function(
  x,
  w,
  na.action,
  frequency,
  named = NULL,
  blocks = NULL,
  widest = max_table_columns
) {
  check_table_shape(x, widest)
  w <- row_weights(w, nrow(x))
  note_unused(list(frequency = frequency), "without `w`" = if (frequency && is.null(w)) "frequency")
  types <- table_types(x, skipped = blocks)
  values <- encode_table(x, types)
  cases <- do.call(
    new_cases,
    c(list(values), check_weights(known_weights(w, values), nrow(x), frequency))
  )
  reasons <- replace(aside_reasons(cases, types, named), blocks, "blocks")
  kept <- is.na(reasons)
  check_table_width(sum(kept), widest)
  check_columns_left(values, reasons)
  aside <- columns_aside(x, reasons, cases)
  values <- if (all(kept)) values else take_columns(values, kept)
  na.action <- check_na_action(na.action, c("na.pass", na_actions))
  omitted <- if (na.action == "na.pass") passed_rows(values) else incomplete_rows(values, na.action)
  dropped <- if (na.action != "na.pass") omitted
  if (!is.null(dropped)) {
    values <- with_units(values[-dropped, , drop = FALSE], column_units(values))
    w <- w[-dropped]
  }
  c(
    list(x = values, types = types[kept], aside = aside, na.action = omitted, dropped = dropped),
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

# As as_points(), for a sample `like` whose columns have these `types`. A value that its type does
# not know is NA, with a message that ends with its `fate`. The attribute `strangers` marks those.
as_table_points <- function(
  points,
  like,
  types,
  name = "newdata",
  lenient = FALSE,
  fate = "Such rows get NA."
) {
  if (all(is_number(types))) {
    return(as_points(points, like, name, lenient))
  }
  if (ncol(like) == 1 && !is.data.frame(points) && is.null(dim(points))) {
    points <- list2DF(stats::setNames(list(unname(points)), colnames(like)))
  }
  if (!is.data.frame(points)) {
    abort(ticked(name), " must be a data frame, since the fit has categories or times.")
  }
  points <- match_columns(points, colnames(like), name, lenient)
  if (ncol(points) != ncol(like)) {
    # Only their number matters, to the error.
    return(as_points(matrix(0, 0, ncol(points)), like, name))
  }
  marks <- NULL
  encoded <- encode_columns(points, types, function(k, strangers) {
    inform(unknown_value(columns_of(like, k, name), strangers, types[[k]]), " ", fate)
    marks <<- marks %||% array(FALSE, dim(points))
    marks[, k] <<- as.character(points[[k]]) %in% strangers
  })
  names(encoded) <- colnames(like)
  `attr<-`(as_points(encoded, like, name), "strangers", marks)
}

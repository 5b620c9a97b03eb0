# The one way in for new rows: matched to a fit's columns, and cast to their types and units. A
# sample serves as a `fit` here too.

# Gives `points`, a matrix of the fit's columns; which of its cells held `unknown` values, whose
# `fate` ends a message about them; the `rows` as a table, and `unpacked`; and the `places` there
# of the fit's columns.
#
# Rows that are `partial` may lack columns, whose places are NA, as is that of a `target`. `plain`
# is as in cast_column(). `lenient` is for ks's spellings, where scripts pass grids under any names:
# if no name matches, columns go by position.
cast_rows <- function(
  rows,
  fit,
  name = "newdata",
  partial = FALSE,
  target = NULL,
  fate = "Such rows get NA.",
  plain = FALSE,
  lenient = name %in% c("x", "eval.points")
) {
  rows <- as_rows(rows, fit, name, length(fit$names) - length(target), partial)
  unpacked <- unpack_table(rows, name, fit)
  columns <- unpacked$columns
  places <- replace(column_places(columns, fit, name, partial, target, lenient), target, NA)
  known <- which(!is.na(places))
  if (!is.data.frame(columns) && !plain && !all(is_number(fit$types[known]))) {
    abort(ticked(name), " must be a data frame, since the fit has categories or times.")
  }
  own <- take_columns(in_fit_system(unpacked, fit), places[known])
  if (is.data.frame(own) && !is.null(own_names(fit))) {
    names(own) <- own_names(fit)[known]
  }
  points <- check_finite(cast_columns(own, fit$types[known], fit$units[known], name, plain), name)
  labels <- list(rownames(points), own_names(fit))
  if (length(known) < length(places)) {
    points <- `[<-`(matrix(NA_real_, nrow(points), length(places)), , known, points)
  }
  unknown <- matrix(FALSE, nrow(points), length(places))
  for (k in which(!is_number(fit$types[known]) & is.data.frame(own))) {
    unknown[, known[k]] <- is_unknown(own[[k]], points[, known[k]])
    if (any(unknown[, known[k]])) {
      values <- own[[k]][unknown[, known[k]]]
      inform(unknown_value(columns_of(own, k, name), values, fit$types[[known[k]]]), " ", fate)
    }
  }
  points <- as_plain_matrix(points, labels)
  list(points = points, unknown = unknown, rows = rows, unpacked = unpacked, places = places)
}

# A vector is one row, unless just one column is `wanted`. Partial rows may then name the column.
as_rows <- function(rows, fit, name, wanted, partial = FALSE) {
  if (length(dim(rows)) == 2 || is_spatial(rows)) {
    return(rows)
  }
  check_sample_class(rows, ticked(name))
  is_column <- wanted <= 1 && !(partial && any(names(rows) %in% own_names(fit)))
  if (holds_levels(rows) || holds_times(rows)) {
    cells <- if (is_column) list(unname(rows)) else as_cells(rows)
    return(plain_frame(stats::setNames(cells, names(cells) %||% paste0("V", seq_along(cells)))))
  }
  numbers <- numeric_matrix(rows, name)
  units <- column_units(rows)
  if (is_column) with_units(numbers, units) else with_units(t(numbers), rep(units, nrow(numbers)))
}

# Columns match by name where both sides have names. By position they are all those of the table
# that was fitted, or those that it modelled, or those but the `target`.
column_places <- function(columns, fit, name, partial, target, lenient) {
  own <- seq_along(fit$names)
  if (length(own) == length(target)) {
    return(NA_integer_)
  }
  if (has_fitted_columns(columns, fit)) {
    return(table_places(fit))
  }
  given <- if (any(nzchar(colnames(columns)))) column_names(columns)
  if (can_match_by_name(own_names(fit), given)) {
    places <- places_by_name(given, fit, name, partial, target, lenient)
    if (!is.null(places)) {
      return(places)
    }
  }
  layouts <- list(in_table_order(fit, own, rep(0, length(fit$aside))), own, setdiff(own, target))
  layout <- Find(function(layout) length(layout) == ncol(columns), layouts)
  if (is.null(layout)) {
    abort(
      ticked(name),
      " has ",
      counted(ncol(columns), "column"),
      ", and the sample has ",
      length(own),
      ". Give the same columns",
      if (partial) ", or name those that you have",
      "."
    )
  }
  match(own, layout)
}

# NULL to go by position after all.
places_by_name <- function(given, fit, name, partial, target, lenient) {
  wanted <- own_names(fit)
  places <- match(wanted, given)
  needed <- if (length(given) == length(wanted)) wanted else setdiff(wanted, wanted[target])
  if (all(is.na(places)) && lenient && length(given) == length(needed)) {
    inform(
      "The column names of ",
      ticked(name),
      " are not the sample's, so columns match by position."
    )
    return(NULL)
  }
  if (all(is.na(places)) || (anyNA(places) && !partial)) {
    abort(
      ticked(name),
      " lacks the column ",
      enumerate(ticked(setdiff(needed, given))),
      ". Add it, or remove the names to match columns by position."
    )
  }
  repeated <- intersect(wanted, given[duplicated(given)])
  if (length(repeated) > 0) {
    abort(ticked(name), " has more than one column ", enumerate(ticked(repeated)), ". Keep one.")
  }
  note_absent(setdiff(wanted, c(given, wanted[target])), given, fit, name)
  places
}

# A misspelt name would pass for a column that is absent on purpose.
note_absent <- function(absent, given, fit, name) {
  others <- setdiff(given, c(names(fit$prototype$columns), names(fit[["given"]])))
  if (length(absent) > 0 && length(others) > 0) {
    inform(
      ticked(name),
      " lacks ",
      enumerate(ticked(absent)),
      ", taken as unknown. The fit has no column ",
      enumerate(ticked(others), "or"),
      "."
    )
  }
}

# The `unpacked` columns, with any coordinates in the fit's reference system.
in_fit_system <- function(unpacked, fit) {
  geometry <- unpacked_geometry(unpacked)
  if (is.null(geometry)) {
    return(unpacked$columns)
  }
  moved <- moved_coordinates(unpacked$columns[geometry$places], geometry$crs, fit[["crs"]])
  replace(unpacked$columns, geometry$places, moved)
}

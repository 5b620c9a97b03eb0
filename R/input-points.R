# New points, brought to the columns of a fitted sample. Rows with NA stay, and give NA.

# Columns match by name where both sides have names. `lenient` is for ks's spellings, where
# scripts pass grids under any names: if no name matches, it goes by position and says so.
as_points <- function(points, like, name = "newdata", lenient = FALSE) {
  d <- ncol(like)
  check_sample_class(points, ticked(name))
  if (is.atomic(points) && !is.null(points) && length(dim(points)) < 2 && d > 1) {
    units <- rep(column_units(points), length(points))
    points <- with_units(t(as_numeric_matrix(points, name)), units)
  }
  if (length(dim(points)) == 2) {
    points <- match_columns(points, colnames(like), name, lenient)
  }
  units <- column_units(points)
  points <- as_numeric_matrix(points, name)
  if (ncol(points) != d) {
    abort(
      ticked(name),
      " has ",
      counted(ncol(points), "column"),
      ", and the sample has ",
      d,
      ". Give the same columns."
    )
  }
  points <- as_plain_matrix(points, list(rownames(points), colnames(like)))
  convert_columns(points, units, column_units(like), name)
}

match_columns <- function(points, wanted, name, lenient) {
  given <- colnames(points)
  if (!can_match_by_name(wanted, given)) {
    return(points)
  }
  absent <- setdiff(wanted, given)
  if (lenient && length(absent) == length(wanted) && ncol(points) == length(wanted)) {
    inform(
      "The column names of ",
      ticked(name),
      " are not the sample's, so columns match by position."
    )
    return(points)
  }
  if (length(absent) > 0) {
    abort(
      ticked(name),
      " lacks the column ",
      enumerate(ticked(absent)),
      ". Add it, or remove the names to match columns by position."
    )
  }
  repeated <- intersect(wanted, given[duplicated(given)])
  if (length(repeated) > 0) {
    abort(ticked(name), " has more than one column ", enumerate(ticked(repeated)), ". Keep one.")
  }
  if (is.data.frame(points)) {
    as.data.frame(points)[wanted]
  } else {
    take_columns(points, match(wanted, given))
  }
}

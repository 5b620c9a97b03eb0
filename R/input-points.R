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

# Names that expand.grid() or data.frame() made up say nothing about the columns.
can_match_by_name <- function(wanted, given) {
  made_up <- function(names) all(grepl("^(Var|V|X)[0-9]+$", names, useBytes = TRUE))
  usable <- !is.null(wanted) && all(!is.na(wanted), nzchar(wanted), !duplicated(wanted))
  usable && any(nzchar(given)) && (any(wanted %in% given) || !(made_up(given) || made_up(wanted)))
}

# The name of the argument that holds a predict() method's points; NULL if neither does.
check_one_spelling <- function(newdata, x) {
  if (!is.null(newdata) && !is.null(x)) {
    abort("Give `newdata` or `x`, not both.")
  }
  if (!is.null(x)) {
    "x"
  } else if (!is.null(newdata)) {
    "newdata"
  }
}

# Those points, with all the fit's columns; NULL for none.
points_to_predict <- function(newdata, x, fit, fate = "Such rows get NA.") {
  name <- check_one_spelling(newdata, x)
  if (is.null(name)) {
    return(NULL)
  }
  given <- newdata %||% x
  note_contradictions(given, fit, name)
  if (is.null(fit[["types"]])) {
    return(as_points(given, fit_columns(fit), name, lenient = name == "x"))
  }
  given <- without_columns_aside(given, fit)
  points <- as_table_points(given, fit_columns(fit), fit$types, name, name == "x", fate)
  if (inherits(fit, "lldensity")) {
    note_fractions(points, fit_kinds(fit), name)
  }
  points
}

# Applies `evaluate` to the complete rows of `points`, or with `partial` to those that have any
# cell. The others get NA.
on_complete_rows <- function(points, evaluate, partial = FALSE) {
  fewest <- if (partial) 1 else ncol(points)
  skipped <- if (anyNA(points)) unname(which(rowSums(!is.na(points)) < fewest))
  if (length(skipped) == 0) {
    return(evaluate(points))
  }
  align_rows(evaluate(points[-skipped, , drop = FALSE]), structure(skipped, class = "exclude"))
}

# Evidence: the known cells of the rows that an lldensity() fit is asked about.

# Gives the user's `rows` as a matrix or data frame; the `places` there of the fit's columns, with
# NA for the `target` and for those that are absent; and `points`, a matrix of the fit's columns.
# `strangers` marks the cells with an unknown level, and `fate` says what becomes of those.
as_evidence <- function(rows, fit, fate, name = "newdata", target = NULL) {
  rows <- as_rows(rows, fit, length(fit$names) - length(target), name)
  places <- replace(evidence_places(rows, fit, name, target), target, NA)
  known <- which(!is.na(places))
  like <- fit_columns(fit)
  points <- matrix(NA_real_, nrow(rows), ncol(like), dimnames = list(NULL, colnames(like)))
  strangers <- array(FALSE, dim(points))
  if (length(known) > 0) {
    own <- if (is.data.frame(rows)) {
      as.data.frame(rows)[places[known]]
    } else {
      take_columns(rows, places[known])
    }
    colnames(own) <- colnames(like)[known]
    found <- as_table_points(own, take_columns(like, known), fit$types[known], name, fate = fate)
    points[, known] <- found
    rownames(points) <- rownames(found)
    strangers[, known] <- attr(found, "strangers") %||% FALSE
  }
  note_fractions(points, fit_kinds(fit), name)
  note_contradictions(rows, fit, name)
  list(rows = rows, places = places, points = points, strangers = strangers)
}

# The `rows`, or else the fit's own, as points. One with an unknown level has no cell left.
known_cells <- function(rows, fit, name) {
  if (is.null(rows)) {
    return(sample_rows(fit))
  }
  evidence <- as_evidence(rows, fit, "Such rows get NA.", name)
  replace(evidence$points, rowSums(evidence$strangers) > 0, NA)
}

# A vector is one row, unless just one column is `wanted`.
as_rows <- function(rows, fit, wanted, name) {
  rows <- without_geometry(rows, name, fit[["crs"]])
  check_sample_class(rows, ticked(name))
  if (length(dim(rows)) == 2) {
    return(rows)
  }
  is_column <- wanted <= 1 && !any(names(rows) %in% colnames(fit$x))
  if (holds_levels(rows) || holds_times(rows)) {
    cells <- lapply(if (is_column) TRUE else seq_along(rows), function(k) unname(rows[k]))
    made_up <- paste0("V", seq_along(cells))
    return(list2DF(stats::setNames(cells, (if (!is_column) names(rows)) %||% made_up)))
  }
  numbers <- as_numeric_matrix(rows, name)
  units <- column_units(rows)
  if (is_column) with_units(numbers, units) else with_units(t(numbers), rep(units, nrow(numbers)))
}

# By name, any of the fit's columns will do. By position it needs them all, but for the `target`.
evidence_places <- function(rows, fit, name, target) {
  wanted <- colnames(fit$x)
  if (length(fit$names) == length(target)) {
    return(NA)
  }
  if (can_match_by_name(wanted, colnames(rows))) {
    if (any(wanted %in% colnames(rows))) {
      match_columns(rows, intersect(wanted, colnames(rows)), name, FALSE)
      note_absent(setdiff(wanted, c(colnames(rows), wanted[target])), colnames(rows), fit, name)
      return(match(wanted, colnames(rows)))
    }
    needed <- if (ncol(rows) == length(wanted)) wanted else setdiff(wanted, wanted[target])
    match_columns(rows, needed, name, lenient = name == "x")
  }
  whole <- in_table_order(fit, seq_along(fit$names), rep(0, length(fit[["aside"]])))
  layouts <- list(whole, seq_along(fit$names), setdiff(seq_along(fit$names), target))
  layout <- Find(function(layout) length(layout) == ncol(rows), layouts)
  if (is.null(layout)) {
    abort(
      ticked(name),
      " has ",
      counted(ncol(rows), "column"),
      ", and the sample has ",
      length(fit$names),
      ". Give the same columns, or name those that you have."
    )
  }
  match(seq_along(fit$names), layout)
}

# A misspelt name would pass for a column that is absent on purpose.
note_absent <- function(absent, given, fit, name) {
  others <- setdiff(given, c(colnames(fit$x), aside_field(fit, "name"), names(fit[["given"]])))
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

# A conditional reads none of the columns that it was given.
note_contradictions <- function(rows, fit, name) {
  differs <- function(column) {
    values <- if (length(dim(rows)) == 2) rows[, column, drop = TRUE] else rows[[column]]
    if (!is.null(unit_of(values)) && !is.null(unit_of(fit$given[[column]]))) {
      return(any(abs(as.double(values / fit$given[[column]]) - 1) > 1e-9, na.rm = TRUE))
    }
    any(as.character(values) != as.character(fit$given[[column]]), na.rm = TRUE)
  }
  for (column in Filter(
    differs,
    intersect(names(fit[["given"]]), colnames(rows) %||% names(rows))
  )) {
    inform(
      "The fit is conditional on ",
      ticked(column),
      " = ",
      format(fit$given[[column]]),
      ", so the other values of that column in ",
      ticked(name),
      " are not used. Ask the joint fit about those."
    )
  }
}

# `points` has the fit's columns, and is NA where it is no evidence.
note_beyond_range <- function(points, fit, name) {
  ranges <- evidence_ranges(fit)
  beyond <- colSums(t(t(points) < ranges[1, ] | t(points) > ranges[2, ]), na.rm = TRUE)
  describe <- function(k) {
    ends <- format(
      decode_values(ranges[, k], fit[["types"]][[k]] %||% list(class = "numeric")),
      trim = TRUE
    )
    paste0(ticked(fit$names[k]), " (", ends[1], " to ", ends[2], ")")
  }
  columns <- which(beyond > 0 & !is_categorical(fit[["types"]] %||% list(list())))
  if (length(columns) > 0) {
    inform(
      ticked(name),
      " goes beyond the data's range in ",
      enumerate(vapply(columns, describe, "")),
      ". The answer there is a guess from the edge of the data."
    )
  }
}

# A blend's own ranges leave out the wild rows.
evidence_ranges <- function(fit) {
  blend <- fit[["blend"]]
  columns <- if (is.null(blend[["joint"]])) blend[["columns"]] else blend$joint$columns[blend$free]
  ranges <- unlist(lapply(columns, `[[`, "range"))
  if (length(ranges) > 0) matrix(ranges, 2) else column_ranges(fit_table(fit)$x)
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
  given <- without_geometry(newdata %||% x, name, fit[["crs"]])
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

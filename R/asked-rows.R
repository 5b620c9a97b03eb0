# The rows that a fit is asked about, and what the user is told of them.

# As cast_rows(), with the messages that any question about the rows calls for.
asked_rows <- function(rows, fit, name, ...) {
  asked <- cast_rows(rows, fit, name, ...)
  if (inherits(fit, "lldensity")) {
    note_fractions(asked$points, fit_kinds(fit), name)
  }
  note_contradictions(asked$unpacked$columns, fit, name)
  asked
}

# The known cells of the `rows`, or else of the fit's own. A row with an unknown level has none.
known_cells <- function(rows, fit, name, partial = TRUE) {
  if (is.null(rows)) {
    return(sample_rows(fit))
  }
  asked <- asked_rows(rows, fit, name, partial = partial)
  replace(asked$points, rowSums(asked$unknown) > 0, NA)
}

# A conditional reads none of the columns that it was given.
note_contradictions <- function(columns, fit, name) {
  differs <- function(column) {
    values <- columns[, column, drop = TRUE]
    given <- fit$given[[column]]
    if (holds_times(given)) {
      type <- time_type(given)
      return(any(encode_times(values, type) != encode_times(given, type), na.rm = TRUE))
    }
    if (!is.null(unit_of(values)) && !is.null(unit_of(given))) {
      return(any(abs(as.double(values / given) - 1) > 1e-9, na.rm = TRUE))
    }
    any(plain_text(values) != as.character(given), na.rm = TRUE)
  }
  for (column in Filter(differs, intersect(names(fit[["given"]]), colnames(columns)))) {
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

# `points` has the fit's columns, and is NA where it is not given.
note_beyond_range <- function(points, fit, name) {
  ranges <- fitted_ranges(fit)
  beyond <- colSums(t(t(points) < ranges[1, ] | t(points) > ranges[2, ]), na.rm = TRUE)
  describe <- function(k) {
    ends <- format(
      decode_values(ranges[, k], fit$types[[k]]),
      trim = TRUE
    )
    paste0(ticked(fit$names[k]), " (", ends[1], " to ", ends[2], ")")
  }
  columns <- which(beyond > 0 & !is_categorical(fit$types))
  if (length(columns) > 0) {
    inform(
      ticked(name),
      " goes beyond the data's range in ",
      enumerate(vapply(columns, describe, "")),
      ". The answer there is a guess from the edge of the data."
    )
  }
}

fitted_ranges <- function(fit) {
  ranges <- if (inherits(fit, "lldensity")) blend_ranges(fit$blend)
  ranges <- ranges %||% column_ranges(fit_table(fit)$x)
  ranges[, which(fit[["scale"]][["wraps"]] %||% FALSE)] <- c(-Inf, Inf)
  ranges
}

# A blend's own ranges leave out the wild rows. NULL if it has none.
blend_ranges <- function(blend) UseMethod("blend_ranges")

#' @export
blend_ranges.default <- function(blend) {
  if (!is.null(blend[["joint"]])) {
    return(blend_ranges(blend$joint)[, blend$free, drop = FALSE])
  }
  range_of <- function(column) if (is.null(column[["circle"]])) column$range else c(-Inf, Inf)
  vapply(shown_columns(blend), range_of, numeric(2))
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
points_to_predict <- function(newdata, x, fit, ...) {
  name <- check_one_spelling(newdata, x)
  if (!is.null(name)) asked_rows(newdata %||% x, fit, name, ...)$points
}

# From whatever holds a user's numbers to a matrix of doubles.

as_numeric_matrix <- function(x, name) check_finite(numeric_matrix(x, name), name)

numeric_matrix <- function(x, name) {
  check_sample_class(x, ticked(name))
  if (is.data.frame(x)) {
    numbers <- function(k) column_numbers(x[[k]], columns_of(x, k, name))
    return(bind_numbers(lapply(seq_along(x), numbers), x))
  }
  if (!is.atomic(x) || is.null(x) || length(dim(x)) > 2) {
    abort(ticked(name), " must be a numeric matrix, data frame or vector, not ", class(x)[1], ".")
  }
  if (!holds_numbers(x)) {
    abort_not_numeric_matrix(x, name)
  }
  atomic_matrix(x)
}

# A matrix of the `columns`, with the names and any row names of the `frame` that they came from.
bind_numbers <- function(columns, frame) {
  values <- `dim<-`(as.double(unlist(columns, use.names = FALSE)), dim(frame))
  as_plain_matrix(values, list(if (.row_names_info(frame) > 0) row.names(frame), names(frame)))
}

check_finite <- function(values, name) {
  if (length(values) > 0 && any(column_ranges(values) == c(-Inf, Inf))) {
    infinite <- is.infinite(values)
    abort(
      columns_of(values, colSums(infinite) > 0, name),
      ": infinite values, first in row ",
      which(rowSums(infinite) > 0)[1],
      ". Remove those rows, or set the values to NA."
    )
  }
  values
}

atomic_matrix <- function(x) {
  labels <- if (is.matrix(x)) unname(dimnames(x)) else list(names(x), NULL)
  if (is.matrix(x) && is.double(x) && !is.object(x)) {
    return(as_plain_matrix(x, labels))
  }
  # A copy, since data.table reorders a column where it lies, and would change the fit.
  as_plain_matrix(`dim<-`(plain_numbers(x) * 1, c(NROW(x), NCOL(x))), labels)
}

# Setting all the attributes in one call lets R share a long vector's values, and not copy them.
as_plain_matrix <- function(x, labels) {
  if (all(lengths(labels) == 0)) {
    labels <- NULL
  }
  `attributes<-`(x, list(dim = c(NROW(x), NCOL(x)), dimnames = labels))
}

# A column that holds nothing but NA is logical in R, and is missing data rather than a wrong type.
holds_numbers <- function(values) is.numeric(values) || (is.logical(values) && all(is.na(values)))

column_numbers <- function(values, label) {
  # Counts are as good a measurement as any, once they stand beside others in a data frame.
  check_sample_class(values, label, except = "table")
  if (NCOL(values) != 1 || length(dim(values)) > 2) {
    abort(label, " has columns of its own. Make each a column of the table.")
  }
  if (!holds_numbers(values)) {
    abort(label, " ", not_numeric(values))
  }
  plain_numbers(values)
}

# as.matrix() turns every column to text if one is, so look for the one.
abort_not_numeric_matrix <- function(x, name) {
  if (is.matrix(x) && is.character(x)) {
    culprit <- which(apply(x, 2, function(column) anyNA(read_numbers(stats::na.omit(column)))))[1]
    if (!is.na(culprit)) {
      abort(columns_of(x, culprit, name), " ", not_numeric(x[, culprit]))
    }
  }
  abort(ticked(name), " ", not_numeric(x))
}

not_numeric <- function(values) {
  if (inherits(values, c("Date", "POSIXt", "difftime"))) {
    return("holds dates or times. Convert it with as.numeric(), or leave it out.")
  }
  if (!is.character(values) && !is.factor(values)) {
    kind <- if (is.object(values)) class(values)[1] else typeof(values)
    return(paste0("is ", kind, ", not numeric. Convert it to numbers, or leave it out."))
  }
  paste0(
    if (is.factor(values)) "is a factor" else "is text",
    mistyped_numbers(values) %||%
      ", not numeric. Leave it out, or for a density with categories use lldensity()."
  )
}

holds_levels <- function(values) {
  categorical <- is.factor(values) || is.character(values) || is.logical(values)
  categorical && is.null(dim(values)) && !holds_numbers(values)
}

as_whole <- function(values) {
  as.integer(pmax(pmin(round(values), .Machine$integer.max), -.Machine$integer.max))
}

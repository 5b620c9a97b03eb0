# From whatever holds a user's numbers to a matrix of doubles.

as_numeric_matrix <- function(x, name) {
  check_sample_class(x, ticked(name))
  if (is.data.frame(x)) {
    labels <- column_labels(x)
    blocks <- lapply(seq_along(x), function(k) numeric_block(x[[k]], names(x)[k], labels[k], name))
    values <- do.call(cbind, c(list(matrix(0, nrow(x), 0)), blocks))
    if (.row_names_info(x) > 0) rownames(values) <- row.names(x)
  } else if (is.atomic(x) && !is.null(x) && length(dim(x)) <= 2) {
    if (!holds_numbers(x)) {
      abort_not_numeric_matrix(x, name)
    }
    values <- atomic_matrix(x)
  } else {
    abort(ticked(name), " must be a numeric matrix, data frame or vector, not ", class(x)[1], ".")
  }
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

numeric_block <- function(column, column_name, label, name) {
  # Counts are as good a measurement as any, once they stand beside others in a data frame.
  check_sample_class(column, paste("Column", label, "of", ticked(name)), except = "table")
  if (!holds_numbers(column)) {
    abort("Column ", label, " of ", ticked(name), " ", not_numeric(column))
  }
  width <- NCOL(column)
  if (width > 1) {
    column_name <- paste(column_name, colnames(column) %||% seq_len(width), sep = ".")
  }
  matrix(plain_numbers(column), ncol = width, dimnames = list(NULL, column_name))
}

# as.matrix() turns every column to text if one is, so look for the one.
abort_not_numeric_matrix <- function(x, name) {
  if (is.matrix(x) && is.character(x)) {
    culprit <- which(apply(x, 2, function(column) anyNA(read_numbers(stats::na.omit(column)))))[1]
    if (!is.na(culprit)) {
      abort(
        "Column ",
        column_labels(x)[culprit],
        " of ",
        ticked(name),
        " ",
        not_numeric(x[, culprit])
      )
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

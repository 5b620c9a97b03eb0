# The one path by which a sample enters the package.

# Gives `x`, the complete rows; `w` and `counts`, their weights from check_weights();
# `na.action`, the incomplete rows as lm() records them; and the fields of prototype.R. `needs` is
# what the caller will estimate, as in fewest_rows().
as_sample <- function(
  x,
  w = NULL,
  na.action = "na.exclude",
  needs = "spread",
  frequency = FALSE,
  widest = core$most_columns
) {
  if (missing(x)) {
    abort("`x` is missing. Give a numeric matrix, data frame or vector.")
  }
  given <- unpack_table(x, "x")
  x <- as_numeric_matrix(given$columns, "x")
  if (ncol(x) == 0) {
    abort("`x` has no columns. Give at least one numeric column.")
  }
  if (ncol(x) > widest) {
    check_not_distances(x)
    abort(
      "`x` has ",
      ncol(x),
      " columns, and the limit is ",
      widest,
      ". Choose fewer, or use their principal components.",
      kind = "limit"
    )
  }
  w <- row_weights(w, nrow(x))
  omitted <- incomplete_rows(x, na.action)
  if (!is.null(omitted)) {
    x <- x[-omitted, , drop = FALSE]
    w <- w[-omitted]
  }
  weights <- check_weights(w, nrow(x), check_flag(frequency))
  note_unused(list(frequency = frequency), "without `w`" = if (frequency && is.null(w)) "frequency")
  x <- with_units(x, column_units(given$columns))
  fields <- describe_table(given, x, number_types(ncol(x)))
  sample <- c(list(x = x, na.action = omitted), weights, fields)
  lapply(describe_degrees(sample, x), inform)
  cases <- sample_cases(sample)
  # If too few rows have weight, all of them choose the bandwidth.
  enough <- observations(cases) >= fewest_rows(ncol(x), needs)
  check_estimable(if (enough) cases else new_cases(x), needs)
  sample
}

row_weights <- function(w, n) {
  if (is.null(w)) {
    return(NULL)
  }
  if (!(is.numeric(w) || is.logical(w)) || length(w) != n) {
    abort("`w` must be numeric, with one weight for each of the ", n, " rows of `x`.")
  }
  plain_numbers(w)
}

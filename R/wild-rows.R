# Rows that would set a column's standard deviation on their own: those beyond its central 90%
# by more than 50 times that interval's width.

wild_rows <- function(x, counts = NULL) replace(logical(nrow(x)), which_wild(x, counts), TRUE)

which_wild <- function(x, counts = NULL) {
  if (length(x) == 0) {
    return(integer())
  }
  ends <- matrix(repeated_quantile(x, counts, c(0.05, 0.95), type = 1), 2)
  reach <- 50 * (ends[2, ] - ends[1, ])
  ends <- ends + rbind(-reach, reach)
  ranges <- column_ranges(x)
  wild <- FALSE
  for (k in which(reach > 0 & (ranges[1, ] < ends[1, ] | ranges[2, ] > ends[2, ]))) {
    wild <- wild | x[, k] < ends[1, k] | x[, k] > ends[2, k]
  }
  # They are not outliers if the rest cannot stand without them.
  many <- if (is.null(counts)) mean(wild) > 0.1 else sum(counts[wild]) > 0.1 * sum(counts)
  if (any(wild) && (many || any(constant_columns(x[!wild, , drop = FALSE])))) {
    return(integer())
  }
  unname(which(wild))
}

# The `cases` of a sample less its wild rows, with a message about those. Only `columns` can make
# a row wild, if they are given.
without_wild_rows <- function(sample, choice, cases = sample_cases(sample), columns = NULL) {
  x <- if (is.null(columns)) cases$x else cases$x[, columns, drop = FALSE]
  wild <- which_wild(x, frequencies(cases))
  if (length(wild) == 0) {
    return(cases)
  }
  note_ignored_rows(sample, cases$rows[wild], choice)
  keep_cases(cases, !seq_along(cases$w) %in% wild)
}

note_ignored_rows <- function(sample, rows, choice) {
  if (length(rows) > 0) {
    inform(
      "Far from all the rest, and so ignored in choosing ",
      choice,
      ", though still in the results: ",
      if (length(rows) == 1) "row " else "rows ",
      enumerate(input_rows(sample, rows)),
      "."
    )
  }
}

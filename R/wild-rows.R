# Rows that would set a column's standard deviation on their own: those beyond its central 90%
# by more than 50 times that interval's width.

wild_rows <- function(x, counts = rep(1, nrow(x))) {
  wild <- logical(nrow(x))
  for (k in seq_len(ncol(x))) {
    ends <- repeated_quantile(x[, k], counts, c(0.05, 0.95), type = 1)
    reach <- 50 * diff(ends)
    if (reach > 0) wild <- wild | x[, k] < ends[1] - reach | x[, k] > ends[2] + reach
  }
  # They are not outliers if the rest cannot stand without them.
  many <- sum(counts[wild]) > 0.1 * sum(counts)
  if (any(wild) && (many || any(constant_columns(x[!wild, , drop = FALSE])))) {
    wild[] <- FALSE
  }
  wild
}

# The `cases` of a sample less its wild rows, with a message about those.
without_wild_rows <- function(sample, choice, cases = sample_cases(sample)) {
  wild <- wild_rows(cases$x, copies(cases))
  note_ignored_rows(sample, cases$rows[wild], choice)
  keep_cases(cases, !wild)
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

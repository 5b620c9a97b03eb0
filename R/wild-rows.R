# Rows that would set a column's standard deviation on their own. The rule is in Rust's `outliers`.

wild_rows <- function(x, counts = NULL) replace(logical(nrow(x)), which_wild(x, counts), TRUE)

which_wild <- function(x, counts = NULL) {
  if (length(x) == 0) {
    return(integer())
  }
  wild <- call_at_once(rs_wild_rows, x = x, w = counts)
  # They are not outliers if the rest cannot stand without them.
  if (length(wild) > 0 && any(constant_columns(x[-wild, , drop = FALSE]))) integer() else wild
}

# The `cases` of a sample less its wild rows, with a message about those.
without_wild_rows <- function(sample, choice, cases = sample_cases(sample)) {
  wild <- which_wild(cases$x, frequencies(cases))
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

tame_range <- function(values) {
  wild <- which_wild(cbind(values))
  range(if (length(wild) > 0) values[-wild] else values)
}

# Rows that depend on each other: a subject's visits, or the fixes of a track.

# The column of the flat table `x` that `blocks` names, if it names one.
blocks_column <- function(blocks, x) {
  if (is.character(blocks) && length(blocks) == 1) check_columns(blocks, column_names(x), "blocks")
}

# A number from one for each of the `cases`, from a label for each row of the input.
check_blocks <- function(blocks, table, cases) {
  rows <- nrow(table$x) + length(table[["dropped"]])
  if (!is.atomic(blocks) || length(blocks) != rows) {
    abort(
      "`blocks` must be a column's name, or a vector with a label for each of the ",
      rows,
      " rows."
    )
  }
  labels <- plain_labels(blocks)[setdiff(seq_len(rows), table[["dropped"]])][cases$rows]
  if (anyNA(labels)) {
    abort("`blocks` has missing labels. Give each row one, even if it is the row's own.")
  }
  codes <- match(labels, unique(labels))
  if (max(codes) < 4) {
    abort(
      "`blocks` has ",
      counted(max(codes), "label"),
      ", and at least 4 are needed. Use shorter stretches."
    )
  }
  as.double(codes)
}

# Along a track, four steps go further than one: twice as far for a random walk. Among independent
# rows they do not, even if those are sorted by a column or into groups.
wanders <- function(values) {
  values <- values[!is.na(values)]
  if (length(values) < 50 || !is.unsorted(values) || !is.unsorted(-values)) {
    return(NA)
  }
  step <- function(lag) stats::median(abs(diff(values, lag)))
  step(1) > 0 && step(4) > 1.6 * step(1) && step(1) < stats::IQR(values) / 4
}

advise_track <- function(x) {
  x <- utils::head(x, 5000)
  found <- vapply(seq_len(ncol(x)), function(k) wanders(x[, k]), NA)
  # One column shows a track only if it is long, and no other says otherwise.
  if (sum(found, na.rm = TRUE) >= if (sum(!is.na(found)) == 1 && nrow(x) >= 100) 1 else 2) {
    paste0(
      columns_of(x, which(found)),
      ": each row follows on from the last, as in a track. Such rows are not independent, so the ",
      "fit will be too sharp. Label stretches of them in `blocks`."
    )
  }
}

# Rows with missing cells: leaving them out, and putting their NA back in the results.

na_actions <- c("na.exclude", "na.omit", "na.fail")

check_na_action <- function(na.action, actions = na_actions) {
  if (is.function(na.action)) {
    functions <- mget(actions, asNamespace("stats"))
    na.action <- actions[vapply(functions, identical, NA, na.action)]
  }
  check_choice(na.action, actions)
}

incomplete_rows <- function(x, na.action) {
  na.action <- check_na_action(na.action)
  if (!anyNA(x)) {
    return(NULL)
  }
  absent <- is.na(x)
  empty <- colSums(absent) == nrow(x)
  if (any(empty)) {
    abort(columns_of(x, empty), ": every value is missing. Leave such columns out.")
  }
  rows <- which(rowSums(absent) > 0)
  found <- paste0(
    columns_of(x, colSums(absent) > 0),
    ": missing values in ",
    length(rows),
    " of ",
    nrow(x),
    " rows."
  )
  if (na.action == "na.fail") {
    abort(found, " Remove them, or use na.action = na.exclude.")
  }
  inform(
    found,
    " Those rows are left out",
    if (na.action == "na.exclude") ", and their results are NA",
    "."
  )
  structure(rows, class = sub("na.", "", na.action, fixed = TRUE))
}

passed_rows <- function(x) {
  if (anyNA(x)) structure(which(rowSums(is.na(x)) > 0), class = "exclude")
}

# A per-row result, with NA put back for the rows that na.exclude left out.
align_rows <- function(values, na.action) {
  if (!inherits(na.action, "exclude")) {
    return(values)
  }
  rows <- rep(NA_integer_, NROW(values) + length(na.action))
  rows[-na.action] <- seq_len(NROW(values))
  if (!is.matrix(values)) {
    return(values[rows])
  }
  values <- values[rows, , drop = FALSE]
  if (!is.null(rownames(values))) {
    rownames(values)[na.action] <- names(na.action)
  }
  values
}

# The reverse of align_rows().
complete_only <- function(values, na.action) {
  if (!inherits(na.action, "exclude")) {
    return(values)
  }
  if (is.matrix(values)) values[-na.action, , drop = FALSE] else values[-na.action]
}

# Numbers of complete rows as numbers of the input's rows.
input_rows <- function(sample, rows) {
  setdiff(seq_len(nrow(sample$x) + length(sample$na.action)), sample$na.action)[rows]
}

# The incomplete rows of `points`, or with `partial` those that have no cell, as an `na.action`.
skipped_rows <- function(points, partial = FALSE) {
  fewest <- if (partial) 1 else ncol(points)
  skipped <- if (anyNA(points)) unname(which(rowSums(!is.na(points)) < fewest))
  if (length(skipped) > 0) structure(skipped, class = "exclude")
}

# Applies `evaluate` to the other rows. Those get NA.
on_complete_rows <- function(points, evaluate, partial = FALSE) {
  skipped <- skipped_rows(points, partial)
  align_rows(evaluate(complete_only(points, skipped)), skipped)
}

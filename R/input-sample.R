# The one path by which a sample enters the package.

max_columns <- 20

# Gives `x`, the complete rows; `w` and `counts`, their weights from check_weights(); and
# `na.action`, the incomplete rows as lm() records them. `needs` is what the caller will estimate,
# as in fewest_rows().
as_sample <- function(
  x,
  w = NULL,
  na.action = "na.exclude",
  needs = "spread",
  frequency = FALSE,
  widest = max_columns
) {
  if (missing(x)) {
    abort("`x` is missing. Give a numeric matrix, data frame or vector.")
  }
  given <- x
  x <- as_numeric_matrix(x, "x")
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
  sample <- c(list(x = with_units(x, column_units(given)), na.action = omitted), weights)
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

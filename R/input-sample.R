# The one path by which a sample enters the package.

max_columns <- 20

# Squares of the data must neither overflow nor underflow.
largest_value <- 1e100

# Gives `x`, the complete rows; `w`, their case weights, summing to their number; and `na.action`,
# the incomplete rows as lm() records them. `needs` is what the caller will estimate: "nothing",
# each column's "spread", or a full "covariance".
as_sample <- function(x, w = NULL, na.action = "na.exclude", needs = "spread") {
  if (missing(x)) {
    abort("`x` is missing. Give a numeric matrix, data frame or vector.")
  }
  x <- as_numeric_matrix(x, "x")
  if (ncol(x) == 0) {
    abort("`x` has no columns. Give at least one numeric column.")
  }
  if (ncol(x) > max_columns) {
    abort(
      "`x` has ",
      ncol(x),
      " columns, and the limit is ",
      max_columns,
      ". Choose fewer, or use their principal components.",
      kind = "limit"
    )
  }
  if (!is.null(w) && (!is.numeric(w) || length(w) != nrow(x))) {
    abort("`w` must be numeric, with one weight for each of the ", nrow(x), " rows of `x`.")
  }
  omitted <- incomplete_rows(x, na.action)
  if (!is.null(omitted)) {
    x <- x[-omitted, , drop = FALSE]
    w <- w[-omitted]
  }
  w <- check_weights(w, nrow(x))
  check_estimable(if (all(w > 0)) x else x[w > 0, , drop = FALSE], needs)
  list(x = x, w = w, na.action = omitted)
}

check_weights <- function(w, n) {
  if (is.null(w) || n == 0) {
    return(rep(1, n))
  }
  if (!all(is.finite(w))) {
    abort("`w` has missing or infinite weights. Give each row a finite weight.")
  }
  if (any(w < 0)) {
    abort("`w` has negative weights. Use zero to leave a row out.")
  }
  if (all(w == 0)) {
    abort("`w` is all zero. Give at least one row a positive weight.")
  }
  w <- as.double(w) / max(w)
  w * (n / sum(w))
}

check_na_action <- function(na.action) {
  actions <- c("na.exclude", "na.omit", "na.fail")
  if (is.function(na.action)) {
    na.action <- Filter(
      function(name) identical(getExportedValue("stats", name), na.action),
      actions
    )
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

check_estimable <- function(x, needs) {
  fewest <- switch(needs, nothing = 1, spread = max(3, ncol(x) + 1), covariance = ncol(x) + 2)
  if (nrow(x) < fewest) {
    abort(
      "`x` has too few rows: ",
      nrow(x),
      " usable, and ",
      counted(ncol(x), "column"),
      " need",
      if (ncol(x) == 1) "s",
      " at least ",
      fewest,
      ". Give more rows, or fewer columns."
    )
  }
  ends <- column_ranges(x)
  widths <- ends[2, ] - ends[1, ]
  extreme <- colSums(abs(ends) > largest_value) > 0 | (widths > 0 & widths < 1 / largest_value)
  if (any(extreme)) {
    abort(
      columns_of(x, extreme),
      ": values beyond 1e100, or a range below 1e-100. Change the units.",
      kind = "limit"
    )
  }
  if (needs != "nothing" && any(widths == 0)) {
    abort(columns_of(x, widths == 0), ": constant, so there is no density. Leave such columns out.")
  }
  if (needs == "covariance") check_not_collinear(x[!wild_rows(x), , drop = FALSE])
}

column_ranges <- function(x) vapply(seq_len(ncol(x)), function(k) range(x[, k]), numeric(2))

check_not_collinear <- function(x) {
  spectrum <- eigen(stats::cor(x), symmetric = TRUE)
  flat <- spectrum$vectors[, spectrum$values < 1e-12, drop = FALSE]
  if (ncol(flat) > 0) {
    abort(
      columns_of(x, rowSums(abs(flat)) > 1e-4),
      " are collinear, and this needs a full covariance ",
      "matrix. Shares that sum to a constant are the usual cause: leave one of the columns out, ",
      "or use log-ratios."
    )
  }
}

# Rows that would set a column's standard deviation on their own: those beyond its central 90%
# by more than 50 times that interval's width.
wild_rows <- function(x) {
  wild <- logical(nrow(x))
  for (k in seq_len(ncol(x))) {
    ends <- stats::quantile(x[, k], c(0.05, 0.95), type = 1, names = FALSE)
    reach <- 50 * diff(ends)
    if (reach > 0) wild <- wild | x[, k] < ends[1] - reach | x[, k] > ends[2] + reach
  }
  # They are not outliers if the rest cannot stand without them.
  if (any(wild) && (mean(wild) > 0.1 || any(diff(column_ranges(x[!wild, , drop = FALSE])) == 0))) {
    wild[] <- FALSE
  }
  wild
}

# The sample's case weights with those of wild rows set to zero, and a message about them.
without_wild_rows <- function(sample, choice) {
  used <- which(sample$w > 0)
  wild <- used[wild_rows(sample$x[used, , drop = FALSE])]
  if (length(wild) > 0) {
    inform(
      "Far from all the rest, and so ignored in choosing ",
      choice,
      ", though still in the results: ",
      if (length(wild) == 1) "row " else "rows ",
      enumerate(input_rows(sample, wild)),
      "."
    )
  }
  replace(sample$w, wild, 0)
}

# Numbers of complete rows as numbers of the input's rows.
input_rows <- function(sample, rows) {
  setdiff(seq_len(nrow(sample$x) + length(sample$na.action)), sample$na.action)[rows]
}

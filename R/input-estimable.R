# Whether a sample has the rows and the spread for what will be estimated from it.

# Squares of the data must neither overflow nor underflow.
largest_value <- 1e100

# `needs` is "nothing", each column's "spread", or a full "covariance". A sample too wide for
# kernels is reduced to fewer columns first.
fewest_rows <- function(d, needs) {
  switch(needs, nothing = 1, spread = max(3, min(d, core$most_columns) + 1), covariance = d + 2)
}

check_estimable <- function(cases, needs) {
  x <- cases$x
  fewest <- fewest_rows(ncol(x), needs)
  if (observations(cases) < fewest) {
    check_not_distances(x)
    abort(
      "`x` has too few rows: ",
      observations(cases),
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
  if (needs != "nothing") {
    check_not_constant(x, ends)
  }
  if (needs == "covariance") {
    check_not_collinear(x[!wild_rows(x, frequencies(cases)), , drop = FALSE])
  }
}

check_not_constant <- function(x, ends) {
  exactly <- ends[1, ] == ends[2, ]
  if (any(exactly)) {
    abort(columns_of(x, exactly), ": constant, so there is no density. Leave such columns out.")
  }
  nearly <- constant_columns(x, ends)
  if (any(nearly)) {
    abort(
      columns_of(x, nearly),
      ": constant but for rounding error (the values span only ",
      short(max(diff(ends)[nearly])),
      "), so there is no density. Leave such columns out. If the differences are real, ",
      "subtract a typical value and change the units."
    )
  }
}

check_not_collinear <- function(x) {
  spectrum <- eigen(stats::cor(x), symmetric = TRUE)
  flat <- spectrum$vectors[, spectrum$values < 1e-12, drop = FALSE]
  if (ncol(flat) > 0) {
    abort(
      columns_of(x, rowSums(abs(flat)) > 1e-4),
      " are collinear, and this needs a full covariance matrix. Proportions that sum to a ",
      "constant are the usual cause: leave one of the columns out, or use log-ratios."
    )
  }
}

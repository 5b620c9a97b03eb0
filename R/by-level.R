# A fit taken one level of a column at a time.

# More would take many minutes.
most_levels <- 100

# `column` is from check_by(). Gives its `name` and the `values` that the sample has there; and for
# each of those the `cases` of the other columns, and their conditional density, in `fits`.
by_level <- function(fit, column, most = most_levels) {
  # A conditional keeps the rows of its joint density, which do not follow it.
  cases <- if (is.null(fit[["given"]])) sample_cases(fit_table(fit)) else typical_cases(fit)
  codes <- sort(unique(cases$x[, column]))
  check_limit(length(codes), most, "`by`", "levels", "Join some, or choose another column.")
  values <- decode_values(codes, fit$types[[column]])
  given <- function(at) {
    own <- replace(rep(NA_real_, length(fit$names)), column, codes[at])
    conditioned(fit, own, stats::setNames(list(values[at]), fit$names[column]))
  }
  own_cases <- function(at) {
    own <- keep_cases(cases, cases$x[, column] %in% codes[at])
    replace(own, "x", list(own$x[, -column, drop = FALSE]))
  }
  each <- stats::setNames(seq_along(codes), as.character(values))
  list(
    name = fit$names[column],
    values = values,
    cases = lapply(each, own_cases),
    fits = lapply(each, given)
  )
}

check_by <- function(by, fit) {
  if (!inherits(fit, "lldensity")) {
    abort("`by` needs an lldensity() fit. For kernels, split the rows and fit each group.")
  }
  column <- check_fit_columns(by, fit, "by")
  if (length(column) != 1 || length(fit$names) == 1) {
    abort("`by` must be one column, and the fit must have another.")
  }
  kind <- fit_kinds(fit)[[column]]
  if (kind$kind != "categorical" && count_step(kind) == 0) {
    abort("`by` is ", ticked(fit$names[column]), ", a measurement. Choose a category or a count.")
  }
  column
}

# The scale on which kernels are placed: the data's own, or for bounded data a transformed one.

# Returns the plain list that a fit stores.
choose_scale <- function(x, positive, adj.positive, unit.interval) {
  if (check_flag(positive) + check_flag(unit.interval) == 2) {
    abort("Set `positive` or `unit.interval`, not both.")
  }
  if (!positive && !is.null(adj.positive)) {
    abort("`adj.positive` needs positive = TRUE.")
  }
  if (unit.interval) {
    outside <- colSums(x <= 0 | x >= 1) > 0
    if (any(outside)) {
      abort(
        columns_of(x, outside),
        ": `unit.interval` needs values strictly between 0 and 1. Rescale them."
      )
    }
    return(list(type = "probit"))
  }
  if (!positive) {
    return(list(type = "identity"))
  }
  lowest <- column_ranges(x)[1, ]
  shift <- in_column_order(adj.positive %||% abs(lowest), x, "adj.positive", difference = TRUE)
  shift <- check_numbers(shift, size = ncol(x), name = "adj.positive")
  if (any(lowest + shift <= 0)) {
    abort(
      columns_of(x, lowest + shift <= 0),
      ": `positive` takes log(x + adj.positive), and some ",
      "values are too low for that. Give a larger `adj.positive`."
    )
  }
  list(type = "log", shift = shift)
}

# Values outside the support become infinite.
to_scale <- function(values, scale, column = col(values)) {
  switch(
    scale$type,
    identity = values,
    log = log(pmax(values + scale$shift[column], 0)),
    probit = replace(values, TRUE, stats::qnorm(pmin(pmax(values, 0), 1)))
  )
}

from_scale <- function(values, scale) {
  switch(
    scale$type,
    identity = values,
    log = exp(values) - scale$shift[col(values)],
    probit = stats::pnorm(values)
  )
}

# What takes a log density at `scaled` points to the data's scale.
log_jacobian <- function(scaled, scale) {
  switch(
    scale$type,
    identity = 0,
    log = -unname(rowSums(scaled)),
    probit = unname(rowSums(scaled^2 + log(2 * pi))) / 2
  )
}

# The scale of the `kept` columns.
scale_of <- function(scale, kept) {
  for (field in intersect(c("shift", "wraps", "cuts"), names(scale))) {
    scale[[field]] <- scale[[field]][kept]
  }
  scale$ends <- scale[["ends"]][, kept, drop = FALSE]
  scale
}

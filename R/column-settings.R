# The one rule for settings with a value for each column: they match by name if all their names are
# the columns', and by position if none is. Anything between is an error.

# `values` in the order and the units of the columns of `x`. `difference` is as in convert_unit().
in_column_order <- function(values, x, name = deparse(substitute(values)), difference = FALSE) {
  force(name)
  unit <- unit_of(values)
  # A matrix of one row or column, as a product or a summary gives, is a vector.
  if (is.matrix(values) && min(dim(values)) == 1) {
    labels <- if (nrow(values) == 1) colnames(values) else rownames(values)
    values <- stats::setNames(c(values), labels)
  }
  order <- order_by_names(names(values), colnames(x), name)
  in_sample_units(if (is.null(order)) values else values[order], x, name, difference, unit)
}

# One number a column, or one for all. `...` holds the bounds of check_numbers().
check_column_numbers <- function(values, x, ..., name = deparse(substitute(values))) {
  force(name)
  check_numbers(in_column_order(values, x, name), ..., size = ncol(x), name = name)
}

# Where each of the `wanted` names is among those `given`; NULL to go by position.
order_by_names <- function(given, wanted, name, noun = "column") {
  if (is.null(given)) {
    return(NULL)
  }
  known <- given %in% setdiff(wanted, c("", NA))
  if (!any(known) || identical(given, wanted)) {
    return(NULL)
  }
  absent <- setdiff(wanted, given)
  repeated <- unique(c(given[known & duplicated(given)], wanted[duplicated(wanted)]))
  strangers <- setdiff(given[!known], "")
  faults <- c(
    if (length(strangers) > 0) paste("no", noun, "is named", enumerate(ticked(strangers), "or")),
    if (!all(nzchar(given))) "a value has no name",
    if (length(absent) > 0) paste("it has no value for", enumerate(ticked(absent))),
    if (length(repeated) > 0) paste("more than one is named", enumerate(ticked(repeated)))
  )
  if (length(faults) > 0) {
    abort(
      ticked(name),
      " is matched to the ",
      noun,
      "s by name, but ",
      enumerate(faults),
      ". Name each ",
      noun,
      " once, or remove the names to match by position."
    )
  }
  match(wanted, given)
}

# ks reads a grid setting only as far as there are columns, and scripts rely on that.
without_spare_values <- function(values, x, name) {
  if (is.null(values)) {
    return(NULL)
  }
  values <- in_column_order(values, x, name)
  if (!is.atomic(values) || length(values) <= ncol(x)) {
    return(values)
  }
  if (length(unique(values)) > 1) {
    inform(
      ticked(name),
      " has ",
      length(values),
      " values for ",
      counted(ncol(x), "column"),
      ", so the last ",
      if (length(values) == ncol(x) + 1) "is" else paste(length(values) - ncol(x), "are"),
      " not used."
    )
  }
  values[seq_len(ncol(x))]
}

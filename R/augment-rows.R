# Which rows augment() adds its columns to.

# Gives the rows as a `frame`, and as `newdata` too unless they are the fit's own.
rows_to_augment <- function(fit, data, newdata) {
  if (!is.null(newdata)) {
    note_unused(list(data = data), "beside `newdata`" = "data")
    return(list(frame = as_augmented_frame(newdata, fit), newdata = newdata))
  }
  sample <- sample_rows(fit)
  frame <- as_augmented_frame(data %||% stored_sample(sample, fit), fit)
  omitted <- if (inherits(fit$na.action, "omit")) fit$na.action
  own <- frame
  if (!is.null(omitted) && nrow(frame) == nrow(sample) + length(omitted)) {
    own <- frame[-omitted, , drop = FALSE]
  }
  if (is.null(data) || holds_sample(own, sample, fit)) {
    return(list(frame = own))
  }
  shared <- shared_columns(frame, sample)
  if (anyNA(shared)) {
    abort(
      "`data` does not hold the fit's ",
      counted(nrow(sample), "row"),
      " in their order, and lacks ",
      enumerate(ticked(fit$names[is.na(shared)])),
      ". Give the fit's input; or for other rows, use `newdata` with all the fit's columns."
    )
  }
  inform("`data` does not hold the fit's rows in their order, so it is taken as `newdata`.")
  list(frame = frame, newdata = data)
}

as_augmented_frame <- function(values, fit) {
  if (is.data.frame(values)) {
    return(values)
  }
  values <- as_typed_frame(values, fit$names[1])
  if (length(dim(values)) < 2) {
    values <- as_points(values, fit_sample(fit))
  }
  frame <- as.data.frame(values)
  if (ncol(frame) == length(fit$names) && is.null(colnames(values))) {
    names(frame) <- fit$names
  }
  frame
}

# The column of `frame` for each of the sample's, or NA.
shared_columns <- function(frame, sample) {
  by_position <- !can_match_by_name(colnames(sample), names(frame)) && ncol(frame) == ncol(sample)
  if (by_position) seq_len(ncol(sample)) else match(column_names(sample), names(frame))
}

# A fit is often made to scaled or logged columns, and its results joined to the raw ones. So rows
# are the fit's own unless a column that both have puts them in another order.
holds_sample <- function(frame, sample, fit) {
  if (nrow(frame) != nrow(sample)) {
    return(FALSE)
  }
  shared <- shared_columns(frame, sample)
  rescaled <- FALSE
  for (k in which(!is.na(shared))) {
    values <- comparable_values(frame[[shared[k]]], fit[["types"]][[k]])
    known <- which(!is.na(values + sample[, k]))
    if (!is_monotone(sample[known, k], values[known])) {
      return(FALSE)
    }
    rescaled <- rescaled || !isTRUE(all.equal(unname(sample[known, k]), values[known]))
  }
  if (rescaled) {
    inform("`data` is taken as the fit's own rows, on another scale. For others, use `newdata`.")
  }
  TRUE
}

comparable_values <- function(values, type) {
  if (!is.null(type) && !is_number(list(type))) {
    return(as.double(encode_values(values, type)))
  }
  if (is.numeric(values) && NCOL(values) == 1) plain_numbers(values) else NA_real_
}

is_monotone <- function(a, b) !is.unsorted(b[order(a, b)]) || !is.unsorted(-b[order(a, -b)])

# Which rows augment() adds its columns to.

# Gives the rows as a `frame`, and as `newdata` too unless they are the fit's own.
rows_to_augment <- function(fit, data, newdata) {
  if (!is.null(newdata)) {
    note_unused(list(data = data), "beside `newdata`" = "data")
    return(list(frame = as_augmented_frame(newdata, fit), newdata = newdata))
  }
  if (is.null(data)) {
    return(list(frame = fitted_table(fit, coordinates = TRUE)))
  }
  sample <- sample_rows(fit)
  frame <- as_augmented_frame(data, fit)
  omitted <- if (inherits(fit$na.action, "omit")) as.vector(fit$na.action)
  own <- frame
  if (!is.null(omitted) && nrow(frame) == nrow(sample) + length(omitted)) {
    own <- frame[-omitted, , drop = FALSE]
  }
  columns <- in_fit_system(unpack_table(own, "data", fit), fit)
  shared <- shared_columns(columns, fit)
  if (holds_sample(columns, shared, sample, fit)) {
    return(list(frame = own))
  }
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
  if (is.data.frame(values) || is_spatial(values)) {
    return(if (is.data.frame(values)) values else sf::st_sf(geometry = values))
  }
  frame <- as.data.frame(as_rows(values, fit, "newdata", length(fit$names)))
  # The names of a vector that is one column are those of its rows.
  given <- if (is.matrix(values)) colnames(values) else names(values)[ncol(frame) > 1]
  if (length(given) == 0 && ncol(frame) == length(fit$names)) {
    names(frame) <- fit$names
  }
  frame
}

# The place among the unpacked `columns` of each of the fit's, or NA.
shared_columns <- function(columns, fit) {
  if (has_fitted_columns(columns, fit)) {
    return(table_places(fit))
  }
  given <- column_names(columns)
  by_position <- !can_match_by_name(own_names(fit), given) && length(given) == length(fit$names)
  if (by_position) seq_along(given) else match(fit$names, given)
}

# A fit is often made to scaled or logged columns, and its results joined to the raw ones. So rows
# are the fit's own unless a column that both have puts them in another order.
holds_sample <- function(columns, shared, sample, fit) {
  if (nrow(columns) != nrow(sample)) {
    return(FALSE)
  }
  rescaled <- FALSE
  for (k in which(!is.na(shared))) {
    values <- comparable_values(columns[[shared[k]]], fit$types[[k]])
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

# Units are left as they are, since another unit is just another scale.
comparable_values <- function(values, type) {
  is_comparable <- !is_number(list(type)) || (is.numeric(values) && NCOL(values) == 1)
  if (is_comparable) cast_column(values, type, unit_of(values), "`data`") else NA_real_
}

is_monotone <- function(a, b) !is.unsorted(b[order(a, b)]) || !is.unsorted(-b[order(a, -b)])

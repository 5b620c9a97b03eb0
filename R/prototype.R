# What a fit keeps of the table that it was made from, so as to read and give back tables like it.
#
# The `prototype` is that table unpacked, as in table-parts.R, with no rows. Its `columns` include
# those set `aside`. The others have their `names`, `types` and `units`; and points have a `crs`.

table_fields <- c("names", "types", "units", "aside", "crs", "prototype")

with_table_fields <- function(fit, from) {
  fit[table_fields] <- lapply(table_fields, function(field) from[[field]])
  fit
}

# Those fields, for an `unpacked` table whose modelled columns are the matrix `x`.
describe_table <- function(unpacked, x, types, aside = list()) {
  prototype <- new_prototype(unpacked)
  places <- setdiff(seq_along(prototype$columns), vapply(aside, `[[`, 0, "place"))
  list(
    names = names(prototype$columns)[places],
    types = types,
    units = column_units(x),
    aside = aside,
    crs = unpacked_geometry(unpacked)$crs,
    prototype = prototype
  )
}

new_prototype <- function(unpacked) {
  columns <- unpacked$columns
  if (!is.data.frame(columns)) {
    none <- if (is.matrix(columns)) columns[0, , drop = FALSE] else matrix(0, 0, 1)
    own <- if (is.matrix(columns)) columns_as_list(none) else list(empty_like(columns))
    return(plain_prototype(stats::setNames(own, column_names(none))))
  }
  outer <- lapply(unpacked$outer, empty_like)
  list(
    columns = plain_frame(stats::setNames(lapply(columns, empty_like), column_names(columns))),
    outer = outer,
    parts = unpacked$parts,
    copies = unpacked$copies,
    table = without_rows(unpacked$table, outer)
  )
}

empty_like <- function(values) {
  if (is.data.frame(values)) {
    return(without_rows(values, lapply(outer_columns(values), empty_like)))
  }
  slice_values(if (length(dim(values)) == 1) as.vector(values) else values, integer())
}

# That of a `table` whose own columns are just these `columns`.
plain_prototype <- function(columns, table = plain_frame(columns, character())) {
  list(
    columns = plain_frame(columns),
    outer = columns,
    parts = as.list(seq_along(columns)),
    copies = rep(NA_integer_, length(columns)),
    table = table
  )
}

# Whether unpacked `columns` are named just as the fitted table's were. They then match by position,
# even if names are blank or repeated.
has_fitted_columns <- function(columns, fit) {
  identical(column_names(columns), names(fit$prototype$columns))
}

# The fields for the fit's `kept` columns alone. Points keep their geometry if they keep every
# coordinate.
select_columns <- function(fit, kept) {
  whole <- fit$prototype
  places <- table_places(fit)[kept]
  prototype <- plain_prototype(as.list(whole$columns)[places], whole$table)
  prototype$verbatim <- whole[["verbatim"]][places]
  geometry <- unpacked_geometry(whole)
  if (!is.null(geometry) && all(geometry$places %in% places)) {
    prototype$outer <- c(prototype$outer, whole$outer[geometry$column])
    prototype$parts <- c(prototype$parts, list(match(geometry$places, places)))
  }
  units <- fit$units[kept]
  list(
    names = fit$names[kept],
    types = fit$types[kept],
    units = if (any(lengths(units) > 0)) units,
    crs = fit[["crs"]],
    prototype = prototype
  )
}

# The matrix `x` of the fit's columns, and the values of those set `aside`, as the table's columns.
restore_columns <- function(x, fit, aside) {
  in_table_order(fit, lapply(seq_along(fit$names), restore_fitted, x, fit), aside)
}

restore_fitted <- function(k, x, fit) {
  like <- fit$prototype$columns[[table_places(fit)[k]]]
  restore_column(unname(x[, k]), fit$types[[k]], fit$units[[k]], like)
}

# Some of the `columns` do not come back the same from their numbers `x`: "1/2/2020" gains zeros,
# and a code for a missing value is lost. A list with those as they are, and NULL for the rest.
verbatim_columns <- function(columns, x, fit) {
  if (!is.data.frame(columns)) {
    return(NULL)
  }
  places <- table_places(fit)
  own <- function(k) {
    values <- columns[[places[k]]]
    is_bare <- is.numeric(values) && is.null(attributes(values))
    if (!is_bare && !identical(restore_fitted(k, x, fit), values)) values
  }
  verbatim <- in_table_order(fit, lapply(seq_along(places), own), vector("list", length(fit$aside)))
  if (any(lengths(verbatim) > 0)) detached(verbatim)
}

# A table like the one that was fitted, with these `columns`. With `coordinates`, points have those
# as columns too.
restore_table <- function(columns, prototype, row_names = NULL, coordinates = FALSE) {
  if (coordinates) {
    places <- unpacked_geometry(prototype)$places
    places <- places[!names(prototype$columns)[places] %in% names(prototype$outer)]
    prototype$outer <- c(as.list(prototype$columns)[places], prototype$outer)
    prototype$parts <- c(as.list(places), prototype$parts)
    prototype$copies <- c(rep(NA, length(places)), prototype$copies)
  }
  if (is.null(row_names) || anyDuplicated(row_names) || anyNA(row_names)) {
    row_names <- .set_row_names(NROW(columns[[1]]))
  } else if (is.integer(attr(prototype$table, "row.names"))) {
    row_names <- as.integer(row_names)
  }
  repack_table(prototype, columns, row_names)
}

# Draws get a constant's value, and NA for the other columns that were set aside.
restore_draws <- function(x, fit) {
  aside <- lapply(fit$aside, function(column) slice_values(column$drawn, rep(1L, nrow(x))))
  restore_table(restore_columns(x, fit, aside), fit$prototype, coordinates = TRUE)
}

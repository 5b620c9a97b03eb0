# Any table as plain columns, and back. Every table that enters is unpacked here, and every one that
# goes back is repacked here.
#
# An unpacked table has `columns`: a plain data frame of vectors, or else the matrix or vector that
# was given. A data frame also has its own columns as they came, in `outer`; the `parts` of each,
# which are places in `columns`; the coordinate that each of them `copies`, or NA; and the `table`.

# A matrix column has a part for each of its columns, and points one for each coordinate. For new
# rows, `fit` says which columns are wanted.
unpack_table <- function(x, name, fit = NULL) {
  check_sample_class(x, ticked(name), except = c("sf", "sfc"))
  if (inherits(x, "sfc")) {
    need_package("sf", "Reading spatial data")
    x <- sf::st_sf(geometry = x)
  }
  if (is.matrix(x) && is.logical(x) && !holds_numbers(x)) {
    x <- as.data.frame(x)
  }
  if (!is.data.frame(x)) {
    return(list(columns = x))
  }
  outer <- outer_columns(x)
  parts <- unname(Map(column_parts, outer, names(outer)))
  copies <- rep(NA_integer_, length(outer))
  order <- seq_along(outer)
  at <- geometry_column(x, fit)
  if (!is.null(at)) {
    parts[[at]] <- point_coordinates(outer[[at]], name, setdiff(fit$names, names(x)))
    copies <- coordinate_copies(outer, parts[[at]], fit$names)
    parts[!is.na(copies)] <- list(list())
    order <- c(at, order[-at])
  }
  columns <- do.call(c, c(list(list()), parts[order]))
  if (!is.null(at)) {
    names(columns) <- make.unique(names(columns))
  }
  outer_of <- rep(order, lengths(parts)[order])
  list(
    columns = plain_frame(columns, .row_names_info(x, 0)),
    outer = outer,
    parts = lapply(seq_along(outer), function(k) which(outer_of == k)),
    copies = copies,
    table = x
  )
}

# What is no sample stays whole, to be refused only if it is wanted.
column_parts <- function(values, name) {
  if (length(dim(values)) != 2 || inherits(values, setdiff(names(not_samples), "table"))) {
    return(stats::setNames(list(values), name))
  }
  parts <- columns_as_list(values)
  suffixes <- if (length(parts) != 1) paste0(".", colnames(values) %||% seq_along(parts))
  stats::setNames(parts, paste0(name, suffixes)[seq_along(parts)])
}

columns_as_list <- function(x) {
  if (is.data.frame(x)) outer_columns(x) else lapply(seq_len(ncol(x)), function(k) unname(x[, k]))
}

# The `unpacked` table with these `columns` in place of its own. They may have other rows.
repack_table <- function(unpacked, columns, row_names) {
  outer <- unpacked$outer
  before <- as.list(unpacked$columns)
  names(columns) <- names(before)
  for (k in which(lengths(unpacked$parts) > 0)) {
    places <- unpacked$parts[[k]]
    if (!identical(columns[places], before[places])) {
      outer[[k]] <- join_parts(columns[places], outer[[k]])
    }
  }
  for (k in which(!is.na(unpacked$copies))) {
    outer[[k]] <- numbers_like(columns[[unpacked$copies[k]]], outer[[k]], same_rows = TRUE)
  }
  as_table_like(outer, unpacked$table, row_names)
}

# The reverse of column_parts() and point_coordinates(), for a column that was `like` this.
join_parts <- function(parts, like) {
  rows <- NROW(parts[[1]])
  if (inherits(like, "sfc")) {
    return(as_points_like(parts, like))
  }
  if (is.data.frame(like)) {
    row_names <- if (rows == nrow(like)) .row_names_info(like, 0) else .set_row_names(rows)
    return(as_table_like(stats::setNames(parts, names(like)), like, row_names))
  }
  if (length(dim(like)) != 2) {
    return(parts[[1]])
  }
  values <- matrix(unlist(lapply(parts, unclass), use.names = FALSE), rows, length(parts))
  values <- as_plain_matrix(values, list(if (rows == nrow(like)) rownames(like), colnames(like)))
  # A part that had to give up its class gives it up for all.
  is_classed <- all(vapply(parts, is.object, NA))
  if (is.object(like) && !is_classed) values else with_attributes_of(values, like, same_rows = TRUE)
}

# The user's `rows`, which were `unpacked`, with these `columns` in place of their own.
repack_rows <- function(rows, unpacked, columns) {
  if (is.matrix(rows)) {
    return(join_parts(columns, rows))
  }
  table <- repack_table(unpacked, columns, .row_names_info(unpacked$table, 0))
  if (inherits(rows, "sfc")) table[[1]] else table
}

# What the classes of data frame keep about their rows: a data.table's key, a tibble's groups, and
# an sf table's geometry. None of it may outlive a change to the rows.

plain_frame <- function(columns, row_names = .set_row_names(NROW(columns[[1]]))) {
  attributes(columns) <- list(names = names(columns) %||% character(), row.names = row_names)
  `class<-`(columns, "data.frame")
}

# A data frame's columns as a bare list. A data.table's are copied, since it changes them in place.
outer_columns <- function(x) {
  columns <- .subset(x, seq_along(unclass(x)))
  names(columns) <- names(x) %||% character(length(columns))
  if (is_data_table(x)) data.table::copy(columns) else columns
}

# A copy that shares no memory. Any data frame can become a data.table, and be sorted in place.
detached <- function(values) unserialize(serialize(values, NULL, xdr = FALSE))

is_data_table <- function(x) inherits(x, "data.table") && is_installed("data.table")

# The named list of `columns`, as a table of the class and attributes of `like`.
as_table_like <- function(columns, like, row_names) {
  if (inherits(like, "sf")) {
    return(as_sf_like(columns, like, row_names))
  }
  frame <- plain_frame(columns, row_names)
  if (inherits(like, c("grouped_df", "rowwise_df"))) {
    need_package("dplyr", "Grouping a table")
    return(dplyr::dplyr_reconstruct(frame, like))
  }
  if (is_bare_frame(like)) {
    return(frame)
  }
  frame <- vctrs::vec_restore(frame, like)
  if (is_data_table(frame)) with_true_key(frame) else frame
}

is_bare_frame <- function(x) identical(class(x), "data.frame") && length(attributes(x)) == 3

as_sf_like <- function(columns, like, row_names) {
  name <- attr(like, "sf_column")
  others <- setdiff(names(columns), name)
  relations <- stats::setNames(attr(like, "agr")[others], others)
  plain <- structure(like, class = setdiff(class(like), "sf"), sf_column = NULL, agr = NULL)
  frame <- as_table_like(columns, plain, row_names)
  if (!name %in% names(columns)) {
    return(frame)
  }
  with_table_attributes(frame, class = c("sf", class(frame)), sf_column = name, agr = relations)
}

# As structure(), after which a data.table would have no room for more columns.
with_table_attributes <- function(table, ...) {
  table <- structure(table, ...)
  if (is_data_table(table)) data.table::setalloccol(table) else table
}

# The copy shares no column with the user's table or the fit, and has room for more.
with_true_key <- function(table) {
  key <- attr(table, "sorted")
  is_sorted <- length(key) > 0 &&
    all(key %in% names(table)) &&
    !is.unsorted(do.call(order, c(unname(.subset(table, key)), na.last = FALSE, method = "radix")))
  data.table::copy(structure(table, sorted = if (is_sorted) key, index = NULL))
}

# The `table` with more `columns`, which replace any of the same names.
with_columns <- function(table, columns) {
  all <- outer_columns(table)
  all[names(columns)] <- lapply(columns, unname)
  as_table_like(all, table, .row_names_info(table, 0))
}

# These tell of a table's rows or of how it was made, and not of its kind.
fleeting_attributes <- c(".internal.selfref", "index", "na.action", "problems", "seed", "terms")

# A table like this one, with `outer` as its columns and no rows. Its row names keep their type.
without_rows <- function(table, outer) {
  kept <- attributes(table)
  kept[fleeting_attributes] <- NULL
  kept$row.names <- kept$row.names[0]
  if (is.data.frame(kept[["groups"]])) {
    kept$groups <- slice_values(kept$groups, integer())
  }
  `attributes<-`(outer, kept)
}

# Unlike `[`, this keeps attributes such as a variable's label.
slice_values <- function(values, at) {
  if (is.null(attributes(values)) || !vctrs::vec_is(values)) {
    return(values[at])
  }
  sliced <- vctrs::vec_slice(values, at)
  if (!holds_times(values) || is.list(values)) {
    return(sliced)
  }
  # vctrs would make every time a double, and give it a zone.
  kept <- attributes(sliced)[intersect(names(attributes(values)), names(attributes(sliced)))]
  `attributes<-`(as.vector(unclass(sliced), typeof(values)), kept)
}

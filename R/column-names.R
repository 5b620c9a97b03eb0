# How columns are named, in messages and in results.

# How a message refers to each column: by name where it has one, otherwise by number.
column_labels <- function(x) {
  names <- colnames(x) %||% character(ncol(x))
  ifelse(is.na(names) | !nzchar(names), seq_along(names), ticked(names))
}

columns_of <- function(x, chosen, name = "x") {
  labels <- column_labels(x)[chosen]
  paste0(
    if (length(labels) == 1) "Column " else "Columns ",
    enumerate(labels),
    " of ",
    ticked(name)
  )
}

# Names for results and plots, made up where the data have none.
column_names <- function(x) {
  names <- colnames(x) %||% character(ncol(x))
  ifelse(is.na(names) | !nzchar(names), paste0("V", seq_along(names)), names)
}

# Names that expand.grid() or data.frame() made up say nothing about the columns.
can_match_by_name <- function(wanted, given) {
  made_up <- function(names) all(grepl("^(Var|V|X)[0-9]+$", names, useBytes = TRUE))
  usable <- !is.null(wanted) && all(!is.na(wanted), nzchar(wanted), !duplicated(wanted))
  usable && any(nzchar(given)) && (any(wanted %in% given) || !(made_up(given) || made_up(wanted)))
}

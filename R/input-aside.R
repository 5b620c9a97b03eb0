# The columns that say nothing about a distribution, and are set aside.

# A fit holds a probability for each level in each of thousands of components.
max_levels <- 5000

# For each column of the `cases`: why it is set aside, or NA.
aside_reasons <- function(cases, types, named) {
  names <- column_names(cases$x)
  reason <- function(k) {
    known <- !is.na(cases$x[, k])
    values <- cases$x[known, k]
    if (length(values) == 0) {
      return(if (types[[k]]$class == "other") "list" else "empty")
    }
    # A level that was declared and not seen keeps a tiny probability.
    if (length(types[[k]]$levels) < 2 && constant_columns(cbind(values))) {
      return("constant")
    }
    rows <- sum(copies(cases)[known])
    is_label <- !k %in% named && is_identifier(values, rows, types[[k]], names[k], names)
    if (is_label) "identifier" else NA_character_
  }
  reasons <- vapply(seq_along(types), reason, "")
  sizes <- lengths(lapply(types, `[[`, "levels")) * is.na(reasons)
  fewest_first <- order(sizes)
  replace(reasons, fewest_first[cumsum(sizes[fewest_first]) > max_levels], "too many levels")
}

# Whole numbers could be a time or a rank, so they are an identifier only if their name says so.
identifier_names <- paste(
  "(^|[^a-z])(id|no|nr|key|row|rownames?|rowid|rownum)$",
  "^id[^a-z]",
  "^(subject|patient|case|obs)$",
  sep = "|"
)

names_an_identifier <- function(name) {
  words <- tolower(gsub("([a-z])([A-Z])", "\\1_\\2", iconv(name, to = "ASCII", sub = "?")))
  grepl(identifier_names, words)
}

is_identifier <- function(values, rows, type, name, names) {
  if (!is.null(type$levels)) {
    # Whoever made a factor more likely meant it.
    most <- if (type$class == "character") rows / 2 else 0.9 * rows
    return(length(unique(values)) > max(most, min(10, rows - 1)))
  }
  is_named <- names_an_identifier(name) || is_row_number(values, name, names)
  is_named && all(type$class != "time", values == round(values), length(unique(values)) == rows)
}

# read.csv() and readr give these names to the row numbers that write.csv() saves.
is_row_number <- function(values, name, names) {
  name == names[1] && name %in% c("X", "...1") && !"Y" %in% names && !is.unsorted(values)
}

check_columns_left <- function(x, reasons) {
  if (!anyNA(reasons)) {
    first <- reasons == reasons[1]
    what <- if (reasons[1] == "empty") "every value is missing" else reasons[1]
    abort(columns_of(x, first), ": ", what, ", so no column is left to fit. Give others.")
  }
}

# A list with an entry for each: its `name`, its `place` among all the columns, the `reason`, its
# `values`, and the one that its draws get.
columns_aside <- function(x, reasons, cases) {
  entry <- function(k) {
    values <- if (is.matrix(x)) unname(x[, k]) else detached(x[[k]])
    row <- if (reasons[k] == "constant") cases$rows[!is.na(cases$x[, k])][1] else NA_integer_
    list(
      name = column_names(x)[k],
      place = k,
      reason = reasons[k],
      values = values,
      drawn = slice_values(values, row)
    )
  }
  lapply(which(!is.na(reasons)), entry)
}

aside_field <- function(fit, field, type = "") vapply(fit[["aside"]], `[[`, type, field)

# The place of each of the fit's columns in the user's table.
table_places <- function(fit) {
  setdiff(seq_len(length(fit$names) + length(fit[["aside"]])), aside_field(fit, "place", 0))
}

# All the table's columns in their order, from a value for each of the fit's and each set `aside`.
in_table_order <- function(fit, own, aside) {
  c(own, aside)[order(c(table_places(fit), aside_field(fit, "place", 0)))]
}

# As check_columns(), for a fit. A number counts the columns of the user's table.
check_fit_columns <- function(columns, fit, name = deparse(substitute(columns))) {
  found <- check_columns(columns, in_table_order(fit, fit$names, aside_field(fit, "name")), name)
  for (column in Filter(function(column) column$place %in% found, fit[["aside"]])) {
    abort(
      ticked(name),
      " has ",
      ticked(column$name),
      ", which the fit set aside (",
      column$reason,
      ")."
    )
  }
  match(found, table_places(fit))
}

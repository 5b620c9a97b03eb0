# The rows of two samples, or of one table's groups, pooled for a test.

most_groups <- 20

# Both give `x`, the pooled rows as numbers; their `names` and `types`; and each row's `group`.
pool_samples <- function(a, b) {
  samples <- list(a = as_compared(a, "a"), b = as_compared(b, "b"))
  columns <- same_columns(samples$a, samples$b)
  types <- Map(shared_type, samples$a$types, samples$b$types[columns], samples$a$names)
  units <- column_units(samples$a$columns)
  own <- take_columns(in_fit_system(samples$b, samples$a), columns)
  x <- Map(cast_columns, list(samples$a$columns, own), list(types), list(units), names(samples))
  x <- Map(check_finite, x, names(samples))
  group <- factor(rep(names(samples), vapply(x, nrow, 0)), names(samples))
  pooled_rows(do.call(rbind, x), samples$a$names, types, group)
}

pool_groups <- function(a, by) {
  sample <- as_compared(a, "a")
  columns <- sample$columns
  is_column <- length(by) == 1 && nrow(columns) > 1
  place <- if (is_column) check_columns(by, sample$names, "by")
  labels <- if (is_column) columns[, place, drop = TRUE] else by
  if (!is.atomic(labels) || length(labels) != nrow(columns)) {
    abort("`by` must name one column, or have a label for each of the ", nrow(columns), " rows.")
  }
  kept <- setdiff(seq_along(sample$names), place)
  if (length(kept) == 0) {
    abort("`a` has no column but `by`. Give at least one to compare.")
  }
  columns <- take_columns(columns, kept)
  x <- check_finite(cast_columns(columns, sample$types[kept], column_units(columns), "a"), "a")
  group <- factor(labels)
  pooled_rows(
    x,
    sample$names[kept],
    sample$types[kept],
    factor(group, Filter(Negate(is_blank), levels(group)))
  )
}

as_compared <- function(x, name) {
  if (inherits(x, density_classes)) {
    abort(
      ticked(name),
      " is a fit. Give the rows themselves, or compare fits with density_overlap()."
    )
  }
  unpacked <- unpack_table(
    if (holds_levels(x) || holds_times(x)) list2DF(list(V1 = unname(x))) else x,
    name
  )
  if (!is.data.frame(unpacked$columns)) {
    unpacked$columns <- with_units(
      as_numeric_matrix(unpacked$columns, name),
      column_units(unpacked$columns)
    )
  }
  if (min(dim(unpacked$columns)) == 0) {
    abort(ticked(name), " has no rows or no columns. Give some.")
  }
  check_table_width(ncol(unpacked$columns), max_table_columns)
  own <- list(names = column_names(unpacked$columns), types = table_types(unpacked$columns))
  c(unpacked, own, list(crs = unpacked_geometry(unpacked)$crs))
}

# The column of `b` for each of those of `a`.
same_columns <- function(a, b) {
  given <- lapply(list(a, b), function(sample) colnames(sample$columns))
  by_name <- can_match_by_name(given[[1]], given[[2]]) && !identical(given[[1]], given[[2]])
  columns <- if (by_name) match(given[[1]], given[[2]]) else seq_along(a$names)
  if (length(a$names) != length(b$names) || anyNA(columns)) {
    abort(
      "`a` has the columns ",
      enumerate(ticked(a$names)),
      ", and `b` has ",
      enumerate(ticked(b$names)),
      ". Give both the same columns."
    )
  }
  columns
}

shared_type <- function(a, b, name) {
  both <- list(a, b)
  kinds <- ifelse(is_categorical(both), "levels", ifelse(is_time(both), "times", "numbers"))
  if (kinds[1] != kinds[2]) {
    abort(
      "The column ",
      ticked(name),
      " has ",
      kinds[1],
      " in `a`, and ",
      kinds[2],
      " in `b`. Convert one."
    )
  }
  if (kinds[1] == "times" || identical(a, b)) {
    return(a)
  }
  if (kinds[1] == "numbers") {
    return(list(class = "numeric"))
  }
  levels <- union(a$levels, b$levels)
  list(class = "character", levels = levels, blanks = which(is_blank(levels)))
}

# Without the columns that say nothing, and then the rows that have holes.
pooled_rows <- function(x, names, types, group) {
  x <- `dimnames<-`(with_units(x, NULL), list(NULL, names))
  reasons <- aside_reasons(new_cases(x), types, NULL)
  kept <- is.na(reasons)
  if (!any(kept)) {
    abort(
      "No column is left to compare: ",
      enumerate(paste0(ticked(names), " (", reasons, ")")),
      "."
    )
  }
  is_complete <- stats::complete.cases(x[, kept], group)
  note_lines(
    "How the rows were read:",
    c(
      if (!all(kept)) {
        paste0("Set aside: ", enumerate(paste0(ticked(names), " (", reasons, ")")[!kept]), ".")
      },
      if (!all(is_complete)) paste0("Left out: ", counted(sum(!is_complete), "incomplete row"), ".")
    )
  )
  sizes <- table(group[is_complete])
  if (length(sizes) < 2 || any(sizes < 2)) {
    abort(
      "The test needs two groups or more, each with at least two complete rows. There are ",
      enumerate(c(paste(sizes, "in", quoted(names(sizes))), if (length(sizes) == 0) "none")),
      "."
    )
  }
  check_limit(length(sizes), most_groups, "`by`", "groups", "Join some, or choose another column.")
  list(
    x = x[is_complete, kept, drop = FALSE],
    names = names[kept],
    types = types[kept],
    group = group[is_complete]
  )
}

# The rows that a fit keeps, and the forms in which they are read back.

# The fields in which a fit keeps a table's rows: the complete ones as every fit does, and with
# na.pass the others too.
stored_rows <- function(table) {
  holed <- if (is.null(table[["dropped"]])) as.vector(table[["na.action"]])
  of_rows <- function(rows) {
    list(x = table$x[rows, , drop = FALSE], w = table$w[rows], counts = table[["counts"]][rows])
  }
  complete <- if (is.null(holed)) table else of_rows(-holed)
  list(
    x = stored_sample(complete$x, table),
    case.weights = complete$w,
    counts = complete[["counts"]],
    na.action = table[["na.action"]],
    incomplete = if (!is.null(holed)) of_rows(holed)
  )
}

stored_sample <- function(x, fit) {
  if (all(is_number(fit$types))) with_units(x, NULL) else decode_table(x, fit)
}

# The reverse.
fit_table <- function(fit) {
  table <- list(x = fit_sample(fit), w = fit[["case.weights"]], counts = fit[["counts"]])
  holed <- fit[["incomplete"]]
  if (is.null(holed)) {
    return(c(table, list(na.action = fit$na.action, dropped = fit$na.action)))
  }
  table <- lapply(Filter(Negate(is.null), table), align_rows, fit$na.action)
  table$x[fit$na.action, ] <- holed$x
  # With no complete row, only the others have names.
  if (nrow(holed$x) == nrow(table$x)) {
    rownames(table$x) <- rownames(holed$x)
  }
  for (field in setdiff(names(table), "x")) {
    table[[field]][fit$na.action] <- holed[[field]]
  }
  table$x <- with_units(table$x, fit[["units"]])
  c(table, list(na.action = fit$na.action))
}

# The sample of any fit as a matrix, under the column names that the user gave.
fit_sample <- function(fit) {
  x <- fit[["x"]] %||% matrix(0, 0, length(fit$names), dimnames = list(NULL, fit$columns))
  if (is.data.frame(x) && inherits(fit, "lldensity")) {
    x <- cast_columns(x, fit$types, NULL, "x")
  }
  x <- if (length(dim(x)) == 2) as.matrix(x) else as_plain_matrix(x, list(names(x), fit$columns))
  with_units(x, fit[["units"]])
}

fit_cases <- function(fit) new_cases(fit_sample(fit), fit[["case.weights"]], fit[["counts"]])

check_own_rows <- function(fit) {
  if (!is.null(fit[["given"]])) {
    abort("A conditional has no rows of its own. Give some as `newdata`.")
  }
}

# The names that the user gave the fit's columns, or NULL.
own_names <- function(fit) colnames(fit[["x"]]) %||% fit[["columns"]]

# The rows that a fit's own results are for, with the known cells of those that it used.
sample_rows <- function(fit) {
  if (is.null(fit[["incomplete"]])) align_rows(fit_sample(fit), fit$na.action) else fit_table(fit)$x
}

# For each of sample_rows(), a number that it shares with the rows that were held out with it; or
# NULL if the fit does not know.
sample_blocks <- function(fit) {
  blocks <- fit[["row.blocks"]]
  if (is.null(blocks) || !is.null(fit[["incomplete"]])) {
    return(blocks)
  }
  pmax(align_rows(blocks, fit$na.action), 1L, na.rm = TRUE)
}

# The table that was fitted, as it came. A row that was left out has NA, or with na.omit is absent.
# `coordinates` is as in restore_table().
fitted_table <- function(fit, coordinates = FALSE) {
  x <- sample_rows(fit)
  aside <- lapply(fit$aside, `[[`, "values")
  if (inherits(fit$na.action, "omit")) {
    aside <- lapply(aside, slice_values, -as.vector(fit$na.action))
  }
  columns <- restore_columns(x, fit, aside)
  verbatim <- fit$prototype[["verbatim"]]
  at <- which(lengths(verbatim) > 0)
  columns[at] <- verbatim[at]
  restore_table(detached(columns), fit$prototype, rownames(x), coordinates)
}

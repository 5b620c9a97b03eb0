#' Fill in missing cells
#'
#' @description
#' Fills each hole from the known cells of its row. Those are left as they are, and the table
#' comes back [as it came][llkde-tables].
#'
#' ```r
#' fit <- lldensity(airquality)
#' impute_missing(fit)             # the best guesses
#' impute_missing(fit, draws = 20) # copies for multiple imputation
#' ```
#'
#' @details
#' The **best guess** is the median of a number, which has the least absolute error, and the
#' likeliest level of a category. Guesses vary less than real values do, so a standard error or a
#' correlation that is worked out from them is wrong.
#'
#' For inference, use **`draws`**. Each copy's holes are one joint draw given the known cells. Each
#' comes from other members of the fit, so the copies differ by the doubt about the model too.
#' Analyse every copy, and pool the results by Rubin's rules, as `mice::pool()` does.
#'
#' Both assume that the chance of a hole depends only on the known cells. A cell that is missing
#' because it does not apply is filled like any other. Filled values are rounded as their columns
#' were, and keep the table's relations. A column that the fit set aside keeps its holes, with a
#' message, unless it is constant. A large fit takes the short cuts to its guesses that
#' [predict()][predict.lldensity] takes to a `target`.
#'
#' @param fit A fit from [lldensity()], or a marginal or conditional of one.
#' @param newdata Data frame or matrix, with any of the fit's columns. Others are passed through.
#'   The default is the table that was fitted.
#' @param draws Whole number of copies to draw, up to 1e8 values in all; or `NULL` for the best
#'   guesses.
#' @inheritParams simulate.wkde
#' @return The table with its holes filled; with `draws`, a list of such tables.
#' @references Rubin, D. B. (1987). *Multiple Imputation for Nonresponse in Surveys*. Wiley.
#' @seealso [predict()][predict.lldensity] with a `target`, for one cell's quantiles.
#' @examples
#' fit <- lldensity(airquality)
#' head(impute_missing(fit))
#'
#' copies <- impute_missing(fit, draws = 5, seed = 1)
#' models <- lapply(copies, function(copy) lm(Ozone ~ Temp + Solar.R, copy))
#' if (requireNamespace("mice")) summary(mice::pool(models))
#' @export
impute_missing <- function(fit, newdata = NULL, draws = NULL, seed = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, "lldensity")
  note_unused(list(seed = seed), "without `draws`" = if (is.null(draws)) "seed")
  if (is.null(newdata) && !is.null(fit_table(fit)$dropped)) {
    abort("`fit` left out its incomplete rows, so give the table as `newdata`.")
  }
  fate <- "Such cells stay, and say nothing."
  asked <- asked_rows(newdata %||% fitted_table(fit), fit, "newdata", partial = TRUE, fate = fate)
  holes <- is.na(asked$points) & !asked$unknown
  holes[, is.na(asked$places)] <- FALSE
  holed <- which(rowSums(holes) > 0)
  holes <- holes[holed, , drop = FALSE]
  points <- asked$points[holed, , drop = FALSE]
  if (!is.null(newdata)) {
    note_beyond_range(points, fit, "newdata")
  }
  most <- floor(1e8 / max(length(asked$points), prod(dim(asked$unpacked$columns)), 1e4))
  copies <- if (is.null(draws)) 0 else check_count(draws, 1, max(most, 1))
  seed <- if (copies > 0) with_seed(seed, sample.int(1e15, 1)) else 0
  filled <- call_rust(
    rs_blend_impute,
    exact = wants_exact(fit),
    blend = fit$blend,
    points = points,
    copies = copies,
    seed = seed
  )
  columns <- with_constants(asked$unpacked$columns, fit)
  copy <- function(number) {
    values <- filled[(number - 1) * length(holed) + seq_along(holed), , drop = FALSE]
    values <- replace(in_own_system(values, fit, asked), !holes, NA)
    repack_rows(asked$rows, asked$unpacked, with_cells(columns, asked$places, holed, values, fit))
  }
  unfilled <- sum(rowSums(is.na(filled[seq_along(holed), , drop = FALSE]) & holes) > 0)
  if (unfilled > 0) {
    inform("Left unfilled: ", counted(unfilled, "row"), " whose known cells the fit rules out.")
  }
  if (copies == 0) copy(1) else lapply(seq_len(copies), copy)
}

# The matrix `x` of the fit's columns, with any coordinates in the system of the rows `asked` about.
# A point is filled whole or not at all.
in_own_system <- function(x, fit, asked) {
  geometry <- unpacked_geometry(asked$unpacked)
  at <- match(geometry$places, asked$places)
  if (anyNA(at)) {
    x[, at[!is.na(at)]] <- NA
  } else if (length(at) > 0) {
    coordinates <- columns_as_list(x[, at, drop = FALSE])
    x[, at] <- unlist(moved_coordinates(coordinates, fit$crs, geometry$crs))
  }
  x
}

# The list of `columns`, with the matrix of `values` in those `rows` wherever it is not NA. `places`
# are those of the fit's columns.
with_cells <- function(columns, places, rows, values, fit) {
  for (k in which(colSums(!is.na(values)) > 0)) {
    at <- !is.na(values[, k])
    columns[[places[k]]] <- fill_cells(
      columns[[places[k]]],
      rows[at],
      unname(values[at, k]),
      fit$types[[k]],
      fit$units[[k]],
      fit$prototype$columns[[table_places(fit)[k]]]
    )
  }
  columns
}

# The unpacked `table` as a list of columns. It fills the constant ones that were set aside, and
# names the others that have holes.
with_constants <- function(table, fit) {
  columns <- columns_as_list(table)
  is_whole <- has_fitted_columns(table, fit)
  left <- character()
  for (aside in fit$aside) {
    k <- if (is_whole) aside$place else match(aside$name, colnames(table))
    holes <- if (!is.na(k)) which(is.na(columns[[k]]))
    if (length(holes) > 0 && aside$reason == "constant") {
      columns[[k]] <- fill_constant(columns[[k]], holes, aside$drawn)
    } else if (length(holes) > 0) {
      left <- c(left, aside$name)
    }
  }
  if (length(left) > 0) {
    inform("Left unfilled, as the fit set them aside: ", enumerate(ticked(left)), ".")
  }
  columns
}

fill_constant <- function(column, at, value) {
  type <- if (holds_levels(value)) {
    list(class = "character", levels = as.character(value))
  } else {
    column_type(value)
  }
  number <- cast_column(value, type, unit_of(value), "`fit`")
  fill_cells(column, at, rep(number, length(at)), type, unit_of(value), value)
}

#' Fill in missing cells
#'
#' @description
#' Fills each hole from the known cells of its row. Those are left as they are, and every column
#' keeps its type.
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
#' message, unless it is constant.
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
  evidence <- as_evidence(newdata %||% user_table(fit), fit, "Such cells stay, and say nothing.")
  holes <- is.na(evidence$points) & !evidence$strangers
  holes[, is.na(evidence$places)] <- FALSE
  holed <- which(rowSums(holes) > 0)
  points <- evidence$points[holed, , drop = FALSE]
  if (!is.null(newdata)) {
    note_beyond_range(points, fit, "newdata")
  }
  most <- floor(1e8 / max(length(holes), prod(dim(evidence$rows)), 1e4))
  copies <- if (is.null(draws)) 0 else check_count(draws, 1, max(most, 1))
  seed <- if (copies > 0) with_seed(seed, sample.int(1e15, 1)) else 0
  filled <- call_rust(
    rs_blend_impute,
    blend = fit$blend,
    points = points,
    copies = copies,
    seed = seed
  )
  table <- with_constants(evidence$rows, fit)
  copy <- function(number, rows = table) {
    values <- filled[(number - 1) * length(holed) + seq_along(holed), , drop = FALSE]
    for (k in which(colSums(holes) > 0)) {
      rows <- with_cells(
        rows,
        holed,
        evidence$places[k],
        replace(values[, k], !holes[holed, k], NA),
        fit,
        k
      )
    }
    rows
  }
  unfilled <- sum(rowSums(is.na(filled[seq_along(holed), , drop = FALSE]) & holes[holed, ]) > 0)
  if (unfilled > 0) {
    inform("Left unfilled: ", counted(unfilled, "row"), " whose known cells the fit rules out.")
  }
  if (copies == 0) copy(1) else lapply(seq_len(copies), copy)
}

# The `rows` with the `numbers` of the fit's column `k`, where those are not NA.
with_cells <- function(rows, at, place, numbers, fit, k) {
  at <- at[!is.na(numbers)]
  unit <- column_units(rows)[[place]]
  numbers <- numbers[!is.na(numbers)]
  if (!is.null(unit) && !is.null(fit[["units"]][[k]])) {
    numbers <- convert_unit(numbers, fit$units[[k]], unit, "`fit`")
  }
  values <- decode_values(unname(numbers), fit$types[[k]])
  if (is.data.frame(rows)) {
    rows[[place]] <- replace_cells(rows[[place]], at, values)
  } else {
    rows[] <- `attributes<-`(replace(unclass(rows), cbind(at, place), values), attributes(rows))
  }
  rows
}

# A column of nothing but NA is logical by accident, and takes the type of the `values`.
replace_cells <- function(column, at, values) {
  if (is.logical(column) && all(is.na(column))) {
    column <- values[rep(NA_integer_, length(column))]
  }
  if (is.factor(column) || is.character(column)) {
    values <- as.character(values)
  }
  if (is.factor(column)) {
    levels(column) <- union(levels(column), values)
  }
  if (inherits(column, "units")) {
    values <- structure(values, units = unit_of(column), class = "units")
  }
  replace(column, at, values)
}

# Fills the constant columns that were set aside, and names the others that have holes.
with_constants <- function(rows, fit) {
  left <- character()
  for (column in Filter(function(column) column$name %in% colnames(rows), fit[["aside"]])) {
    holes <- which(is.na(rows[, column$name, drop = TRUE]))
    if (length(holes) == 0) {
      next
    }
    if (column$reason != "constant") {
      left <- c(left, column$name)
    } else if (is.data.frame(rows)) {
      rows[[column$name]] <- replace_cells(rows[[column$name]], holes, column$drawn)
    } else {
      rows[holes, column$name] <- column$drawn
    }
  }
  if (length(left) > 0) {
    inform("Left unfilled, as the fit set them aside: ", enumerate(ticked(left)), ".")
  }
  rows
}

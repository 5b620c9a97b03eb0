#' Which cells make a row odd
#'
#' Gives each cell's tail probability, given the rest of its row: the chance of a value that is no
#' likelier than the one there. A small number marks a typing error, a wrong unit or a true oddity,
#' even if the value is common in its column.
#'
#' About 1% of ordinary cells score below 0.01: fewer in categories, and more if the sample is small
#' and wide. One wrong cell also
#' lowers the scores of those that depend on it, so look at each row's least. The fit's own
#' rows are judged by the members that did not see them.
#'
#' A derived cell scores 1 if it keeps its relation, and about \eqn{1 / 2n} if not. Without its
#' sources it is judged as any other. A level that the fit does not know scores 0.
#'
#' @inheritParams impute_missing
#' @param newdata Data frame or matrix, with any of the fit's columns. The default is the table that
#'   was fitted.
#' @return A data frame of probabilities, with the rows and columns of `newdata`. A missing cell
#'   gets `NA`, and so does a column that the fit lacks or set aside.
#' @seealso [predict()][predict.lldensity] with `type = "tail"`, for whole rows; and
#'   [residuals()][residuals.lldensity], for the side on which a cell lies.
#' @examples
#' fit <- lldensity(trees)
#' unusual_values(fit, data.frame(Girth = 10, Height = 75, Volume = 40))
#' which(unusual_values(fit) < 0.01, arr.ind = TRUE)
#' @export
unusual_values <- function(fit, newdata = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, "lldensity")
  rows <- newdata %||% fitted_table(fit)
  asked <- asked_rows(rows, fit, "newdata", partial = TRUE, fate = "Such cells get 0.")
  blocks <- if (is.null(newdata)) sample_blocks(fit)
  tails <- ask_of_rows(rs_blend_cell_tails, fit, asked$points, blocks = blocks)
  cells_as_asked(replace(tails, asked$unknown, 0), asked)
}

# `values` has a number for each cell of the `asked` points. It gets the columns that they came in.
cells_as_asked <- function(values, asked) {
  values[is.nan(values)] <- NA
  frame <- asked$unpacked$columns
  if (!is.data.frame(frame)) {
    frame <- as.data.frame(array(0, dim(frame), dimnames(frame)))
  }
  columns <- lapply(match(seq_along(frame), asked$places), function(k) as.double(values[, k]))
  plain_frame(stats::setNames(columns, names(frame)), .row_names_info(frame, 0))
}

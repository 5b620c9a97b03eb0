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
#' A derived cell scores 1 if it keeps its relation, and about \eqn{1 / 2n} if not. A level that
#' the fit does not know scores 0.
#'
#' @inheritParams impute_missing
#' @param newdata Data frame or matrix, with any of the fit's columns. The default is the table that
#'   was fitted.
#' @return A data frame of probabilities, with the rows and columns of `newdata`. A missing cell
#'   gets `NA`, and so does a column that the fit lacks or set aside.
#' @seealso [predict()][predict.lldensity] with `type = "tail"`, for whole rows.
#' @examples
#' fit <- lldensity(trees)
#' unusual_values(fit, data.frame(Girth = 10, Height = 75, Volume = 40))
#' which(unusual_values(fit) < 0.01, arr.ind = TRUE)
#' @export
unusual_values <- function(fit, newdata = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, "lldensity")
  evidence <- as_evidence(newdata %||% user_table(fit), fit, "Such cells get 0.")
  blocks <- if (is.null(newdata)) sample_blocks(fit)
  tails <- call_rust(
    rs_blend_cell_tails,
    blend = fit$blend,
    points = evidence$points,
    blocks = blocks
  )
  tails <- replace(replace(tails, is.nan(tails), NA), evidence$strangers, 0)
  rows <- evidence$rows
  frame <- if (is.data.frame(rows)) {
    as.data.frame(rows)
  } else {
    as.data.frame(array(0, dim(rows), dimnames(rows)))
  }
  frame[] <- lapply(match(seq_along(frame), evidence$places), function(k) as.double(tails[, k]))
  frame
}

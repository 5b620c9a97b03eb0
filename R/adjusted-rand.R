#' Adjusted Rand index
#'
#' Hubert and Arabie's agreement between two partitions: 1 if they are the same, and near 0 by
#' chance.
#'
#' @param a,b Vectors of labels of one length, or fits from [llcluster()]. Rows with a missing label
#'   are left out, with a message.
#' @inheritParams wkde
#' @return A number.
#' @examples
#' adjusted_rand(olive_oil$region, llcluster(olive_scores))
#' @export
adjusted_rand <- function(a, b, ...) {
  check_no_dots(...)
  if (missing(a) || missing(b)) {
    abort("Give both `a` and `b`.")
  }
  labels <- lapply(list(a, b), function(side) {
    if (inherits(side, "llcluster")) side$cluster else plain_labels(side)
  })
  if (!all(vapply(labels, is.atomic, NA)) || diff(lengths(labels)) != 0) {
    abort("`a` and `b` must be vectors of labels, of one length.")
  }
  known <- !is.na(labels[[1]]) & !is.na(labels[[2]])
  if (sum(known) < 2) {
    abort("`a` and `b` must both label at least two rows.")
  }
  if (!all(known)) {
    inform("Left out for a missing label: ", counted(sum(!known), "row"), ".")
  }
  codes <- lapply(labels, function(side) match(side[known], side[known]))
  # Counting by first occurrence needs no table of every pair of labels.
  pairs <- function(code) sum(choose(tabulate(match(code, code)), 2))
  sides <- vapply(codes, pairs, 0)
  both <- pairs(codes[[1]] + as.double(sum(known)) * codes[[2]])
  if (all(sides == both)) {
    return(1)
  }
  expected <- prod(sides) / choose(sum(known), 2)
  (both - expected) / (mean(sides) - expected)
}

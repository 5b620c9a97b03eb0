#' Bandwidth selectors
#'
#' Each gives a variance matrix, to pass as `H` to [llkde()] or [wkde()].
#'
#' `bw_plugin()` minimises an estimate of the asymptotic mean integrated squared error, with two
#' stages of pilot bandwidths (Wand and Jones, 1994). `pilot = "normal"` is the rule of ks 1.10.0,
#' which the paper used. `pilot = "dscalar"` is that of ks 1.14.0, and smooths much less.
#'
#' `bw_normal()` is the normal reference rule: the variance (for `"diagonal"`, its diagonal) times
#' `(4 / ((d + 2) n))^(2 / (d + 4))`. The diagonal form is the square of `pdfCluster::h.norm()`.
#' `ks::Hns.diag()` also corrects for correlation, and so differs.
#'
#' `bw_cv()` maximises the leave-one-out likelihood. So that ties cannot drive the bandwidth to
#' zero, a row is left out with all its copies, and each column's standard deviation is at least
#' half the median gap between its distinct values.
#'
#' With weights, means are weighted and `n` is the effective sample size, `sum(w)^2 / sum(w^2)`.
#'
#' @section Large samples:
#' The work grows as the square of the rows. Above `max.rows`, the rule is applied to that many
#' rows, taken at equal steps of cumulative weight along the rows' dictionary order, and the
#' result is shrunk by `(max.rows / n)^(2 / (d + 4))`. No random numbers are used.
#'
#' @inheritParams wkde
#' @param type String: `"diagonal"` or `"full"`. A full matrix needs columns that are not collinear.
#' @param pilot String: `"normal"` or `"dscalar"`.
#' @param max.rows Whole number, at least 100. See "Large samples".
#' @param trim Logical. Ignore wild rows, with a message? A row is wild if it lies beyond a column's
#'   central 90% by more than 50 times that interval's width. One such row would otherwise set the
#'   column's scale, and flatten the whole estimate.
#' @return A `d` by `d` variance matrix, named by the columns of `x`.
#' @references Wand, M. P. and Jones, M. C. (1994). Multivariate plug-in bandwidth selection.
#'   *Computational Statistics* 9, 97-116.
#' @examples
#' sqrt(diag(bw_plugin(trees)))
#' bw_plugin(faithful, type = "full", pilot = "dscalar")
#' bw_normal(faithful)
#' bw_cv(faithful)
#' @export
bw_plugin <- function(
  x,
  type = "diagonal",
  pilot = "normal",
  w = NULL,
  max.rows = 10000,
  trim = TRUE,
  na.action = na.exclude,
  ...
) {
  check_no_dots(...)
  select_bandwidth(
    rs_bw_plugin,
    x,
    type,
    w,
    trim,
    na.action,
    pilot = check_choice(pilot, c("normal", "dscalar")),
    max.rows = check_count(max.rows, 100)
  )
}

#' @rdname bw_plugin
#' @export
bw_normal <- function(x, type = "diagonal", w = NULL, trim = TRUE, na.action = na.exclude, ...) {
  check_no_dots(...)
  select_bandwidth(rs_bw_normal, x, type, w, trim, na.action)
}

#' @rdname bw_plugin
#' @export
bw_cv <- function(
  x,
  type = "diagonal",
  w = NULL,
  max.rows = 5000,
  trim = TRUE,
  na.action = na.exclude,
  ...
) {
  check_no_dots(...)
  select_bandwidth(rs_bw_cv, x, type, w, trim, na.action, max.rows = check_count(max.rows, 100))
}

select_bandwidth <- function(rule, x, type, w, trim, na.action, ...) {
  type <- check_choice(type, c("diagonal", "full"))
  sample <- as_sample(x, w, na.action, if (type == "full") "covariance" else "spread")
  bandwidth_of(sample, rule, type, check_flag(trim), ...)
}

bandwidth_of <- function(sample, rule, type, trim, ...) {
  w <- if (trim) without_wild_rows(sample, "the bandwidth") else sample$w
  if (sum(w)^2 / sum(w^2) < 1.5) {
    abort("`w` puts nearly all its weight on one row, which gives no bandwidth. Give `H` or `h`.")
  }
  H <- call_rust(rule, x = sample$x, w = w, type = type, ...)
  name_bandwidth(H, sample$x)
}

default_bandwidth <- function(sample, trim = TRUE) {
  defaults <- formals(bw_plugin)
  bandwidth_of(
    sample,
    rs_bw_plugin,
    defaults$type,
    trim,
    pilot = defaults$pilot,
    max.rows = defaults$max.rows
  )
}

name_bandwidth <- function(H, x) {
  dimnames(H) <- if (!is.null(colnames(x))) list(colnames(x), colnames(x))
  H
}

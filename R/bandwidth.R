#' Bandwidth selectors
#'
#' @description
#' A kernel estimate needs a bandwidth: the variance matrix `H` of its kernels. Too small a one
#' gives noise, and too large a one blurs the detail. These functions choose it from the data.
#'
#' * `bw_plugin()` is the default of [wkde()] and [llkde()], and a good general choice.
#' * `bw_normal()` is instant, but smooths too much unless the data are near normal.
#' * `bw_cv()` aims at the likelihood of new rows, or at the squared error as `ks::Hlscv()` does.
#'
#' ```r
#' wkde(faithful, H = bw_plugin(faithful, type = "full"))
#' ```
#'
#' [bw_ks()] and [bw_scv()] give the bandwidths of ks.
#'
#' @details
#' For \eqn{n} rows and \eqn{d} columns, `bw_plugin()` minimises the asymptotic mean integrated
#' squared error,
#' \deqn{\frac{(4 \pi)^{-d/2}}{n |H|^{1/2}} + \frac{1}{4} \sum_{ijkl} H_{ij} H_{kl} \psi_{ijkl}.}{
#' (4 pi)^(-d/2) / (n |H|^(1/2)) + sum_ijkl H_ij H_kl psi_ijkl / 4.}
#' The first term is the variance and the second the squared bias. \eqn{\psi_{ijkl}}{psi_ijkl} is
#' the mean of a fourth derivative of the density, and is estimated with two stages of pilot
#' bandwidths (Wand and Jones, 1994). `pilot = "normal"` is the rule of ks 1.10.0, which the paper
#' used. `pilot = "dscalar"` is that of ks 1.14.0, and smooths much less.
#'
#' `bw_normal()` is the minimiser if the data are normal with the sample's variance \eqn{S}:
#' \deqn{H = \left( \frac{4}{(d + 2) n} \right)^{2 / (d + 4)} S.}{
#' H = (4 / ((d + 2) n))^(2 / (d + 4)) S.}
#' For `"diagonal"` it keeps the diagonal, which is the square of `pdfCluster::h.norm()`.
#' `ks::Hns.diag()` also corrects for correlation, and so differs.
#'
#' `bw_cv()` maximises the leave-one-out likelihood,
#' \eqn{\sum_i \log \hat f_{-i}(x_i)}{sum_i log f_(-i)(x_i)}, where each row is scored by the
#' estimate from the others. So that ties cannot drive the bandwidth to zero, a row is left out with
#' all its copies, and each column's standard deviation is at least half the median gap between its
#' distinct values.
#'
#' With `method = "least.squares"` it minimises
#' \eqn{\int \hat f^2 - (2 / n) \sum_i \hat f_{-i}(x_i)}{integral(f^2) - 2 mean(f_(-i)(x_i))},
#' from the normal rule downhill. That is nearly unbiased, but varies much between samples. Many
#' ties make it fall without limit, and a message then says so. If it has no minimum above those
#' least widths, a row is left out with all its copies.
#'
#' A `deriv.order` of \eqn{r} puts \eqn{d + 2 r} for \eqn{d} in `bw_normal()`'s rule, as in
#' `ks::Hns()`. It widens `bw_plugin()` by the same factor.
#'
#' @section Weights:
#' Means are weighted, and `n` is the effective sample size, `sum(w)^2 / sum(w^2)`; with
#' `frequency = TRUE` it is `sum(w)`. If too few rows have weight for the rule, or nearly all the
#' weight is on one, the bandwidth is that of all the rows without weights, with a message.
#'
#' @section Outliers:
#' A row is *wild* if it lies beyond a column's central 90% by more than 50 times that interval's
#' width. One such row would set the column's scale, and flatten the whole estimate.
#'
#' Cross-validation is more fragile, as it widens the kernel until every row has a neighbour within
#' reach. For the likelihood, `bw_cv()` therefore also tries leaving out the rows that have none, up
#' to a tenth of the sample. It ignores them if they more than double its width in some direction.
#'
#' @section Large samples:
#' In up to three columns, the work is linear in the rows, and by default all are used. Above
#' 10,000 rows, `bw_plugin()` agrees with the sum over all pairs to four or five digits. `bw_cv()`
#' costs as much as 10 to 50 calls of [leave_one_out()], and above 5,000 distinct rows it stops
#' within about 1% of the best widths. In more columns, the work grows as the square of the rows,
#' and `max.rows` is by default 10,000 for `bw_plugin()` and 5,000 for `bw_cv()`.
#'
#' Above `max.rows`, the rule is applied to that many rows, drawn in proportion to their weights,
#' and the result is shrunk by `(max.rows / n)^(2 / (d + 4))`. The draw is a fixed function of the
#' rows' ranks, so it depends on neither their order nor R's random numbers. Where the density has
#' detail that only the whole sample shows, the result is too wide: raise `max.rows`.
#'
#' @inheritParams wkde
#' @param type String: `"diagonal"` or `"full"`. A full matrix needs columns that are not collinear.
#' @param pilot String: `"normal"` or `"dscalar"`.
#' @param max.rows Whole number, at least 100, or `NULL`. See "Large samples".
#' @param deriv.order Whole number: 1 or 2 for a bandwidth that suits gradients and modes, or
#'   Hessians.
#' @param method String: `"likelihood"` or `"least.squares"`.
#' @param trim Logical. Ignore outliers, with a message? See "Outliers".
#' @return A `d` by `d` variance matrix, named by the columns of `x`.
#' @references Wand, M. P. and Jones, M. C. (1994). Multivariate plug-in bandwidth selection.
#'   *Computational Statistics* 9, 97-116.
#' @examples
#' sqrt(diag(bw_plugin(trees)))
#' bw_plugin(faithful, type = "full", pilot = "dscalar")
#' bw_normal(faithful)
#' bw_cv(faithful)
#' bw_cv(trees, method = "least.squares")
#' @export
bw_plugin <- function(
  x,
  type = "diagonal",
  pilot = "normal",
  w = NULL,
  max.rows = NULL,
  trim = TRUE,
  na.action = na.exclude,
  frequency = FALSE,
  deriv.order = 0,
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, bandwidth_types)
  pilot <- check_choice(pilot, c("normal", "dscalar"))
  sample <- as_sample(x, w, na.action, bandwidth_needs(type), frequency)
  cases <- bandwidth_cases(sample, type, check_flag(trim))
  widening(cases, deriv.order) *
    apply_rule(
      rs_bw_plugin,
      cases,
      type,
      pilot = pilot,
      max.rows = most_rows(max.rows, cases, plugin_rows)
    )
}

#' @rdname bw_plugin
#' @export
bw_normal <- function(
  x,
  type = "diagonal",
  w = NULL,
  trim = TRUE,
  na.action = na.exclude,
  frequency = FALSE,
  deriv.order = 0,
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, bandwidth_types)
  sample <- as_sample(x, w, na.action, bandwidth_needs(type), frequency)
  cases <- bandwidth_cases(sample, type, check_flag(trim))
  widening(cases, deriv.order) * apply_rule(rs_bw_normal, cases, type)
}

# For normal data, the best variance for a derivative over the best for the density.
widening <- function(cases, deriv.order) {
  d <- ncol(cases$x) + 2 * c(check_count(deriv.order, 0, 2), 0)
  variances <- (4 / ((d + 2) * effective_size(cases)))^(2 / (d + 4))
  variances[1] / variances[2]
}

#' @rdname bw_plugin
#' @export
bw_cv <- function(
  x,
  type = "diagonal",
  w = NULL,
  max.rows = NULL,
  trim = TRUE,
  na.action = na.exclude,
  frequency = FALSE,
  method = "likelihood",
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, bandwidth_types)
  method <- check_choice(method, c("likelihood", "least.squares"))
  sample <- as_sample(x, w, na.action, bandwidth_needs(type), frequency)
  cases <- bandwidth_cases(sample, type, check_flag(trim))
  max.rows <- most_rows(max.rows, cases, cv_rows)
  if (method == "least.squares") {
    H <- apply_rule(rs_bw_lscv, cases, type, max.rows = max.rows)
    note_ties(attr(H, "ties"))
    return(structure(H, ties = NULL))
  }
  H <- apply_rule(rs_bw_cv, cases, type, max.rows = max.rows, trim = trim)
  note_ignored_rows(sample, cases$rows[attr(H, "ignored")], "the bandwidth")
  structure(H, ignored = NULL)
}

note_ties <- function(effect) {
  if (effect != "harmless") {
    inform(
      "Ties in `x` break least-squares cross-validation: its score falls without limit as the ",
      "bandwidth shrinks. ",
      switch(
        effect,
        local = "This is a local minimum on the way, and may be too small. ",
        none = "So each row was left out with its copies, and no width is below half the rounding. "
      ),
      "bw_plugin() and bw_scv() cope with ties."
    )
  }
}

bandwidth_types <- c("diagonal", "full")

# Where the work grows as the square of the rows, these many take a few tenths of a second.
plugin_rows <- 10000
cv_rows <- 5000

most_rows <- function(max.rows, cases, otherwise) {
  if (!is.null(max.rows)) {
    return(check_count(max.rows, 100))
  }
  if (ncol(cases$x) <= core$linear_columns) max_observations else otherwise
}

bandwidth_needs <- function(type) if (type == "full") "covariance" else "spread"

# The rows that choose the bandwidth.
bandwidth_cases <- function(sample, type, trim) {
  tame <- function(cases) if (trim) without_wild_rows(sample, "the bandwidth", cases) else cases
  needs <- bandwidth_needs(type)
  cases <- sample_cases(sample)
  if (observations(cases) >= fewest_rows(ncol(cases$x), needs)) {
    cases <- tame(cases)
    # Below this, the weighted variance is mostly its own correction for bias.
    if (effective_size(cases) >= 1.5) {
      return(cases)
    }
  }
  inform("Too few rows have weight to choose a bandwidth, so it is the unweighted one of all rows.")
  # A row with no weight may lie outside the support of a transformed scale.
  cases <- new_cases(sample$x, as.double(is.finite(rowSums(sample$x))))
  check_estimable(cases, needs)
  tame(cases)
}

apply_rule <- function(rule, cases, type, ...) {
  plugin <- identical(rule, rs_bw_plugin) && ncol(cases$x) == 1
  call <- if (plugin) caller_for(nrow(cases$x), nrow(cases$x), 1, TRUE) else call_rust
  H <- call(rule, x = cases$x, w = cases$w, frequency = cases$frequency, type = type, ...)
  name_bandwidth(H, cases$x)
}

default_bandwidth <- function(sample, trim = TRUE) {
  defaults <- formals(bw_plugin)
  cases <- bandwidth_cases(sample, defaults$type, trim)
  apply_rule(
    rs_bw_plugin,
    cases,
    defaults$type,
    pilot = defaults$pilot,
    max.rows = most_rows(defaults$max.rows, cases, plugin_rows)
  )
}

name_bandwidth <- function(H, x) {
  dimnames(H) <- if (!is.null(colnames(x))) list(colnames(x), colnames(x))
  H
}

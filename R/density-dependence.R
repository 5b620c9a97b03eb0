#' Which columns depend on which
#'
#' Gives the mutual information of each pair of a fit's columns: what knowing one adds, on average,
#' to the log density of the other. It is zero only if they are independent, and sees curves, groups
#' and categories that a correlation misses. [plot()][plot.lldensity] chooses a wide table's columns
#' by it.
#'
#' For normal columns with correlation \eqn{r}, it is \eqn{-\log(1 - r^2) / 2}{-log(1 - r^2) / 2}.
#' So `sqrt(1 - exp(-2 * information))` reads like a correlation. A pair can depend on each other
#' only through a third column, and this does not tell that apart.
#'
#' It is counted from 20,000 draws of the fit, which are the same on every call. A number has 20
#' bins of equal probability, and a category its 30 commonest levels and one for the rest. What the
#' draws would show by chance is taken off. The bins understate a tight relation: a correlation of
#' 0.9 gets about 0.79 for 0.83, and a number never gets more than 3.
#'
#' It describes the fit, and is no test. A fit to few rows can show a little dependence by chance.
#'
#' @param fit A fit from [lldensity()], [llkde()] or [wkde()], or a marginal or conditional of one.
#' @inheritParams wkde
#' @return A symmetric matrix in nats, named by the fit's columns, with zero on its diagonal.
#' @seealso [check_density()], for whether the fit has each pair right.
#' @examples
#' round(density_dependence(lldensity(iris)), 2)
#' @export
density_dependence <- function(fit, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, density_classes)
  `dimnames<-`(pair_information(fit, seq_along(fit$names)), list(fit$names, fit$names))
}

# With so many, the noise at an independent pair is under 0.001.
dependence_draws <- 20000
dependence_bins <- 20

pair_information <- function(fit, columns) {
  draws <- fixed_draws(fit, dependence_draws)
  probs <- seq_len(dependence_bins - 1) / dependence_bins
  bins <- lapply(columns, function(k) coarse_bins(draws[, k], fit$types[[k]], probs, 0))
  codes <- Map(function(k, own) bin_codes(draws[, k], own), columns, bins)
  dims <- vapply(bins, number_of_bins, 0L)
  shared <- matrix(0, length(columns), length(columns))
  pairs <- which(upper.tri(shared), arr.ind = TRUE)
  of_pair <- function(pair) shared_information(count_codes(codes[pair], dims[pair]))
  shared[pairs] <- vapply(asplit(pairs, 1), of_pair, 0)
  shared + t(shared)
}

# Of a two-way table, less what chance would give.
shared_information <- function(counts) {
  entropy <- function(counts) {
    own <- proportions(counts[counts > 0])
    -sum(own * log(own)) + (length(own) - 1) / (2 * sum(counts))
  }
  max(0, entropy(rowSums(counts)) + entropy(colSums(counts)) - entropy(counts))
}

#' Automatic density estimate
#'
#' @description
#' Estimates the joint distribution of a table as it comes, with measurements, counts and
#' categories. It is the most accurate estimate in the package, and has nothing to tune. It is not
#' in Azzalini's paper.
#'
#' ```r
#' fit <- lldensity(iris)
#' predict(fit, iris[71, ])                     # the density at a row
#' predict(fit, iris[71, ], target = "Species") # one column from the others
#' ```
#'
#' @details
#' For numeric columns \eqn{x} and categorical columns \eqn{c}, the estimate is
#' \deqn{f(x, c) = P(c \mid x) \sum_m \pi_m f_m(x).}{f(x, c) = P(c | x) sum_m pi_m f_m(x).}
#' Each \eqn{f_m} is a model of one of two kinds:
#'
#' * A small mixture of **normalising flows**. A flow is a smooth, invertible map that turns the
#'   data into normal or Student noise. It suits skewness, bounds and curves.
#' * A **bagged normal mixture**: the average of many mixtures, each fitted to a part of the rows.
#'   It suits fine structure.
#'
#' Their shares \eqn{\pi_m}{pi_m} are chosen by **stacking**: they maximise the likelihood of rows
#' that the models were not fitted to. \eqn{P(c \mid x)}{P(c | x)} is a chain of multinomial
#' logistic regressions with two-way terms, so a combination that was never seen still has a
#' positive probability. `vignette("lldensity", "llkde")` defines each part, and says where the
#' estimate does badly.
#'
#' The estimate sums and integrates to one. It uses no random numbers, and does not depend on the
#' order of the rows or the units of the columns. Nor does it change if a table of measurements is
#' repeated. A fit that takes over a second shows its progress.
#'
#' @section Kinds of column:
#' * **Continuous** is the default for numbers. Rounded values are spread over their rounding step.
#' * **Discrete** columns get a probability at each whole number, and none below zero unless the
#'   sample has some.
#' * **Atoms.** Such a column gets a probability at its commonest value, and a density elsewhere. If
#'   that value is its least or greatest, nothing lies beyond it. A message suggests `atoms` for a
#'   value with 5% of the rows and three times as many as any other.
#' * **Categorical** columns are factors, logical values and text, with up to 500 levels in all.
#'   Ordered factors are not treated as ordered. A level with no rows gets a tiny probability. Text
#'   that holds numbers is refused, as is a column with fewer than two rows a level.
#'
#' @section Large samples:
#' Up to 200,000 rows fit the parameters, and 12,000 of them choose the blend. A categorical
#' column's model uses from 5,000 rows up, and more if it has few terms.
#'
#' @inheritParams wkde
#' @param x Data frame, numeric matrix or vector, of up to 30 columns. The numeric ones must not be
#'   collinear.
#' @param w Numeric or logical: a weight of zero or more for each row. Only their ratios matter, and
#'   uneven weights count as a smaller sample.
#' @param discrete,atoms Vectors of column names or numbers: those that hold counts or ratings, and
#'   those with a heap at one value, such as zero or a detection limit.
#' @param object A fit from `lldensity()`.
#' @return A list of class `lldensity`:
#'   * `x`: the complete rows, as a matrix, or as a data frame if some columns are categorical.
#'   * `members`: a data frame of the models of the numeric columns. Their `kind` is `"factors"` for
#'     flows (no factor analysis is involved), `"averaged"` for bagged mixtures, or `"guard"` for a
#'     wide density that keeps the estimate above zero. Each has its number of `components`, its
#'     `share`, its cross-validated mean log density (`score`), the number of `fits` averaged, and
#'     whether the optimiser `converged`. That is `NA` for bagged mixtures, which stop early on
#'     purpose.
#'   * `converged`: whether the optimiser did so for every flow and categorical column in use.
#'   * `blend`: the parameters.
#'
#'   `summary()` adds `components`, a data frame that describes each flow.
#' @references Papamakarios, G., Nalisnick, E., Rezende, D. J., Mohamed, S. and Lakshminarayanan, B.
#'   (2021). Normalizing flows for probabilistic modeling and inference. *Journal of Machine
#'   Learning Research* 22, 1-64.
#'
#'   Smyth, P. and Wolpert, D. (1997). Stacked density estimation. *Advances in Neural Information
#'   Processing Systems*, 668-674.
#' @seealso [predict()][predict.lldensity], [logLik()][logLik.lldensity],
#'   [simulate()][simulate.lldensity], [plot()][plot.lldensity], [marginal_density()],
#'   [conditional_density()] and [density_region()].
#' @examples
#' fit <- lldensity(faithful)
#' summary(fit)
#' predict(fit, data.frame(eruptions = 4.5, waiting = 80))
#' plot(fit)
#'
#' cars <- lldensity(transform(mtcars[c("mpg", "carb", "am")], am = am == 1), discrete = "carb")
#' simulate(cars, 3, seed = 1)
#' predict(cars, data.frame(mpg = 30, carb = 2), target = "am")
#' @order 1
#' @export
lldensity <- function(
  x,
  na.action = na.exclude,
  w = NULL,
  discrete = NULL,
  atoms = NULL,
  frequency = FALSE,
  ...
) {
  check_no_dots(...)
  sample <- as_table(x, w, na.action, frequency)
  cases <- sample_cases(sample)
  kinds <- column_kinds(cases, sample$types, discrete, atoms)
  check_table_estimable(cases, !is_categorical(sample$types))
  continuous <- which(kind_names(kinds) == "continuous")
  note_heaps(cases, continuous)
  tame <- without_wild_rows(sample, "the model", cases, continuous)
  fitted <- call_rust(
    rs_fit_blend,
    x = tame$x,
    w = tame$w,
    frequency = tame$frequency,
    kinds = kinds,
    wild = 1 - sum(tame$w) / sum(cases$w)
  )
  links <- vapply(fitted$blend$chain$links, `[[`, NA, "converged")
  fit <- list(
    names = column_names(sample$x),
    types = sample$types,
    units = column_units(sample$x),
    blend = fitted$blend,
    members = as.data.frame(fitted$members),
    converged = all(fitted$members$converged, links, na.rm = TRUE),
    rows.used = min(observations(tame), fitted$most),
    case.weights = sample$w,
    counts = sample[["counts"]],
    na.action = sample$na.action,
    call = match.call()
  )
  new_fit(c(list(x = stored_sample(sample$x, fit)), fit), "lldensity")
}

check_table_estimable <- function(cases, numeric) {
  fewest <- fewest_rows(max(sum(numeric), 1), "covariance")
  if (any(numeric)) {
    check_estimable(replace(cases, "x", list(cases$x[, numeric, drop = FALSE])), "covariance")
  }
  if (effective_size(cases) < fewest - 1e-6) {
    abort(
      "`x` has too few rows: as they are weighted, they count as ",
      short(effective_size(cases)),
      ", and at least ",
      fewest,
      " are needed. Give more rows, or more even weights."
    )
  }
}

stored_sample <- function(x, fit) {
  if (any(is_categorical(fit[["types"]]))) decode_table(x, fit) else with_units(x, NULL)
}

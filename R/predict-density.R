#' Density at new points, how unusual they are, or one column from the others
#'
#' The estimate is worked out at each point, not interpolated from a grid, unless the fit has been
#' edited: see [llkde-differences].
#'
#' With a `target`, an [lldensity()] fit classifies or regresses instead, from whichever other cells
#' are known: `newdata` may have holes, and if its columns are named it may have only some.
#'
#' @section Derivatives:
#' `deriv.order = 1` gives the gradient in the measured columns, and 2 the Hessian, laid out as in
#' `ks::kdde()`. With `log = TRUE` they are those of the log density. A derivative needs a wider
#' kernel than a density does: fit with `H = bw_plugin(x, deriv.order = 1)`, or 2.
#'
#' A kernel fit's are exact. Above some thousands of both rows and points, their error may instead
#' be about `tol` times the density, per bandwidth. Those of [lldensity()] and of raked fits are
#' central differences, right to about five digits, and `NA` at an atom or a bound. A column that
#' [lldensity()] read as a count has the differences between its neighbouring values. A raked fit's
#' tables bend only at their nodes, so its Hessian misses their curvature.
#'
#' @section Standard errors:
#' `se.fit = TRUE` gives a kernel estimate's standard error at each point, from the spread of the
#' rows' kernels there. It measures how the estimate varies between independent samples, with this
#' bandwidth. **An interval from it covers the smoothed density, and not the true one.** It leaves
#' out the bias, which lowers peaks and fills valleys, and which is often as large. It is too small
#' where fewer than about ten rows are near. The weights of [llkde()] are taken as fixed.
#'
#' The root of the estimate is nearer to normal. So the better 95% interval, which plots use, is
#' `fit * pmax(1 - 0.98 * se.fit / fit, 0)^2` to `fit * (1 + 0.98 * se.fit / fit)^2`.
#'
#' @section Discriminant analysis:
#' A categorical `target` has the probabilities that suit the sample's mix of levels, and `prior`
#' replaces that mix. The fit's own rows flatter it. With `held.out = TRUE`, each is predicted by
#' the members that did not see it, which gives an honest error rate. Only the reading of the
#' columns, and the members' sizes and shares, still owe anything to the row.
#'
#' @section Error of a target:
#' A category's probabilities are exact for complete rows. A number's mean and quantiles come from
#' the components' distribution functions, and are within about 0.01 of its conditional standard
#' deviation. With holes, counts and curved flows are integrated out only nearly, as in
#' [marginal_density()]. Where a relation ties the unknown cells the answer comes from draws, and a
#' message gives its error.
#'
#' Unless `exact = TRUE`, a large fit takes a row's counts, atoms and ordered levels only nearly.
#' That is many times quicker, and can move an outer quantile by a tenth of a standard deviation.
#'
#' A value beyond its column's range gets a message. It is drawn in to near the edge of the data, so
#' the answer goes on smoothly from there and then levels off.
#'
#' @section Tail probabilities:
#' `type = "tail"` gives the probability of a row that is no likelier than this one. It is an
#' anomaly score that reads as a p-value: of new rows from the same source, about 1% score below
#' 0.01. With no `newdata`, each row is judged by the kernels or members that did not see it, since
#' an outlier would otherwise prop itself up. Rows given as `newdata` are always taken as new.
#' Its merit is that calibration: if you only need to rank outliers, the mean distance to a row's
#' nearest neighbours often does as well or better.
#'
#' By default the score is the row's rank among the held-out densities of the \eqn{n} complete
#' rows, over \eqn{n + 1}. That is the conformal p-value, which is calibrated however poor the fit,
#' to within \eqn{\sqrt{p (1 - p) / n}}. A small group far from the rest can be dense and yet odd.
#' So [lldensity()] also ranks each row under a smooth density with independent columns. It takes
#' the lesser of the first rank and twice the second, and ranks that in turn.
#'
#' With `of = "estimate"`, or fewer than 30 distinct rows, the score is \eqn{P(f(X) \le f(x))} where
#' \eqn{X} follows the estimate. A point is then in a [density_region()] if it scores above
#' `1 - prob`. The probability comes from draws, with a standard error of 0.0005. If the density is
#' slow to work out there are fewer, and at worst it is 0.007 at 0.05, or 0.0014 with `exact =
#' TRUE`. As in a region, an atom is spread over a stretch of its column, so that units do not
#' matter.
#'
#' With `given`, \eqn{X} follows the conditional distribution of the row's other known cells, as for
#' a laboratory value at an age. One cell's probability comes from the components. That of several
#' comes from 1,024 draws, and has a standard error of 0.007 at 0.05. Unless `of = "estimate"`, it
#' is raised to its rank among those of up to 1,000 held-out rows, if that is greater.
#'
#' Below the lowest row or draw, the score falls in proportion to the density. It then orders the
#' points, but is no longer an accurate probability.
#'
#' @param object A fit from [llkde()], [wkde()] or [lldensity()].
#' @param newdata Numeric matrix or data frame, or a vector that holds one row (or, for one column,
#'   many). Columns match by name where both sides have names, and extra ones are ignored. The
#'   default is the sample. A row with an unknown level gets `NA`, with a message.
#' @param log Logical. Give logarithms? They stay finite where the density underflows.
#' @param x The same as `newdata`, in ks's spelling. If none of its names is the sample's, columns
#'   match by position, with a message.
#' @param tol Number: the relative error allowed, as in [wkde()]. The default is the fit's.
#' @param zero.flag Logical. Accepted for ks's sake; it has no effect there or here.
#' @param target String or number: a column to predict from the others. `newdata` need not have it.
#' @param probs Numeric, between 0 and 1: the quantiles to give for a numeric `target`.
#' @param type String: `"density"` or `"tail"`.
#' @param of String or `NULL`: `"sample"` or `"estimate"`. See "Tail probabilities".
#' @param given Vector of column names or numbers: those that a tail probability takes as given.
#' @param partial Logical. Give an incomplete row the density or the tail probability of the cells
#'   that it has? That is always done with `given`.
#' @param deriv.order Whole number: 1 for gradients, or 2 for Hessians.
#' @param columns Vector of column names or numbers: those in which to take derivatives. The default
#'   is all but the categories and the `discrete` ones.
#' @param exact Logical or `NULL`. Take no short cuts to a large fit's `target` or tail? `NULL`
#'   takes them, except for a fit that llkde 0.5.0 or earlier saved.
#' @param se.fit Logical. Give a kernel fit's standard errors too?
#' @param prior Numeric, of zero or more, named by the levels of a `target` or in their order: their
#'   shares among the rows to come. Only the ratios matter.
#' @param held.out Logical. Predict the `target` of each of the fit's own rows without that row?
#' @inheritParams wkde
#' @return A numeric vector with one value a row, and by default `NA` for an incomplete row. It is a
#'   probability in the columns that have those, and a density in the rest. For a categorical
#'   `target`, a matrix of probabilities with a column a level. For a numeric one, a data frame with
#'   its `mean` and a column a quantile, in the fit's units. Derivatives are a matrix with a row a
#'   point. With `se.fit`, a list of `fit` and `se.fit`.
#' @seealso [unusual_values()] and [impute_missing()].
#' @references Lei, J., Robins, J. and Wasserman, L. (2013). Distribution-free prediction sets.
#'   *Journal of the American Statistical Association* 108, 278-287.
#' @examples
#' fit <- llkde(trees)
#' predict(fit, c(Height = 75, Girth = 12, Volume = 25))
#' predict(fit, trees[1, ] * 100, log = TRUE)
#' trees[predict(fit, type = "tail") < 0.05, ]
#' predict(wkde(faithful), faithful[1:2, ], deriv.order = 1)
#' predict(wkde(faithful), faithful[1:2, ], se.fit = TRUE)
#'
#' flowers <- lldensity(iris[3:5])
#' predict(flowers, iris[c(1, 71), ], target = "Species")
#' table(iris$Species, max.col(predict(flowers, target = "Species", held.out = TRUE)))
#' predict(flowers, iris[c(1, 71), ], target = "Petal.Width")
#' predict(flowers, data.frame(Species = "setosa"), target = "Petal.Width")
#' predict(flowers, iris[c(1, 71), ], type = "tail", given = "Species")
#' @export
predict.wkde <- function(
  object,
  newdata = NULL,
  log = FALSE,
  ...,
  x = NULL,
  tol = object$tol,
  zero.flag = TRUE,
  type = "density",
  of = NULL,
  deriv.order = 0,
  columns = NULL,
  se.fit = FALSE
) {
  check_no_dots(...)
  type <- check_choice(type, prediction_types)
  order <- check_deriv_order(deriv.order, type, columns)
  if (check_flag(se.fit) && (order > 0 || type == "tail")) {
    abort("`se.fit` is for the density itself. Leave out `deriv.order` and type = \"tail\".")
  }
  object <- check_fit(object, "wkde", edits = type == "density" && order == 0 && !se.fit)
  check_flag(zero.flag)
  tol <- check_numbers(tol, 0, 0.5)
  of <- check_tail_of(of, type)
  if (type == "tail") {
    object$tol <- tol
    return(predict_tail(object, newdata, x, log, of))
  }
  if (order > 0) {
    predict_derivatives(object, newdata, x, log, order, columns, tol)
  } else if (se.fit) {
    predict_errors(object, newdata, x, log, tol)
  } else {
    predict_density(object, newdata, x, log, tol)
  }
}

#' @rdname predict.wkde
#' @export
predict.lldensity <- function(
  object,
  newdata = NULL,
  log = FALSE,
  ...,
  x = NULL,
  target = NULL,
  probs = c(0.05, 0.5, 0.95),
  type = "density",
  of = NULL,
  given = NULL,
  partial = FALSE,
  deriv.order = 0,
  columns = NULL,
  prior = NULL,
  held.out = FALSE,
  se.fit = FALSE,
  exact = NULL
) {
  check_no_dots(...)
  object <- check_fit(object, "lldensity")
  if (!is.null(exact)) {
    object$exact.answers <- check_flag(exact)
  }
  type <- check_choice(type, prediction_types)
  of <- check_tail_of(of, type)
  check_flag(partial)
  check_flag(log)
  order <- check_deriv_order(deriv.order, c(type, target, if (partial) "partial"), columns)
  if (check_flag(se.fit)) {
    abort("`se.fit` is for kernel fits. For lldensity(), fit it again to resampled rows.")
  }
  if (!is.null(given) && type != "tail") {
    abort("`given` needs type = \"tail\". For a conditional density, use conditional_density().")
  }
  if (!is.null(target)) {
    if (type == "tail") {
      abort("Give `target` or type = \"tail\", not both.")
    }
    predicted <- predict_target(object, newdata, x, target, probs, log, prior, held.out)
    note_unused(match.call(), "for a categorical `target`" = if (is.matrix(predicted)) "probs")
    return(predicted)
  }
  check_no_target(c(
    probs = !missing(probs),
    prior = !is.null(prior),
    held.out = check_flag(held.out)
  ))
  if (order > 0) {
    return(predict_derivatives(object, newdata, x, log, order, columns))
  }
  predict_rows(object, newdata, x, log, type, of, given %||% if (partial) character())
}

check_no_target <- function(is_given) {
  kinds <- c(probs = "numeric ", prior = "categorical ", held.out = "")
  for (name in names(which(is_given))) {
    abort(ticked(name), " needs a ", kinds[[name]], "`target`.")
  }
}

# With `given`, even if it is empty, a row is judged by the cells that it has.
predict_rows <- function(fit, newdata, x, log, type, of, given) {
  if (is.null(given)) {
    return(
      if (type == "tail") {
        predict_tail(fit, newdata, x, log, of)
      } else {
        predict_density(fit, newdata, x, log)
      }
    )
  }
  logs <- if (type == "tail") {
    conditional_log_tails(fit, newdata, x, given, of)
  } else {
    partial_logs(fit, newdata, x)
  }
  if (log) logs else exp(logs)
}

partial_logs <- function(fit, newdata, x) UseMethod("partial_logs", fit$blend)

#' @export
partial_logs.default <- function(fit, newdata, x) {
  name <- check_one_spelling(newdata, x)
  points <- known_cells(newdata %||% x, fit, name)
  replace(log_density(fit, points), rowSums(!is.na(points)) == 0, NA)
}

check_tail_of <- function(of, type) {
  if (!is.null(of) && type != "tail") {
    abort("`of` needs type = \"tail\".")
  }
  if (!is.null(of)) check_choice(of, c("sample", "estimate"))
}

prediction_types <- c("density", "tail")

predict_density <- function(fit, newdata = NULL, x = NULL, log = FALSE, tol = fit$tol) {
  check_flag(log)
  density_at_rows(fit, points_to_predict(newdata, x, fit), log, tol)
}

# At `points`, which may be incomplete, or else at the sample.
density_at_rows <- function(fit, points, log = FALSE, tol = fit$tol) {
  points <- points %||% align_rows(fit_sample(fit), fit$na.action)
  evaluate <- if (log) log_density else density_at
  on_complete_rows(points, function(points) evaluate(fit, points, tol))
}

#' The log-linear model of a fit
#'
#' The table of counts on an [llkde()] fit's grid, with the model that gave the weights. It shows
#' which columns interact, and whether the model's order `m` is high enough.
#'
#' The model is fitted again by [loglin_ipf()], until it converges. `llkde()` stops sooner, which
#' `eps = 0.1, iter = 20` repeats.
#'
#' @section How far to trust it:
#' The deviance follows a chi-squared distribution on `df` degrees of freedom only if the cells are
#' well filled, and on the default grid they seldom are. So there is a `p.value` only if no cell
#' expects fewer than 1 row, at most a fifth expect fewer than 5, and any weights are frequencies.
#'
#' A margin of a few columns is far less sparse. Each of the least terms that the model leaves out
#' is therefore tested on its own margin, by \eqn{\sum (n - \hat n)^2 / \max(\hat n, 1)}{
#' sum (n - m)^2 / max(m, 1)}. Its degrees of freedom are the term's, times the fraction of those
#' cells that expect any rows. Uneven weights count as a smaller sample. The test is approximate,
#' and errs towards passing the model.
#'
#' @section Strength of a pair:
#' With \eqn{I} for the information that two columns share in the fitted table, given all the
#' others, it is \eqn{\sqrt{1 - e^{-2I}}}{sqrt(1 - exp(-2 I))}. That is zero if the pair has no
#' interaction. For normal data on a fine grid, it is the size of their partial correlation. A small
#' sample overstates every pair's. `chance` is what a pair with no interaction would usually show,
#' and [anova()][anova.grid_model] tests each.
#'
#' @param fit A fit from [llkde()], whose grid has up to two million cells.
#' @param grid Whole number: which of the grids, for a variant that has several.
#' @param eps,iter Number, and whole number: the stopping rule, as in [loglin_ipf()]. The default
#'   `iter` is 1,000, or fewer on a large grid.
#' @inheritParams wkde
#' @return A list of class `grid_model`:
#'   * `observed` and `fit`: tables of the counts, and of the fitted counts.
#'   * `lrt`, `pearson`, `df`, `margin`, `converged` and `iterations`, as from [loglin_ipf()].
#'   * `p.value`, of the deviance, or `NA`; and `sparse`, the fraction of cells that expect under 5.
#'   * `pairs`: a data frame of the model's pairs of columns, the greatest `strength` first, with
#'     that of `chance`.
#'   * `omitted`: a data frame of the least terms left out, the worst first, with their `statistic`,
#'     `df` and `p.value`. That is multiplied by the number of terms.
#'   * `worth`, the effective sample size over the rows; and `stopping`, the rule that was used.
#' @seealso [anova.grid_model()]; and [plot()][plot.wkde] with `display = "grid"`.
#' @examples
#' model <- grid_model(llkde(iris[1:4]))
#' model
#' margin.table(model$observed, 3:4)
#' @export
grid_model <- function(fit, grid = 1, eps = 0.001, iter = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, "wkde")
  breaks <- grid_breaks(fit, grid)
  cells <- prod(lengths(breaks) - 1)
  check_limit(cells, most_model_cells, "The grid", "cells", "Fit with fewer `bins` or columns.")
  d <- length(breaks)
  margins <- fit[["margins"]] %||% utils::combn(d, min(fit[["m"]], d), simplify = FALSE)
  omitted <- least_omitted_terms(margins, d)
  check_limit(
    cells * length(omitted),
    model_work,
    "Testing the model",
    "cells in all",
    "Fit with fewer `bins` or columns."
  )
  cases <- fit_cases(fit)
  counts <- cases$w * (observations(cases) / sum(cases$w))
  observed <- tabulate_cells(to_scale(cases$x, fit$scale), counts, breaks)
  iter <- iter %||% max(20, min(1000, model_work %/% (cells * length(margins))))
  # A sparse table seldom converges, which print() reports.
  model <- suppressWarnings(
    loglin_ipf(observed, margins, fit = TRUE, eps = eps, iter = iter, print = FALSE)
  )
  fitted <- model$fit
  is_counted <- cases$frequency || is_constant(cases$w)
  worth <- effective_size(cases) / observations(cases)
  own <- list(
    observed = observed,
    p.value = if (is_counted && is_well_filled(fitted) && model$df > 0) {
      stats::pchisq(model$lrt, model$df, lower.tail = FALSE)
    } else {
      NA_real_
    },
    sparse = mean(fitted < 5),
    weighted = !is_counted,
    pairs = pair_strengths(fitted, margins, effective_size(cases)),
    omitted = test_terms(observed, fitted, omitted, worth),
    worth = worth,
    stopping = list(eps = eps, iter = iter)
  )
  structure(c(own, model), class = "grid_model")
}

is_well_filled <- function(fitted) min(fitted) >= 1 && mean(fitted < 5) <= 0.2

# Two dense tables of this many cells take 32 MB.
most_model_cells <- 2e6

# Passes over this many cells take some seconds.
model_work <- 1e9

#' @export
print.grid_model <- function(x, ...) {
  print_fields(
    "Log-linear model of a grid",
    c(
      Grid = paste0(
        paste(dim(x$observed), collapse = " x "),
        " bins; ",
        big(sum(x$observed > 0)),
        " of ",
        counted(length(x$observed), "cell"),
        " have rows"
      ),
      Deviance = paste0(
        format(round(x$lrt, 1), big.mark = ","),
        " on ",
        big(x$df),
        " degrees of freedom",
        if (!x$converged) paste0(" (still falling after ", counted(x$iterations, "sweep"), ")")
      ),
      Test = describe_deviance_test(x),
      Order = describe_order(x$omitted)
    )
  )
  if (nrow(x$pairs) > 0) {
    writeLines(c("", "Pairs, by the strength of their interaction given the other columns:"))
    print(utils::head(x$pairs, 10), digits = 2, row.names = FALSE)
    if (nrow(x$pairs) > 10) {
      writeLines(paste("and", nrow(x$pairs) - 10, "more in `$pairs`"))
    }
    writeLines("`chance` is the usual strength of a pair with none. anova() tests each margin.")
  }
  invisible(x)
}

describe_deviance_test <- function(model) {
  if (model$df == 0) {
    "none, since the model is saturated and changes no weight"
  } else if (model$weighted) {
    "not valid, since the weights are not frequencies"
  } else if (is.na(model$p.value)) {
    paste0("not to be trusted: ", round(100 * model$sparse), "% of cells expect under 5 rows")
  } else {
    describe_p_value(model$p.value)
  }
}

describe_order <- function(omitted) {
  if (nrow(omitted) == 0) {
    return(NULL)
  }
  worst <- paste0(omitted$term[1], " (", describe_p_value(omitted$p.value[1]), ")")
  if (omitted$p.value[1] < 0.05) {
    paste("looks too low; raise `m`, or add the margin", worst)
  } else {
    "no sign that `m` is too low"
  }
}

describe_p_value <- function(p) if (p < 1e-4) "p < 0.0001" else paste("p =", signif(p, 2))

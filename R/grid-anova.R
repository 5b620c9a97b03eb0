#' Tests of a grid's margins
#'
#' Says which margins of a [grid_model()] are needed. Each is dropped in turn, with its own parts
#' and all the other margins kept, and the rise in deviance is tested. For a pair, that asks whether
#' its two columns interact, given the others.
#'
#' In a well-filled table the rise follows a chi-squared distribution. In a sparse one it can be far
#' larger by chance, or smaller. So up to 20 tables are drawn from the model without the margin, and
#' the rise is compared with their mean rise, by an F distribution. Those draws are the same on
#' every call, and leave R's random numbers alone. A large grid gets fewer, which costs power and
#' not validity. Uneven weights count as a smaller sample.
#'
#' The p-values are not adjusted for their number. A margin of one column is tested against equal
#' counts in its bins, which says more of the breaks than of the data.
#'
#' @param object,x A result of [grid_model()].
#' @inheritParams wkde
#' @return
#' * `anova()`: a data frame with a row for each margin, in the model's order: its `margin`, the
#'   rise in deviance `lrt`, its parameters `df`, and the `p.value`. That is `NA` for a margin with
#'   no parameters of its own.
#' * `tidy()`: the same, under the names `term`, `statistic`, `df` and `p.value`.
#' * `logLik()`: that of the counts as Poisson variables, as from [glm()], for [AIC()] and [BIC()].
#'   Those compare models of one grid. In a sparse table they favour the smaller, and
#'   [compare_densities()] is the better guide.
#' @examples
#' model <- grid_model(llkde(quakes[1:4], bins = 3))
#' anova(model)
#' AIC(model, grid_model(llkde(quakes[1:4], bins = 3, m = 3)))
#' @export
anova.grid_model <- function(object, ...) {
  check_no_dots(...)
  check_grid_model(object)
  margins <- lapply(object$margin, match, names(dimnames(object$observed)))
  work <- length(object$observed) * length(margins)^2 * max(object$iterations, 5)
  check_limit(work, 30 * model_work, "Testing the margins", "cells in all", "Use fewer `bins`.")
  tables <- max(1, min(null_tables, model_work %/% work))
  tests <- with_fixed_stream(
    vapply(seq_along(margins), test_margin, numeric(3), margins, object, tables)
  )
  data.frame(
    margin = vapply(object$margin, paste, "", collapse = ":"),
    lrt = tests[1, ],
    df = tests[2, ],
    p.value = tests[3, ]
  )
}

#' @rdname anova.grid_model
#' @export
tidy.grid_model <- function(x, ...) {
  stats::setNames(stats::anova(x), c("term", "statistic", "df", "p.value"))
}

#' @rdname anova.grid_model
#' @export
logLik.grid_model <- function(object, ...) {
  check_no_dots(...)
  check_grid_model(object)
  seen <- object$observed > 0
  counts <- object$observed[seen]
  total <- sum(counts * log(object$fit[seen]) - lgamma(counts + 1)) - sum(object$fit)
  structure(total, df = length(seen) - object$df, nobs = round(sum(counts)), class = "logLik")
}

check_grid_model <- function(model) {
  if (!is.list(model) || !is.array(model[["observed"]]) || !is.array(model[["fit"]])) {
    abort("`object` must be a result of grid_model().")
  }
}

# With so many, the noise in their mean adds a twentieth to the test's variance.
null_tables <- 20

# A drawn table's deviance need only be right to a small part of its noise.
rough_stopping <- list(eps = 0.02, iter = 100)

# The rise in deviance without the margin `at`, its degrees of freedom, and its p-value.
test_margin <- function(at, margins, model, tables) {
  own <- margins[[at]]
  dims <- dim(model$observed)
  df <- if (is_in_model(own, margins[-at])) 0 else prod(dims[own] - 1)
  if (df == 0) {
    return(c(0, 0, NA))
  }
  parts <- lapply(seq_along(own), function(k) own[-k])
  reduced <- c(margins[-at], Filter(function(part) !is_in_model(part, margins[-at]), parts))
  stopping <- model[["stopping"]] %||% rough_stopping
  null <- fit_counts(as.double(model$observed), dims, reduced, stopping)
  lrt <- max(0, null$lrt - model$lrt)
  # Each count is worth this fraction of an independent row.
  worth <- model[["worth"]] %||% 1
  if (is_well_filled(worth * null$fit)) {
    return(c(lrt, df, stats::pchisq(worth * lrt, df, lower.tail = FALSE)))
  }
  drawn_rise <- function(table) {
    counts <- as.double(stats::rpois(length(null$fit), worth * null$fit))
    without <- fit_counts(counts, dims, reduced, rough_stopping)
    max(0, without$lrt - fit_counts(counts, dims, margins, rough_stopping)$lrt)
  }
  usual <- mean(vapply(seq_len(tables), drawn_rise, 0))
  # Empty cells of the margin take degrees of freedom away, which a low mean shows.
  left <- max(1, min(df, usual))
  ratio <- worth * lrt / max(usual, 1)
  c(lrt, df, stats::pf(ratio, left, left * tables, lower.tail = FALSE))
}

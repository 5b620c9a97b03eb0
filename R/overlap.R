#' Overlap of two densities
#'
#' How much two groups have in common, from 0 for nothing to 1 for everything: two species' niches,
#' say, or the covariates of treated and untreated patients.
#'
#' For `type = "density"` it is the overlapping coefficient, \eqn{\int \min(f, g)}. That is one
#' minus the total variation distance, and twice the least error rate with which two equally common
#' groups can be told apart. It does not depend on the units.
#'
#' For `type = "jaccard"` it is the Jaccard index of the two highest-density regions: the volume of
#' their intersection over that of their union.
#'
#' Two samples from one source overlap by less than 1, since their estimates differ. That bias
#' grows with the columns, and is far smaller for [lldensity()] than for kernel fits.
#'
#' @section Error:
#' The integrals are means over quasi-random draws from both densities, as in [density_region()],
#' until the standard error is 0.0005. That is the error of the integration alone. For the sampling
#' error, refit to resampled rows.
#'
#' @param a,b Two fits from [wkde()], [llkde()] or [lldensity()]; or two results of
#'   [density_region()] for the same probabilities. Their columns match by name if both have names,
#'   and one that is categorical or `discrete` must be so in both. Levels match by their labels.
#' @param type String: `"density"` or `"jaccard"`. The default is the first, unless there are
#'   regions or a `prob`.
#' @param prob Numeric, from 0.0001 to 0.9999: the probability in each region. The default is 0.95.
#' @param se Logical. Give the standard error of the integration too?
#' @inheritParams wkde
#' @return A number, or one for each `prob`. With `se = TRUE`, a data frame of `estimate` and
#'   `std.error`.
#' @references Ridout, M. S. and Linkie, M. (2009). Estimating overlap of daily activity patterns
#'   from camera trap data. *Journal of Agricultural, Biological, and Environmental Statistics* 14,
#'   322-337.
#' @examples
#' fits <- lapply(split(iris[3:4], iris$Species), lldensity)
#' density_overlap(fits$versicolor, fits$virginica)
#' density_overlap(fits$versicolor, fits$virginica, "jaccard", prob = 0.95, se = TRUE)
#' @export
density_overlap <- function(a, b, type = NULL, prob = NULL, se = FALSE, ...) {
  check_no_dots(...)
  check_flag(se)
  if (missing(a) || missing(b)) {
    abort("Give two fits, or two regions, as `a` and `b`.")
  }
  if (inherits(a, "density_region") || inherits(b, "density_region")) {
    prob <- common_prob(check_region(a), check_region(b), prob)
    a <- a$fit
    b <- b$fit
  }
  a <- check_fit(a, density_classes)
  b <- check_fit(b, density_classes)
  prob <- jaccard_prob(type, prob)
  to_b <- translator(a, b, "a", "b")
  to_a <- translator(b, a, "b", "a")
  prepare <- function(size) {
    from_a <- draws_over_steps(a, size)
    from_b <- draws_over_steps(b, size)
    # A column for the draws from each.
    f <- cbind(log_density(a, from_a), log_density_or_zero(a, to_a(from_b)))
    g <- cbind(log_density_or_zero(b, to_b(from_a)), log_density(b, from_b))
    if (is.null(prob)) {
      return(list(answer = function(rows) overlapping_coefficient(f[rows, ], g[rows, ])))
    }
    of_a <- widths_at(a, from_a, to_a(from_b))
    of_b <- widths_at(b, to_b(from_a), from_b)
    list(answer = function(rows) {
      jaccard_indices(f[rows, ], g[rows, ], of_a[rows, ], of_b[rows, ], prob)
    })
  }
  most <- min(affordable_draws(a), affordable_draws(b))
  size <- batch_for(prob %||% 0.5)
  with_error(by_draws(prepare, probability_error, "The overlap", most, size), se)
}

common_prob <- function(a, b, prob) {
  if (!is.null(prob)) {
    abort("Regions have their own probabilities. Leave out `prob`, or give the fits.")
  }
  if (!identical(a$prob, b$prob)) {
    abort("The regions `a` and `b` have different probabilities. Make both with the same `prob`.")
  }
  a$prob
}

# NULL for the overlap of the densities.
jaccard_prob <- function(type, prob) {
  types <- c("density", "jaccard")
  if (check_choice(type %||% types[1 + !is.null(prob)], types, "type") == "jaccard") {
    return(check_region_prob(prob %||% 0.95))
  }
  if (!is.null(prob)) {
    abort("type = \"density\" takes two fits, and no `prob`. Use \"jaccard\" for regions.")
  }
  NULL
}

# The draws from both are draws from (f + g) / 2. The ratio min(f, g) / (f + g) is bounded, and so
# has a small variance.
overlapping_coefficient <- function(f, g) {
  sum(stats::plogis(-abs(f - g)), na.rm = TRUE) / nrow(f)
}

# Each region is of its own fit's heights. A shared atom counts as the mean of its two log widths.
jaccard_indices <- function(f, g, widths_a, widths_b, prob) {
  widths <- ifelse(f == -Inf, widths_b, ifelse(g == -Inf, widths_a, (widths_a + widths_b) / 2))
  log_sum <- pmax(f, g) + log1p(exp(-abs(f - g))) - widths
  f <- f - widths_a
  g <- g - widths_b
  index <- function(level_a, level_b) {
    in_a <- reaches(f, level_a)
    in_b <- reaches(g, level_b)
    volumes <- exp(min(level_a, level_b) - log_sum)
    sum(volumes[in_a & in_b]) / sum(volumes[in_a | in_b])
  }
  mapply(index, highest_levels(f[, 1], prob), highest_levels(g[, 2], prob))
}

# A column for each set of points.
widths_at <- function(fit, ...) {
  vapply(list(...), function(x) rep_len(log_widths(fit, x), nrow(x)), numeric(nrow(..1)))
}

# The probability of a count that was found is spread over its step, and so are its draws here.
draws_over_steps <- function(fit, size) {
  x <- even_draws(fit, size)
  steps <- vapply(fit_kinds(fit), function(kind) kind[["step"]] %||% 0, 0)
  for (k in which(steps > 0)) {
    x[, k] <- x[, k] + steps[k] * ((seq_len(nrow(x)) * log(k + 1.5)) %% 1 - 0.5)
  }
  x
}

# A value that the fit gives no probability is NA in `points`.
log_density_or_zero <- function(fit, points) {
  logs <- on_complete_rows(points, function(points) log_density(fit, points))
  replace(logs, is.na(logs), -Inf)
}

# A function that takes rows of one fit to the columns and levels of another.
translator <- function(from, to, from_name, to_name) {
  columns <- matching_columns(from, to, from_name, to_name)
  describe <- function(kind) if (kind$kind == "atom") "continuous" else kind$kind
  kinds <- cbind(
    vapply(fit_kinds(from)[columns], describe, ""),
    vapply(fit_kinds(to), describe, "")
  )
  for (k in which(kinds[, 1] != kinds[, 2])) {
    abort(
      "The column ",
      ticked(to$names[k]),
      " is ",
      enumerate(paste(kinds[k, ], "in", ticked(c(from_name, to_name)))),
      ", so the densities cannot be compared. Fit both with the same `discrete`."
    )
  }
  check_same_units(from, to, columns, from_name, to_name)
  atoms <- function(kind) if (kind$kind == "atom") kind$value
  own_atoms <- Map(setdiff, lapply(fit_kinds(from)[columns], atoms), lapply(fit_kinds(to), atoms))
  function(x) {
    x <- x[, columns, drop = FALSE]
    for (k in which(lengths(own_atoms) > 0)) {
      x[x[, k] %in% own_atoms[[k]], k] <- NA
    }
    for (k in which(kinds[, 1] == "categorical")) {
      x[, k] <- match(from$types[[columns[k]]]$levels, to$types[[k]]$levels)[x[, k]]
    }
    x
  }
}

check_same_units <- function(from, to, columns, from_name, to_name) {
  for (k in seq_along(columns)) {
    units <- list(from[["units"]][[columns[k]]], to[["units"]][[k]])
    if (all(lengths(units) > 0) && !identical(units[[1]], units[[2]])) {
      abort(
        "The column ",
        ticked(to$names[k]),
        " is ",
        enumerate(paste(
          "in",
          quoted(vapply(units, unit_text, "")),
          "in",
          ticked(c(from_name, to_name))
        )),
        ". Fit both in the same units."
      )
    }
  }
}

# The column of `from` for each of those of `to`.
matching_columns <- function(from, to, from_name, to_name) {
  names <- list(colnames(fit_columns(from)), colnames(fit_columns(to)))
  by_name <- can_match_by_name(names[[2]], names[[1]]) && !identical(names[[1]], names[[2]])
  columns <- if (by_name) match(names[[2]], names[[1]]) else seq_along(to$names)
  if (length(from$names) != length(to$names) || anyNA(columns)) {
    abort(
      ticked(from_name),
      " has the columns ",
      enumerate(ticked(from$names)),
      ", and ",
      ticked(to_name),
      " has ",
      enumerate(ticked(to$names)),
      ". Fit both to the same columns, or choose some with marginal_density()."
    )
  }
  columns
}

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
#' error, refit to resampled rows. By level, each density is taken from its components, as in
#' [marginal_density()], which can add a few thousandths.
#'
#' @param a,b Two fits from [wkde()], [llkde()] or [lldensity()]; or two results of
#'   [density_region()] for the same probabilities. Their columns match by name if both have names,
#'   and one that is categorical or `discrete` must be so in both. Levels match by their labels.
#' @param type String: `"density"` or `"jaccard"`. The default is the first, unless there are
#'   regions or a `prob`.
#' @param prob Numeric, from 0.0001 to 0.9999: the probability in each region. The default is 0.95.
#' @param se Logical. Give the standard error of the integration too?
#' @param by Name or number of a category or count of an [lldensity()] fit `a`, in place of `b`: the
#'   other columns are compared between its levels. Regions that were made with `by` need neither.
#' @inheritParams wkde
#' @return A number, or one for each `prob`. With `se = TRUE`, a data frame of `estimate` and
#'   `std.error`. By level, each of those is a matrix with a row and a column a level.
#' @references Ridout, M. S. and Linkie, M. (2009). Estimating overlap of daily activity patterns
#'   from camera trap data. *Journal of Agricultural, Biological, and Environmental Statistics* 14,
#'   322-337.
#' @examples
#' fits <- lapply(split(iris[3:4], iris$Species), lldensity)
#' density_overlap(fits$versicolor, fits$virginica)
#' density_overlap(fits$versicolor, fits$virginica, "jaccard", prob = 0.95, se = TRUE)
#' density_overlap(lldensity(iris[4:5]), by = "Species")
#' @export
density_overlap <- function(a, b, type = NULL, prob = NULL, se = FALSE, by = NULL, ...) {
  check_no_dots(...)
  check_flag(se)
  is_by_level <- !missing(a) && (!is.null(by) || inherits(a, "density_regions"))
  if (missing(a) || missing(b) != is_by_level) {
    abort("Give two fits, or two regions, as `a` and `b`; or one fit and `by`.")
  }
  if (is_by_level) {
    return(overlaps_by_level(a, by, type, prob, se))
  }
  if (inherits(a, "density_region") || inherits(b, "density_region")) {
    prob <- common_prob(check_region(a), check_region(b), prob)
    a <- a$fit
    b <- b$fit
  }
  a <- check_fit(a, density_classes)
  b <- check_fit(b, density_classes)
  with_error(overlap_of(a, b, jaccard_prob(type, prob)), se)
}

# A symmetric matrix, or with `se` a list of two.
overlaps_by_level <- function(a, by, type, prob, se) {
  if (inherits(a, "density_regions")) {
    note_unused(list(by = by), "for regions, which have their levels" = "by")
    prob <- common_prob(a[[1]], a[[1]], prob)
    fits <- lapply(a, function(region) check_region(region)$fit)
  } else {
    a <- check_fit(a, density_classes)
    fits <- by_level(a, check_by(by, a))$fits
  }
  prob <- jaccard_prob(type, prob)
  if (length(prob) > 1) {
    abort("A matrix of overlaps is for one probability. Give one in `prob`.")
  }
  # A conditional's components alone are several times quicker to work out and to draw from.
  as_components <- function(fit) {
    if (has_derived(fit)) fit else marginal_of(fit, seq_along(fit$names), to_draw = TRUE)
  }
  fits <- lapply(fits, as_components)
  found <- list(estimate = diag(length(fits)), std.error = diag(0, length(fits)))
  for (second in seq_along(fits)) {
    for (first in seq_len(second - 1)) {
      own <- overlap_of(fits[[first]], fits[[second]], prob)
      cells <- cbind(c(first, second), c(second, first))
      found$estimate[cells] <- own$value
      found$std.error[cells] <- own$error
    }
  }
  found <- lapply(found, `dimnames<-`, list(names(fits), names(fits)))
  if (se) found else found$estimate
}

# As by_draws() gives it. With no `prob`, it is that of the densities.
overlap_of <- function(a, b, prob) {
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
  by_draws(prepare, probability_error, "The overlap", most, size)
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

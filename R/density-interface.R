# What every kind of density fit can do. Code that serves them all calls these, and never asks for
# the class. The methods are in kde-density.R and lldensity-density.R.

# The log density at complete rows.
log_density <- function(fit, points, tol = fit$tol) UseMethod("log_density")

# The same, up to a constant, under a smooth density with independent columns; or NULL if the fit
# has none.
plain_log_density <- function(fit, points, held_out = FALSE) UseMethod("plain_log_density")

# At each row, the log of the size that its atoms count as, beside a density.
log_widths <- function(fit, points) UseMethod("log_widths")

# The density on the grid of these `axes`: a vector for one, and otherwise an array.
density_on_grid <- function(fit, axes) UseMethod("density_on_grid")

# A matrix of `n` draws, from R's random numbers. If `recorded`, they are as the sample's rows would
# have been written down.
draw_from <- function(fit, n, recorded = FALSE) UseMethod("draw_from")

# A matrix of `draw_batches` batches of `size` quasi-random draws each, the same on every call.
# If `stepped`, a column that was coarsely rounded is rounded in them too. Fewer `columns` can take
# less work.
even_draws <- function(fit, size, stepped = FALSE, columns = seq_along(fit$names)) {
  UseMethod("even_draws")
}

# The most draws at which the density can be had in a few seconds; or, if the question is
# `brief`, in less time than the fit took.
affordable_draws <- function(fit, brief = FALSE) UseMethod("affordable_draws")

# The kind of each column, as in column-kinds.R.
fit_kinds <- function(fit) UseMethod("fit_kinds")

# Rows that follow the fit's density.
typical_cases <- function(fit) UseMethod("typical_cases")

# The marginal of the `kept` columns, not yet evaluated anywhere. One that is only `to_draw` does
# not get its `error`, and shows a relation as a thin ridge.
marginal_of <- function(fit, kept, to_draw = FALSE) UseMethod("marginal_of")

# The conditional, given the `values` of the columns that are not NA.
conditional_of <- function(fit, values) UseMethod("conditional_of")

# The probability of each box, a row of `lower` and of `upper`; or NULL if there is no formula.
exact_probability <- function(fit, lower, upper) UseMethod("exact_probability")

# The columns that some of those boxes bound; or else the first.
bounded_columns <- function(lower, upper) {
  is_bounded <- colSums(lower > -Inf | upper < Inf) > 0
  if (any(is_bounded)) unname(which(is_bounded)) else 1L
}

# The quantiles of column `k`; or NULL if there is no formula.
exact_quantiles <- function(fit, k, probs) UseMethod("exact_quantiles")

# At each complete row of the sample, the log density that the other rows give it; or NULL if the
# fit cannot leave a row out.
held_out_log_density <- function(fit) UseMethod("held_out_log_density")

# At complete rows, the `log` density, and its derivatives in these `columns` over the density: the
# `gradient`, and for an `order` of two the `hessian`, with a row a point.
relative_derivatives <- function(fit, points, order, columns, tol) UseMethod("relative_derivatives")

# The density with each atom spread over its width. It puts rows in the same order in any units.
log_height <- function(fit, points) log_density(fit, points) - log_widths(fit, points)

density_classes <- c("wkde", "lldensity")

as_grid <- function(values, axes) if (length(axes) > 1) `dim<-`(values, lengths(axes)) else values

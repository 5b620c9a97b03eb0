# The levels of a density above which given fractions lie, and the names that ks gives them.

# The levels above which lie the fractions `prob` of the cases' weight.
case_levels <- function(fit, cases, prob, values = density_at(fit, cases$x)) {
  # An edited grid may have been masked with NA.
  if (anyNA(values)) {
    cases <- keep_cases(cases, !is.na(values))
    values <- values[!is.na(values)]
  }
  if (cases$frequency || is_constant(cases$w)) {
    return(repeated_quantile(values, frequencies(cases), 1 - prob))
  }
  -repeated_quantile(-values, cases$w, prob, type = 1)
}

# The same for the mass on a grid.
grid_levels <- function(grid, prob) {
  widths <- lapply(grid$axes, function(axis) (c(0, diff(axis)) + c(diff(axis), 0)) / 2)
  mass <- as.vector(Reduce(outer, widths)) * as.vector(grid$values)
  held <- which(mass > 0)
  -repeated_quantile(-grid$values[held], mass[held], prob, type = 1)
}

# ks's `approx`: 0 for all the rows, 1 for up to `level_rows` of them, and 2 for the grid.
check_approx <- function(approx, name) {
  if (!isTRUE(approx %in% 0:2) || is.character(approx)) {
    abort(ticked(name), " must be TRUE, FALSE or 2.")
  }
  as.integer(approx)
}

# The fraction of these rows above a level has a standard error of at most 0.007.
level_rows <- 5000

# Where the sum is linear in the rows, using them all is quicker than choosing some.
levels_use_all_rows <- function(fit, approx) {
  approx == 0 || (approx == 1 && has_linear_sum(fit))
}

has_linear_sum <- function(fit) {
  !is_edited(fit) &&
    isTRUE(fit[["tol"]] >= core$smallest_tol) &&
    length(fit$names) <= core$linear_columns
}

# Levels as ks names them, by the percentage that lies below.
ks_levels <- function(fit, prob, approx) {
  if (approx == 0 && is_edited(fit)) {
    abort_edited("x", "Only approximate levels can be read from its grid.")
  }
  levels <- if (approx == 2) {
    if (!fit$gridded) {
      abort("`approx = 2` measures a fit's grid, and this one has none. Use density_levels().")
    }
    grid_levels(fit_grid(fit), prob)
  } else {
    most <- if (levels_use_all_rows(fit, approx)) Inf else level_rows
    case_levels(fit, thin_cases(fit_cases(fit), most), prob)
  }
  name_levels(levels, prob)
}

name_levels <- function(levels, prob) stats::setNames(levels, names(stats::quantile(0, 1 - prob)))

percent_names <- paste0(99:1, "%")

# A fit's `cont`, from the `values` at its cases if they are known.
percent_levels <- function(fit, approx, values = NULL, cases = fit_cases(fit)) {
  prob <- (1:99) / 100
  if (is.null(values)) {
    return(ks_levels(fit, prob, if (fit$gridded) approx else 0))
  }
  stats::setNames(case_levels(fit, cases, prob, values), percent_names)
}

# Messages for answers that are computed as asked, but are poor.

# A normal kernel sampled in steps of two standard deviations keeps its mass to 1.4%, and in steps
# of three only to 22%: by Poisson summation, the error is 2 exp(-2 pi^2 (sd / step)^2).
widest_grid_step <- 2

# By the same formula, kernels on values this many standard deviations apart ripple by 9%.
widest_value_gap <- 2.5

# More peaks than this are too close together to be seen in a plot.
few_values <- 1000

# `H` is on the kernels' `scale`, and `axes` and the rows of `cases` on the data's.
note_coarse_grid <- function(axes, cases, H, scale) {
  steps <- vapply(seq_along(axes), function(k) grid_step(axes[[k]], cases, k, scale), 0)
  in_steps <- H / tcrossprod(steps)
  widths <- sqrt(diag(in_steps))
  # A slanting kernel can also slip between the grid's diagonals.
  if (length(axes) > 1 && all(widths >= 1 / widest_grid_step)) {
    slanting <- outer(widths^2, widths^2, `+`) - 2 * abs(in_steps) + diag(Inf, length(steps))
    widths <- sqrt(pmax(apply(slanting, 1, min), 0))
  }
  coarse <- !is.na(widths) & widths < 1 / widest_grid_step
  if (!any(coarse)) {
    return(invisible())
  }
  narrowest <- min(widths[coarse])
  inform(
    columns_of(cases$x, coarse),
    ": the grid is too coarse for the kernel",
    if (narrowest > 0) paste(", with steps of", short(1 / narrowest), "standard deviations"),
    ". Its values are right, but plots and sums of them will miss peaks. ",
    "Raise `gridsize`, narrow `xmin` and `xmax`, or use predict()."
  )
}

# The step of axis `k` on the kernels' scale. If steps differ, that which 10% of the rows exceed.
grid_step <- function(axis, cases, k, scale) {
  steps <- diff(to_scale(axis, scale, k))
  if (isTRUE(max(steps) < 1.001 * min(steps))) {
    return(steps[1])
  }
  at_rows <- steps[match(findInterval(cases$x[, k], axis), seq_along(steps))]
  inside <- !is.na(at_rows)
  if (any(inside)) repeated_quantile(at_rows[inside], cases$w[inside], 0.9, type = 1) else 0
}

# `h` holds the kernel's standard deviations, on the scale of the rows of `cases`.
note_comb <- function(cases, h) {
  # Rows that are merely far apart are a matter of bandwidth, not of ties.
  most <- min(few_values, observations(cases) / 4)
  is_comb <- function(k) {
    # Arithmetic leaves equal values, such as 0.1 + 0.2 and 0.3, a hair apart.
    distinct <- function(values) unique(round((values - values[1]) / h[k] * 1e6)) / 1e6
    # Some of the rows settle it for most columns, at no cost.
    some <- seq.int(1, nrow(cases$x), length.out = min(nrow(cases$x), 1.5 * most + 1))
    if (length(distinct(cases$x[some, k])) > most) {
      return(FALSE)
    }
    values <- distinct(cases$x[, k])
    length(values) > 1 &&
      length(values) <= most &&
      stats::median(diff(sort(values))) > widest_value_gap
  }
  combs <- vapply(seq_along(h), is_comb, NA)
  if (any(combs)) {
    inform(
      columns_of(cases$x, combs),
      ": so few distinct values that the estimate is a comb, with a peak at each. ",
      "For a smooth estimate, give an `h` of at least half the gap between values, ",
      "or use lldensity(). For categories, use table()."
    )
  }
}

# Fitting stops once every margin is within `eps`, which means nothing if the margins are as small.
# `cells` is the most cells of a margin that share the `total`.
note_loose_eps <- function(eps, total, cells) {
  typical <- total / cells
  # The default is a tenth of the smallest count, and must pass.
  if (isTRUE(typical > 0 && eps > 0.101 * typical)) {
    inform(
      "`eps` is ",
      short(eps),
      ", and a typical cell of the margins is only ",
      short(typical),
      ", so the fit may stop far from them. `eps` is in the table's units: try eps = ",
      format(typical / 1e4, digits = 1),
      "."
    )
  }
}

# The breaks put about as many rows in each bin. In `tools/bench.sh weights`, the model may do harm
# once case weights move this much of the mass between one column's bins.
most_moved_mass <- 0.08

# `cases` are on the scale of the `breaks`.
note_uneven_weights <- function(cases, breaks) {
  if (cases$frequency || is_constant(cases$w)) {
    return(invisible())
  }
  change <- proportions(cases$w) - 1 / length(cases$w)
  moved <- function(k) sum(abs(tabulate_cells(cases$x[, k, drop = FALSE], change, breaks[k]))) / 2
  # Weights that are unrelated to the columns move about so much, and do no harm.
  by_chance <- sqrt(sum(change^2) * (lengths(breaks) - 1))
  is_moved <- vapply(seq_along(breaks), moved, 0) > pmax(most_moved_mass, by_chance)
  if (any(is_moved)) {
    inform(
      columns_of(cases$x, is_moved),
      ": `w` moves the mass, and the grid's breaks do not follow it. The estimate may then be ",
      "worse than that of wkde(). Use that or lldensity(), or give `breaks`."
    )
  }
}

# The evaluation grid, laid out as ks::kde() lays it.

grid_arguments <- c("gridsize", "gridtype", "xmin", "xmax")

# Gives `axes`, a list, and their `gridtype`.
evaluation_grid <- function(x, H, scale, options) {
  d <- ncol(x)
  sizes <- check_count(
    options$gridsize %||% c(401, 151, 51, 21)[min(d, 4)],
    2,
    size = d,
    name = "gridsize"
  )
  check_limit(prod(sizes), 2e7, "The grid", "points", "Lower `gridsize`, or give `eval.points`.")
  types <- check_choices(
    options$gridtype %||% "linear",
    c("linear", "sqrt", "quantile", "exp"),
    "gridtype"
  )
  if (!length(types) %in% c(1, d)) {
    abort("`gridtype` must have one entry, or one for each column.")
  }
  types <- rep_len(types, d)
  ends <- default_grid_ends(x, H, scale, options$supp, sizes)
  lower <- check_numbers(options$xmin %||% ends[1, ], size = d, name = "xmin")
  upper <- check_numbers(options$xmax %||% ends[2, ], size = d, name = "xmax")
  if (any(lower >= upper)) {
    abort(columns_of(x, lower >= upper), ": `xmin` must be below `xmax`.")
  }
  list(axes = unname(Map(grid_axis, lower, upper, sizes, types)), gridtype = types)
}

default_grid_ends <- function(x, H, scale, supp, sizes) {
  if (scale$type == "probit") {
    return(rbind(1, sizes) / rep(sizes + 1, each = 2))
  }
  spectrum <- eigen(H, symmetric = TRUE)
  root_diagonal <- drop(spectrum$vectors^2 %*% sqrt(pmax(spectrum$values, 0)))
  # ks pads a positive sample of several columns by variances, not standard deviations.
  reach <- supp * if (scale$type == "log" && ncol(x) > 1) diag(H) else root_diagonal
  ends <- column_ranges(x) + rbind(-reach, reach)
  if (scale$type == "log") {
    ends[1, ] <- pmax(ends[1, ], pmin(column_ranges(x)[1, ], 0))
  }
  ends
}

grid_axis <- function(lower, upper, size, type) {
  between <- function(ends) seq(ends[1], ends[2], length.out = size)
  ends <- c(lower, upper)
  switch(
    type,
    linear = between(ends),
    sqrt = {
      roots <- between(sign(ends) * sqrt(abs(ends)))
      sign(roots) * roots^2
    },
    quantile = {
      scores <- stats::qnorm(between(c(0.01, 0.99)))
      lower + (upper - lower) * (scores - scores[1]) / (scores[size] - scores[1])
    },
    # Relative to the upper end, so that the exponential cannot overflow.
    exp = c(lower, upper + log(between(exp(ends - upper))[-1]))
  )
}

grid_points <- function(axes) unname(as.matrix(expand.grid(axes, KEEP.OUT.ATTRS = FALSE)))

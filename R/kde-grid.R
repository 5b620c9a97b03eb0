# The evaluation grid, laid out as ks::kde() lays it.

grid_types <- c("linear", "sqrt", "quantile", "exp")

asks_for_grid <- function(x, options) {
  arguments <- c(size_argument(x, options), "gridtype", "xmin", "xmax")
  !all(vapply(options[arguments], is.null, NA))
}

# Where ks bins, as it does by default from these numbers of rows up, `bgridsize` sets its grid.
size_argument <- function(x, options) {
  binned <- options[["binned"]] %||% (nrow(x) > c(1, 500, 1000)[min(ncol(x), 3)])
  if (binned && !is.null(options[["bgridsize"]])) "bgridsize" else "gridsize"
}

# For a fit whose sample is `x`. Gives `axes`, a list, and their `gridtype`.
evaluation_grid <- function(fit, x, cases, options) {
  d <- ncol(x)
  setting <- function(name) without_spare_values(options[[name]], x, name)
  size <- size_argument(x, options)
  sizes <- setting(size) %||% c(401, 151, 51, 21)[min(d, 4)]
  # Scripts divide a range by a resolution, and ks rounds that up.
  sizes <- ceiling(check_numbers(sizes, 2, size = d, name = size))
  check_limit(
    prod(sizes),
    2e7,
    "The grid",
    "points",
    paste0("Lower ", ticked(size), ", or give `eval.points`.")
  )
  types <- setting("gridtype")
  types <- if (is.null(types)) "linear" else check_choices(types, grid_types, "gridtype")
  if (!length(types) %in% c(1, d)) {
    abort("`gridtype` must have one entry, or one for each column.")
  }
  types <- rep_len(types, d)
  covered <- if (nrow(cases$x) == nrow(x)) x else covered_rows(fit, x)
  ends <- default_grid_ends(covered, as.matrix(fit$H), fit$scale, options$supp, sizes)
  lower <- check_numbers(setting("xmin") %||% ends[1, ], size = d, name = "xmin")
  upper <- check_numbers(setting("xmax") %||% ends[2, ], size = d, name = "xmax")
  if (any(lower >= upper)) {
    abort(columns_of(x, lower >= upper), ": `xmin` must be below `xmax`.")
  }
  list(axes = .mapply(grid_axis, list(lower, upper, sizes, unname(types)), NULL), gridtype = types)
}

# Scripts that weight rows by a measurement look every row up in the grid, so it reaches those of
# zero weight too, as in ks. It is not stretched for a wild one, or one outside the support.
covered_rows <- function(fit, x) {
  covered <- fit$case.weights > 0
  if (is.null(fit[["counts"]])) {
    covered <- covered | (!wild_rows(x) & is.finite(rowSums(to_scale(x, fit$scale))))
  }
  x[covered, , drop = FALSE]
}

default_grid_ends <- function(x, H, scale, supp, sizes) {
  if (scale$type == "probit") {
    return(rbind(1, sizes) / rep(sizes + 1, each = 2))
  }
  # ks pads a positive sample of several columns by variances, not standard deviations.
  reach <- supp * if (scale$type == "log" && ncol(x) > 1) diag(H) else root_diagonal(H)
  ends <- column_ranges(x) + rbind(-reach, reach)
  if (has_ends(scale)) {
    ends[, scale$wraps] <- scale$ends[, scale$wraps]
    ends <- clamped(ends, scale)
  }
  if (scale$type == "log") {
    ends[1, ] <- pmax(ends[1, ], pmin(column_ranges(x)[1, ], 0))
  }
  ends
}

# Of the symmetric square root.
root_diagonal <- function(H) {
  if (length(H) == 1) {
    return(sqrt(H[[1]]))
  }
  spectrum <- eigen(H, symmetric = TRUE)
  drop(spectrum$vectors^2 %*% sqrt(pmax(spectrum$values, 0)))
}

grid_axis <- function(lower, upper, size, type) {
  between <- function(ends) as.double(seq.int(ends[1], ends[2], length.out = size))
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

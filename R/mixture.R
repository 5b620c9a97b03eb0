# A mixture is what Rust sums: `centres`, `weights`, a `kernel`, and either a variance matrix `H`
# or a row of standard deviations `hx` for each centre. Filled points follow the sample's rows.
# A raked one has `tables` too, as in raked.R. One with images has a `scale`, as in kde-ends.R.

new_mixture <- function(x, w, fill = NULL, H = NULL, hx = NULL, kernel = "gaussian") {
  kernels <- list(centres = x, weights = w, hx = hx)
  if (length(fill$w) > 0) {
    kernels <- call_at_once(rs_with_filling, x = x, w = w, fill = fill, hx = hx)
    colnames(kernels$centres) <- colnames(x)
  }
  c(kernels, list(kernel = kernel, H = H, rows = nrow(x)))
}

# With no points, at the sample's own rows, where symmetry halves the work.
mixture_density <- function(mixture, points = NULL, tol = 0, log = FALSE) {
  if (has_tables(mixture)) {
    logs <- raked_log_density(mixture, points %||% mixture$x, tol)
    return(if (log) logs else exp(logs))
  }
  if (has_ends(mixture[["scale"]])) {
    points <- wrapped(points, mixture$scale)
    values <- mixture_density(replace(mixture, "scale", list(NULL)), points, tol, log)
    factors <- mixture$mass * is_within_ends(points, mixture$scale)
    return(unname(if (log) values + log(factors) else values * factors))
  }
  own <- is.null(points) ||
    (nrow(points) == mixture$rows && starts_with_rows(mixture$centres, points))
  mixture_caller(mixture, if (own) mixture$rows else nrow(points), tol)(
    rs_density,
    mixture = mixture,
    points = if (!own) points,
    count = mixture$rows,
    tol = tol,
    log = log
  )
}

mixture_mass <- function(mixture) mixture[["mass"]] %||% 1

mixture_log_density <- function(mixture, points = NULL, tol = 0) {
  mixture_density(mixture, points, tol, log = TRUE)
}

mixture_caller <- function(mixture, points, tol) {
  caller_for(nrow(mixture$centres), points, ncol(mixture$centres), tol >= core$smallest_tol)
}

starts_with_rows <- function(x, rows) call_at_once(rs_leads, x = x, rows = rows)

# Gives the density on the `grid`, and at the first `count` of the `centres`.
mixture_on_grid <- function(mixture, axes, count = 0, tol = 0, log.slopes = NULL) {
  if (has_tables(mixture)) {
    return(list(grid = raked_on_grid(mixture, axes, tol, log.slopes)))
  }
  if (has_ends(mixture[["scale"]])) {
    return(images_on_grid(mixture, axes, count, tol))
  }
  mixture_caller(mixture, count + prod(lengths(axes)), tol)(
    rs_density_on_grid,
    mixture = mixture,
    axes = axes,
    log.slopes = log.slopes,
    count = count,
    tol = tol
  )
}

# As mixture_on_grid(), for a mixture with images.
images_on_grid <- function(mixture, axes, count, tol) {
  scale <- mixture$scale
  axes <- lapply(seq_along(axes), function(k) c(wrapped(cbind(axes[[k]]), scale_of(scale, k))))
  inside <- lapply(seq_along(axes), function(k) {
    sort(unique(axes[[k]][is_within_ends(cbind(axes[[k]]), scale_of(scale, k))]))
  })
  found <- mixture_on_grid(replace(mixture, "scale", list(NULL)), inside, count, tol)
  grid <- do.call(`[`, c(list(array(found$grid, lengths(inside))), Map(match, axes, inside)))
  list(
    grid = mixture$mass * replace(c(grid), is.na(grid), 0),
    centres = mixture$mass * found$centres
  )
}

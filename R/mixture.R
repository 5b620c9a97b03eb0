# A mixture is what Rust sums: `centres`, `weights`, a `kernel`, and either a variance matrix `H`
# or a row of standard deviations `hx` for each centre. Filled points follow the sample's rows.

new_mixture <- function(x, w, fill = NULL, H = NULL, hx = NULL, kernel = "gaussian") {
  list(
    centres = rbind(x, fill$x),
    weights = c(w, fill$w),
    kernel = kernel,
    H = H,
    hx = if (!is.null(hx)) rbind(hx, hx[fill$anchor, , drop = FALSE]),
    rows = nrow(x)
  )
}

# With no points, at the sample's own rows, where symmetry halves the work.
mixture_log_density <- function(mixture, points = NULL, tol = 0) {
  own <- mixture$centres[seq_len(mixture$rows), , drop = FALSE]
  if (is.null(points) || (identical(dim(points), dim(own)) && all(points == own))) {
    return(call_rust(rs_log_density_at_centres, mixture = mixture, count = mixture$rows, tol = tol))
  }
  call_rust(rs_log_density, mixture = mixture, points = points, tol = tol)
}

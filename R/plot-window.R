# The part of each column that a density plot shows.

# Without contours to follow, a picture of one column and one of two show this much of the sample.
shown_fractions <- c(0.995, 0.98)

# The ends for each column: a little beyond the rows that the outermost contour holds, or with
# `drawpoints` all the rows. Wild ones would squeeze the rest to a dot, and are left out.
mass_window <- function(marginal, style, prob = NULL) {
  x <- marginal$cases$x
  rows <- marginal$ranked()
  is_outlined <- ncol(x) == 2 && has_contours(style)
  prob <- prob %||% if (is_outlined) max(style$cont) / 100 else shown_fractions[ncol(x)]
  level <- min(style$abs.cont %||% case_levels(marginal$fit, rows, prob, rows$heights))
  held <- rows$x[which(rows$heights >= level), , drop = FALSE]
  kinds <- fit_kinds(marginal$fit)
  lapply(seq_len(ncol(x)), function(k) {
    all <- tame_range(x[, k])
    atoms <- if (kinds[[k]]$kind == "atom") kinds[[k]]$value
    own <- if (style$drawpoints || nrow(held) < 2) all else tame_range(c(held[, k], atoms))
    ends <- grDevices::extendrange(if (own[1] < own[2]) own else all, f = 0.17)
    possible_ends(ends, all, kinds[[k]], inherits(marginal$fit, "lldensity"))
  })
}

with_margin <- function(ends) grDevices::extendrange(ends, f = 0.12)

# No further than a little beyond `all` the rows, nor beyond the column's bounds. Kernels spill
# below zero, and are shown doing so. A model that `keeps_sign` has next to nothing there.
possible_ends <- function(ends, all, kind, keeps_sign) {
  half <- count_step(kind) / 2
  widest <- with_margin(all)
  lower <- max(ends[1], widest[1], kind$bounds[1], if (keeps_sign && all[1] >= 0) 0)
  ends <- c(lower - half, min(ends[2], widest[2], kind$bounds[2]) + half)
  if (ends[1] < ends[2]) ends else all + c(-1, 1)
}

# So common a value of a count gets nodes of its own.
spike_fraction <- 0.005

# The ends are just inside, since a bound may be an atom.
even_axis <- function(ends, size) {
  inside <- ends + c(1, -1) * 1e-7 * diff(ends)
  seq(inside[1], inside[2], length.out = size)
}

# Whether a column of this `kind` is a count with values between so many even nodes.
is_fine_count <- function(kind, ends, size) {
  count_step(kind) > 0 && count_step(kind) <= diff(ends) / size
}

# For the `marginal`'s column `k`. A common value of a count is a spike, which even nodes would pass
# over.
window_axis <- function(ends, size, marginal, k = 1) {
  even <- even_axis(ends, size)
  kind <- fit_kinds(marginal$fit)[[k]]
  if (!is_fine_count(kind, ends, size)) {
    return(even)
  }
  runs <- rle(sort(marginal$ranked()$x[, k]))
  common <- runs$values[runs$lengths > max(5, spike_fraction * sum(runs$lengths))]
  own <- outer(common, c(-0.51, 0, 0.51) * count_step(kind), `+`)
  sort(unique(c(even, own[own > even[1] & own < even[size]])))
}

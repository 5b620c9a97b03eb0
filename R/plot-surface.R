# What a density plot shows: marginals on grids, and their contour heights.

# Gives a function from column numbers to their marginal: a `fit`, its `names`, and the `cases` to
# show with it.
marginal_maker <- function(fit, columns) {
  cases <- typical_cases(fit)
  # Each marginal of a conditional blend is a new fit, so many panels share one.
  if (length(columns) > 2 && inherits(fit, "lldensity") && !is.null(fit[["given"]])) {
    fit <- marginal_of(fit, seq_along(fit$names), to_draw = TRUE)
  }
  # A matrix of panels has each pair twice.
  known <- list()
  of <- function(kept) {
    key <- toString(sort(kept))
    known[[key]] <<- known[[key]] %||% marginal_of(fit, sort(kept), to_draw = TRUE)
    marginal_of(known[[key]], match(kept, sort(kept)))
  }
  function(kept) {
    whole <- identical(kept, seq_along(fit$names))
    if (is_edited(fit) && !whole) {
      abort_edited("x", "Its grid can be plotted only as a whole, in up to three columns.")
    }
    list(
      fit = if (whole && !has_derived(fit)) fit else of(kept),
      cases = replace(cases, "x", list(cases$x[, kept, drop = FALSE])),
      names = fit$names[kept]
    )
  }
}

# A marginal on a grid: the fit's own if it has one, or else one of `size` points an axis.
surface_of <- function(marginal, size) {
  fit <- marginal$fit
  if (is_edited(fit) || (isTRUE(fit$gridded) && length(which_wild(marginal$cases$x)) == 0)) {
    return(c(marginal, fit_grid(fit)))
  }
  axes <- plot_axes(marginal$cases$x, size)
  if (length(axes) == 1 || !has_linear_sum(fit)) {
    return(c(marginal, list(axes = axes, values = density_on_grid(fit, axes))))
  }
  # One sum serves the surface and the rows that set its contours.
  found <- kernels_on_grid(fit, axes, at_cases = TRUE)
  c(marginal, list(axes = axes, values = found$grid, at.cases = found$cases))
}

# Axes a little wider than the sample, less its wild rows, which would squeeze the rest to a dot.
plot_axes <- function(sample, size) {
  lapply(seq_len(ncol(sample)), function(k) {
    column <- sample[, k, drop = FALSE]
    wild <- which_wild(column)
    ends <- column_ranges(if (length(wild) > 0) column[-wild] else column)
    ends <- grDevices::extendrange(ends, f = 0.12)
    if (ends[1] == ends[2]) {
      ends <- ends + c(-1, 1)
    }
    seq(ends[1], ends[2], length.out = size)
  })
}

# From the lowest up. As in ks, a fit's stored levels are used where they serve.
contour_heights <- function(surface, style) {
  if (!is.null(style$abs.cont)) {
    return(style$abs.cont)
  }
  fit <- surface$fit
  prob <- style$cont / 100
  stored <- fit[["cont"]][paste0(100 - style$cont, "%")]
  approx <- style$approx.cont %||% 1
  if (approx == 1 && length(stored) > 0 && !anyNA(stored)) {
    return(unname(stored))
  }
  if (approx == 2) {
    return(grid_levels(surface, prob))
  }
  if (!is.null(surface[["at.cases"]])) {
    return(case_levels(fit, surface$cases, prob, surface$at.cases))
  }
  surface$cases <- keep_cases(surface$cases, !at_atoms(fit, surface$cases$x))
  case_levels(fit, thin_cases(surface$cases, contour_rows(fit, approx)), prob)
}

# A marginal is one of many panels, and fewer rows place its contours well enough to look at.
contour_rows <- function(fit, approx) {
  if (levels_use_all_rows(fit, approx)) {
    Inf
  } else if (isTRUE(fit$gridded)) {
    level_rows
  } else {
    1000
  }
}

# The methods of density-interface.R for lldensity() fits.

#' @export
log_density.lldensity <- function(fit, points, tol = NULL) {
  ask_of_rows(rs_blend_log_density, fit, points)
}

# Calls an `entry` that weighs the known cells of some `points`. A derived or capped cell whose
# source is missing needs a model that has its column, which is fitted when it is first needed.
ask_of_rows <- function(entry, fit, points, ...) {
  model <- fit$blend[["joint"]] %||% fit$blend
  has_ties <- anyNA(points) &&
    length(c(model[["relations"]], model[["orders"]])) > 0 &&
    call_rust(rs_blend_has_ties, blend = fit$blend, points = points)
  untied <- if (has_ties) remembered(model, "untied", call_rust(rs_blend_untied, blend = model))
  call_rust(entry, blend = fit$blend, points = points, untied = untied, ...)
}

#' @export
plain_log_density.lldensity <- function(fit, points, held_out = FALSE) {
  blocks <- if (held_out) complete_only(sample_blocks(fit), fit$na.action)
  call_rust(rs_blend_log_density, blend = fit$blend, points = points, blocks = blocks, guard = TRUE)
}

#' @export
log_widths.lldensity <- function(fit, points) {
  if (!has_derived(fit) && !"atom" %in% kind_names(fit_kinds(fit))) {
    return(0)
  }
  call_rust(rs_blend_log_widths, blend = fit$blend, points = points)
}

#' @export
density_on_grid.lldensity <- function(fit, axes) {
  # A count's density is the same all over each step.
  snap <- function(axis, kind) {
    step <- kind[["step"]]
    if (is.null(step)) axis else kind$origin + step * floor((axis - kind$origin) / step + 0.5)
  }
  axes <- Map(snap, whole_axes(fit, axes), fit_kinds(fit))
  distinct <- lapply(axes, unique)
  logs <- remembered(fit, list("grid", distinct), log_density(fit, grid_points(distinct)))
  values <- array(exp(logs), lengths(distinct))
  as_grid(c(do.call(`[`, c(list(values), Map(match, axes, distinct)))), axes)
}

#' @export
draw_from.lldensity <- function(fit, n, recorded = FALSE) {
  seed <- sample.int(1e15, 1)
  call_rust(rs_blend_draws, blend = fit$blend, count = n, seed = seed, recorded = recorded)
}

#' @export
even_draws.lldensity <- function(fit, size, stepped = FALSE, columns = seq_along(fit$names)) {
  call_rust(
    rs_blend_even_draws,
    blend = fit$blend,
    exact = wants_exact(fit),
    count = size,
    batches = draw_batches,
    stepped = stepped,
    columns = as.integer(columns)
  )
}

#' @export
affordable_draws.lldensity <- function(fit, brief = FALSE) {
  most_draws(fit$blend, fit, brief && !wants_exact(fit))
}

most_draws <- function(blend, fit, brief) UseMethod("most_draws")

# In a component, a point costs about as much as four kernels and an interval as a hundred. A
# conditional makes several trials for each draw. The fewest draws hold any probability's standard
# error to 0.0014, or if `brief` to 0.016. Saved fits' answers depend on this, so it cannot follow
# the cost by which Rust chooses a blend's members.
#' @export
most_draws.default <- function(blend, fit, brief) {
  width <- length(blend[["given"]] %||% fit$names)
  cost <- function(mixture) {
    intervals <- sum(lengths(lapply(mixture[["axes"]], function(axis) axis$scale$masses)) > 0)
    length(mixture$components$shares) * (4 * width + 100 * intervals)
  }
  mixtures <- c(blend[["mixtures"]], blend[["joint"]]$mixtures, blend[["proposal"]])
  trials <- if (is.null(blend[["joint"]])) 0 else exp(blend$log_bound - blend$log_mass)
  most <- affordable_terms / (sum(vapply(mixtures, cost, 0)) * (1 + trials))
  if (brief) max(2^10, most / 24) else max(2^17, most)
}

#' @export
fit_kinds.lldensity <- function(fit) blend_kinds(fit$blend)

# A conditional has no rows of its own, and a table with many holes too few complete ones.
#' @export
typical_cases.lldensity <- function(fit) {
  has_rows <- is.null(fit[["given"]]) && nrow(fit$x) >= length(fit[["incomplete"]]$w)
  if (has_rows) fit_cases(fit) else new_cases(fixed_draws(fit, 2000))
}

#' @export
marginal_of.lldensity <- function(fit, kept, to_draw = FALSE) {
  remembered(fit, list("marginal", kept, to_draw), marginal_blend(fit, kept, to_draw))
}

#' @export
conditional_of.lldensity <- function(fit, values) {
  remembered(fit, list("conditional", values), conditional_blend(fit, values))
}

#' @export
exact_probability.lldensity <- function(fit, lower, upper) NULL

#' @export
exact_quantiles.lldensity <- function(fit, k, probs) NULL

#' @export
held_out_log_density.lldensity <- function(fit) {
  blocks <- sample_blocks(fit)
  if (!is.null(blocks) && nrow(fit$x) > 0) {
    blocks <- complete_only(blocks, fit$na.action)
    call_rust(rs_blend_log_density, blend = fit$blend, points = fit_sample(fit), blocks = blocks)
  }
}

#' @export
relative_derivatives.lldensity <- function(fit, points, order, columns, tol) {
  differenced(fit, points, order, columns)
}

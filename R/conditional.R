#' Conditional density
#'
#' The distribution of some columns when the others have given values: the waiting time after a
#' two-minute eruption, say. It is \eqn{f(y \mid x) = f(x, y) / f(x)}{f(y | x) = f(x, y) / f(x)},
#' and is itself a fit that can be plotted, summarised and drawn from.
#'
#' For a kernel fit it is exact. Each kernel moves along its regression line, and is weighted by its
#' height at the given values. Kernels with less than 1e-15 of the largest weight are dropped.
#' A [raked][llkde-raked] fit's has an exact shape, and a constant that is found from draws, to
#' within its `$error`. Its `x` is 1,000 draws.
#'
#' For an [lldensity()] fit it is the joint density over a constant, so its shape is exact. The
#' components give that constant, exactly unless there are flows, counts or atoms. It then comes
#' from 256 to 32,768 quasi-random draws by importance sampling, and `simulate()` uses rejection.
#' `$error` is the larger of the constant's relative standard error and the mass that rejection
#' loses. It is usually below 0.01, and a warning says if it is above 0.05.
#' Given a total or a capped amount but not its sources, the joint density is first fitted again to
#' draws. The relation then holds only nearly, and that fit's error is added.
#'
#' A value beyond its column's range gets a message, and [lldensity()] draws it in as for a `target`
#' in [predict()][predict.lldensity].
#'
#' @param fit A fit from [llkde()], [wkde()] or [lldensity()], or a marginal or conditional of one.
#' @param given Named list or vector, or a data frame of one row: one value for each of some
#'   columns.
#' @inheritParams wkde
#' @return A fit of the other columns, of class `wkde` or `lldensity`, with `given` among its
#'   fields. A kernel fit's `x` and `w` are its moved kernels. An `lldensity` fit's `x` is still the
#'   whole sample, so its plots and levels use draws instead.
#' @seealso [marginal_density()]; and [predict()][predict.lldensity] with a `target`, for many rows.
#' @examples
#' plot(conditional_density(wkde(faithful), list(eruptions = 2)))
#' petals <- conditional_density(lldensity(iris[3:5]), list(Species = "versicolor"))
#' simulate(petals, 3, seed = 1)
#' @export
conditional_density <- function(fit, given, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, density_classes)
  if (missing(given)) {
    abort("`given` is missing. Give a named list with a value for each of some columns.")
  }
  if (is.data.frame(given) || is_spatial(given)) {
    given <- in_fit_system(unpack_table(given, "given", fit), fit)
  }
  given <- if (is.list(given) || is.atomic(given)) as_cells(given)
  values <- check_given(given, fit)
  conditional <- conditioned(fit, values, given)
  note_beyond_range(t(values), fit, "given")
  conditional$call <- match.call()
  conditional
}

# `values` are from check_given(), and `given` has them as the user would write them.
conditioned <- function(fit, values, given) {
  conditional <- conditional_of(fit, values)
  conditional$row.blocks <- NULL
  conditional$given <- c(fit[["given"]], given)
  conditional
}

# A value or a level's number for each of the fit's columns, and NA for those that are free.
check_given <- function(given, fit) {
  if (is.null(names(given)) || length(given) == 0 || any(lengths(given) != 1)) {
    abort("`given` must be a named list, with one value for each of some columns.")
  }
  columns <- check_fit_columns(names(given), fit, "given")
  if (length(columns) == length(fit$names)) {
    abort("`given` has every column. Leave at least one free, or use predict().")
  }
  values <- mapply(given_value, given, columns, MoreArgs = list(fit = fit))
  replace(rep(NA_real_, length(fit$names)), columns, values)
}

given_value <- function(value, k, fit) {
  name <- paste0("given$", fit$names[k])
  type <- fit$types[[k]]
  is_typed <- !is_number(list(type))
  number <- if (is_typed || is.numeric(value)) {
    cast_column(value, type, fit$units[[k]], ticked(name))
  }
  if (is_typed && is.na(number)) {
    abort(unknown_value(ticked(name), value, type))
  }
  check_numbers(number, whole = fit_kinds(fit)[[k]]$kind == "discrete", name = name)
}

conditional_blend <- function(fit, values) {
  # A conditional's own conditional is one of the same joint density.
  joint <- fit$blend[["joint"]]
  columns <- if (is.null(joint)) seq_along(values) else fit$blend$free
  before <- if (is.null(joint)) rep(NA_real_, length(values)) else fit$blend$given
  found <- call_rust(
    rs_blend_conditional,
    blend = joint %||% fit$blend,
    exact = wants_exact(fit),
    before = before,
    given = replace(before * NA, columns, values),
    free = columns[is.na(values)]
  )
  warn_thin_mass(found$error)
  derived_blend(fit, which(is.na(values)), found)
}

warn_thin_mass <- function(error) {
  if (error > 0.05) {
    warn(
      "The fit has so little mass at the values in `given` that the error is ",
      short(error),
      ". Choose values nearer to the data."
    )
  }
}

# Draws stand for a raked conditional's rows, since its kernels alone do not follow it.
conditional_rows <- 1000

conditional_raked <- function(fit, values) {
  given <- to_scale(values, fit$scale, seq_along(values))
  raked <- call_rust(rs_raked_conditional, raked = fit$raked, given = given)
  warn_thin_mass(raked$error)
  centres <- call_rust(rs_raked_draws, raked = raked, count = conditional_rows, batch = 0L)
  conditional <- conditional_fields(fit, values, centres, rep(1, conditional_rows), raked$H)
  evaluate_derived(with_raked(conditional, raked, fit))
}

conditional_kernels <- function(fit, values) {
  fixed <- !is.na(values)
  own <- scale_of(fit$scale, fixed)
  at <- wrapped(to_scale(t(values[fixed]), own), own)
  if (any(clamped(at, own) != at)) {
    abort("The fit has no density at the values in `given`. Choose values nearer to the data.")
  }
  mixture <- with_images(bare_mixture(fit), fit$scale, which(fixed))
  found <- call_at_once(
    rs_kernel_conditional,
    centres = mixture$centres,
    weights = mixture$weights,
    H = mixture$H,
    fixed = which(fixed),
    values = c(at),
    free = which(!fixed)
  )
  rownames(found$centres) <- rownames(mixture$centres)[found$kept]
  w <- found$weights / mean(found$weights)
  evaluate_derived(conditional_fields(fit, values, found$centres, w, found$H))
}

# A kernel fit of the columns that have no `values`, with `centres` on the kernels' scale.
conditional_fields <- function(fit, values, centres, w, H) {
  free <- which(is.na(values))
  scale <- scale_of(fit$scale, free)
  colnames(centres) <- own_names(fit)[free]
  conditional <- c(
    kernel_fields(folded(from_scale(centres, scale), scale), H),
    list(w = w, case.weights = w, scale = scale, tol = fit$tol, na.action = NULL)
  )
  new_fit(with_table_fields(conditional, select_columns(fit, free)), c("wkde", "kde"))
}

# The log-linear model behind the weights: its settings, and its fit.

variants <- c("plain", "fill", "average", "ensemble", "classical", "raked")

# Each margin is a pass over the cells in every sweep. This allows m = 3 with 20 columns.
max_margins <- 2000

# The settings, checked, as Rust reads them.
weight_model <- function(
  x,
  variant = "plain",
  m = 2,
  margins = NULL,
  bins = NULL,
  breaks = NULL,
  eps = 0.1,
  iter = 20,
  max.cells = 2e6
) {
  d <- ncol(x)
  model <- list(
    variant = check_choice(variant, variants),
    m = check_count(m),
    eps = check_numbers(eps, 0),
    iter = check_count(iter),
    max.cells = check_count(max.cells, 1, 5e7)
  )
  if (!is.null(margins)) {
    model$margins <- check_margins(margins, x)
  }
  if (model$variant == "raked" && max(lengths(model$margins), model$m * is.null(margins)) > 2) {
    abort(
      "A raked table has one column or two. Give m = 1 or 2, or `margins` of up to two columns."
    )
  }
  count <- if (is.null(margins)) choose(d, model$m) else length(model$margins)
  check_limit(count, max_margins, "The model", "margins", "Lower `m`, or list fewer `margins`.")
  if (!is.null(bins) && !is.null(breaks)) {
    abort("Give `bins` or `breaks`, not both.")
  }
  if (!is.null(bins)) {
    model$bins <- check_count(in_column_order(bins, x, "bins"), 1, core$most_bins, d, "bins")
  }
  if (!is.null(breaks)) {
    model$breaks <- check_breaks(breaks, x, model$variant)
  }
  model
}

# The arguments of llkde() that give this `model`.
model_arguments <- function(model) model[names(model) != "m" | is.null(model$margins)]

# A column in no margin would be fitted as uniform over its bins, so it gets its own.
check_margins <- function(margins, x) {
  if (!is.list(margins) || length(margins) == 0) {
    abort("`margins` must be a list of column names or numbers, such as list(1:2, 2:3).")
  }
  margins <- lapply(margins, function(axes) sort(check_columns(axes, column_names(x), "margins")))
  unname(c(margins, as.list(setdiff(seq_len(ncol(x)), unlist(margins)))))
}

check_breaks <- function(breaks, x, variant) {
  if (variant %in% c("average", "ensemble")) {
    abort("The ", variant, " variant moves the breaks, so it cannot take `breaks`. Give `bins`.")
  }
  if (is.numeric(breaks)) {
    breaks <- rep(list(breaks), ncol(x))
  }
  breaks <- in_column_order(breaks, x)
  if (!is.list(breaks) || length(breaks) != ncol(x)) {
    abort("`breaks` must be a list of ", ncol(x), " numeric vectors, one for each column.")
  }
  lapply(seq_len(ncol(x)), function(k) {
    check_column_breaks(breaks[[k]], x[, k], column_labels(x)[k], column_units(x)[[k]])
  })
}

check_column_breaks <- function(breaks, values, label, unit) {
  breaks <- if (is.numeric(breaks)) {
    convert_unit(plain_numbers(breaks), unit_of(breaks), unit, paste("`breaks` for column", label))
  }
  if (!length(breaks) %in% (1 + seq_len(core$most_bins)) || !isTRUE(all(diff(breaks) > 0))) {
    abort("`breaks` for column ", label, " must be from 2 to 65,536 increasing numbers.")
  }
  if (min(values) < min(breaks) || max(values) > max(breaks)) {
    abort(
      "`breaks` for column ",
      label,
      " do not cover its values, which run from ",
      format(min(values)),
      " to ",
      format(max(values)),
      ". Widen them."
    )
  }
  breaks
}

# Fill needs finite corners, so an infinite outer break comes in to where the paper's would be.
finite_breaks <- function(breaks, values) {
  inner <- range(values, breaks[is.finite(breaks)])
  outer <- inner + c(-1, 1) * core$outer_margin * diff(range(values))
  ifelse(is.finite(breaks), breaks, outer[1 + (breaks > 0)])
}

# Gives `w`; `fill`, the constructed points; and `grids`, a summary of each grid's fit.
fit_weights <- function(x, model, w = rep(1, nrow(x)), counts = NULL) {
  frequency <- !is.null(counts)
  weights <- call_rust(rs_weights, x = x, w = counts %||% w, frequency = frequency, model = model)
  colnames(weights$fill$x) <- colnames(x)
  weights$grids <- lapply(weights$grids, function(grid) {
    names(grid$breaks) <- column_names(x)
    stats::setNames(grid, chartr("_", ".", names(grid)))
  })
  coarsened <- Filter(function(grid) grid$coarsened, weights$grids)
  if (length(coarsened) > 0) {
    inform(
      "The grid was coarsened to ",
      paste(lengths(coarsened[[1]]$breaks) - 1, collapse = " x "),
      " bins, to stay within `max.cells` = ",
      big(model$max.cells),
      "."
    )
  }
  weights
}

# The weight of one observation at each of a kernel fit's cases, on a scale where one is neutral.
observation_weights <- function(fit, cases) {
  fit$w[cases$rows] / copies(cases) * (observations(cases) / length(fit$w))
}

#' Weights of a fit's rows
#'
#' Gives what each row counts for, in the order of the input.
#'
#' @param object A fit from [llkde()], [wkde()], [lldensity()] or [llcluster()].
#' @inheritParams wkde
#' @return A numeric vector with one weight an input row, and `NA` for a row that was left out as
#'   incomplete. They are the case weights, and for [llkde()] those times the model's. The mean is
#'   one, less the fraction that the fill variant gives to its constructed points. A raked fit
#'   has only its case weights.
#' @examples
#' range(weights(llkde(iris[1:4])))
#' @export
weights.wkde <- function(object, ...) {
  check_no_dots(...)
  object <- check_fit(object, "wkde")
  align_rows(object$w, object$na.action)
}

#' @rdname weights.wkde
#' @export
weights.lldensity <- function(object, ...) {
  check_no_dots(...)
  object <- check_fit(object, c("lldensity", "llcluster"))
  if (!is.null(object[["incomplete"]])) {
    return(fit_table(object)$w)
  }
  align_rows(object[["case.weights"]] %||% rep(1, NROW(object$x)), object$na.action)
}

#' @rdname weights.wkde
#' @export
weights.llcluster <- weights.lldensity

# How lldensity() has read each column.
#
# A kind has a name, `kind`; a `value`, which is the atoms' places or the number of levels; its
# `bounds`; for a count that was found, the `step` over which each probability is spread, and the
# `origin` of those; a circle's `period`; and whether it is `derived` from other columns.

# The kinds of a `blend` from Rust.
blend_kinds <- function(blend) UseMethod("blend_kinds")

#' @export
blend_kinds.default <- function(blend) {
  if (!is.null(blend[["joint"]])) {
    return(blend_kinds(blend$joint)[blend$free])
  }
  derived <- c(
    vapply(Filter(Negate(adds_parts(blend)), blend$relations), `[[`, 0L, "column"),
    vapply(Filter(function(order) order$caps, blend$orders), `[[`, 0L, "lower")
  )
  kind_of <- function(column, k) {
    kind <- if (!is.null(column[["codes"]])) {
      list(kind = "categorical", value = length(column$codes))
    } else if (isTRUE(column[["strict"]])) {
      list(kind = "discrete")
    } else if (length(column[["atoms"]]) > 0) {
      list(kind = "atom", value = column$atoms)
    } else {
      c(list(kind = "continuous"), column[["lattice"]])
    }
    on_circle(c(kind, list(bounds = column$bounds, derived = k %in% derived)), column[["circle"]])
  }
  columns <- shown_columns(blend)
  Map(kind_of, columns, seq_along(columns))
}

# The model has its own turn of a circle, and the user another.
on_circle <- function(kind, circle) {
  if (is.null(circle)) {
    return(kind)
  }
  kind$bounds <- circle$start + c(0, circle$period)
  if (kind$kind == "atom") {
    kind$value <- sort(call_at_once(rs_on_circle, circle = circle, x = kind$value, w = 1)$values)
  }
  c(kind, list(period = circle$period))
}

# Whether each row lies within the user's turn of every circle. The density repeats beyond it.
in_one_turn <- function(fit, x) {
  kinds <- fit_kinds(fit)
  circles <- which(lengths(lapply(kinds, `[[`, "period")) > 0)
  within <- function(k) x[, k] >= kinds[[k]]$bounds[1] & x[, k] <= kinds[[k]]$bounds[2]
  Reduce(`&`, lapply(circles, within), rep(TRUE, nrow(x)))
}

# The hidden parts of dates come after the user's columns.
shown_columns <- function(blend) blend$columns[seq_len(blend$shown)]

# A test of whether a relation only adds up a date from its parts.
adds_parts <- function(blend) {
  function(relation) any(relation_sources(relation) > blend$shown)
}

relation_sources <- function(relation) {
  c(relation$formula$source, vapply(relation$formula$terms, `[[`, 0L, "source"))
}

kind_names <- function(kinds) vapply(kinds, `[[`, "", "kind")

# Whether a fit has a density in every column, and nothing else.
is_continuous <- function(fit) all(kind_names(fit_kinds(fit)) == "continuous") && !has_derived(fit)

has_derived <- function(fit) any(vapply(fit_kinds(fit), function(kind) isTRUE(kind$derived), NA))

note_fractions <- function(points, kinds, name) {
  broken <- vapply(
    seq_along(kinds),
    function(k) {
      kinds[[k]]$kind == "discrete" && any(points[, k] != round(points[, k]), na.rm = TRUE)
    },
    NA
  )
  if (any(broken)) {
    inform(
      columns_of(points, broken, name),
      ": discrete in the fit, so values that are not whole have probability zero."
    )
  }
}

# Whether each row has a column at an atom. There its value is no height of the surface.
at_atoms <- function(fit, x) {
  kinds <- fit_kinds(fit)
  at <- function(k) x[, k] %in% kinds[[k]]$value
  Reduce(`|`, lapply(which(kind_names(kinds) == "atom"), at), logical(nrow(x)))
}

# A discrete column's probability holds over the unit step around each whole number.
whole_axes <- function(fit, axes) {
  discrete <- kind_names(fit_kinds(fit)) == "discrete"
  replace(axes, discrete, lapply(axes[discrete], round))
}

# That between a count's values, and zero for any other kind.
count_step <- function(kind) kind[["step"]] %||% as.double(kind$kind == "discrete")

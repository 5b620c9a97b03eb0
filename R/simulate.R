#' Draw from a density estimate
#'
#' Makes new, independent rows from a fit: for a synthetic table, a smoothed bootstrap, or the mean
#' of any function of the columns.
#'
#' @param object A fit from [llkde()], [wkde()] or [lldensity()].
#' @param nsim Whole number of rows to draw, up to 1e8 values in all. An sf point counts as 16 more.
#' @param seed Whole number, or `NULL` to use R's current stream. With a seed, the stream is put
#'   back afterwards.
#' @inheritParams wkde
#' @return A table of `nsim` rows, with the sample's class and columns: see [llkde-tables]. The
#'   attribute `"seed"` repeats the draws, as in [stats::simulate()].
#' @section Draws from lldensity():
#' They are rows that the table could have held, with its types and levels. Each measurement is
#' rounded as its column was. Where values repeat, a draw moves to a neighbouring one of them as
#' often as a new row would have one. A column that never passed 0, 1 or 100 does not pass it in
#' draws. A row that would break a relation, or put two columns in an order that was never seen, is
#' drawn again up to 20 times. The density itself knows nothing of these steps.
#' @examples
#' simulate(llkde(trees), 3, seed = 1)
#' @export
simulate.wkde <- function(object, nsim = 1, seed = NULL, ...) {
  check_no_dots(...)
  simulated_frame(check_fit(object, "wkde"), nsim, seed)
}

#' @rdname simulate.wkde
#' @export
simulate.lldensity <- function(object, nsim = 1, seed = NULL, ...) {
  check_no_dots(...)
  simulated_frame(check_fit(object, "lldensity"), nsim, seed)
}

# An sf point takes the memory of about so many numbers.
point_size <- 16

simulated_frame <- function(fit, nsim, seed) {
  width <- length(fit$prototype$columns) + point_size * !is.null(unpacked_geometry(fit$prototype))
  nsim <- check_count(nsim, 0, floor(1e8 / width))
  # R makes its first state only when a number is drawn.
  if (is.null(seed) && is.null(globalenv()$.Random.seed)) {
    stats::runif(1)
  }
  origin <- if (is.null(seed)) {
    globalenv()$.Random.seed
  } else {
    structure(seed, kind = as.list(RNGkind()))
  }
  with_table_attributes(
    restore_draws(with_seed(seed, draw_from(fit, nsim, recorded = TRUE)), fit),
    seed = origin
  )
}

# Evaluates `code` on a stream of its own; or on R's, if there is no `seed`.
with_seed <- function(seed, code) {
  if (is.null(seed)) {
    return(code)
  }
  with_own_stream({
    set.seed(check_count(seed, -.Machine$integer.max))
    code
  })
}

# Draws that are the same on every call, and leave the user's stream alone.
fixed_draws <- function(fit, n, recorded = FALSE) with_fixed_stream(draw_from(fit, n, recorded))

with_fixed_stream <- function(code) {
  with_own_stream({
    set.seed(1, "Mersenne-Twister", "Inversion", "Rejection")
    code
  })
}

# Evaluates `code`, then puts R's random number generator back as it was.
with_own_stream <- function(code) {
  kinds <- RNGkind()
  state <- globalenv()$.Random.seed
  on.exit({
    # Restoring the "Rounding" sampler warns, though the user chose it.
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    if (is.null(state)) rm(".Random.seed", envir = globalenv()) else set_stream(state)
  })
  code
}

set_stream <- function(state) {
  workspace <- globalenv()
  workspace[[".Random.seed"]] <- state
}

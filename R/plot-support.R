# What every plot shares: colours, layout, and putting par() back.

# Okabe and Ito's colours, which the colour-blind can tell apart. Symbols differ as well, so that
# clusters stay distinct when the colours run out.
cluster_colours <- function(count) {
  rep_len(c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"), count)
}

cluster_symbols <- function(count) rep_len(c(16, 17, 15, 18, 1, 2, 0, 5, 6, 8), count)

density_colours <- function(count) grDevices::hcl.colors(count, "viridis")

with_par <- function(settings, code) {
  # Setting `mfrow` resets the last three, so they go back after it.
  before <- graphics::par(no.readonly = TRUE)[union(names(settings), c("cex", "mex", "mar"))]
  on.exit(graphics::par(before))
  graphics::par(settings)
  code
}

# The `...` of a plot method as a list with names, less those that are NULL.
#
# R would take `col` for an abbreviation of `columns`, and `d` for one of `display`. A method with
# such an argument therefore has these two as arguments of its own, and passes them on to here.
graphical_arguments <- function(...) {
  given <- Filter(Negate(is.null), list(...))
  stats::setNames(given, names(given) %||% character(length(given)))
}

override <- function(defaults, given) {
  replaced <- names(defaults) %in% setdiff(names(given), "")
  c(if (any(replaced)) defaults[!replaced] else defaults, given)
}

# Calls `draw` with `defaults`, overridden by the user's graphical arguments in the list `given`.
# Quoting keeps a label such as quote(alpha) from being evaluated.
draw_with <- function(draw, defaults, given) do.call(draw, override(defaults, given), quote = TRUE)

# A square matrix of panels, with `panel(across, up)` drawing each. Names go on the outer edges.
panel_matrix <- function(names, panel, main = NULL) {
  count <- length(names)
  check_limit(count, 10, "The plot", "columns", "Choose some with `columns`.")
  with_par(
    list(mfrow = c(count, count), mar = rep(0.25, 4), oma = c(4, 4, 1 + 2 * !is.null(main), 1)),
    {
      for (up in seq_len(count)) {
        for (across in seq_len(count)) {
          panel(across, up)
          graphics::box(col = "grey50")
          if (up == count) {
            outer_axis(1, names[across], TRUE)
          }
          if (across == 1) outer_axis(2, names[up], up > 1)
        }
      }
      graphics::title(main, outer = TRUE)
    }
  )
}

outer_axis <- function(side, name, ticks) {
  if (ticks) {
    graphics::axis(side, xpd = NA, col = "grey50")
  }
  graphics::mtext(name, side, line = 2.5, cex = graphics::par("cex"))
}

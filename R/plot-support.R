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

# The rows and columns for so many panels, to suit the device's shape.
panel_layout <- function(count) {
  inches <- graphics::par("din")
  grDevices::n2mfrow(count, inches[1] / inches[2])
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

# As draw_with(), for a plot with columns of these `types` across and up.
draw_with_axes <- function(draw, defaults, given, types) {
  settings <- override(defaults, given)
  has_axes <- !isTRUE(settings[["add"]]) && !isFALSE(settings[["axes"]])
  hidden <- c("xaxt", "yaxt")
  sides <- Filter(
    function(side) has_axes && is_dated(types[[side]]) && !identical(settings[[hidden[side]]], "n"),
    seq_along(types)
  )
  draw_with(draw, replace(settings, hidden[sides], "n"), list())
  look <- given[names(given) %in% c("las", "cex.axis", "col.axis", "font.axis")]
  for (side in sides) {
    do.call(draw_typed_axis, c(list(side, types[[side]]), look))
  }
}

most_plotted <- 10

check_plot_width <- function(count) {
  check_limit(count, most_plotted, "The plot", "columns", "Choose some with `columns`.")
}

# A square matrix of panels, with `panel(across, up)` drawing each. Names go on the outer edges,
# with any labels of the `scales`.
panel_matrix <- function(names, panel, main = NULL, scales = NULL, key = NULL) {
  count <- length(names)
  check_plot_width(count)
  top <- 1 + 2 * (!is.null(main)) + 1.5 * (!is.null(key))
  with_par(
    list(
      mfrow = c(count, count),
      mar = rep(0.25, 4),
      oma = c(4, 4, top, 1 + has_last_axis(scales))
    ),
    {
      for (up in seq_len(count)) {
        for (across in seq_len(count)) {
          panel(across, up)
          graphics::box(col = "grey50")
          label_edges(across, up, names, scales)
        }
      }
      graphics::title(main, outer = TRUE, line = if (is.null(key)) NA else 2.5)
      draw_key(key, "nic")
    }
  )
}

label_edges <- function(across, up, names, scales) {
  if (up == length(names)) {
    outer_axis(1, names[across], scales[[across]], TRUE)
  }
  if (across == 1) {
    outer_axis(2, names[up], scales[[up]], up > 1)
  }
  if (up == 1 && across == length(names) && has_last_axis(scales)) {
    draw_axis(4, scales[[1]], xpd = NA, col = "grey50")
  }
}

# The first panel of the first row has another scale, so that row's axis can go on its right.
has_last_axis <- function(scales) !is.null(scales[[1]][["ends"]])

outer_axis <- function(side, name, scale, ticks) {
  if (ticks) {
    draw_axis(side, scale, xpd = NA, col = "grey50")
  }
  room <- graphics::par("fin")[side] / graphics::strwidth(name, "inches")
  graphics::mtext(name, side, line = 2.5, cex = graphics::par("cex") * min(1, 0.95 * room))
}

# Levels are cut short until they fit, since axis() would leave some out.
draw_axis <- function(side, scale, ...) {
  if (is.null(scale[["at"]])) {
    return(draw_typed_axis(side, scale[["type"]], ...))
  }
  room <- graphics::par("pin")[2 - side %% 2] /
    length(scale$at) /
    graphics::strwidth("n", "inches", 0.85)
  is_level <- anyNA(read_numbers(scale$labels)) && !is_dated(scale[["type"]])
  labels <- if (is_level) strtrim(scale$labels, max(2, floor(room) - 1)) else scale$labels
  graphics::axis(side, scale$at, labels, cex.axis = 0.85, gap.axis = 0.2, ...)
}

# A longer key would not fit.
most_keyed <- 12

# In one line over the plot, where it hides nothing. `key` has arguments of legend(), and `over` is
# the unit of grconvertX() for what it spans.
draw_key <- function(key, over = "npc") {
  if (length(key$legend) == 0 || length(key$legend) > most_keyed) {
    return(invisible())
  }
  title <- if (is.null(key[["title"]])) "" else paste0(key$title, ":")
  place <- list(
    x = graphics::grconvertX(0.5, over),
    y = graphics::grconvertY(1, over),
    xjust = 0.5,
    yjust = 0,
    horiz = TRUE,
    xpd = NA,
    bty = "n",
    text.width = NA
  )
  key <- c(key[names(key) != "title"], place)
  key$legend <- paste0(key$legend, "  ")
  span <- abs(diff(graphics::grconvertX(0:1, over)))
  width <- do.call(graphics::legend, c(key, plot = FALSE))$rect$w + 2 * graphics::strwidth(title)
  cex <- min(if (over == "npc") 0.9 else 1.1, span / abs(width))
  drawn <- do.call(graphics::legend, c(key, cex = cex))
  graphics::text(drawn$rect$left, drawn$text$y[1], title, adj = 1, xpd = NA, cex = cex)
}

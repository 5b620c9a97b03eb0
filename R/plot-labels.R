# Contour labels. Those of graphics::contour() are faint, and other lines and points run through
# them. These are drawn last, on a plain ground, where they hide least. If one has no room,
# a key names them all.

# `contours` holds the arguments that contour() was given.
draw_contour_labels <- function(contours) {
  count <- length(contours$levels)
  labels <- rep_len(as.character(contours$labels), count)
  colours <- rep_len(contours$col, count)
  cex <- contours$labcex
  vertices <- contour_vertices(contours)
  taken <- NULL
  # The innermost has the least choice.
  ranked <- order(contours$levels, decreasing = TRUE)
  ranked <- ranked[contours$levels[ranked] %in% vertices$level]
  for (k in ranked) {
    half <- c(graphics::strwidth(labels[k], "inches", cex), 0) /
      2 +
      c(0.25, 0.8) * graphics::strheight("0", "inches", cex)
    at <- label_place(vertices, contours$levels[k], half, taken)
    taken <- rbind(taken, if (!is.null(at)) c(at, half, k))
  }
  # Labels can tell contours of one colour apart, and a key cannot.
  if (NROW(taken) < length(ranked) && !anyDuplicated(colours) && !isTRUE(contours[["add"]])) {
    return(draw_key(list(legend = labels, col = colours, lwd = 2)))
  }
  for (row in seq_len(NROW(taken))) {
    k <- taken[row, 5]
    draw_label(labels[k], taken[row, 1:2], taken[row, 3:4], colours[k], cex)
  }
}

# In inches, with each one's `level`, the `length` of line that it stands for, and its line's
# `span`.
contour_vertices <- function(contours) {
  z <- replace(contours$z, !is.finite(contours$z), NA)
  lines <- if (isTRUE(diff(range(z, na.rm = TRUE)) > 0)) {
    grDevices::contourLines(contours$x, contours$y, z, levels = contours$levels)
  }
  as_frame <- function(line) {
    x <- graphics::grconvertX(line$x, "user", "inches")
    y <- graphics::grconvertY(line$y, "user", "inches")
    length <- c(0, sqrt(diff(x)^2 + diff(y)^2))
    data.frame(x, y, level = line$level, length, span = sum(length))
  }
  vertices <- do.call(rbind, lapply(lines, as_frame))
  vertices[is.finite(vertices$span), ]
}

# The centre of a label with these `half` sides; NULL if it fits nowhere. Each row of `taken` is the
# centre and the half sides of an earlier label.
label_place <- function(vertices, level, half, taken) {
  fits <- function(at, ends, margin) at >= ends[1] + margin & at < ends[2] - margin
  within <- fits(vertices$x, graphics::grconvertX(0:1, "npc", "inches"), half[1]) &
    fits(vertices$y, graphics::grconvertY(0:1, "npc", "inches"), half[2])
  # A label on a shorter line would hide all of it.
  tried <- which(vertices$level == level & within & vertices$span > 4 * half[1])
  tried <- tried[unique(round(seq(1, length(tried), length.out = min(length(tried), 200))))]
  hidden <- function(row) {
    at <- c(vertices$x[row], vertices$y[row])
    clashes <- abs(taken[, 1] - at[1]) < taken[, 3] + half[1] &
      abs(taken[, 2] - at[2]) < taken[, 4] + half[2]
    under <- abs(vertices$x - at[1]) < half[1] & abs(vertices$y - at[2]) < half[2]
    other_levels <- sum(vertices$length[under & vertices$level != level])
    # The small last term prefers a long line.
    if (any(clashes) || other_levels > 2 * half[1]) {
      NA
    } else {
      other_levels + half[1]^2 / vertices$span[row]
    }
  }
  best <- tried[which.min(vapply(tried, hidden, 0))]
  if (length(best) > 0) c(vertices$x[best], vertices$y[best])
}

draw_label <- function(label, at, half, border, cex) {
  x <- graphics::grconvertX(at[1] + c(-1, 0, 1) * half[1], "inches", "user")
  y <- graphics::grconvertY(at[2] + c(-1, 0, 1) * half[2], "inches", "user")
  ground <- graphics::par("bg")
  ground <- if (ground == "transparent") "white" else ground
  graphics::rect(x[1], y[1], x[3], y[3], col = ground, border = border)
  graphics::text(x[2], y[2], label, cex = cex)
}

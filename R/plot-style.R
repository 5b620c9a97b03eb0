# The look of a density plot, from its arguments and ks's.

# Arguments that only some displays use. The others ignore them, as in ks.
perspective_arguments <- c("theta", "phi", "d", "border", "ticktype", "zlab")
solid_arguments <- c("alphavec", "colors", "size")
mark_arguments <- c("cex", "pch")

style_arguments <- c(
  "abs.cont",
  "approx.cont",
  "alpha",
  "col",
  "col.cont",
  "col.fun",
  "col.pt",
  "cont.lwd",
  "drawlabels",
  "jitter",
  "labcex",
  "thin"
)

# Each of `style_arguments`, NULL if it was not given; `perspective` and `points`, the arguments for
# those; and `given`, the rest. `marks` says whether a curve shows its contour.
plot_style <- function(display, cont, marks, drawpoints, add, given) {
  names(given) <- complete_names(names(given))
  among <- function(wanted) given[names(given) %in% wanted]
  style <- lapply(stats::setNames(nm = style_arguments), function(name) given[[name]])
  checks <- list(
    abs.cont = function(value, name) sort(unique(check_numbers(value, size = NULL, name = name))),
    approx.cont = check_approx,
    alpha = function(value, name) check_numbers(value, 0, 1, name = name),
    col.fun = check_function,
    drawlabels = check_flag,
    jitter = check_flag,
    thin = check_count
  )
  for (name in intersect(names(checks), names(given))) {
    style[[name]] <- checks[[name]](given[[name]], name = name)
  }
  # ks documents `lwd.fc`, and passes `kdde.flag` between its methods. Neither does anything there.
  unused <- c(solid_arguments, "lwd.fc", "kdde.flag")
  taken <- c(style_arguments, perspective_arguments, mark_arguments, unused)
  c(
    style,
    list(
      display = switch(display, slice = "contour", filled.contour2 = "filled.contour", display),
      cont = sort(unique(check_numbers(cont, 0, 100, size = NULL)), decreasing = TRUE),
      marks = marks || !is.null(style$abs.cont),
      drawpoints = check_flag(drawpoints),
      add = check_flag(add),
      is_matrix = FALSE,
      perspective = among(perspective_arguments),
      points = among(mark_arguments),
      given = given[!names(given) %in% taken]
    )
  )
}

# ks's arguments are formal ones there, so scripts abbreviate them.
complete_names <- function(names) {
  known <- c(style_arguments, perspective_arguments)
  full <- known[pmatch(names, known, duplicates.ok = TRUE)]
  as.character(ifelse(is.na(full) | names %in% names(graphics::par()), names, full))
}

# The user's `col`, or else `count` colours from their `col.fun` or from `default`. `outside` goes
# before the last two, for the lowest band of filled contours.
style_colours <- function(style, count, default, outside = NULL) {
  colours <- style$col %||% c(outside, (style$col.fun %||% default)(count))
  if (is.null(style$alpha)) colours else grDevices::adjustcolor(colours, style$alpha)
}

has_contours <- function(style) style$display %in% c("contour", "filled.contour")

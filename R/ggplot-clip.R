# A ggplot2 scale turns what lies beyond its limits into NA, and a polygon with such a vertex cannot
# be drawn. So vertices are first moved onto the limits, which clips the polygon there.

clip_to_scales <- function(vertices, scales) {
  for (axis in c("x", "y")) {
    vertices[[axis]] <- clip_to_scale(vertices[[axis]], scales[[axis]])
  }
  vertices
}

# `values` are on the scale's transformed axis, where NaN is below the domain of a log or a root.
clip_to_scale <- function(values, scale) {
  if (!inherits(scale, "ScaleContinuous")) {
    return(values)
  }
  # Limits that were left open follow the vertices.
  scale <- scale$clone()
  scale$train(values)
  limits <- range(scale$get_limits())
  values[is.na(values)] <- limits[1]
  ifelse(is.na(scale$map(values)), pmin(pmax(values, limits[1]), limits[2]), values)
}

# For vertices that are a plot's data. Those are censored before any stat sees them, so they also
# come as `whole_x` and `whole_y`, which no scale touches.
clipping_stat <- function() {
  ggplot2::ggproto(
    "StatClipped",
    ggplot2::Stat,
    optional_aes = c("whole_x", "whole_y"),
    compute_panel = function(data, scales) {
      # The scales have already warned of values outside their domain.
      data$x <- suppressWarnings(scales$x$transform(data$whole_x))
      data$y <- suppressWarnings(scales$y$transform(data$whole_y))
      clip_to_scales(data[!names(data) %in% c("whole_x", "whole_y")], scales)
    }
  )
}

# Dates and times on the axes of plots. Other durations are numbers in their own units.

is_dated <- function(type) identical(type$class, "time") && (!type$durations || is_clock(type))

# A time of day, from text or from the hms package.
is_clock <- function(type) {
  type$durations && (!is.null(type[["format"]]) || "hms" %in% type$attributes$class)
}

# A column's numbers as what an axis should show.
on_axis <- function(numbers, type) {
  if (!is_dated(type)) {
    numbers
  } else if (is_clock(type)) {
    .POSIXct(numbers, "UTC")
  } else {
    base_times(numbers, type)
  }
}

# Round times between these `ends`.
time_ticks <- function(ends, type) {
  ticks <- as.double(pretty(on_axis(sort(ends), type), 4))
  ticks[ticks >= min(ends) & ticks <= max(ends)]
}

# As short as tells them apart, but with the year where there is room.
time_labels <- function(ticks, type) {
  times <- as.POSIXlt(on_axis(ticks, type))
  has <- function(part, least = 0) any(unclass(times)[[part]] > least, na.rm = TRUE)
  clock <- if (has("sec")) "%H:%M:%S" else "%H:%M"
  format <- if (is_clock(type)) {
    clock
  } else if (has("hour") || has("min") || has("sec")) {
    paste("%d %b", clock)
  } else if (has("mday", 1)) {
    "%Y-%m-%d"
  } else if (has("mon")) {
    "%b %Y"
  } else {
    "%Y"
  }
  format(times, format)
}

# As axis(), for a column of this `type`.
draw_typed_axis <- function(side, type, ...) {
  if (!is_dated(type)) {
    return(graphics::axis(side, ...))
  }
  is_up <- side %% 2 == 0
  ends <- (if (is_up) graphics::grconvertY else graphics::grconvertX)(0:1, "npc")
  ticks <- time_ticks(ends, type)
  graphics::axis(side, ticks, time_labels(ticks, type), ...)
}

# A perspective has only numbers for ticks, so the label of a time gives its ends.
perspective_label <- function(name, axis, type) {
  if (!is_dated(type)) {
    return(name)
  }
  ends <- format(on_axis(range(axis), type), if (is_clock(type)) "%H:%M" else "%Y-%m-%d")
  paste0(name, " (", ends[1], " to ", ends[2], ")")
}

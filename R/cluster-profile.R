# Each cluster described in every column, for a report.

# A row for each cluster and number, and for each cluster and level.
cluster_profile <- function(fit, columns = seq_along(fit$names)) {
  cases <- fit_cases(fit)
  labels <- complete_only(fit$cluster, fit$na.action)[cases$rows]
  of_column <- function(k) {
    levels <- fit$types[[k]]$levels
    of_cluster <- function(cluster) {
      rows <- which(labels == cluster & !is.na(cases$x[, k]))
      found <- if (is.null(levels)) {
        describe_number(cases$x[rows, k], cases$w[rows], cluster_circle(fit, k))
      } else {
        describe_levels(cases$x[rows, k], cases$w[rows], levels)
      }
      data.frame(cluster, column = fit$names[k], known = sum(copies(cases)[rows]), found)
    }
    do.call(rbind, lapply(seq_len(fit$noc), of_cluster))
  }
  all <- do.call(rbind, lapply(unique(columns), of_column))
  fields <- c("cluster", "column", "level", "known", "percent", number_summaries)
  structure(all[order(all$cluster), fields], row.names = seq_len(nrow(all)))
}

number_summaries <- c("mean", "sd", "q25", "median", "q75")

# The `period` and the `start` of column `k`, if it goes round.
cluster_circle <- function(fit, k) {
  at <- match(k, fit[["classifier"]]$numbers)
  if (!is.na(at)) fit$classifier$bends[[at]]$circle
}

# Angles are taken to within half a turn of their mean direction, which is in the user's turn.
about_their_mean <- function(values, w, circle) {
  if (is.null(circle)) {
    return(values)
  }
  turn <- circle$period
  centre <- call_at_once(rs_on_circle, circle = circle, x = values, w = as.double(w))$mean
  centre + (values - centre + turn / 2) %% turn - turn / 2
}

describe_number <- function(values, w, circle) {
  found <- rep(NA_real_, 5)
  if (length(values) > 0) {
    values <- about_their_mean(values, w, circle)
    mean <- sum(w * values) / sum(w)
    size <- effective_size(list(w = w, frequency = FALSE))
    sd <- if (size > 1) sqrt(sum(w * (values - mean)^2) / sum(w) * size / (size - 1)) else NA
    rising <- order(values)
    reached <- cumsum(w[rising]) / sum(w)
    at <- function(side) values[rising][findInterval(1:3 / 4 + side * 1e-9, reached) + 1]
    found <- c(mean, sd, (at(-1) + at(1)) / 2)
  }
  data.frame(level = NA_character_, percent = NA_real_, t(stats::setNames(found, number_summaries)))
}

describe_levels <- function(values, w, levels) {
  totals <- as.vector(tapply(w, factor(values, seq_along(levels)), sum, default = 0))
  numbers <- stats::setNames(as.list(rep(NA_real_, 5)), number_summaries)
  data.frame(level = as.character(levels), percent = 100 * totals / sum(totals), numbers)
}

# A panel for each column: the clusters' quartiles and means, or their levels as stacked bars.
plot_profile <- function(fit, columns, given) {
  profile <- cluster_profile(fit, columns)
  before <- graphics::par("mfrow", "cex", "mar", "mgp", "oma", "tcl")
  graphics::par(
    mfrow = grDevices::n2mfrow(length(columns)),
    mar = c(2.2, 2.2, 1.6, 0.8),
    mgp = c(1.2, 0.4, 0),
    oma = c(0, 0, 2 * !is.null(given[["main"]]), 0),
    tcl = -0.25
  )
  on.exit(graphics::par(before))
  colours <- rep_len(given[["col"]] %||% cluster_colours(fit$noc), fit$noc)
  for (k in columns) {
    own <- profile[profile$column == fit$names[k], ]
    type <- fit$types[[k]]
    if (is.null(type$levels)) {
      profile_ranges(own, type, colours)
    } else {
      profile_bars(own, colours)
    }
    graphics::axis(2, seq_len(fit$noc), las = 1, tick = FALSE)
    graphics::title(fit$names[k], font.main = 1, cex.main = 1)
  }
  graphics::title(given[["main"]], outer = TRUE)
}

profile_ranges <- function(own, type, colours) {
  ends <- range(own$q25, own$q75, own$mean, if (all(is.na(own$mean))) 0, na.rm = TRUE)
  graphics::plot.new()
  graphics::plot.window(ends, c(nrow(own) + 0.5, 0.5))
  graphics::rect(own$q25, own$cluster - 0.3, own$q75, own$cluster + 0.3, col = colours, border = NA)
  graphics::segments(own$median, own$cluster - 0.3, y1 = own$cluster + 0.3, lwd = 2)
  graphics::points(own$mean, own$cluster, pch = 21, bg = "white")
  graphics::Axis(if (identical(type$class, "time")) decode_times(ends, type) else ends, side = 1)
}

profile_bars <- function(own, colours) {
  right <- stats::ave(own$percent, own$cluster, FUN = cumsum)
  graphics::plot.new()
  graphics::plot.window(c(0, 100), c(length(colours) + 0.5, 0.5))
  shades <- grDevices::hcl.colors(length(unique(own$level)), "Pastel 1")
  graphics::rect(
    right - own$percent,
    own$cluster - 0.4,
    right,
    own$cluster + 0.4,
    col = shades,
    border = "white"
  )
  fits <- which(graphics::strwidth(own$level, cex = 0.8) < own$percent)
  graphics::text(
    right - own$percent / 2,
    own$cluster,
    replace(rep("", nrow(own)), fits, own$level[fits]),
    cex = 0.8
  )
  graphics::axis(1, 0:4 * 25, paste0(0:4 * 25, "%"))
}

#' Plot a clustering
#'
#' Each choice in `which` is one page. No plot waits for a key press.
#'
#' @param x A fit from [llcluster()].
#' @param which Strings, or their numbers as in pdfCluster: `"modes"` (1), the mode function;
#'   `"tree"` (2); `"scatter"` (3), the rows by cluster, with those outside the cores paler, noise
#'   grey, and each cluster's margin on the diagonal; `"silhouette"` (4), from
#'   [density_silhouette()]; `"evidence"` (5), each valley's, for the default graph; and
#'   `"profile"` (6), each cluster's quartiles and mean in a number, and its levels in a category.
#' @param columns Vector of up to 10 column names or numbers, for the scatter matrix and the
#'   profile. The default is the first 10. The scatter matrix draws a category's levels at their
#'   numbers.
#' @param stage Whole number: show the labels after this stage, or with 0 the cores. The default is
#'   the last.
#' @param ... Graphical arguments, such as `main`.
#' @param col Colours, one a cluster. For the scatter matrix, it may be one a row instead.
#' @return The fit, invisibly.
#' @examples
#' fit <- llcluster(olive_scores)
#' plot(fit)
#' plot(fit, c("modes", "tree", "silhouette", "evidence", "profile"))
#' @export
plot.llcluster <- function(x, which = "scatter", columns = NULL, stage = NULL, ..., col = NULL) {
  given <- graphical_arguments(..., col = col)
  x <- check_fit(x, "llcluster")
  kinds <- c("modes", "tree", "scatter", "silhouette", "evidence", "profile")
  which <- if (is.numeric(which)) {
    kinds[check_count(which, 1, 6, NULL)]
  } else {
    check_choices(which, kinds)
  }
  has_columns <- any(c("scatter", "profile") %in% which)
  has_stages <- any(c("scatter", "silhouette") %in% which)
  note_unused(
    list(columns = columns, stage = stage),
    "on these plots" = c("columns", "stage")[!c(has_columns, has_stages)]
  )
  columns <- columns %||% if (has_columns) first_columns(x$names) else 1
  columns <- check_columns(columns, x$names, "columns")
  history <- c(list(x$core), x$stages)
  stage <- min(check_count(stage %||% 100, 0, name = "stage") + 1, length(history))
  labels <- without_zeros(history[[stage]])
  for (kind in which) {
    switch(
      kind,
      modes = plot_modes(x, given),
      tree = plot_tree(x, given),
      scatter = plot_scatter(x, labels, columns, given),
      silhouette = plot_silhouette(x, labels, given),
      evidence = plot_evidence(x, given),
      profile = plot_profile(x, columns, given)
    )
  }
  invisible(x)
}

first_columns <- function(names) {
  if (length(names) > 10) {
    inform("Showing the first 10 columns. Choose others with `columns`.")
  }
  seq_len(min(10, length(names)))
}

plot_modes <- function(fit, given) {
  modes <- fit$mode.function
  draw_with(
    graphics::plot,
    list(
      modes$share,
      modes$modes,
      type = "S",
      lwd = 2,
      col = cluster_colours(1),
      yaxt = "n",
      xlab = "Fraction of rows above the level",
      ylab = "Modes"
    ),
    given
  )
  graphics::axis(2, unique(round(pretty(modes$modes))), las = 1)
}

# The clusters' colours: the user's, unless those are for the rows.
cluster_palette <- function(fit, given) {
  own <- given[["col"]]
  if (length(own) %in% c(0, length(fit$cluster))) {
    cluster_colours(fit$noc)
  } else {
    rep_len(own, fit$noc)
  }
}

plot_tree <- function(fit, given) {
  draw_with(
    graphics::plot,
    list(
      fit$tree,
      ylab = "Fraction of rows above the level",
      xlab = "Cluster",
      leaflab = "none",
      edgePar = list(lwd = 2)
    ),
    given
  )
  leaves <- unlist(fit$tree)
  if (fit$noc == 1) {
    graphics::segments(1, fit$births, 1, 1, lwd = 2)
  }
  graphics::points(
    seq_along(leaves),
    fit$births[leaves],
    pch = cluster_symbols(fit$noc)[leaves],
    col = cluster_palette(fit, given)[leaves],
    cex = 1.5
  )
  graphics::axis(1, seq_along(leaves), leaves, tick = FALSE)
}

plot_scatter <- function(fit, labels, columns, given) {
  labels <- complete_only(labels, fit$na.action)
  labels[is.na(labels)] <- fit$noc + 1
  palette <- grDevices::adjustcolor(c(cluster_palette(fit, given), "#999999"))
  pale <- is.na(complete_only(fit$core, fit$na.action))
  marks <- list(
    col = ifelse(pale, grDevices::adjustcolor(palette, 0.44)[labels], palette[labels]),
    pch = c(cluster_symbols(fit$noc), 3)[labels],
    cex = 0.8
  )
  by_row <- length(given[["col"]]) == length(fit$cluster)
  given[["col"]] <- if (by_row) complete_only(given[["col"]], fit$na.action)
  key <- function(place) {
    shown <- seq_len(min(fit$noc, 12))
    graphics::legend(
      place,
      legend = shown,
      col = if (by_row) "black" else palette[shown],
      pch = cluster_symbols(length(shown)),
      bty = "n",
      ncol = 1 + (fit$noc > 4)
    )
  }
  x <- plotted_columns(fit, columns)
  names <- fit$names[columns]
  if (length(columns) <= 2) {
    up <- if (length(columns) == 2) x[, 2] else complete_only(fit$log.density, fit$na.action)
    draw_with_axes(
      graphics::plot,
      c(list(x[, 1], up, xlab = names[1], ylab = c(names, "Log density")[2]), marks),
      given,
      fit$types[columns]
    )
    return(key("topleft"))
  }
  scales <- lapply(fit$types[columns], function(type) list(type = type))
  panel_matrix(names, main = given[["main"]], scales = scales, function(across, up) {
    if (across != up) {
      return(draw_with(
        graphics::plot,
        c(list(x[, across], x[, up], axes = FALSE, ann = FALSE), marks),
        given
      ))
    }
    draw_cluster_margins(x[, up], labels, fit[["case.weights"]], palette)
    if (up == 1) key("topright")
  })
}

# Levels are at their numbers, and spread a little so that their rows show.
plotted_columns <- function(fit, columns) {
  x <- fit$x[, columns, drop = FALSE]
  for (k in which(is_categorical(fit$types[columns]))) {
    x[, k] <- x[, k] + 0.5 * ((seq_len(nrow(x)) * log(k + 1.5)) %% 1 - 0.5)
  }
  x
}

plot_silhouette <- function(fit, labels, given) {
  if (fit$noc == 1) {
    return(inform("There is one cluster, so there is no silhouette to plot."))
  }
  values <- density_silhouette(fit, labels)
  rows <- order(-labels, values, na.last = NA)
  draw_with(
    graphics::plot,
    list(
      NA,
      xlim = c(min(0, values[rows]), 1),
      ylim = c(0, length(rows)),
      yaxt = "n",
      xlab = "Density-based silhouette",
      ylab = "Cluster"
    ),
    given
  )
  places <- seq_along(rows)
  graphics::rect(
    0,
    places - 1,
    values[rows],
    places,
    col = cluster_palette(fit, given)[labels[rows]],
    border = cluster_palette(fit, given)[labels[rows]]
  )
  middles <- tapply(places, labels[rows], mean)
  graphics::axis(2, middles, names(middles), las = 1, tick = FALSE)
  graphics::text(
    1,
    middles,
    paste("median", round(tapply(values, labels, stats::median), 2)),
    adj = 1,
    cex = 0.8
  )
}

# Each label's density, scaled by its weight, across the range of the panels above and below.
draw_cluster_margins <- function(values, labels, w, palette) {
  cases <- new_cases(cbind(values), (w %||% 1) * !is.na(values))
  axis <- seq(min(values, na.rm = TRUE), max(values, na.rm = TRUE), length.out = 151)
  curves <- vapply(
    seq_along(palette),
    function(label) {
      own <- keep_cases(cases, labels[cases$rows] == label)
      if (length(own$w) == 0) {
        return(NA * axis)
      }
      mass <- sum(own$w)
      own <- thin_cases(own, 2000)
      # No narrower than the axis can show, even for equal values.
      h <- max(normal_deviations(own$x), 2 * (axis[2] - axis[1]))
      mass * exp(mixture_log_density(new_mixture(own$x, own$w, H = matrix(h^2)), cbind(axis)))
    },
    axis
  )
  limits <- c(0, 1.1 * max(curves, na.rm = TRUE))
  graphics::matplot(
    axis,
    curves,
    "l",
    lty = 1,
    lwd = 1.5,
    col = palette,
    ylim = limits,
    axes = FALSE,
    ann = FALSE
  )
}

plot_evidence <- function(fit, given) {
  valleys <- fit[["valleys"]]
  if (is.null(valleys)) {
    abort("Only a fit from the default graph, of llkde 0.2.0 or later, has evidence to plot.")
  }
  if (nrow(valleys) == 0) {
    return(inform("The density has one mode, so there is no valley to plot."))
  }
  made <- valleys_made(fit)
  # The scale is logarithmic, and has no place for the valleys with no evidence at all.
  evidence <- pmax(valleys$evidence, 0.1)
  marks <- list(
    valleys$clusters,
    evidence,
    log = "y",
    pch = ifelse(made, 16, 1),
    cex = 1.3,
    col = cluster_colours(1),
    ylim = range(evidence, 0.5, 2),
    xaxt = "n",
    xlab = "Clusters after the split",
    ylab = "Evidence, as a multiple of chance"
  )
  draw_with(graphics::plot, marks, given)
  graphics::axis(1, unique(round(pretty(valleys$clusters))))
  graphics::abline(h = 1, lty = 2, col = "grey50")
  graphics::legend(
    "topright",
    c("made", "not made"),
    pch = c(16, 1),
    col = cluster_colours(1),
    bty = "n"
  )
}

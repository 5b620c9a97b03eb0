# Pictures of what a raked fit's tables did.

most_table_panels <- 9

# The colours are full at this factor, and at its inverse.
full_factor <- 8

plot_tables <- function(fit, columns, given) {
  if (is.null(fit[["raking"]])) {
    abort("display = \"tables\" needs a fit from llkde() with variant = \"raked\".")
  }
  wanted <- if (is.null(columns)) seq_along(fit$names) else check_fit_columns(columns, fit)
  shown <- which(vapply(fit$raked$tables, function(table) all(table$columns %in% wanted), NA))
  if (length(shown) == 0) {
    graphics::plot.new()
    graphics::text(0.5, 0.5, "No table gained on held-out rows.")
    return(invisible())
  }
  if (length(shown) > most_table_panels) {
    inform(
      "Drawn: the ",
      most_table_panels,
      " of ",
      length(shown),
      " tables that gained most. Choose others with `columns`."
    )
    shown <- shown[seq_len(most_table_panels)]
  }
  rows <- thin_cases(fit_cases(fit), 1000)$x
  layout <- list(
    mfrow = panel_layout(length(shown)),
    mar = c(3.2, 3.2, 3, 1),
    mgp = c(2, 0.7, 0)
  )
  with_par(
    layout,
    for (at in shown) {
      draw_raked_table(fit, at, rows, given)
    }
  )
}

draw_raked_table <- function(fit, at, rows, given) {
  table <- fit$raked$tables[[at]]
  columns <- table$columns
  axes <- lapply(columns, function(k) {
    ends <- tame_range(rows[, k])
    seq(ends[1], ends[2], length.out = 101)
  })
  logs <- table_on_grid(fit, table, axes)
  panel <- list(
    x = axes[[1]],
    main = paste("Gain", format(fit$raking$tables$gain[at], digits = 2)),
    xlab = fit$names[columns[1]],
    ylab = c(fit$names[columns], "Factor")[2]
  )
  if (length(columns) == 1) {
    draw_with(graphics::plot, c(panel, list(y = exp(drop(logs)), type = "l", log = "y")), given)
    graphics::abline(h = 1, col = "grey50", lty = 2)
    graphics::rug(rows[, columns], quiet = TRUE, col = "grey50")
    return(invisible())
  }
  ends <- c(-1, 1) * log(full_factor)
  colours <- grDevices::hcl.colors(41, "Blue-Red 2")
  shades <- list(y = axes[[2]], z = pmin(pmax(logs, ends[1]), ends[2]), zlim = ends, col = colours)
  draw_with(graphics::image, c(panel, shades), given)
  graphics::points(rows[, columns], pch = 16, cex = 0.3, col = "#00000080")
  graphics::mtext(paste0("blue 1/", full_factor, " to red ", full_factor), cex = 0.6, line = 0.2)
  graphics::box()
}

# The log factor of a `table`, which is linear between its nodes and level beyond them.
table_on_grid <- function(fit, table, axes) {
  reader <- function(k, axis) {
    nodes <- fit$raked$nodes[[k]]
    place <- stats::approx(
      nodes,
      seq_along(nodes),
      to_scale(axis, fit$scale, k),
      rule = 2,
      ties = mean
    )$y
    pmax(1 - abs(outer(place, seq_along(nodes), `-`)), 0)
  }
  readers <- Map(reader, table$columns, axes)
  logs <- readers[[1]] %*% matrix(table$log, ncol(readers[[1]]))
  if (length(readers) == 2) tcrossprod(logs, readers[[2]]) else logs
}

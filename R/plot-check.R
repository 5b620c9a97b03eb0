#' Plot observed against expected counts
#'
#' Draws the first rows of a [check_density()], so subset it to see others.
#'
#' A column has bars for its observed counts, and a point for each expected count, with a line over
#' two standard deviations. A pair has its cells, with the observed count over the expected. They
#' are red for too many rows and blue for too few, in full at four standard deviations.
#'
#' @param x A result of [check_density()], or some of its rows.
#' @param panels Whole number from 1 to 16: the most rows to draw.
#' @inheritParams wkde
#' @return `x`, invisibly.
#' @examples
#' checks <- check_density(lldensity(iris[c(TRUE, FALSE), ]), iris[c(FALSE, TRUE), ])
#' plot(subset(checks, first == "Petal.Length"))
#' @export
plot.llkde_check <- function(x, panels = 4, ...) {
  check_no_dots(...)
  shown <- seq_len(min(nrow(x), check_count(panels, 1, 16)))
  table_of <- function(at) {
    columns <- c(stats::na.omit(c(x[["first"]][at], x[["second"]][at])))
    Find(function(table) identical(table_columns(table), columns), attr(x, "tables"))
  }
  tables <- lapply(shown, table_of)
  has_all <- all(lengths(tables) > 0, c("first", "second", "p.value") %in% names(x))
  if (length(tables) == 0 || !has_all) {
    abort("`x` must have some rows of a result of check_density(), with all their columns.")
  }
  layout <- list(mfrow = panel_layout(length(shown)), mar = c(5, 5, 2.5, 1), cex.axis = 0.75)
  with_par(
    layout,
    for (at in shown) {
      if (is.na(x$second[at])) {
        draw_column_check(tables[[at]])
      } else {
        draw_pair_check(tables[[at]])
      }
      columns <- paste(rev(table_columns(tables[[at]])), collapse = " by ")
      graphics::title(paste0(columns, ": p ", p_text(x$p.value[at])), cex.main = 1)
    }
  )
  invisible(x)
}

# subset() names the columns, and a data frame then loses its attributes.
#' @export
`[.llkde_check` <- function(x, ...) {
  part <- NextMethod()
  if (is.data.frame(part)) `attr<-`(part, "tables", attr(x, "tables")) else part
}

p_text <- function(p) if (p < 1e-4) "< 0.0001" else paste("=", format(p, digits = 2))

draw_column_check <- function(table) {
  expected <- c(table$expected)
  reach <- 2 * sqrt(expected * (1 - expected / sum(expected)))
  at <- graphics::barplot(
    c(table$observed),
    ylim = c(0, 1.04 * max(table$observed, expected + reach)),
    ylab = "Rows",
    las = 2,
    col = "grey80",
    border = NA
  )
  graphics::segments(at, pmax(expected - reach, 0), y1 = expected + reach)
  graphics::points(at, expected, pch = 16, cex = 0.7)
}

# The cells' counts are written in up to so many cells a side.
most_written_bins <- 8

draw_pair_check <- function(table) {
  used <- function(counts) {
    counts[rowSums(table$observed) > 0, colSums(table$observed) > 0, drop = FALSE]
  }
  observed <- used(table$observed)
  expected <- used(table$expected)
  # On the scale of roots, a count's standard deviation is a half at any size.
  scores <- pmin(pmax(2 * (sqrt(observed + 3 / 8) - sqrt(expected + 3 / 8)), -4), 4)
  graphics::image(
    0:nrow(scores) + 0.5,
    0:ncol(scores) + 0.5,
    scores,
    zlim = c(-4, 4),
    col = grDevices::hcl.colors(41, "Blue-Red 2"),
    axes = FALSE,
    ann = FALSE
  )
  for (side in 1:2) {
    graphics::axis(
      side,
      seq_len(dim(scores)[side]),
      dimnames(scores)[[side]],
      las = 2,
      tick = FALSE
    )
  }
  if (max(dim(scores)) <= most_written_bins) {
    graphics::text(
      row(scores),
      col(scores),
      paste0(round(observed), "/", round(expected)),
      cex = 0.6
    )
  }
}

#' Relative improvement in a simulation study
#'
#' The paper's `R(p) = 1 - Q(p) / Q0(p)`, where `Q(p)` is an estimator's error quantile and `Q0(p)`
#' the baseline's. Positive values favour the estimator.
#'
#' `plot()` draws the paper's figure: Plain on the grid, and Plain and Fill at the sample, for `p`
#' of 0.5, 0.75 and 0.95. Each digit is a case, and gives its dimension. Mixtures are on the left of
#' each pair of stripes.
#'
#' @param study,object,x A result of [llstudy()], or [paper_errors].
#' @param baseline String: the estimator to compare with.
#' @param panels List of pairs of strings, an estimator and a set of points. The default is those
#'   of the paper's panels that the study has, or failing that all its pairs.
#' @param ... For `summary()`, passed to `relative_improvement()`. Otherwise it must be empty.
#' @return A data frame like the study, less the baseline's rows, whose quantile columns hold
#'   `R(p)`. `plot()` returns it invisibly.
#' @examples
#' head(relative_improvement(paper_errors))
#' plot(paper_errors)
#' @export
relative_improvement <- function(study, baseline = "kde", ...) {
  check_no_dots(...)
  columns <- names(quantile_levels)
  if (!is.data.frame(study) || !all(c("case", "points", "estimator", columns) %in% names(study))) {
    abort("`study` must be a result of llstudy().")
  }
  study <- as.data.frame(study)
  is_baseline <- study$estimator == check_choice(baseline, unique(study$estimator))
  others <- study[!is_baseline, ]
  key <- function(rows) paste(rows$case, rows$points)
  reference <- study[is_baseline, ][match(key(others), key(study[is_baseline, ])), columns]
  others[columns] <- 1 - others[columns] / reference
  structure(others, row.names = seq_len(nrow(others)), cases = NULL)
}

#' @rdname relative_improvement
#' @export
summary.llstudy <- function(object, ...) relative_improvement(object, ...)

#' @rdname relative_improvement
#' @export
plot.llstudy <- function(x, baseline = "kde", panels = NULL, ...) {
  check_no_dots(...)
  gains <- relative_improvement(x, baseline)
  shown <- merge(gains, attr(x, "cases") %||% describe_cases(llkde::paper_cases))
  present <- unique(Map(c, shown$estimator, shown$points, USE.NAMES = FALSE))
  if (is.null(panels)) {
    panels <- intersect(
      list(c("plain", "grid"), c("plain", "sample"), c("fill", "sample")),
      present
    )
    if (length(panels) == 0) panels <- present
  }
  if (length(panels) == 0 || !all(panels %in% present)) {
    abort(
      "`panels` must be pairs that the study has beside its baseline, ",
      "such as list(c(\"plain\", \"sample\"))."
    )
  }
  with_par(list(mfrow = grDevices::n2mfrow(length(panels)), mar = c(3.5, 4, 2, 1)), {
    for (panel in panels) {
      improvement_panel(shown[shown$estimator == panel[1] & shown$points == panel[2], ], panel)
    }
  })
  invisible(gains)
}

improvement_panel <- function(gains, panel) {
  levels <- quantile_levels[c("q50", "q75", "q95")]
  orders <- sort(unique(gains$m))
  values <- as.matrix(gains[names(levels)])
  at <- 4 * (match(gains$m, orders) - 1) + col(values) + ifelse(gains$mixture, -0.15, 0.15)
  colours <- cluster_colours(2)
  graphics::plot(
    NA,
    xlim = c(0.5, 4 * length(orders) - 0.5),
    ylim = range(0, 0.05, values, finite = TRUE),
    xaxt = "n",
    xlab = "",
    ylab = "R(p)",
    main = paste0(panel[1], ", at the ", panel[2], " points")
  )
  graphics::abline(h = 0, v = 4 * seq_along(orders[-1]), col = "grey70")
  graphics::text(at, values, gains$d, col = colours[2 - gains$mixture])
  graphics::axis(
    1,
    outer(1:3, 4 * (seq_along(orders) - 1), `+`),
    rep(paste("p =", levels), length(orders))
  )
  graphics::axis(1, 4 * seq_along(orders) - 2, paste("m =", orders), line = 1.2, tick = FALSE)
  graphics::mtext(c("mixtures", "one component"), adj = 0:1, col = colours, cex = 0.7)
}

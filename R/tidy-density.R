#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' A density estimate as a data frame
#'
#' `tidy()` gives the estimate's values, `glance()` one row about the fit, and `augment()` a table's
#' rows with their densities.
#'
#' @param x A fit from [llkde()], [wkde()] or [lldensity()].
#' @param data Matrix or data frame to add columns to: the input, perhaps with more columns or on
#'   another scale. The default is the table that was fitted. Rows that are not the fit's, in their
#'   order, are taken as `newdata`, with a message.
#' @param newdata Matrix or data frame of other rows, as in [predict()][predict.wkde].
#' @param row.names,optional,... Unused.
#' @return
#' * `tidy()` and `as.data.frame()`: one row an evaluation point, with its coordinates and
#'   `estimate`, ready for `ggplot2::geom_contour()`. For [lldensity()] the points are a grid for
#'   one or two continuous columns, or else the sample. If a column is itself named `estimate`, the
#'   density is `.estimate`.
#' * `glance()`: one row that describes the fit.
#' * `augment()`: the rows with their `.density`; for a kernel fit's own sample their `.weight`; and
#'   their `.tail` probability, as in [predict()][predict.wkde], unless the fit has been edited.
#' @examples
#' fit <- llkde(faithful, m = 1)
#' head(tidy(fit))
#' glance(fit)
#' head(augment(fit))
#' @export
tidy.wkde <- function(x, ...) {
  x <- check_fit(x, "wkde", edits = TRUE)
  points <- if (x$gridded) grid_points(fit_grid(x)$axes) else as.matrix(x$eval.points)
  if (!identical(dim(points), c(length(x$estimate), length(x$names)))) {
    abort_edited("x", "Nor has it one value for each of its points.")
  }
  estimate_frame(points, x$names, x$estimate)
}

#' @rdname tidy.wkde
#' @export
tidy.lldensity <- function(x, ...) {
  x <- check_fit(x, "lldensity")
  d <- ncol(x$x)
  if (d <= 2 && is_continuous(x)) {
    axis <- function(values) {
      ends <- with_margin(tame_range(values))
      ends <- if (ends[1] < ends[2]) ends else ends + c(-1, 1)
      seq(ends[1], ends[2], length.out = c(401, 151)[d])
    }
    points <- grid_points(lapply(unname(asplit(typical_cases(x)$x, 2)), axis))
    frame <- estimate_frame(points, x$names, density_at(x, points))
    timed <- which(is_time(x$types))
    return(replace(frame, timed, Map(base_times, frame[timed], x$types[timed])))
  }
  points <- sample_rows(x)
  frame <- estimate_frame(points, x$names, predict(x))
  replace(frame, seq_len(d), as.data.frame(stored_sample(unname(points), x)))
}

estimate_frame <- function(points, names, estimate) {
  frame <- as.data.frame(cbind(unname(points), as.vector(estimate)))
  stats::setNames(frame, c(names, if ("estimate" %in% names) ".estimate" else "estimate"))
}

#' @rdname tidy.wkde
#' @export
as.data.frame.wkde <- function(x, row.names = NULL, optional = FALSE, ...) tidy(x)

#' @rdname tidy.wkde
#' @export
as.data.frame.lldensity <- as.data.frame.wkde

#' @rdname tidy.wkde
#' @export
glance.wkde <- function(x, ...) {
  summary <- summary(x)
  data.frame(
    nobs = summary$n,
    d = summary$d,
    variant = summary$variant,
    effective.size = summary$effective.size,
    empty.mass = summary$empty.mass %||% NA_real_,
    converged = summary$converged %||% NA
  )
}

#' @rdname tidy.wkde
#' @export
glance.lldensity <- function(x, ...) {
  x <- check_fit(x, "lldensity")
  members <- x$members
  data.frame(
    nobs = nobs(x),
    d = ncol(x$x),
    components = members$components[which.max(members$share)][1],
    kernel.share = sum(members$share[members$kind == "kernel"]),
    logLik = as.numeric(logLik(x)),
    converged = x$converged
  )
}

#' @rdname tidy.wkde
#' @export
augment.wkde <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(x, density_classes, edits = TRUE)
  rows <- rows_to_augment(fit, data, newdata)
  points <- points_to_predict(rows$newdata, NULL, fit)
  added <- list(.density = density_at_rows(fit, points))
  added$.weight <- if (is.null(points) && inherits(x, "wkde")) weights(fit)
  added$.tail <- if (!is_edited(fit)) exp(log_tails(fit, points))
  with_columns(rows$frame, added)
}

#' @rdname tidy.wkde
#' @export
augment.lldensity <- augment.wkde

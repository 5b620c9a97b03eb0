# One column of an lldensity() fit, predicted from the others.

predict_target <- function(fit, newdata, x, target, probs, log) {
  if (length(target) != 1) {
    abort("`target` must be the name or number of one column.")
  }
  target <- check_fit_columns(target, fit)
  levels <- fit$types[[target]]$levels
  probs <- check_numbers(probs, 0, 1, size = NULL, open = TRUE)
  if (check_flag(log) && is.null(levels)) {
    abort("`log` needs a categorical `target`, or none.")
  }
  points <- predictors(fit, newdata, x, target)
  width <- if (is.null(levels)) 1 + length(probs) else length(levels)
  check_limit(nrow(points) * width, 1e8, "The result", "values", "Predict fewer rows at a time.")
  values <- on_complete_rows(points, function(points) {
    call_rust(rs_blend_predict, blend = fit$blend, points = points, target = target, probs = probs)
  })
  if (any(is.nan(values))) {
    inform("Rows whose other columns are impossible under the fit get NA.")
    values[is.nan(values)] <- NA
  }
  dimnames(values) <- list(rownames(points), levels %||% c("mean", paste0(100 * probs, "%")))
  if (is.null(levels)) {
    frame <- as.data.frame(values)
    type <- fit$types[[target]]
    if (type$class == "time") replace(frame, TRUE, lapply(frame, decode_times, type)) else frame
  } else if (log) {
    values
  } else {
    exp(values)
  }
}

# Rows of all the fit's columns, with ones for the target, which the user may have left out.
predictors <- function(fit, newdata, x, target) {
  d <- ncol(fit$x)
  given <- newdata %||% x
  if (is.null(given)) {
    others <- sample_rows(fit)[, -target, drop = FALSE]
  } else if (d == 1) {
    others <- matrix(0, NROW(given), 0)
  } else {
    by_name <- can_match_by_name(colnames(fit$x), colnames(given) %||% names(given))
    drop_target <- function(rows) {
      rows <- without_columns_aside(rows, fit)
      whole <- !by_name && length(dim(rows)) == 2 && ncol(rows) == d
      if (whole) rows[, -target, drop = FALSE] else rows
    }
    bare <- replace(fit, "aside", list(NULL))
    others <- points_to_predict(drop_target(newdata), drop_target(x), bare, -target)
  }
  points <- matrix(1, nrow(others), d, dimnames = list(rownames(others), NULL))
  points[, -target] <- others
  points
}

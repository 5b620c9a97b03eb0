# One column of an lldensity() fit, predicted from what is known of the others.

predict_target <- function(fit, newdata, x, target, probs, log) {
  if (length(target) != 1) {
    abort("`target` must be the name or number of one column.")
  }
  target <- check_fit_columns(target, fit)
  type <- fit$types[[target]]
  probs <- check_numbers(probs, 0, 1, size = NULL, open = TRUE)
  if (check_flag(log) && is.null(type$levels)) {
    abort("`log` needs a categorical `target`, or none.")
  }
  rows <- predictors(fit, newdata, x, target)
  labels <- type$levels %||% c("mean", paste0(100 * probs, "%"))
  size <- nrow(rows$points) * length(labels)
  check_limit(size, 1e8, "The result", "values", "Predict fewer rows at a time.")
  values <- matrix(
    NA_real_,
    nrow(rows$points),
    length(labels),
    dimnames = list(rownames(rows$points), labels)
  )
  values[rows$asked, ] <- target_values(fit, rows$points[rows$asked, , drop = FALSE], target, probs)
  if (any(is.nan(values))) {
    inform("Rows whose other columns are impossible under the fit get NA.")
    values[is.nan(values)] <- NA
  }
  if (!is.null(type$levels)) {
    return(if (log) values else exp(values))
  }
  frame <- as.data.frame(values)
  if (type$class == "time") replace(frame, TRUE, lapply(frame, decode_times, type)) else frame
}

# Rows of all the fit's columns, as `points`, and whether each is `asked` about.
predictors <- function(fit, newdata, x, target) {
  name <- check_one_spelling(newdata, x)
  if (is.null(name)) {
    points <- sample_rows(fit)
    is_left_out <- is.null(fit[["incomplete"]]) & rowSums(is.na(points)) > 0
    return(list(points = points, asked = !is_left_out))
  }
  rows <- asked_rows(newdata %||% x, fit, name, partial = TRUE, target = target)
  note_beyond_range(rows$points, fit, name)
  list(points = rows$points, asked = rowSums(rows$unknown) == 0)
}

target_values <- function(fit, points, target, probs) {
  if (is_legacy(fit$blend)) {
    return(legacy_target(fit$blend, points, target, probs))
  }
  found <- call_rust(
    rs_blend_target,
    blend = fit$blend,
    points = points,
    target = target,
    probs = probs
  )
  draws <- found[, ncol(found)]
  if (any(draws > 0)) {
    inform(
      "A relation ties the unknown cells of ",
      counted(sum(draws > 0), "row"),
      ", so the answer comes from draws. Its probabilities have a standard error of up to ",
      signif(0.5 / sqrt(min(draws[draws > 0])), 1),
      "."
    )
  }
  found[, -ncol(found)]
}

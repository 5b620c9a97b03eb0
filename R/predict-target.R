# One column of an lldensity() fit, predicted from what is known of the others.

predict_target <- function(fit, newdata, x, target, probs, log, prior = NULL, held.out = FALSE) {
  if (length(target) != 1) {
    abort("`target` must be the name or number of one column.")
  }
  target <- check_fit_columns(target, fit)
  type <- fit$types[[target]]
  probs <- check_numbers(probs, 0, 1, size = NULL, open = TRUE)
  if (check_flag(log) && is.null(type$levels)) {
    abort("`log` needs a categorical `target`, or none.")
  }
  prior <- check_prior(prior, type$levels)
  blocks <- if (check_flag(held.out)) held_out_blocks(fit, newdata %||% x)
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
  points <- rows$points[rows$asked, , drop = FALSE]
  values[rows$asked, ] <- target_values(fit, points, target, probs, blocks[rows$asked])
  if (!is.null(prior)) {
    values <- under_prior(values, prior, fit, target)
  }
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

check_prior <- function(prior, levels) {
  if (is.null(prior)) {
    return(NULL)
  }
  if (is.null(levels)) {
    abort("`prior` needs a categorical `target`.")
  }
  places <- order_by_names(names(prior), levels, "prior", "level")
  numbers <- check_numbers(c(prior), 0, size = NULL, name = "prior")
  is_misnamed <- is.null(places) && !is.null(names(prior)) && !identical(names(prior), levels)
  if (length(numbers) != length(levels) || is_misnamed || all(numbers == 0)) {
    abort("`prior` must have a share for each of ", enumerate(quoted(levels)), ", not all zero.")
  }
  numbers[places %||% TRUE]
}

# By Bayes's rule, the `logs` of the levels' probabilities go as the `prior` over the fit's own.
under_prior <- function(logs, prior, fit, target) {
  own <- log_density(marginal_of(fit, target), cbind(as.double(seq_along(prior))))
  unseen <- prior > 0 & !seq_along(prior) %in% sample_cases(fit_table(fit))$x[, target]
  if (any(unseen)) {
    levels <- enumerate(quoted(fit$types[[target]]$levels[unseen]))
    abort(
      "No row of the fit has ",
      levels,
      ", so it knows nothing of those. Give them a `prior` of 0."
    )
  }
  logs <- t(t(logs) + ifelse(prior > 0, log(prior) - own, -Inf))
  logs <- logs - do.call(pmax, columns_as_list(logs))
  logs - log(rowSums(exp(logs)))
}

held_out_blocks <- function(fit, newdata) {
  if (!is.null(newdata)) {
    abort("`held.out` is for the fit's own rows. Leave out `newdata`, or `held.out` for new rows.")
  }
  check_own_rows(fit)
  sample_blocks(fit) %||% abort("`object` cannot leave its rows out. Fit it again.")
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

target_values <- function(fit, points, target, probs, blocks) UseMethod("target_values", fit$blend)

#' @export
target_values.default <- function(fit, points, target, probs, blocks) {
  found <- call_rust(
    rs_blend_target,
    blend = fit$blend,
    points = points,
    target = target,
    probs = probs,
    blocks = blocks,
    exact = wants_exact(fit)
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

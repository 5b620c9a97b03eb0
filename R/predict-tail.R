# The probability of a height no greater than a point's: its rank among reference heights.

# Ranks among fewer distinct rows than this are too coarse to be probabilities.
fewest_ranks <- 30

# Ranks among so many rows put a probability of 0.05 right to 0.007.
calibrating_rows <- 1000

predict_tail <- function(fit, newdata, x, log, of = NULL) {
  check_flag(log)
  logs <- log_tails(fit, points_to_predict(newdata, x, fit), of)
  if (log) logs else exp(logs)
}

# Log tail probabilities at `points`, or at the sample if that is NULL.
log_tails <- function(fit, points, of = NULL) {
  ranking <- if (!identical(of, "estimate")) {
    remembered(fit, list("ranking", of), sample_ranking(fit, of))
  }
  if (!is.null(ranking)) {
    rank_among_rows <- function(points) ranking_tails(ranking, log_scores(fit, points))
    return(
      if (is.null(points)) {
        align_rows(ranking$own, fit$na.action)
      } else {
        on_complete_rows(points, rank_among_rows)
      }
    )
  }
  logs <- if (is.null(points)) {
    rows <- fit_sample(fit)
    align_rows(
      (held_out_log_density(fit) %||% log_density(fit, rows)) - log_widths(fit, rows),
      fit$na.action
    )
  } else {
    on_complete_rows(points, function(points) log_height(fit, points))
  }
  if (all(is.na(logs))) logs else log_ranks(logs, drawn_reference(fit))
}

# A list of what the rows are ranked by: their heights, and perhaps those under a plain density.
# The sample's rows come with their `held_out` log densities.
log_scores <- function(fit, points, held_out = NULL) {
  logs <- held_out %||% log_density(fit, points)
  all <- Filter(Negate(is.null), list(logs, plain_log_density(fit, points, !is.null(held_out))))
  lapply(all, `-`, log_widths(fit, points))
}

# The held-out rows' `references` for each score, that for the `least` of their ranks, and the rows'
# `own` log tail probabilities. NULL if the sample cannot serve.
sample_ranking <- function(fit, of) {
  cases <- fit_cases(fit)
  held_out <- held_out_log_density(fit)
  scores <- if (!is.null(held_out)) log_scores(fit, fit_sample(fit), held_out)
  first <- sample_reference(cases, scores[[1]], of)
  if (is.null(first)) {
    return(NULL)
  }
  others <- lapply(scores[-1], sample_reference, cases = cases, of = "sample")
  ranking <- list(references = c(list(first), others))
  own <- ranking$references[[1]]$own
  if (length(scores) > 1) {
    ranking$least <- sample_reference(cases, ranking_tails(ranking, scores, own), "sample")
  }
  c(ranking, list(own = ranking_tails(ranking, scores, own)))
}

# A small group far from the rest is dense, and yet odd, so a row's rank under the plain density
# counts too. It is multiplied by this, which leaves the order within one normal group nearly alone.
plain_rank_factor <- 2

ranking_tails <- function(ranking, scores, own = 0) {
  ranks <- Map(log_ranks, scores, ranking$references, list(own))
  least <- Reduce(function(logs, plain) pmin(logs, plain + log(plain_rank_factor)), ranks)
  if (is.null(ranking[["least"]])) least else log_ranks(least, ranking$least, own)
}

# For an lldensity() fit: those of each row's known cells, given the columns named.
#
# A model flatters itself in a small sample, so each is raised to its rank among those of the
# held-out rows. The rank alone would overstate how odd a common level is.
conditional_log_tails <- function(fit, newdata, x, given, of) {
  given <- if (length(given) > 0) check_fit_columns(given, fit) else integer()
  if (length(given) == length(fit$names)) {
    abort("`given` has every column. Leave at least one to be judged.")
  }
  ask <- function(points, blocks = NULL) {
    logs <- ask_of_rows(rs_blend_log_tails, fit, points, given = given, blocks = blocks)
    replace(logs, is.nan(logs), NA)
  }
  name <- check_one_spelling(newdata, x)
  points <- known_cells(newdata %||% x, fit, name)
  if (!is.null(name)) {
    note_beyond_range(replace(points, !col(points) %in% given, NA), fit, name)
  }
  logs <- ask(points, if (is.null(name)) sample_blocks(fit))
  logs[rowSums(!is.na(points)) == rowSums(!is.na(points[, given, drop = FALSE]))] <- NA
  reference <- if (!identical(of, "estimate")) {
    remembered(fit, list("tails", given, of), held_out_tails(fit, given, ask, of))
  }
  if (is.null(reference)) logs else pmax(logs, log_ranks(logs, reference))
}

held_out_tails <- function(fit, given, ask, of) {
  cases <- sample_cases(fit_table(fit))
  judged <- cases$x[, setdiff(seq_along(fit$names), given), drop = FALSE]
  cases <- keep_cases(cases, rowSums(!is.na(judged)) > 0)
  # In the order of their blocks, the first rows are a fair subsample.
  blocks <- fit[["row.blocks"]][cases$rows]
  is_kept <- rank(blocks, ties.method = "min") <= calibrating_rows
  logs <- if (!is.null(blocks)) ask(cases$x[is_kept, , drop = FALSE], blocks[is_kept])
  cases <- keep_cases(keep_cases(cases, is_kept), is.finite(logs))
  sample_reference(replace(cases, "rows", list(seq_along(cases$w))), logs[is.finite(logs)], of)
}

# A reference has ascending `logs`, their `weights` in observations, and the `steps` of one
# observation at each. That of the sample has the step of each of its rows too, as `own`.
# NULL if the sample cannot serve, and was not asked for.
sample_reference <- function(cases, held_out, of) {
  if (is.null(held_out)) {
    if (!is.null(of)) {
      abort("`object` has no rows that it can leave out, so use of = \"estimate\".")
    }
    return(NULL)
  }
  ranked <- order(held_out[cases$rows])
  logs <- held_out[cases$rows][ranked]
  size <- effective_size(cases)
  if (is.null(of) && min(size + 1e-6, 1 + sum(diff(logs) > tied_logs)) < fewest_ranks) {
    return(NULL)
  }
  weights <- cases$w * (size / sum(cases$w))
  steps <- weights / copies(cases)
  own <- replace(numeric(length(held_out)), cases$rows, steps)
  list(logs = logs, weights = weights[ranked], steps = steps[ranked], own = own)
}

drawn_reference <- function(fit) {
  prepare <- function(size) {
    logs <- log_height(fit, even_draws(fit, size))
    levels <- highest_levels(logs, (1:9) / 10)
    list(logs = logs, answer = function(rows) colMeans(outer(logs[rows], levels, reaches)))
  }
  drawn <- function() {
    most <- affordable_draws(fit, brief = TRUE)
    # Even draws should have half the error of so many random ones.
    aim <- max(probability_error, if (most < affordable_draws(fit)) 0.25 / sqrt(most))
    by_draws(prepare, aim, "The tail probability", most, min(first_batch, most %/% draw_batches))
  }
  logs <- remembered(fit, "drawn heights", sort(drawn()$logs))
  list(logs = logs, weights = rep(1, length(logs)), steps = rep(1, length(logs)))
}

# The weight of the reference at or below each of `logs`, over its total plus one: the conformal
# p-value. Between two references, and below them all, it grows in proportion to the density, so
# that points beyond the sample keep their order. `own` is each point's own weight in the reference,
# which is left out.
log_ranks <- function(logs, reference, own = 0) {
  edges <- c(-Inf, reference$logs, Inf)
  totals <- c(0, cumsum(reference$weights))
  last <- pmin(findInterval(logs + tied_logs, edges), length(totals))
  before <- pmax(findInterval(logs - tied_logs, edges), 1)
  alone <- own > 0 & last - before == 1 & own >= c(0, reference$weights)[last] * (1 - tied_logs)
  below <- ifelse(alone, totals[before], totals[last] - own)
  lower <- edges[last - alone]
  upper <- edges[last + 1]
  log_fraction <- logs - upper + log(pmax(-expm1(lower - logs), 0) / -expm1(lower - upper))
  log_step <- log(c(reference$steps, 0)[last]) + log_fraction
  counted <- ifelse(below > 0, log(below + exp(log_step)), log_step)
  replace(counted, which(logs == -Inf), -Inf) - log(totals[length(totals)] - own + 1)
}

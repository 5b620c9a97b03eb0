# The methods for the parts of saved fits that upgrade.R cannot convert.

# A blend from before format 6, which Rust's `legacy` evaluates as it is.

# A conditional has fewer columns than its model. Only a count or an atom has bounds.
#' @export
blend_kinds.legacy_blend <- function(blend) {
  kinds <- lapply(blend$kinds, c, list(bounds = c(-Inf, Inf)))
  margins <- unlist(lapply(utils::tail(blend$mixtures, 1), `[[`, "margins"), recursive = FALSE)
  for (k in seq_along(margins)) {
    masses <- margins[[k]][["masses"]]
    if (!is.null(masses)) {
      kinds[[blend$numeric[k]]]$bounds <- masses$bounds + if (masses$whole) 0.5 else 0
    }
  }
  kinds[blend[["slice"]]$free %||% seq_along(kinds)]
}

#' @export
blend_ranges.legacy_blend <- function(blend) NULL

# Its tail probabilities depend on the number of draws.
#' @export
most_draws.legacy_blend <- function(blend, fit, brief) {
  components <- sum(vapply(blend$mixtures, function(one) length(one$components$shares), 0))
  max(2^18, affordable_terms / (4 * components * length(fit$names)))
}

#' @export
partial_logs.legacy_blend <- function(fit, newdata, x) {
  abort("`object` is from before llkde 0.5.0, and needs complete rows. Fit it again.")
}

# Rows with holes are answered by a table model that is fitted to its draws.
#' @export
target_values.legacy_blend <- function(fit, points, target, probs, blocks) {
  blend <- fit$blend
  points[, target] <- 1
  ask <- function(entry, rows) {
    call_rust(
      entry,
      blend = blend,
      points = points[rows, , drop = FALSE],
      target = target,
      probs = probs,
      exact = TRUE,
      pilot = replace(blend, "slice", NULL),
      pilot_column = blend[["slice"]]$free[target] %||% target
    )
  }
  is_complete <- stats::complete.cases(points)
  values <- ask(rs_legacy_target, is_complete)
  if (all(is_complete)) {
    return(values)
  }
  others <- ask(rs_blend_target, !is_complete)[, seq_len(ncol(values)), drop = FALSE]
  rbind(values, others)[order(order(!is_complete)), ]
}

# The default graph's clusters, from before format 9.

# Their floors were not set for telling which rows are far.
#' @export
classify.legacy_mixtures <- function(fit, points, type) replace(NextMethod(), "far", NULL)

# A new row is noise if its cluster's density there is below that at all the cluster's own rows.
#' @export
classify.legacy_kernels <- function(fit, points, type) {
  groups <- legacy_groups(fit)
  logs <- group_log_joints(groups, in_space(within_limits(points), fit))
  found <- by_bayes_rule(logs)
  if (fit$noise && type == "cluster") {
    own <- groups$labels[groups$labels > 0]
    at_members <- group_log_joints(groups, groups$x[groups$labels > 0, , drop = FALSE])
    least <- tapply(at_members[cbind(seq_along(own), own)], own, min)
    # The slack keeps the lowest member itself in, whatever the rounding.
    found$cluster[row_maxima(logs) < least[found$cluster] - 1e-9] <- 0L
  }
  found
}

# They are of the `working` rows, if there are any, in a learnt `space`.
legacy_groups <- function(fit) {
  groups <- group_model(fit, complete_only(fit$cluster, fit$na.action))
  working <- fit[["working"]] %||% list(rows = seq_len(nrow(fit$x)))
  groups <- utils::modifyList(groups, working[intersect(names(working), names(groups))])
  groups$x <- in_space(fit$x[working$rows, , drop = FALSE], fit)
  groups$labels <- groups$labels[working$rows]
  if (!fit$allocation$hcores) {
    groups[c("rule", "hx")] <- list("shaped", NULL)
  }
  groups
}

in_space <- function(x, fit) {
  map <- if (fit$allocation$hcores) fit$space$projection else fit$space$whitening
  unname(sweep(x, 2, fit$space$centre) %*% map)
}

# What only fits saved in earlier formats need. Rust's `legacy` evaluates the blends from before
# format 6 as they are.

is_legacy <- function(blend) !is.null(blend[["kinds"]])

# Its tail probabilities depend on the number of draws.
legacy_affordable_draws <- function(fit) {
  components <- sum(vapply(fit$blend$mixtures, function(one) length(one$components$shares), 0))
  max(2^18, affordable_terms / (4 * components * length(fit$names)))
}

# Rows with holes are answered by a table model that is fitted to its draws.
legacy_target <- function(blend, points, target, probs) {
  points[, target] <- 1
  ask <- function(entry, rows) {
    call_rust(
      entry,
      blend = blend,
      points = points[rows, , drop = FALSE],
      target = target,
      probs = probs,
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

# A conditional has fewer columns than its model. Only a count or an atom has bounds.
legacy_kinds <- function(blend) {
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

# Before format 4, every column is continuous, and the blend may hold a kernel estimate. That is a
# normal mixture on the standardised columns.
upgrade_blend_to_4 <- function(fit) {
  blend <- fit$blend
  d <- length(blend$centre)
  as_mixture <- function(kernels) {
    n <- nrow(kernels$centres)
    line <- list(axis = 1L, offset = 0, slope = 1, terms = list())
    list(
      margins = Map(list, centre = blend$centre, spread = blend$spread, warp = list(line)),
      components = list(
        shares = rep(kernels$share / n, n),
        means = t(kernels$centres),
        variances = matrix(kernels$H, d * d, n)
      )
    )
  }
  fit$blend$mixtures <- lapply(Filter(length, list(blend$kernels)), as_mixture)
  fit$blend[c("kinds", "numeric")] <- list(rep(list(list(kind = "continuous")), d), seq_len(d))
  fit$members[c("fits", "converged")] <- list(1, NA)
  fit[c("types", "converged")] <- list(number_types(d), NA)
  fit
}

# Before format 9, a fit knows nothing of its table's class, and gives back plain data frames. Only
# its own rows get their units back.
upgrade_table_to_9 <- function(fit) {
  fit$types <- fit[["types"]] %||% number_types(length(fit$names))
  fit <- with_table_fields(fit, fit)
  columns <- in_table_order(
    fit,
    stats::setNames(lapply(fit$types, decode_values, values = numeric()), fit$names),
    stats::setNames(lapply(fit$aside, function(own) own$drawn[0]), aside_field(fit, "name"))
  )
  fit$prototype <- plain_prototype(columns)
  fit$settings <- settings_from_call(fit)
  if (inherits(fit, "lldensity") && !is.null(fit$units)) {
    measured <- function(values, unit) {
      if (!is.null(unit)) structure(values, units = unit, class = "units")
    }
    own <- Map(measured, columns_as_list(sample_rows(fit)), fit$units)
    fit$prototype$verbatim <- in_table_order(fit, own, vector("list", length(fit$aside)))
  }
  fit
}

# Format 1 has no fingerprint, and its contour levels ignore the case weights.
upgrade_kernels_to_2 <- function(fit) {
  stripped <- is.null(fit[["estimate"]]) && NROW(fit[["x"]]) == length(fit$w)
  if (!stripped && !agrees_with_kernels(fit)) {
    fit$fingerprint <- "edited"
    return(fit)
  }
  fit$fingerprint <- fingerprint(fit)
  if (!is.null(fit[["cont"]]) && length(unique(fit$case.weights)) > 1) {
    fit$cont <- percent_levels(fit, approx = 1)
  }
  fit
}

# Before format 7, a new row is noise where its cluster's claim is below that on all its own rows.
legacy_noise <- function(fit, labels, claims) {
  rows <- fit$working$rows
  own <- complete_only(fit$cluster, fit$na.action)[rows]
  members <- which(own > 0)
  at_members <- cluster_claims(fit, fit$x[rows[members], , drop = FALSE])
  least <- tapply(at_members[cbind(seq_along(members), own[members])], own[members], min)
  # The slack keeps the lowest member itself in, whatever the rounding.
  replace(labels, row_maxima(claims) < least[labels] - 1e-9, 0L)
}

# The call says which settings were given, and the fit's fields have most of their values. NULL for
# a fit that cannot be made again from those.
settings_from_call <- function(fit) {
  given <- as.list(fit[["call"]])
  if (!"x" %in% names(given)) {
    return(NULL)
  }
  if (inherits(fit, "wkde")) {
    return(c(kernel_settings_from(fit, given), if (inherits(fit, "llkde")) model_from(fit, given)))
  }
  overrides <- c("discrete", "atoms", "continuous", "bounds", "blocks")
  if (inherits(fit, "lldensity") && !is_legacy(fit$blend) && !any(overrides %in% names(given))) {
    list(requests = lapply(fit$types, plain_request))
  }
}

kernel_settings_from <- function(fit, given) {
  list(
    positive = fit$scale$type == "log",
    unit.interval = fit$scale$type == "probit",
    tol = fit$tol,
    H = if (any(c("H", "h") %in% names(given))) as.matrix(fit$H),
    adj.positive = if ("adj.positive" %in% names(given)) fit$scale$shift
  )
}

model_from <- function(fit, given) {
  model <- list(variant = fit$variant, m = fit[["m"]], margins = fit[["margins"]])
  breaks <- if (length(fit$grids) > 0) unname(fit$grids[[1]]$breaks)
  if (!is.null(given[["bins"]])) {
    model$bins <- if (length(breaks) > 0) lengths(breaks) - 1L
  } else if (!is.null(given[["breaks"]]) && fit$scale$type == "identity") {
    model$breaks <- breaks
  }
  usual <- list(eps = 0.1, iter = 20, max.cells = 2e6)
  written <- Filter(is.numeric, given[intersect(names(usual), names(given))])
  c(Filter(Negate(is.null), model), utils::modifyList(usual, written))
}

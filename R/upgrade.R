# Fits that were saved in earlier formats, converted to today's as they enter. What cannot be
# converted gets a class, whose methods are in legacy.R.

# A field that a later format adds needs no step here, if a new fit can lack it too.
upgrade_fit <- function(fit) {
  if (fit$format.version < 9) {
    fit <- replace(upgrade_to_9(fit), "format.version", 9L)
  }
  fit
}

upgrade_to_9 <- function(fit) {
  version <- fit$format.version
  if (inherits(fit, "density_region")) {
    # Before format 7, its levels are of the density and not of the height.
    fit$of.density <- if (version < 7) TRUE else fit[["of.density"]]
    return(fit)
  }
  if (inherits(fit, "wkde") && version < 2) {
    fit <- upgrade_kernels_to_2(fit)
  }
  if (inherits(fit, "lldensity")) {
    fit <- upgrade_density_to_9(if (version < 4) upgrade_blend_to_4(fit) else fit)
  }
  if (inherits(fit, "llcluster") && fit$graph$type == "knn") {
    fit <- upgrade_clusters_to_9(fit)
  }
  upgrade_table_to_9(fit)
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

# Earlier releases took no short cuts, and their fits keep their answers.
upgrade_density_to_9 <- function(fit) {
  replace(fit, c("blend", "exact.answers"), list(upgrade_blend_to_9(fit$blend), TRUE))
}

# Before format 6, a blend is another model, which has `kinds`. Before format 7, only a column's
# recorded values give its range. Before format 9, no column is hidden.
upgrade_blend_to_9 <- function(blend) {
  if (!is.null(blend[["kinds"]])) {
    return(structure(blend, class = "legacy_blend"))
  }
  if (!is.null(blend[["joint"]])) {
    blend$joint <- upgrade_blend_to_9(blend$joint)
    blend$proposal <- lapply(blend$proposal, upgrade_mixture_to_9)
    return(blend)
  }
  with_range <- function(column) {
    seen <- if (length(column$values) > 1) range(column$values) else c(-Inf, Inf)
    replace(column, "range", list(column[["range"]] %||% seen))
  }
  blend$columns <- lapply(blend$columns, with_range)
  blend$shown <- length(blend$columns)
  blend$mixtures <- lapply(blend$mixtures, upgrade_mixture_to_9)
  blend
}

# A variance is a square, where today's is its upper triangle.
upgrade_mixture_to_9 <- function(mixture) {
  is_kept <- c(upper.tri(diag(nrow(mixture$components$means)), diag = TRUE))
  mixture$components$variances <- mixture$components$variances[is_kept, , drop = FALSE]
  mixture
}

# Before format 7, kernels label new rows. After it, mixtures do, with every number on a straight
# scale, and with all the columns in judging the background.
upgrade_clusters_to_9 <- function(fit) {
  old <- fit[["classifier"]]
  fit$classifier <- if (is.null(old)) {
    structure(list(clusters = seq_len(fit$noc)), class = "legacy_kernels")
  } else {
    names(old)[names(old) == "owners"] <- "clusters"
    old$bends <- rep(list(list(circle = NULL)), length(old$numbers))
    old$depth_columns <- seq_len(ncol(fit$x))
    old$mixtures <- lapply(old$mixtures, upgrade_mixture_to_9)
    structure(old, class = c("legacy_mixtures", "cluster_mixtures"))
  }
  fit$noise <- isTRUE(fit[["noise"]])
  fit$plausible <- if (!is.null(fit[["valleys"]])) counts_by_valleys(fit$valleys)
  fit
}

# With no subsamples, the counts whose valleys are above chance come first, the clearest leading;
# then the nearest misses. One cluster is as plausible as the strongest valley is not.
counts_by_valleys <- function(valleys) {
  valleys <- valleys[valleys$evidence > 0.5, ]
  rank <- ifelse(valleys$evidence > 1, 1e3 + pmax(valleys$clarity, -100), valleys$evidence)
  strongest <- max(valleys$evidence, 0)
  c(valleys$clusters, if (strongest < 2) 1L)[order(-c(rank, if (strongest < 2) 1 / strongest))]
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
  if (
    inherits(fit, "lldensity") && is.null(fit$blend[["kinds"]]) && !any(overrides %in% names(given))
  ) {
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

# A checkpoint of llstudy(), to be compared with the `present` settings.
upgrade_case <- function(saved, present) {
  names(saved)[names(saved) == "witnesses"] <- "spot_checks"
  if (saved$format.version < 5) {
    saved$design <- upgrade_settings(saved$design, present)
  }
  saved
}

# Up to format 4, a saved case has its other fields too. A function there may be a list with its
# `text`, or the number of an earlier mention, which leaves its `present` text to stand for it.
upgrade_settings <- function(saved, present) {
  as_text <- function(old, now) {
    if (!is.character(now) || is.character(old)) {
      old
    } else if (is.list(old)) {
      old$text
    } else {
      now
    }
  }
  saved$case <- saved$case[names(present$case)]
  for (part in c("estimators", "case")) {
    saved[[part]] <- Map(as_text, saved[[part]], present[[part]][names(saved[[part]])])
  }
  saved
}

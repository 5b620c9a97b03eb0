# The layout of saved fits. A change to what a fit stores raises this number, and adds a step to
# upgrade_fit().
format_version <- 5L

new_fit <- function(fields, class) {
  structure(c(fields, list(format.version = format_version)), class = class)
}

# The fit in today's format. With `edits`, the caller can handle an edited kernel fit.
check_fit <- function(fit, class, edits = FALSE, name = deparse(substitute(fit))) {
  force(name)
  if (!inherits(fit, class) || !is.list(fit) || !is.numeric(fit[["format.version"]])) {
    makers <- if ("wkde" %in% class) c("llkde", class) else class
    abort(ticked(name), " must be a fit from ", enumerate(paste0(makers, "()"), "or"), ".")
  }
  if (fit$format.version > format_version) {
    abort(
      ticked(name),
      " has format version ",
      fit$format.version,
      ", and this llkde reads up to ",
      format_version,
      ". Update the package."
    )
  }
  fit <- upgrade_fit(fit)
  if (inherits(fit, "wkde")) check_edits(fit, edits, name) else fit
}

# Format 3 adds `row.density`, and format 5 `units`, which a fit can do without.
upgrade_fit <- function(fit) {
  if (fit$format.version < 2 && inherits(fit, "wkde")) {
    fit <- upgrade_kernels_to_2(fit)
  }
  if (fit$format.version < 4 && inherits(fit, "lldensity")) {
    fit <- upgrade_blend_to_4(fit)
  }
  fit$format.version <- format_version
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
  fit[c("types", "converged")] <- list(rep(list(list(class = "numeric")), d), NA)
  fit
}

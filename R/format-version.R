# The layout of saved fits. A change to what a fit stores raises this number, and adds a step to
# upgrade_fit().
format_version <- 9L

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

# A fit can do without what these formats add: 3 `row.density`, 5 `units`, 7 `row.blocks` and a
# clustering's `classifier`, 8 `crs`, and 9 a clustering's `choices` and stabilities. Format 6 has a
# new `blend`, and legacy.R reads the old one. Before format 7, a region's levels are of the density
# and not of the height.
upgrade_fit <- function(fit) {
  if (fit$format.version < 2 && inherits(fit, "wkde")) {
    fit <- upgrade_kernels_to_2(fit)
  }
  if (fit$format.version < 4 && inherits(fit, "lldensity")) {
    fit <- upgrade_blend_to_4(fit)
  }
  if (inherits(fit, "density_region")) {
    if (fit$format.version < 7) {
      fit$of.density <- TRUE
    }
  } else if (fit$format.version < 9) {
    fit <- upgrade_table_to_9(fit)
    # Earlier releases took no short cuts, and their fits keep their answers.
    fit$exact.answers <- if (inherits(fit, "lldensity")) TRUE
  }
  fit$format.version <- format_version
  fit
}

check_region <- function(region, name = deparse(substitute(region))) {
  force(name)
  region <- check_fit(region, "density_region", name = name)
  region$fit <- check_fit(region$fit, density_classes, name = paste0(name, "$fit"))
  region
}

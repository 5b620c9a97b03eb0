# The layout of saved fits. A change to what a fit stores raises this number, and adds a step to
# upgrade.R.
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

check_region <- function(region, name = deparse(substitute(region))) {
  force(name)
  region <- check_fit(region, "density_region", name = name)
  region$fit <- check_fit(region$fit, density_classes, name = paste0(name, "$fit"))
  region
}

# Whether a large lldensity() fit should take no short cuts: see `exact` in predict().
wants_exact <- function(fit) isTRUE(fit[["exact.answers"]])

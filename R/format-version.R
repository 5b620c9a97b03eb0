# The layout of saved fits. A change that old fits would not survive raises this number, and adds
# a step to check_fit() that brings them up to date.
format_version <- 1L

new_fit <- function(fields, class) {
  structure(c(fields, list(format.version = format_version)), class = class)
}

check_fit <- function(fit, class, name = deparse(substitute(fit))) {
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
  fit
}

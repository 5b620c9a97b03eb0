# Incomplete rows in pdfCluster's objects, which have no notion of them.

# Gives every slot that has one entry a row an NA for each incomplete row.
align_pdfcluster_rows <- function(object, na.action) {
  if (!inherits(na.action, "exclude")) {
    return(object)
  }
  object <- map_pdfcluster_rows(object, align_rows, na.action)
  # pdfClassification() looks adaptive bandwidths up by row.
  if (!is.null(object@pdf$par[["hx"]])) {
    object@pdf$par$hx <- align_rows(object@pdf$par$hx, na.action)
  }
  object@cluster.cores <- structure(
    as.double(object@cluster.cores),
    incomplete = as.vector(na.action),
    class = c("llkde_cores", "numeric")
  )
  object
}

# The reverse. An object saved in format 1 has `hx` for its complete rows already.
complete_pdfcluster_rows <- function(object, na.action) {
  if (NROW(object@pdf$par[["hx"]]) == nrow(object@x)) {
    object@pdf$par$hx <- complete_only(object@pdf$par$hx, na.action)
  }
  map_pdfcluster_rows(object, complete_only, na.action)
}

map_pdfcluster_rows <- function(object, change, na.action) {
  object@x <- change(object@x, na.action)
  object@pdf$estimate <- change(object@pdf$estimate, na.action)
  object@cluster.cores <- change(object@cluster.cores, na.action)
  if (!is.null(object@stages)) {
    object@stages <- lapply(object@stages, change, na.action)
    object@clusters <- change(object@clusters, na.action)
  }
  object
}

# To pdfCluster, NA among the cores means "still to allocate": pdfClassification() sets it to zero,
# and evaluates densities at the rows that equal zero. In a vector of class `llkde_cores`, the
# incomplete rows stay NA whatever is assigned, and no comparison selects them.

#' @export
`[<-.llkde_cores` <- function(x, i, value) {
  labels <- unclass(x)
  labels[i] <- value
  labels[attr(x, "incomplete")] <- NA
  structure(labels, class = class(x))
}

#' @export
Ops.llkde_cores <- function(e1, e2) {
  incomplete <- attr(if (inherits(e1, "llkde_cores")) e1 else e2, "incomplete")
  result <- as.vector(NextMethod())
  if (is.logical(result)) replace(result, incomplete, FALSE) else result
}

#' @export
print.llkde_cores <- function(x, ...) {
  print(as.vector(x), ...)
  invisible(x)
}

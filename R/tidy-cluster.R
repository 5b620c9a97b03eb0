#' A clustering as a data frame
#'
#' @inheritParams tidy.wkde
#' @param x A fit from [llcluster()].
#' @return
#' * `tidy()`: one row a cluster, with its `cluster` label, `size`, `core.size` and column means,
#'   which follow any case weights. Noise is in none.
#' * `glance()`: one row that describes the fit. Its `core.share` is the fraction of rows in cores.
#' * `augment()` and `as.data.frame()`: the rows with their `.cluster`, a factor, and for the fit's
#'   own sample `.core`, which says whether the row is in a core.
#' @examples
#' fit <- llcluster(iris[1:4])
#' tidy(fit)
#' glance(fit)
#' head(augment(fit, iris))
#' @export
tidy.llcluster <- function(x, ...) {
  x <- check_fit(x, "llcluster")
  labels <- complete_only(x$cluster, x$na.action)
  sizes <- tabulate(labels, x$noc)
  rows <- which(labels > 0)
  w <- (x[["case.weights"]] %||% rep(1, nrow(x$x)))[rows]
  means <- rowsum(w * x$x[rows, , drop = FALSE], labels[rows]) / as.vector(rowsum(w, labels[rows]))
  frame <- data.frame(seq_len(x$noc), sizes, tabulate(x$core, x$noc), unname(means))
  stats::setNames(frame, make.unique(c("cluster", "size", "core.size", x$names)))
}

#' @rdname tidy.llcluster
#' @export
glance.llcluster <- function(x, ...) {
  x <- check_fit(x, "llcluster")
  data.frame(
    nobs = nobs(x),
    d = ncol(x$x),
    clusters = x$noc,
    core.share = sum(!is.na(x$core)) / nrow(x$x),
    graph = x$graph$type,
    variant = x$model$variant
  )
}

#' @rdname tidy.llcluster
#' @export
augment.llcluster <- function(x, data = NULL, newdata = NULL, ...) {
  check_no_dots(...)
  x <- check_fit(x, "llcluster")
  rows <- rows_to_augment(x, data, newdata)
  frame <- rows$frame
  frame$.cluster <- factor(predict(x, rows$newdata), c(if (isTRUE(x[["noise"]])) 0, seq_len(x$noc)))
  if (is.null(rows$newdata)) {
    frame$.core <- align_rows(!is.na(complete_only(x$core, x$na.action)), x$na.action)
  }
  frame
}

#' @rdname tidy.llcluster
#' @export
as.data.frame.llcluster <- function(x, row.names = NULL, optional = FALSE, ...) augment(x)

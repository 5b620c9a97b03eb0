#' A clustering as a data frame
#'
#' `tidy()` describes each cluster, `glance()` gives one row about the fit, and `augment()` a
#' table's rows with their labels.
#'
#' @inheritParams tidy.wkde
#' @param x A fit from [llcluster()].
#' @param what String: `"clusters"` or `"profile"`.
#' @return
#' * `tidy()`: one row a cluster, with its `cluster` label, `size`, `core.size` and column means,
#'   which follow any case weights. A category has its commonest level. Noise is in none.
#' * `tidy(x, "profile")`: a table for a report, with a row for each `cluster` and `column`, and in
#'   a category for each `level`. `known` counts the cluster's rows that have that column. A level
#'   has its `percent` of those, and a number its `mean`, `sd`, `q25`, `median` and `q75`. Those of
#'   dates are in days, and of times in seconds, since 1970.
#' * `glance()`: one row that describes the fit. Its `core.share` is the fraction of rows in cores.
#' * `augment()` and `as.data.frame()`: the rows with their `.cluster`, a factor, and for the fit's
#'   own sample `.core`, which says whether the row is in a core. The default graph adds
#'   `.stability` for its own rows, as in [llcluster()]. For new rows it adds `.far`, which marks
#'   one whose density is under a hundredth of that at which `noise = TRUE` would start the
#'   background. That is `NA` for a row that lacks a number.
#' @examples
#' fit <- llcluster(iris[1:4])
#' tidy(fit)
#' tidy(fit, "profile")
#' glance(fit)
#' head(augment(fit, iris))
#' @export
tidy.llcluster <- function(x, what = "clusters", ...) {
  x <- check_fit(x, "llcluster")
  if (check_choice(what, c("clusters", "profile")) == "profile") {
    return(cluster_profile(x))
  }
  labels <- complete_only(x$cluster, x$na.action)
  w <- x[["case.weights"]] %||% rep(1, nrow(x$x))
  labels <- factor(labels, seq_len(x$noc))
  typical <- function(k) {
    values <- x$x[, k]
    type <- x$types[[k]]
    circle <- cluster_circle(x, k)
    totals <- function(terms, ...) tapply(terms, list(labels, ...), sum, na.rm = TRUE, default = 0)
    if (is.null(type$levels)) {
      for (rows in split(seq_along(values), labels)[!is.null(circle)]) {
        values[rows] <- about_their_mean(values[rows], w[rows], circle)
      }
      means <- as.vector(totals(w * values) / totals(w * !is.na(values)))
      return(if (identical(type$class, "time")) decode_times(means, type) else means)
    }
    counts <- totals(w, factor(values, seq_along(type$levels)))
    decode_values(replace(max.col(counts, "first"), rowSums(counts) == 0, NA), type)
  }
  size <- function(labels) {
    counts <- x[["counts"]] %||% rep(1L, length(labels))
    as.vector(tapply(counts, factor(labels, seq_len(x$noc)), sum, default = 0L))
  }
  sizes <- list(seq_len(x$noc), size(labels), size(complete_only(x$core, x$na.action)))
  frame <- list2DF(c(sizes, lapply(seq_along(x$names), typical)))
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
  labels <- c(if (isTRUE(x[["noise"]])) 0, seq_len(x$noc))
  if (is.null(rows$newdata)) {
    added <- list(.cluster = factor(x$cluster, labels))
    added$.core <- align_rows(!is.na(complete_only(x$core, x$na.action)), x$na.action)
    added$.stability <- x[["row.stability"]]
  } else {
    found <- assign_new_rows(x, cluster_points(x, rows$newdata))
    added <- list(.cluster = factor(found$cluster, labels))
    added$.far <- found[["far"]]
  }
  with_columns(rows$frame, added)
}

#' @rdname tidy.llcluster
#' @export
as.data.frame.llcluster <- function(x, row.names = NULL, optional = FALSE, ...) {
  as.data.frame(augment(x))
}

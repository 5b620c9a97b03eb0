#' Summarise a clustering
#'
#' @param object,x A fit from [llcluster()]; for `print()`, also its summary.
#' @param ... Unused.
#' @return `summary()` gives a list with `settings`, as text, and `clusters`: the data frame of
#'   [tidy()][tidy.llcluster], with each cluster's size, core size and mean.
#' @examples
#' summary(llcluster(iris[1:4]))
#' @export
summary.llcluster <- function(object, ...) {
  object <- check_fit(object, "llcluster")
  structure(
    list(
      title = cluster_title(object),
      settings = cluster_settings(object),
      clusters = tidy(object)
    ),
    class = "summary.llcluster"
  )
}

#' @rdname summary.llcluster
#' @export
print.summary.llcluster <- function(x, ...) {
  print_fields(x$title, x$settings)
  print(x$clusters, digits = 3, row.names = FALSE)
  invisible(x)
}

#' @rdname summary.llcluster
#' @export
print.llcluster <- function(x, ...) {
  x <- check_fit(x, "llcluster")
  sizes <- paste(tabulate(x$cluster, x$noc), collapse = ", ")
  print_fields(cluster_title(x), c(cluster_settings(x)[1:3], Sizes = sizes))
  invisible(x)
}

cluster_title <- function(fit) paste0("Density-based clustering: ", counted(fit$noc, "cluster"))

cluster_settings <- function(fit) {
  graph <- fit$graph
  smoothing <- fit$smoothing
  kernels <- paste0(
    fit$model$variant,
    ", ",
    smoothing$kernel,
    " kernel, ",
    smoothing$bwtype,
    " bandwidth"
  )
  c(
    Sample = describe_sample(nrow(fit$x), ncol(fit$x), length(fit$na.action)),
    Density = if (fit$estimator == "kernel") kernels else "lldensity()",
    Graph = switch(
      graph$type,
      knn = counted(graph$neighbours, "nearest neighbour"),
      pairs = paste("pairs, lambda =", graph$lambda),
      graph$type
    ),
    Bandwidth = if (is.null(fit$space)) {
      describe_named(stats::setNames(smoothing$h, fit$names))
    } else if (!is.null(fit$space$components)) {
      paste0(
        "shaped by a pilot of ",
        counted(fit$space$components, "component"),
        ", in ",
        counted(length(smoothing$h), "direction")
      )
    },
    Pruning = paste0(
      "cores of at least ",
      counted(fit$pruning$min.core, "row"),
      ", prune = ",
      fit$pruning$prune
    )
  )
}

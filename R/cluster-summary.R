#' Summarise a clustering
#'
#' Says how large each cluster is, what sets it apart, and why the rows were split there.
#'
#' @param object,x A fit from [llcluster()]; for `print()`, also its summary.
#' @param ... Unused.
#' @return `summary()` gives a list with `settings`, as text, and `clusters`: the data frame of
#'   [tidy()][tidy.llcluster], with each cluster's size, core size and mean. `contrasts` says what
#'   sets each cluster apart: up to three columns, with its `own` mean or level and that of the
#'   `others`. The `effect` is their difference in the column's standard deviations, or for a level
#'   twice that between the arcsines of the roots of the two proportions. Those below 0.3 are left
#'   out.
#'
#'   For the default graph it adds `splits`: those of [llcluster()], then the three strongest
#'   valleys that were not used, with `made` to tell them apart. Evidence above 1 is more than one
#'   population gives by chance. `alternatives` holds the other numbers of clusters with most
#'   support, best first.
#' @examples
#' summary(llcluster(iris[1:4]))
#' @export
summary.llcluster <- function(object, ...) {
  object <- check_fit(object, "llcluster")
  structure(
    list(
      title = cluster_title(object),
      settings = c(cluster_settings(object), describe_labels(object)),
      clusters = tidy(object),
      contrasts = cluster_contrasts(object),
      splits = if (!is.null(object[["splits"]])) split_table(object),
      alternatives = if (!is.null(object[["splits"]])) utils::head(other_counts(object), 3)
    ),
    class = "summary.llcluster"
  )
}

#' @rdname summary.llcluster
#' @export
print.summary.llcluster <- function(x, ...) {
  print_fields(x$title, x$settings)
  print(x$clusters, digits = 3, row.names = FALSE)
  if (NROW(x$contrasts) > 0) {
    cat("\nWhat sets each cluster apart:\n")
    print(x$contrasts, digits = 2, row.names = FALSE)
  }
  if (NROW(x$splits) > 0) {
    cat("\nSplits, with each valley's evidence as a multiple of what chance gives:\n")
    shown <- utils::tail(x$splits, 12)
    print(shown, digits = 2, row.names = FALSE)
    if (nrow(shown) < nrow(x$splits)) {
      cat(
        "The",
        counted(nrow(x$splits) - nrow(shown), "stronger split"),
        "not shown are in `$splits`.\n"
      )
    }
  }
  if (length(x$alternatives) > 0) {
    cat("Next most plausible numbers of clusters: ", toString(x$alternatives), "\n", sep = "")
  }
  invisible(x)
}

#' @rdname summary.llcluster
#' @export
print.llcluster <- function(x, ...) {
  x <- check_fit(x, "llcluster")
  sizes <- toString(format(tidy(x)$size, scientific = FALSE, trim = TRUE))
  print_fields(cluster_title(x), c(cluster_settings(x)[1:3], Sizes = sizes, describe_labels(x)))
  invisible(x)
}

# Whether the fit splits at each of its `valleys`.
valleys_made <- function(fit) fit$valleys$clusters <= 1 + sum(fit$splits$basis == "valley")

describe_labels <- function(fit) {
  reasons <- c(
    mixture = "a mixture, where no clear valley shows",
    k = "halving, only to reach `k`"
  )
  others <- reasons[intersect(names(reasons), fit[["splits"]]$basis)]
  c(
    describe_choice(fit),
    Noise = if (isTRUE(fit[["noise"]])) counted(sum(fit$cluster %in% 0), "row"),
    `Split by` = if (length(others) > 0) paste(others, collapse = "; and ")
  )
}

split_table <- function(fit) {
  unused <- utils::head(fit$valleys[!valleys_made(fit), ], 3)
  unused$basis <- rep("valley", nrow(unused))
  table <- rbind(fit$splits, unused[names(fit$splits)])
  table$made <- seq_len(nrow(table)) <= nrow(fit$splits)
  structure(table, row.names = seq_len(nrow(table)))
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
    Sample = describe_sample(nobs(fit), ncol(fit$x), length(fit$na.action)),
    Density = switch(
      fit$estimator,
      kernel = kernels,
      neighbours = if (fit$search$neighbours > 0) {
        paste("from", counted(fit$search$neighbours, "nearest neighbour"))
      } else {
        "latent classes"
      },
      "lldensity()"
    ),
    Graph = switch(
      graph$type,
      knn = counted(graph$neighbours, "nearest neighbour"),
      pairs = paste("pairs, lambda =", graph$lambda),
      graph$type
    ),
    Bandwidth = if (is.null(fit$space)) describe_named(stats::setNames(smoothing$h, fit$names)),
    Metric = if (!is.null(fit[["search"]])) {
      c(
        standardised = "standardised columns",
        mixture = "learnt from a mixture",
        bandwidth = "your bandwidth's"
      )[[fit$search$metric]]
    },
    Pruning = paste0(
      "cores of at least ",
      counted(fit$pruning$min.core, "row"),
      ", prune = ",
      fit$pruning$prune
    )
  )
}

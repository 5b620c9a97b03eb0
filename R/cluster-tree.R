#' Cut the cluster tree
#'
#' Joins clusters until `k` are left. For the default graph, the splits with the least evidence are
#' undone first. For pdfCluster's graphs, those with the highest valley are, and clusters that the
#' graph does not connect join last, the nearest first. For more clusters than the fit has, give `k`
#' to [llcluster()].
#'
#' @param fit,object A fit from [llcluster()].
#' @param k Whole number of clusters, from 1 to `fit$noc`.
#' @inheritParams wkde
#' @return `cut_clusters()` gives a fit with `k` clusters, and `as.dendrogram()` the tree.
#' @examples
#' fit <- llcluster(olive_scores)
#' table(fit$cluster, cut_clusters(fit, 2)$cluster)
#' str(as.dendrogram(fit))
#' @export
cut_clusters <- function(fit, k, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, "llcluster")
  if (missing(k)) {
    abort("`k` is missing. Give the number of clusters.")
  }
  if (check_count(k) > fit$noc) {
    abort(
      "`k` is ",
      k,
      ", and the fit has ",
      counted(fit$noc, "cluster"),
      ". Lower `hmult` or `prune` in llcluster() to find more, or give it `k`."
    )
  }
  joined <- seq_len(fit$noc - k)
  leader <- leaders_after(fit$merges, joined, fit$noc)
  leaders <- sort(unique(leader))
  relabel <- function(labels) c(0L, match(leader, leaders))[labels + 1L]
  merges <- fit$merges[setdiff(seq_len(fit$noc - 1), joined), ]
  merges[c("left", "right")] <- lapply(merges[c("left", "right")], relabel)
  fit[c("cluster", "core")] <- lapply(fit[c("cluster", "core")], relabel)
  fit$stages <- lapply(fit$stages, relabel)
  if (!is.null(fit[["classifier"]])) {
    fit$classifier$clusters <- relabel(fit$classifier$clusters)
  }
  fit$splits <- utils::head(fit[["splits"]], k - 1)
  fit <- with_tree(fit, list(births = fit$births[leaders], merges = merges))
  if (is.null(fit[["choices"]]) || length(joined) == 0) {
    return(fit)
  }
  supports <- replace(numeric(max(fit$choices$clusters)), fit$choices$clusters, fit$choices$support)
  with_stability(with_choices(fit, supports))
}

#' @rdname cut_clusters
#' @export
as.dendrogram.llcluster <- function(object, ...) {
  check_no_dots(...)
  check_fit(object, "llcluster")$tree
}

# For each cluster, the lowest-numbered that it has joined after these `steps` of `merges`.
leaders_after <- function(merges, steps, count) {
  leader <- seq_len(count)
  for (step in steps) {
    leader[leader == merges$right[step]] <- merges$left[step]
  }
  leader
}

# Sets a fit's `births` and `merges`, and all that follows from them.
with_tree <- function(fit, tree) {
  fit[c("births", "merges")] <- tree
  fit$noc <- length(tree$births)
  fit$tree <- build_dendrogram(tree$births, tree$merges)
  fractions <- sort(unique(c(0, tree$births, tree$merges$height, 1)))
  # As on pdfCluster's grid, each count is that just before its fraction.
  passed <- function(events) findInterval(fractions, sort(events), left.open = TRUE)
  fit$mode.function <- data.frame(
    share = fractions,
    modes = passed(tree$births) - passed(tree$merges$height)
  )
  fit
}

build_dendrogram <- function(births, merges) {
  nodes <- lapply(seq_along(births), function(leaf) {
    structure(leaf, members = 1L, height = births[leaf], label = as.character(leaf), leaf = TRUE)
  })
  midpoint <- function(node) attr(node, "midpoint") %||% 0
  for (step in seq_len(nrow(merges))) {
    pair <- nodes[c(merges$left[step], merges$right[step])]
    members <- vapply(pair, attr, 0L, "members")
    nodes[[merges$left[step]]] <- structure(
      pair,
      members = sum(members),
      height = merges$height[step],
      midpoint = (midpoint(pair[[1]]) + members[1] + midpoint(pair[[2]])) / 2
    )
  }
  root <- nodes[[1]]
  if (length(births) == 1) {
    root <- structure(nodes, members = 1L, height = 1, midpoint = 0)
  }
  structure(root, class = "dendrogram")
}

#' Density-based silhouette
#'
#' How firmly each row belongs to its cluster, from -1 to 1. A value near zero marks a row on a
#' border, and a negative one a row that is likelier in another cluster.
#'
#' If \eqn{p} is the posterior probability of the row's own cluster and \eqn{q} that of the best
#' other, the value is \eqn{\log(p / q)}{log(p / q)}, divided by the largest absolute value of that
#' over all rows.
#'
#' Each cluster's density is the Gaussian kernel estimate with its normal reference bandwidth. This
#' is Menardi's definition. `pdfCluster::dbs()` divides a normalised posterior by an unnormalised
#' one, so its values differ, and depend on the data's units. Wild rows (see [bw_plugin()]) set
#' neither a bandwidth nor the scale. A fit's case weights weight the kernels. A fit with
#' categories or holes uses its own mixtures instead, and so only its own clusters.
#'
#' @param x A fit from [llcluster()], or a numeric matrix, data frame or vector.
#' @param clusters Vector of labels, one a row, with at least two clusters. The default is the
#'   fit's, with no label for noise.
#' @param prior Positive numbers, one a cluster by name, or in the order of the sorted labels. The
#'   default is equal.
#' @param hmult Positive number that multiplies the bandwidths.
#' @inheritParams wkde
#' @return A numeric vector with one value an input row, and `NA` where the row is incomplete or has
#'   no label.
#' @references Menardi, G. (2011). Density-based silhouette diagnostics for clustering methods.
#'   *Statistics and Computing* 21, 295-308.
#' @examples
#' fit <- llcluster(olive_scores)
#' tapply(density_silhouette(fit), fit$cluster, median)
#' summary(density_silhouette(iris[1:4], iris$Species))
#' @export
density_silhouette <- function(x, clusters = NULL, prior = NULL, hmult = 1, ...) {
  check_no_dots(...)
  is_fit <- !missing(x) && inherits(x, "llcluster")
  sample <- if (is_fit) check_fit(x, "llcluster") else as_sample(x)
  clusters <- clusters %||% if (is_fit) without_zeros(sample$cluster)
  if (!is.atomic(clusters) || length(clusters) != nrow(align_rows(sample$x, sample$na.action))) {
    abort("`clusters` must be a vector with one label for each row of `x`.")
  }
  clusters <- factor(complete_only(plain_labels(clusters), sample$na.action))
  if (nlevels(clusters) < 2) {
    abort("A silhouette needs at least two clusters, and there is ", nlevels(clusters), ".")
  }
  check_limit(
    as.double(nlevels(clusters)) * length(clusters),
    1e8,
    "The silhouette",
    "densities",
    "Use fewer clusters."
  )
  prior <- prior[order_by_names(names(prior), levels(clusters), "prior", "cluster") %||% TRUE]
  prior <- check_numbers(prior %||% 1, 0, size = nlevels(clusters), open = TRUE, name = "prior")
  w <- sample[["case.weights"]] %||% rep(1, length(clusters))
  if (any(tapply(w, clusters, sum) == 0)) {
    abort("One of `clusters` has only rows of zero weight. Give its rows no label.")
  }
  is_table <- anyNA(sample$x) || any(is_categorical(sample$types))
  logs <- if (is_table) {
    table_log_joints(sample, w, clusters, prior)
  } else {
    kernel_log_joints(sample$x, w, clusters, prior, check_hmult(hmult, sample$x))
  }
  own <- cbind(seq_along(clusters), as.integer(clusters))
  ratios <- logs[own] - row_maxima(replace(logs, own[!is.na(clusters), ], -Inf))
  largest <- max(
    abs(ratios[is_table | !wild_rows(replace(sample$x, is.na(sample$x), 0))]),
    1e-300,
    na.rm = TRUE
  )
  align_rows(pmin(pmax(ratios / largest, -1), 1), sample$na.action)
}

# From the fit's own mixtures, less the sizes that weight them.
table_log_joints <- function(fit, w, clusters, prior) {
  own <- complete_only(fit$cluster, fit$na.action)
  if (
    !identical(levels(clusters), as.character(seq_len(fit$noc))) ||
      any(clusters != own, na.rm = TRUE)
  ) {
    abort("A fit with categories or holes has a silhouette only for its own `clusters`.")
  }
  probabilities <- mixture_probabilities(fit$classifier, fit$x)
  t(t(log(pmax(probabilities, 1e-300))) + log(prior / as.vector(tapply(w, clusters, sum))))
}

kernel_log_joints <- function(x, w, clusters, prior, hmult) {
  logs <- Map(
    function(rows, prior) {
      rows <- rows[w[rows] > 0]
      members <- x[rows, , drop = FALSE]
      h <- normal_deviations(members[!wild_rows(members), , drop = FALSE])
      # A cluster with no spread in a column borrows the whole sample's bandwidth there.
      h <- ifelse(h > 0, h, normal_deviations(x))
      log(prior) +
        mixture_log_density(
          new_mixture(members, w[rows], H = diag((hmult * h)^2, ncol(x))),
          x
        )
    },
    split(seq_along(clusters), clusters),
    prior
  )
  unname(do.call(cbind, logs))
}

without_zeros <- function(labels) replace(labels, labels %in% 0, NA)

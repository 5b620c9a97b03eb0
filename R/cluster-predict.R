#' Assign new rows to clusters
#'
#' A row goes to the cluster with the highest density there. The work is in log space, so even a
#' very distant row gets an answer.
#'
#' For the default graph, each cluster has a mixture, weighted by its size. Those mixtures gave the
#' fit's own labels too. If the fit takes incomplete rows, as it does by default, they use
#' whichever cells a row has, and take an unknown level as missing.
#' With `noise = TRUE`, a complete row is labelled 0 by the rule that the fit's rows were.
#'
#' For pdfCluster's graphs, each cluster has the kernel estimate of the allocation stages. A few of
#' the fit's own labels may then not be their rows' most probable, and an incomplete row gives `NA`.
#'
#' @inheritParams predict.wkde
#' @param object A fit from [llcluster()].
#' @param type String: `"cluster"` for labels, or `"probability"`.
#' @return Integer labels, or a matrix of membership probabilities with a column a cluster. With no
#'   `newdata`, the labels are the fit's own. A row with no data gives `NA`.
#' @examples
#' fit <- llcluster(faithful)
#' new <- data.frame(eruptions = c(2, 3.1, 4.5), waiting = c(50, 68, 85))
#' predict(fit, new)
#' predict(fit, new, type = "probability")
#' @export
predict.llcluster <- function(object, newdata = NULL, type = "cluster", ..., x = NULL) {
  check_no_dots(...)
  object <- check_fit(object, "llcluster")
  type <- check_choice(type, c("cluster", "probability"))
  has_mixtures <- !is.null(object[["classifier"]])
  takes_holes <- isTRUE(object[["classifier"]]$takes.holes)
  fate <- if (takes_holes) "Such cells are taken as missing." else "Such rows get NA."
  points <- points_to_predict(newdata, x, object, fate = fate)
  if (is.null(points) && type == "cluster") {
    return(object$cluster)
  }
  points <- points %||% align_rows(object$x, object$na.action)
  assign_rows <- function(points) {
    claims <- if (has_mixtures) mixture_claims(object, points) else cluster_claims(object, points)
    if (type == "cluster") {
      labels_of(object, claims, points)
    } else {
      cluster_probabilities(object, claims)
    }
  }
  on_complete_rows(points, assign_rows, partial = takes_holes)
}

# A column for each mixture. A cluster that was joined from several has theirs.
mixture_claims <- function(fit, points) {
  size <- as.double(nrow(points)) * length(fit$classifier$owners)
  check_limit(size, 2e8, "The prediction", "densities", "Predict fewer rows at a time.")
  claims <- call_rust(rs_mixture_claims, classifier = fit$classifier, points = points)
  pmax(claims, -.Machine$double.xmax)
}

labels_of <- function(fit, claims, points) {
  best <- max.col(claims, "first")
  classifier <- fit[["classifier"]]
  if (is.null(classifier)) {
    return(if (isTRUE(fit[["noise"]])) legacy_noise(fit, best, claims) else best)
  }
  is_noise <- row_maxima(claims) < classifier$floors[best] & stats::complete.cases(points)
  replace(classifier$owners[best], is_noise, 0L)
}

cluster_probabilities <- function(fit, claims) {
  odds <- exp(claims - row_maxima(claims))
  odds <- t(rowsum(t(odds), fit[["classifier"]]$owners %||% seq_len(fit$noc)))
  structure(odds / rowSums(odds), dimnames = list(NULL, seq_len(fit$noc)))
}

#' Assign new rows to clusters
#'
#' A row goes to the cluster with the highest density there. The work is in log space, so even a
#' very distant row gets an answer.
#'
#' For the default graph, each cluster has a mixture, weighted by its size. Those mixtures gave the
#' fit's own labels too. If the fit takes incomplete rows, as it does by default, they use
#' whichever cells a row has, and take an unknown level as missing.
#' With `noise = TRUE`, a row is labelled 0 by the rule that the fit's rows were. Otherwise a
#' message counts the rows that are far from every cluster, and [augment()][tidy.llcluster] marks
#' them.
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
  points <- cluster_points(object, newdata, x)
  if (is.null(points) && type == "cluster") {
    return(object$cluster)
  }
  found <- assign_new_rows(object, points %||% align_rows(object$x, object$na.action), type)
  if (!is.null(points) && any(found[["far"]], na.rm = TRUE) && !object$noise) {
    inform(
      "`newdata` has ",
      counted(sum(found$far, na.rm = TRUE), "row"),
      " far from every cluster. augment() marks such rows in `.far`."
    )
  }
  found[[type]]
}

takes_holes <- function(fit) isTRUE(fit[["classifier"]]$takes.holes)

cluster_points <- function(fit, newdata, x = NULL) {
  fate <- if (takes_holes(fit)) "Such cells are taken as missing." else "Such rows get NA."
  points_to_predict(newdata, x, fit, fate = fate)
}

# As classify(), with NA for the rows that the fit cannot take.
assign_new_rows <- function(fit, points, type = "cluster") {
  skipped <- skipped_rows(points, partial = takes_holes(fit))
  found <- classify(fit, complete_only(points, skipped), type)
  if (type == "probability") {
    dimnames(found$probability) <- list(NULL, seq_len(fit$noc))
  }
  lapply(Filter(Negate(is.null), found), align_rows, skipped)
}

# A list of each row's `cluster`; with that `type`, the `probability` of each; and whether the row
# is `far`, if the fit can tell.
classify <- function(fit, points, type) UseMethod("classify", fit[["classifier"]])

# pdfCluster's graphs have no `classifier`.
#' @export
classify.default <- function(fit, points, type) {
  groups <- group_model(fit, complete_only(fit$cluster, fit$na.action))
  by_bayes_rule(group_log_joints(groups, within_limits(points)))
}

# A row is far if its density is this many times below the edge of the background.
far_factor <- 100

#' @export
classify.cluster_mixtures <- function(fit, points, type) {
  probability <- if (type == "probability") mixture_probabilities(fit$classifier, points)
  found <- call_rust(rs_classify, classifier = fit$classifier, points = points)
  list(
    cluster = replace(
      fit$classifier$clusters[found$mixture],
      which(fit$noise & found$below > 0),
      0L
    ),
    probability = probability,
    far = found$below > log(far_factor)
  )
}

# A cluster that was joined from several has their mixtures.
mixture_probabilities <- function(classifier, points) {
  size <- as.double(nrow(points)) * length(classifier$mixtures)
  check_limit(size, 2e8, "The prediction", "densities", "Predict fewer rows at a time.")
  logs <- call_rust(rs_mixture_log_joints, classifier = classifier, points = points)
  t(rowsum(t(by_bayes_rule(pmax(logs, -.Machine$double.xmax))$probability), classifier$clusters))
}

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
  if (!is.null(points) && !isTRUE(object[["noise"]]) && any(found[["far"]], na.rm = TRUE)) {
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

# A list of each row's `cluster`, or with that `type` its `probability`; and whether it is `far`, if
# the fit can tell.
assign_new_rows <- function(fit, points, type = "cluster") {
  has_mixtures <- !is.null(fit[["classifier"]])
  assign_rows <- function(points) {
    claims <- if (has_mixtures) mixture_claims(fit, points) else cluster_claims(fit, points)
    depths <- if (has_mixtures) log_depths(fit, points, claims) else rep(NA, nrow(points))
    found <- if (type == "cluster") {
      labels_of(fit, claims, depths)
    } else {
      cluster_probabilities(fit, claims)
    }
    cbind(found, depths, deparse.level = 0)
  }
  all <- on_complete_rows(points, assign_rows, partial = takes_holes(fit))
  list(
    cluster = if (type == "cluster") as.integer(all[, 1]),
    probability = if (type != "cluster") all[, -ncol(all), drop = FALSE],
    far = if (!is.null(fit[["choices"]])) unname(all[, ncol(all)] > log(100))
  )
}

labels_of <- function(fit, claims, depths) {
  best <- max.col(claims, "first")
  if (is.null(fit[["classifier"]])) {
    return(if (isTRUE(fit[["noise"]])) legacy_noise(fit, best, claims) else best)
  }
  replace(fit$classifier$owners[best], which(fit$noise & depths > 0), 0L)
}

# A column for each mixture. A cluster that was joined from several has theirs.
mixture_claims <- function(fit, points) {
  size <- as.double(nrow(points)) * length(fit$classifier$owners)
  check_limit(size, 2e8, "The prediction", "densities", "Predict fewer rows at a time.")
  claims <- call_rust(rs_mixture_claims, classifier = fit$classifier, points = points)
  pmax(claims, -.Machine$double.xmax)
}

# How far each row's log density is below the floor of its cluster, where the background starts. It
# is NA for a row that lacks a cell of the columns that judge this.
log_depths <- function(fit, points, claims) {
  columns <- fit$classifier[["depth_columns"]] %||% seq_len(ncol(points))
  others <- setdiff(fit$classifier$categories, columns)
  if (length(others) > 0) {
    points[, others] <- NA
    claims <- mixture_claims(fit, points)
  }
  depths <- fit$classifier$floors[max.col(claims, "first")] - row_maxima(claims)
  replace(depths, !stats::complete.cases(points[, columns, drop = FALSE]), NA)
}

cluster_probabilities <- function(fit, claims) {
  odds <- exp(claims - row_maxima(claims))
  odds <- t(rowsum(t(odds), fit[["classifier"]]$owners %||% seq_len(fit$noc)))
  structure(odds / rowSums(odds), dimnames = list(NULL, seq_len(fit$noc)))
}

#' Assign new rows to clusters
#'
#' Each cluster's density is estimated from its rows, as the allocation stages estimate it, and a
#' new row goes to the cluster with the highest. The `"knn"` defaults also weight each cluster by
#' its size. The work is in log space, so even a very distant row gets an answer.
#'
#' @inheritParams predict.wkde
#' @param object A fit from [llcluster()].
#' @param type String: `"cluster"` for labels, or `"probability"`.
#' @return Integer labels, or a matrix of membership probabilities with a column a cluster. An
#'   incomplete row gives `NA`. With no `newdata`, the labels are the fit's own; a few of them may
#'   not be their rows' most probable.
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
  points <- points_to_predict(newdata, x, object$x)
  if (is.null(points) && type == "cluster") {
    return(object$cluster)
  }
  on_complete_rows(points %||% align_rows(object$x, object$na.action), function(points) {
    claims <- cluster_claims(object, points)
    if (type == "cluster") {
      return(max.col(claims, "first"))
    }
    odds <- exp(claims - row_maxima(claims))
    structure(odds / rowSums(odds), dimnames = list(NULL, seq_len(object$noc)))
  })
}

row_maxima <- function(values) values[cbind(seq_len(nrow(values)), max.col(values, "first"))]

# The log of each cluster's claim on each row of `points`.
cluster_claims <- function(fit, points) {
  groups <- group_smoothing(fit)
  labels <- complete_only(fit$cluster, fit$na.action)
  points <- in_space(pmin(pmax(points, -largest_value), largest_value), fit$space, groups$map)
  claims <- lapply(seq_len(fit$noc), function(cluster) {
    rows <- which(labels == cluster)
    share <- length(rows) / sum(!is.na(labels))
    bandwidth <- do.call(call_rust, c(list(rs_group_bandwidth, rows = rows, share = share), groups))
    smoothing <- list(
      kernel = groups$kernel,
      H = bandwidth$H %||% diag(ncol(points)),
      hx = bandwidth$hx
    )
    mixture <- smoothed_mixture(groups$x[rows, , drop = FALSE], smoothing, fit$model)
    mixture_log_density(mixture, points) + if (groups$rule == "shaped") log(share) else 0
  })
  pmax(do.call(cbind, claims), -.Machine$double.xmax)
}

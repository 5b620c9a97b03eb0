#' Assign new rows to clusters
#'
#' Each cluster's density is estimated from its rows, as the allocation stages estimate it, and a
#' new row goes to the cluster with the highest. The `"knn"` defaults also weight each cluster by
#' its size. The work is in log space, so even a very distant row gets an answer. If the fit has
#' `noise = TRUE`, a row is labelled 0 where that density is lower than at any of the cluster's
#' rows.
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
  points <- points_to_predict(newdata, x, object)
  if (is.null(points) && type == "cluster") {
    return(object$cluster)
  }
  on_complete_rows(points %||% align_rows(object$x, object$na.action), function(points) {
    claims <- cluster_claims(object, points)
    if (type == "cluster") {
      labels <- max.col(claims, "first")
      return(if (isTRUE(object[["noise"]])) without_noise(object, labels, claims) else labels)
    }
    odds <- exp(claims - row_maxima(claims))
    structure(odds / rowSums(odds), dimnames = list(NULL, seq_len(object$noc)))
  })
}

row_maxima <- function(values) values[cbind(seq_len(nrow(values)), max.col(values, "first"))]

# The log of each cluster's claim on each row of `points`.
cluster_claims <- function(fit, points) {
  groups <- group_model(fit, complete_only(fit$cluster, fit$na.action))
  points <- in_space(pmin(pmax(points, -largest_value), largest_value), fit$space, groups$map)
  claims <- do.call(call_rust, c(list(rs_log_claims, points = points), groups))
  pmax(claims, -.Machine$double.xmax)
}

without_noise <- function(fit, labels, claims) {
  rows <- fit$working$rows
  own <- complete_only(fit$cluster, fit$na.action)[rows]
  members <- which(own > 0)
  at_members <- cluster_claims(fit, fit$x[rows[members], , drop = FALSE])
  least <- tapply(at_members[cbind(seq_along(members), own[members])], own[members], min)
  # The slack keeps the lowest member itself in, whatever the rounding.
  replace(labels, row_maxima(claims) < least[labels] - 1e-9, 0L)
}

# The groups with these `labels`, and how their densities are estimated, as Rust reads it. `map`
# says in which coordinates.
group_model <- function(fit, labels) {
  rule <- if (fit$allocation$hcores) {
    "widened"
  } else if (is.null(fit$space)) {
    "blended"
  } else {
    "shaped"
  }
  map <- if (rule == "shaped") "whitening" else "projection"
  n <- nrow(fit$x)
  working <- fit[["working"]] %||%
    list(rows = seq_len(n), w = rep(1, n), most.rows = n, shrinkage = 0)
  smoothing <- fit$smoothing
  list(
    x = in_space(fit$x[working$rows, , drop = FALSE], fit$space, map),
    w = working$w,
    labels = replace(labels, is.na(labels), 0L)[working$rows],
    most.rows = working$most.rows,
    shrinkage = working$shrinkage,
    map = map,
    rule = rule,
    model = fit$model,
    kernel = smoothing$kernel,
    h = smoothing$h,
    hx = if (rule != "shaped") smoothing$hx,
    alpha = smoothing$alpha
  )
}

in_space <- function(x, space, map) {
  if (is.null(space)) x else unname(sweep(x, 2, space$centre) %*% space[[map]])
}

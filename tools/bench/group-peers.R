# Other ways to cluster a table with categories and holes. Each chooses from up to eight clusters.

with_factors <- function(x) {
  x <- Filter(function(values) length(unique(stats::na.omit(values))) > 1, x)
  data.frame(lapply(x, function(values) {
    if (is.numeric(values)) as.double(values) else factor(values)
  }))
}

# VarSelLCM takes integers as Poisson, which suits only those that are known to be `counts`.
latent_class_labels <- function(x, counts) {
  set.seed(1)
  whole <- if (counts) Filter(is.integer, x)
  x <- replace(with_factors(x), names(whole), whole)
  x[] <- lapply(x, function(values) {
    if (is.factor(values)) factor(values, ordered = FALSE) else values
  })
  VarSelLCM::fitted(VarSelLCM::VarSelCluster(x, 1:8, nbcores = 1))
}

medoid_labels <- function(x) {
  distances <- cluster::daisy(with_factors(x), "gower")
  distances[is.na(distances)] <- mean(distances, na.rm = TRUE)
  fits <- lapply(2:8, function(k) cluster::pam(distances, k))
  fits[[which.max(vapply(fits, function(fit) fit$silinfo$avg.width, 0))]]$clustering
}

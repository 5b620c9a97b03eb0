# llcluster() on plain groups, on tables with categories and holes, and on one mixed population.
# These seeds were not used in choosing its defaults.
bench <- new.env()
for (file in c("measure", "labelled", "group-sets", "group-peers")) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
library(llkde)
options(llkde.threads = 1)
clusters <- function(x) suppressMessages(llcluster(x))

plain <- bench$in_parallel(301:420, evenly = TRUE, function(seed) {
  sample <- bench$plain_sample(seed)
  adjusted_rand(clusters(sample$x), sample$label)
})
bench$record("plain-groups", data.frame(seed = 301:420, agreement = c(plain)))
cat("\nPlain samples with an ARI over 0.9:", sum(plain > 0.9), "of", length(plain), "\n")

single <- bench$in_parallel(301:400, evenly = TRUE, function(seed) {
  clusters(bench$one_mixed_population(seed))$noc
})
bench$record("mixed-populations", data.frame(seed = 301:400, clusters = c(single)))
cat("One mixed population as one cluster:", sum(single == 1), "of", length(single), "\n")

# A method that gives no answer has put every row in one cluster.
compare <- function(sets, counts = FALSE) {
  of_set <- function(name) {
    known <- !is.na(sets[[name]]$class)
    score <- function(method) {
      labels <- tryCatch(suppressWarnings(method(sets[[name]]$x[known, ])), error = function(e) {
        NULL
      })
      if (is.null(labels)) {
        0
      } else {
        adjusted_rand(sets[[name]]$class[known], replace(labels, is.na(labels), 0))
      }
    }
    peers <- function() {
      latent <- function(x) bench$latent_class_labels(x, counts)
      classes <- if (bench$has("VarSelLCM")) score(latent) else NA
      c(VarSelLCM = classes, PAM = score(bench$medoid_labels))
    }
    c(
      llcluster = score(function(x) clusters(x)$cluster),
      bench$remembered(paste("groups", name), peers())
    )
  }
  bench$in_parallel(stats::setNames(nm = names(sets)), of_set)
}
generated <- function(name, make, seeds) stats::setNames(lapply(seeds, make), paste(name, seeds))
scores <- list(
  `Real, set aside` = compare(bench$read_labelled(bench$fresh_names)),
  `Real, tuning` = compare(bench$read_labelled(bench$mixed_names)),
  `Classes, set aside` = compare(generated("measured", bench$measured_classes, 801:820), TRUE),
  `Classes, tuning` = compare(generated("classes", bench$latent_classes, 101:112))
)
found <- do.call(rbind, scores)
part <- factor(rep(names(scores), vapply(scores, nrow, 0)), names(scores))
bench$record("mixed-clusters", data.frame(table = rownames(found), part, found))
bench$report_means("Mean ARI", found, split(seq_along(part), part))

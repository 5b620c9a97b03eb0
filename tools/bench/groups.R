# llcluster() on plain groups, on tables with categories and holes, and on one mixed population.
# These seeds were not used in choosing its defaults, bar those of the latent classes.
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
cat("\nPlain samples with an ARI over 0.9:", sum(plain > 0.9), "of", length(plain), "\n")

single <- bench$in_parallel(301:400, evenly = TRUE, function(seed) {
  clusters(bench$one_mixed_population(seed))$noc
})
cat("One mixed population as one cluster:", sum(single == 1), "of", length(single), "\n")

# A method that gives no answer has put every row in one cluster.
compare <- function(sets) {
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
      classes <- if (bench$has("VarSelLCM")) score(bench$latent_class_labels) else NA
      c(VarSelLCM = classes, PAM = score(bench$medoid_labels))
    }
    c(
      llcluster = score(function(x) clusters(x)$cluster),
      bench$remembered(paste("groups", name), peers())
    )
  }
  bench$in_parallel(stats::setNames(nm = names(sets)), of_set)
}
real <- compare(bench$read_labelled(c(bench$fresh_names, bench$mixed_names)))
generated <- compare(stats::setNames(
  lapply(101:112, bench$latent_classes),
  paste("classes", 101:112)
))
found <- rbind(real, generated)
counts <- c(
  `Hard labels` = length(bench$fresh_names),
  Tuning = length(bench$mixed_names),
  Generated = 12
)
part <- factor(rep(names(counts), counts), names(counts))
bench$record("mixed-clusters", data.frame(table = rownames(found), part, found))
bench$report_means("Mean ARI", found, split(seq_along(part), part))

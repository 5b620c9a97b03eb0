# llcluster() on plain groups, on tables with categories and holes, and on one mixed population.
# Seeds up to 100 were used in choosing its defaults, and these were not.
bench <- new.env()
for (file in c("measure", "table-sets", "table-peers", "labelled", "group-sets", "group-peers")) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
library(llkde)
options(llkde.threads = 1)
clusters <- function(x) suppressMessages(llcluster(x))

plain <- bench$in_parallel(101:220, evenly = TRUE, function(seed) {
  sample <- bench$plain_sample(seed)
  adjusted_rand(clusters(sample$x), sample$label)
})
cat("\nPlain samples with an ARI over 0.9:", sum(plain > 0.9), "of", length(plain), "\n")

single <- bench$in_parallel(101:200, evenly = TRUE, function(seed) {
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
real <- compare(bench$read_labelled(bench$mixed_names))
generated <- compare(stats::setNames(
  lapply(101:112, bench$latent_classes),
  paste("classes", 101:112)
))
aside <- bench$set_aside(rownames(real))
bench$report(
  "Each table",
  data.frame(Table = rownames(real), Aside = ifelse(aside, "yes", ""), round(real, 2))
)
parts <- list(`Set aside` = real[aside, ], Tuning = real[!aside, ], Generated = generated)
summarise <- function(part) {
  c(Sets = nrow(part), colMeans(part), wins = colSums(part[, 1] > part[, -1]))
}
bench$report("Mean ARI", data.frame(Tables = names(parts), t(vapply(parts, summarise, numeric(6)))))

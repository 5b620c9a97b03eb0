# lldensity() on real tables: its accuracy, its time, and how it classifies.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/table-sets.R", local = bench)
source("tools/bench/table-peers.R", local = bench)
library(llkde)
suppressPackageStartupMessages(library(mclust))

fit <- function(train) suppressMessages(lldensity(train))
ours <- function(train, test) predict(fit(train), test, log = TRUE)
seconds <- function(work) system.time(work)[["elapsed"]]

# mclust can take many minutes on a wide table. It is stopped after 30 seconds, which flatters it.
mclust_seconds <- function(x) {
  setTimeLimit(elapsed = 30, transient = TRUE)
  on.exit(setTimeLimit())
  min(30, seconds(try(densityMclust(x, verbose = FALSE, plot = FALSE), silent = TRUE)))
}

# A peer that fails on a table leaves its cell empty.
peer_score <- function(peer, name, table) {
  score <- function() tryCatch(bench$held_out_mean(table, bench[[peer]]), error = function(e) NA)
  bench$remembered(paste(peer, name), score())
}

report_tables <- function(title, tables, measure) {
  found <- do.call(rbind, Map(measure, tables, names(tables)))
  aside <- bench$set_aside(tables)
  about <- data.frame(
    Table = names(tables),
    Rows = vapply(tables, function(table) format(nrow(table), big.mark = ","), ""),
    Columns = lengths(tables),
    `Set aside` = ifelse(aside, "yes", ""),
    check.names = FALSE
  )
  bench$report(title, cbind(about, round(found, 2)))
  means <- function(found) {
    groups <- list(All = TRUE, `Set aside` = aside)
    round(t(sapply(groups, function(rows) colMeans(found[rows, , drop = FALSE], TRUE))), 3)
  }
  cat("\nMeans:\n")
  print(means(found))
  invisible(found)
}

tables <- bench$numeric_tables()
found <- report_tables("Numeric tables", tables, function(table, name) {
  own <- bench$held_out_mean(table, ours)
  train <- table[-bench$held_out_rows(table)[[1]], ]
  c(
    `Over 0.1.0` = own - peer_score("earlier_release", name, table),
    `Over mixtures` = own - peer_score("averaged_mixtures", name, table),
    `Our s` = seconds(fit(train)),
    `mclust s` = mclust_seconds(train)
  )
})
ratios <- found[, "Our s"] / found[, "mclust s"]
large <- vapply(tables, nrow, 0) >= 500
cat(
  "\nOur time over mclust's: geometric mean from 500 rows up",
  signif(exp(mean(log(ratios[large]))), 2),
  "; of those set aside",
  signif(exp(mean(log(ratios[large & bench$set_aside(tables)]))), 2),
  "; the largest",
  signif(max(ratios), 2),
  "\n"
)

ratings <- bench$package_table(
  "dslabs",
  "movielens",
  bench$words("movieId year userId rating timestamp")
)
cat(
  "\nmovielens, five columns:",
  seconds(fit(ratings)),
  "s for all",
  nrow(ratings),
  "rows; mclust",
  mclust_seconds(ratings[1:5000, ]),
  "s for 5,000\n"
)

# A loss is capped at that of a probability of 1e-15, which spares the peers an infinite one.
capped <- function(classifier) function(train, test) pmax(classifier(train, test), log(1e-15))
bench$kda_logs <- capped(bench$kernel_classifier)
bench$mclust_logs <- capped(bench$mclust_classifier)
our_logs <- capped(function(train, test) {
  bench$chosen_logs(predict(fit(train), test, target = ncol(train)), test[[ncol(test)]])
})

report_tables("Tables with factors", bench$mixed_tables(), function(table, name) {
  numeric <- vapply(table, is.numeric, NA)
  labelled <- table[c(which(numeric), ncol(table))]
  c(
    `Our loss` = -bench$held_out_mean(labelled, our_logs),
    kda = -peer_score("kda_logs", name, labelled),
    MclustDA = -peer_score("mclust_logs", name, labelled)
  )
})

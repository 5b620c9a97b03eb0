# lldensity() on real tables: its accuracy, its time, and how it classifies.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/table-sets.R", local = bench)
source("tools/bench/table-peers.R", local = bench)
library(llkde)
suppressPackageStartupMessages(library(mclust))

fit <- function(train) suppressMessages(lldensity(train))
ours <- function(train, test) predict(fit(train), test, log = TRUE)
# Times are the processor's, on one thread, which is all that mclust uses.
options(llkde.threads = 1)
seconds <- function(work) system.time(work)[["user.self"]]

# mclust can take many minutes on a wide table. It is stopped after 30 seconds, which flatters it.
mclust_seconds <- function(x) {
  setTimeLimit(cpu = 30, transient = TRUE)
  on.exit(setTimeLimit())
  min(30, seconds(try(densityMclust(x, verbose = FALSE, plot = FALSE), silent = TRUE)))
}

# A peer that fails on a table leaves its cell empty.
peer_score <- function(peer, name, table) {
  score <- function() tryCatch(bench$held_out_mean(table, bench[[peer]]), error = function(e) NA)
  bench$remembered(paste(peer, name), score())
}

record_tables <- function(name, tables, measure) {
  found <- data.frame(
    table = names(tables),
    rows = vapply(tables, nrow, 0L),
    columns = lengths(tables),
    set_aside = bench$set_aside(tables),
    bench$in_parallel(names(tables), function(name) measure(tables[[name]], name))
  )
  bench$record(name, found)
  split(found, ifelse(found$set_aside, "Set aside", "Tuning"))
}

report_parts <- function(title, parts, summarise) {
  labels <- paste0(names(parts), " (", vapply(parts, nrow, 0), ")")
  bench$report(title, cbind(Tables = labels, do.call(rbind, lapply(parts, summarise))))
}

parts <- record_tables("numeric-tables", bench$numeric_tables(), function(table, name) {
  train <- table[-bench$held_out_rows(table)[[1]], ]
  peer <- peer_score("averaged_mixtures", name, table)
  c(
    gain = if (is.na(peer)) NA else bench$held_out_mean(table, ours) - peer,
    seconds = seconds(fit(train)),
    mclust_seconds = mclust_seconds(train)
  )
})
report_parts("Numeric tables", parts, function(found) {
  ratios <- found$seconds / found$mclust_seconds
  data.frame(
    `Gain over mixtures` = paste0(round(mean(found$gain), 2), " (", bench$tally(found$gain), ")"),
    `Time over mclust's` = signif(exp(mean(log(ratios))), 2),
    `Within a third` = sum(ratios <= 1 / 3),
    `The largest` = signif(max(ratios), 2),
    check.names = FALSE
  )
})

# A loss is capped at that of a probability of 1e-15, which spares the peers an infinite one.
capped <- function(classifier) function(train, test) pmax(classifier(train, test), log(1e-15))
bench$kda_logs <- capped(bench$kernel_classifier)
bench$mclust_logs <- capped(bench$mclust_classifier)
our_logs <- capped(function(train, test) {
  found <- suppressMessages(predict(fit(train), test, target = ncol(train)))
  bench$chosen_logs(found, test[[ncol(test)]])
})

parts <- record_tables("classifying", bench$mixed_tables(), function(table, name) {
  numeric <- vapply(table, is.numeric, NA)
  labelled <- table[c(which(numeric), ncol(table))]
  c(
    lldensity = -bench$held_out_mean(labelled, our_logs),
    kda = -peer_score("kda_logs", name, labelled),
    MclustDA = -peer_score("mclust_logs", name, labelled)
  )
})
report_parts("Log loss in classifying", parts, function(found) {
  bench$means_beside(found[c("lldensity", "kda", "MclustDA")], lower = TRUE)
})

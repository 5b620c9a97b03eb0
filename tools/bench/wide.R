# lldensity() on wide tables: its answers' times beside its fit's, and its fits beside an earlier
# release's. LLKDE_BASELINE names a library that has that release.
bench <- new.env()
for (file in c("measure", "wide-sets")) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
library(llkde)

question_times <- function(x) {
  seconds <- function(code) system.time(suppressMessages(code))[["elapsed"]]
  fitting <- seconds(fit <- lldensity(x))
  row <- x[which.min(rowSums(is.na(x))), ]
  row[is.na(row)] <- impute_missing(fit, row)[is.na(row)]
  of_all <- c(
    density = seconds(predict(fit, partial = TRUE)),
    filling = seconds(impute_missing(fit)),
    number = seconds(predict(fit, target = "V2")),
    category = seconds(predict(fit, target = "V4"))
  )
  of_one <- c(
    row_target = seconds(predict(fit, row, target = "V2")),
    row_tail = seconds(predict(fit, row, type = "tail")),
    median = seconds(median(fit, column = "V2")),
    marginal = seconds(marginal_density(fit, "V3")),
    conditional = seconds(given <- conditional_density(fit, row["V1"])),
    its_median = seconds(median(given, column = "V2")),
    its_tail = seconds(predict(given, row[-1], type = "tail"))
  )
  c(fit = fitting, c(of_all, of_one) / fitting)
}

# The last fifth of the rows is held out. The time is the processor's, on one thread.
judge_fit <- function(x) {
  bench <- new.env()
  for (file in c("whole-sets", "whole-peers", "answer-sets")) {
    source(paste0("tools/bench/", file, ".R"), local = bench)
  }
  options(llkde.threads = 1)
  is_seen <- seq_len(nrow(x)) <= 0.8 * nrow(x)
  seconds <- system.time(fit <- llkde::lldensity(x[is_seen, ]))[["user.self"]]
  saveRDS(fit, path <- tempfile())
  unseen <- utils::head(x[!is_seen, ], 500)
  plain <- function(table) bench$plain_columns(table, x)
  hidden <- bench$with_hidden_cells(unseen, vapply(x, bench$is_informative, NA))
  filled <- llkde::impute_missing(fit, hidden$holed)
  drawn <- lapply(list(stats::simulate(fit, nrow(unseen), seed = 1), unseen), plain)
  drawn <- lapply(drawn, bench$filled, plain(x[seq_len(nrow(unseen)), ]))
  list(
    logs = stats::predict(fit, unseen, log = TRUE, partial = TRUE),
    figures = c(
      seconds = seconds,
      mb = file.size(path) / 1e6,
      filling = bench$filling_error(plain(filled), plain(hidden$holed), plain(hidden$truth)),
      auc = bench$forest_auc(drawn[[1]], drawn[[2]])
    )
  )
}

beside_baseline <- function(x, baseline) {
  set.seed(1)
  x <- x[sample.int(nrow(x)), ]
  ours <- callr::r(judge_fit, list(x))
  theirs <- callr::r(judge_fit, list(x), libpath = c(baseline, .libPaths()))
  gains <- Filter(is.finite, ours$logs - theirs$logs)
  c(dim(x), ours = ours$figures, baseline = theirs$figures, gain = mean(gains))
}

parts <- commandArgs(TRUE)
if (length(parts) == 0 || "questions" %in% parts) {
  sizes <- expand.grid(rows = c(2000, 20000), columns = c(10, 100))
  times <- t(vapply(Map(bench$mixed_table, sizes$rows, sizes$columns), question_times, numeric(12)))
  bench$record("wide-questions", data.frame(sizes, times))
  bench$report("Seconds to fit, and each answer's time over that", data.frame(sizes, times))
}

baseline <- Sys.getenv("LLKDE_BASELINE")
if (dir.exists(baseline) && (length(parts) == 0 || "fits" %in% parts)) {
  tables <- c(
    lapply(stats::setNames(nm = names(bench$wide_names)), bench$wide_table),
    list(
      `mixed 100` = bench$mixed_table(2500, 100),
      `mixed 40` = bench$mixed_table(6250, 40),
      `binary 100` = bench$binary_table(18750, 100)
    )
  )
  found <- bench$in_parallel(tables, function(x) beside_baseline(x, baseline))
  colnames(found)[1:2] <- c("rows", "columns")
  found <- data.frame(table = names(tables), set_aside = names(tables) %in% bench$wide_aside, found)
  bench$record("wide-fits", found)
  summed_up <- function(own) {
    ratio <- function(name) own[[paste0("ours.", name)]] / own[[paste0("baseline.", name)]]
    data.frame(
      Tables = paste0(if (own$set_aside[1]) "Set aside (" else "Tuning (", nrow(own), ")"),
      t(vapply(c("seconds", "mb", "filling"), function(name) exp(mean(log(ratio(name)))), 0)),
      AUC = mean(own$ours.auc - own$baseline.auc),
      Gain = mean(own$gain),
      Tally = bench$tally(own$gain)
    )
  }
  bench$report(
    "Beside the baseline",
    do.call(rbind, lapply(split(found, found$set_aside), summed_up))
  )
}

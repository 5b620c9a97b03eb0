# lldensity() on whole, uncleaned tables: how many it takes, how real its draws look, and its time.
bench <- new.env()
for (file in c("measure", "table-sets", "table-peers", "whole-sets", "whole-peers")) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
library(llkde)
options(llkde.threads = 1)

all <- bench$whole_tables()
tables <- bench$compared_tables(all)
aside <- bench$set_aside(tables)

# A longer table is cut to 2,000 rows.
refusal <- function(table) {
  set.seed(1)
  rows <- sort(sample.int(nrow(table), min(nrow(table), 2000)))
  draw <- function() simulate(suppressMessages(lldensity(table[rows, ])), 10)
  tryCatch(
    if (identical(names(draw()), names(table))) NA else "other columns",
    error = conditionMessage
  )
}
refusals <- bench$in_parallel(all, refusal)[, 1]
bench$record("taken-tables", data.frame(table = names(all), refusal = refusals))
cat("\nTaken whole:", sum(is.na(refusals)), "of", length(all), "tables; of those set aside,")
cat("", sum(is.na(refusals[names(tables)[aside]])), "of", sum(aside), "\n")
writeLines(paste0("- ", names(refusals), ": ", refusals)[!is.na(refusals)])

# We get the table as it is, and the peers its plain columns. A column that we set aside and they
# keep is shuffled. The time is the processor's, to fit and draw on one thread.
compare <- function(name) {
  halves <- bench$halves(tables[[name]])
  plain <- lapply(halves, bench$plain_columns, tables[[name]])
  ours <- function(seen) simulate(suppressMessages(lldensity(halves$seen)), nrow(seen))
  score <- function(method) {
    set.seed(1)
    seconds <- system.time(drawn <- suppressWarnings(method(plain$seen)))[["user.self"]]
    drawn <- bench$plain_columns(drawn, tables[[name]])
    empty <- colSums(!is.na(drawn)) == 0
    drawn[empty] <- lapply(plain$seen[empty], sample)
    c(bench$judge_draws(drawn, plain$seen, plain$unseen), s = seconds)
  }
  peer <- function(method) {
    failed <- function(error) c(auc = NA, nearer = NA, s = NA)
    bench$remembered(paste(method, name), tryCatch(score(bench[[method]]), error = failed))
  }
  c(ours = score(ours), arf = peer("arf_draws"), trees = peer("tree_draws"))
}
taken <- names(tables)[is.na(refusals[names(tables)])]
found <- bench$in_parallel(stats::setNames(nm = taken), compare)
aside <- rownames(found) %in% names(tables)[aside]
bench$record("whole-tables", data.frame(table = rownames(found), set_aside = aside, found))
parts <- list(`Set aside` = aside, Tuning = !aside)
of_all <- function(measure) found[, paste0(c("ours.", "arf.", "trees."), measure)]
bench$report_means("AUC", of_all("auc"), parts, lower = TRUE)
bench$report_means("Nearer", of_all("nearer"), parts, lower = TRUE, digits = 2)
ratios <- found[, "ours.s"] / found[, "arf.s"]
cat("\nOur time over arf's: geometric mean", signif(exp(mean(log(ratios))), 2))
cat("; above one on", sum(ratios > 1), "tables; the largest", signif(max(ratios), 2), "\n")

large <- bench$measure(
  quote({
    group <- sample(6, 2e5, TRUE)
    z <- normal(2e5, 30) + rnorm(2e5) + normal(6, 30)[group, ]
    x <- data.frame(
      z[, 1:10],
      size = exp(z[, 11:15] / 2),
      count = matrix(rpois(1e6, exp(z[, 16:20] / 3)), ncol = 5),
      yes = z[, 21:25] > 0,
      kind = apply(z[, 26:30], 2, function(values) letters[1 + (round(values) %% 6)])
    )
    rm(z)
  }),
  quote(lldensity(x))
)
bench$record("large-table", data.frame(rows = 2e5, columns = 30, large[c("seconds", "mb")]))

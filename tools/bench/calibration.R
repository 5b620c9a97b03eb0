# Whether lldensity()'s tails and held-out scores hold at new rows: of whole tables, and of each of
# their heaped columns alone.
bench <- new.env()
for (file in c("measure", "table-sets", "whole-sets")) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
library(llkde)
options(llkde.threads = 1)

# Over complete rows. `gap` is the held-out score less that of new rows, and `error` is its own.
judge <- function(table) {
  halves <- bench$halves(table)
  fit <- tryCatch(suppressMessages(lldensity(halves$seen)), llkde_error = function(error) NULL)
  if (is.null(fit)) {
    return(NULL)
  }
  at_new <- function(...) stats::na.omit(suppressMessages(predict(fit, halves$unseen, ...)))
  logs <- lapply(
    list(own = llkde:::held_out_log_density(fit), new = at_new(log = TRUE)),
    function(own) {
      own[is.finite(own)]
    }
  )
  c(
    rows = min(lengths(logs)),
    below = mean(at_new(type = "tail") < 0.01),
    gap = mean(logs$own) - mean(logs$new),
    error = sqrt(sum(vapply(logs, stats::var, 0) / lengths(logs)))
  )
}

# Many values, of which one is far commoner than is usual.
is_heaped <- function(values) {
  counts <- table(values)
  is.numeric(values) && length(counts) > 20 && max(counts) >= 10 * stats::median(counts)
}

tables <- bench$compared_tables()
aside <- names(tables)[bench$set_aside(tables)]
long <- Filter(function(table) nrow(table) >= 1000, tables)
columns <- do.call(c, lapply(long, function(table) lapply(Filter(is_heaped, table), data.frame)))
found <- data.frame(bench$in_parallel(c(tables, columns), judge))
found$whole <- rownames(found) %in% names(tables)
found$set_aside <- rownames(found) %in%
  aside |
  rowSums(outer(rownames(found), paste0(aside, "."), startsWith)) > 0
bench$record("calibration", data.frame(table = rownames(found), found))

summed <- function(own) {
  errors <- own$gap / own$error
  data.frame(
    Whole = own$whole[1],
    `Set aside` = own$set_aside[1],
    Count = nrow(own),
    `Mean % below 0.01` = 100 * mean(own$below),
    `Under 2.5%` = sum(own$below < 0.025),
    `Within one error` = sum(abs(errors) < 1),
    `Two above` = sum(errors > 2),
    `Two below` = sum(errors < -2),
    check.names = FALSE
  )
}
found <- found[found$rows >= 500, ]
parts <- lapply(split(found, found[c("set_aside", "whole")]), summed)
bench$report("With 500 rows to fit and to test", do.call(rbind, parts))

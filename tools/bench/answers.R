# Questions to an lldensity() fit: their time, filled cells, pooled intervals, odd rows and tails.
# Arguments choose among the parts at the end; the default is all.
bench <- new.env()
for (file in c(
  "measure",
  "table-sets",
  "table-peers",
  "whole-sets",
  "labelled",
  "answer-sets",
  "answer-peers"
)) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
library(llkde)
options(llkde.threads = 1)
quietly <- function(code) suppressWarnings(suppressMessages(code))
seconds <- function(code) system.time(quietly(code), gcFirst = FALSE)[["user.self"]]

# Records `found`, and gives its rows that were set aside, and the others.
record_tables <- function(name, tables, found) {
  aside <- rownames(found) %in% names(tables)[bench$set_aside(tables)]
  bench$record(name, data.frame(table = rownames(found), set_aside = aside, found))
  list(`Set aside` = aside, Tuning = !aside)
}

# One of them is a table of counts, which is refused.
taken <- function(tables) {
  is_taken <- function(table) {
    !inherits(try(quietly(lldensity(utils::head(table, 50))), TRUE), "try-error")
  }
  stats::setNames(nm = names(Filter(is_taken, tables)))
}

# A region and a plot are of the first two measurements or counts, if there are two.
question_times <- function(table) {
  table <- bench$halves(table)$seen
  fitting <- seconds(fit <- lldensity(table))
  row <- table[which.min(rowSums(is.na(table))), ]
  columns <- summary(fit)$columns
  pair <- utils::head(columns$column[columns$reading %in% c("measurement", "count")], 2)
  last <- utils::tail(fit$names, 1)
  questions <- list(
    target = function() predict(fit, row, target = last),
    tail = function() predict(fit, row, type = "tail"),
    given = function() predict(fit, row, type = "tail", given = setdiff(fit$names, last)),
    cells = function() unusual_values(fit, row),
    conditional = function() {
      conditional_density(fit, as.list(stats::na.omit(table[last])[1, , drop = FALSE]))
    },
    region = if (length(pair) == 2) function() density_region(marginal_density(fit, pair)),
    plot = if (length(pair) == 2) function() plot(fit, columns = pair)
  )
  # A question that takes over three seconds is stopped, and counts as that long.
  timed <- function(ask) {
    setTimeLimit(cpu = 3)
    on.exit(setTimeLimit())
    stopped <- function(error) if (grepl("time limit", conditionMessage(error))) 3 else stop(error)
    tryCatch(seconds(ask()), error = stopped)
  }
  time_each <- function() {
    vapply(questions, function(ask) if (is.null(ask)) NA else timed(ask), 0)
  }
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  c(fit = fitting, time_each(), again = time_each())
}

times <- function() {
  tables <- bench$compared_tables()
  found <- bench$in_parallel(tables[taken(tables)], question_times)
  record_tables("question-times", tables, found)
  first <- found[, 2:8] / found[, "fit"]
  bench$report(
    "Questions",
    data.frame(
      Question = colnames(first),
      `Median over the fit's time` = apply(first, 2, stats::median, na.rm = TRUE),
      `Tables` = colSums(!is.na(first)),
      `Faster than the fit` = colSums(first < 1, na.rm = TRUE),
      `Again in 50 ms` = colSums(found[, 9:15] < 0.05, na.rm = TRUE),
      check.names = FALSE
    )
  )
}

filling <- function() {
  tables <- bench$compared_tables()
  compare <- function(name) {
    table <- tables[[name]]
    hidden <- bench$with_hidden_cells(table, vapply(table, bench$is_informative, NA))
    plain <- lapply(hidden, bench$plain_columns, table)
    score <- function(fill) {
      time <- seconds(filled <- fill())
      c(error = bench$filling_error(filled, plain$holed, plain$truth), s = time)
    }
    ours <- function() {
      bench$plain_columns(impute_missing(lldensity(hidden$holed), hidden$holed), table)
    }
    peer <- function() {
      tryCatch(score(function() bench$forest_filled(plain$holed)), error = function(error) {
        c(error = NA, s = NA)
      })
    }
    c(ours = score(ours), missRanger = bench$remembered(paste("missRanger", name), peer()))
  }
  found <- bench$in_parallel(taken(tables), compare)
  parts <- record_tables("filling", tables, found)
  bench$report_means("Filling error", found[, c(1, 3)], parts, lower = TRUE)
  bench$report_means("Seconds", found[, c(2, 4)], parts, lower = TRUE, digits = 1)
}

coverage <- function(runs = 200) {
  of_design <- function(name) {
    pooled <- function(seed) {
      set.seed(seed)
      holed <- bench$with_holes_at_random(bench$regression_designs[[name]](300))
      copies <- quietly(impute_missing(lldensity(holed), draws = 20))
      models <- lapply(copies, function(copy) stats::lm(y ~ x + z, copy))
      slope <- summary(mice::pool(models), conf.int = TRUE)[2, ]
      c(slope = slope$estimate, covered = slope[["2.5 %"]] < 1 && 1 < slope[["97.5 %"]])
    }
    colMeans(bench$in_parallel(seq_len(runs), pooled, evenly = TRUE))
  }
  loadNamespace("mice")
  found <- t(vapply(names(bench$regression_designs), of_design, numeric(2)))
  found <- data.frame(design = rownames(found), samples = runs, found)
  bench$record("pooled-intervals", found)
  bench$report("Pooled 95% intervals", found)
}

odd_rows <- function() {
  tables <- bench$read_labelled(bench$labelled_names, stats::na.omit)
  compare <- function(name) {
    samples <- bench$contaminated_samples(tables[[name]])
    mean_auc <- function(scores) {
      aucs <- function(one) vapply(scores(one$x), bench$odd_auc, 0, one$is_odd)
      colMeans(do.call(rbind, lapply(samples, aucs)))
    }
    ours <- function(x) list(ours = -quietly(predict(lldensity(x), type = "tail", log = TRUE)))
    peers <- function(x) Filter(length, bench$peer_scores(x, bench$run_python))
    c(mean_auc(ours), bench$remembered(paste("odd", name), mean_auc(peers)))
  }
  found <- bench$in_parallel(stats::setNames(nm = names(tables)), compare)
  bench$report_means("Odd rows", found, record_tables("odd-rows", tables, found))
}

calibration <- function() {
  cases <- expand.grid(design = names(bench$wide_designs), rows = c(100, 400))
  of_case <- function(design, rows) {
    fractions <- function(seed) {
      set.seed(seed)
      fit <- quietly(lldensity(bench$wide_designs[[design]](rows)))
      fresh <- bench$wide_designs[[design]](500)
      below <- function(...) mean(quietly(predict(fit, fresh, type = "tail", ...)) < 0.05)
      c(row = below(), one_cell = below(given = names(fresh)[-1]))
    }
    found <- bench$in_parallel(seq_len(2000 / rows), fractions)
    c(colMeans(found), row_sd_between_fits = stats::sd(found[, 1]))
  }
  found <- cbind(cases, t(mapply(of_case, cases$design, cases$rows)))
  bench$record("small-wide-tails", found)
  bench$report("Fresh rows below 0.05", found)
}

parts <- list(
  times = times,
  filling = filling,
  coverage = coverage,
  odd = odd_rows,
  tails = calibration
)
for (part in if (length(commandArgs(TRUE)) > 0) parts[commandArgs(TRUE)] else parts) {
  part()
}

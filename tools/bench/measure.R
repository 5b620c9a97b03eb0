# Timing and memory. Each measurement has a fresh process, so that its peak memory is its own.

has <- function(package) nzchar(system.file(package = package))

# Items that take about the same time are best shared out `evenly`, at the start.
in_parallel <- function(items, work, evenly = FALSE) {
  do.call(rbind, parallel::mclapply(items, work, mc.preschedule = evenly))
}

report <- function(title, table) {
  cells <- lapply(table, function(column) {
    if (is.numeric(column)) {
      column <- vapply(signif(column, 3), format, "", big.mark = ",", scientific = 5)
    }
    replace(as.character(column), column %in% c("NA", NA), "")
  })
  rows <- c(
    paste(names(table), collapse = " | "),
    paste(rep("---", ncol(table)), collapse = " | "),
    do.call(paste, c(unname(cells), sep = " | "))
  )
  writeLines(c("", paste("###", title), "", paste("|", rows, "|")))
}

# The rows for each set go to docs/results, and the pages keep their summaries.
record <- function(name, table) {
  table[] <- lapply(table, function(column) if (is.double(column)) signif(column, 4) else column)
  path <- file.path("docs", "results", paste0(name, ".csv"))
  utils::write.csv(table, path, row.names = FALSE, na = "")
  cat("\nWrote", path, "\n")
}

# Wins, losses and ties, where `gains` are by how much ours is better. Less than `tie` is a tie.
tally <- function(gains, tie = 0.01) {
  gains <- stats::na.omit(gains)
  paste(sum(gains >= tie), sum(gains <= -tie), sum(abs(gains) < tie), sep = "-")
}

# A row with the mean of each column of `scores`. The first is ours, and the others have its tally.
means_beside <- function(scores, lower = FALSE, digits = 3, average = mean) {
  scores <- as.data.frame(scores)
  cells <- lapply(scores, function(own) format(round(average(own), digits), nsmall = digits))
  tallies <- lapply(scores[-1], function(own) tally((scores[[1]] - own) * if (lower) -1 else 1))
  cells[-1] <- paste0(cells[-1], " (", tallies, ")")
  data.frame(cells, check.names = FALSE)
}

# A row of means_beside() for each of the `parts`, which choose rows of `scores`.
report_means <- function(title, scores, parts, ...) {
  scores <- lapply(parts, function(rows) scores[rows, , drop = FALSE])
  labels <- paste0(names(parts), " (", vapply(scores, nrow, 0), ")")
  report(title, cbind(Sets = labels, do.call(rbind, lapply(scores, means_beside, ...))))
}

# A row that sums up the `ratios` of a peer's times to ours. Within a tenth is a tie.
speed_beside <- function(ratios) {
  ratios <- stats::na.omit(ratios)
  data.frame(
    Ratio = paste0(signif(exp(mean(log(ratios))), 2), " (", tally(log(ratios), log(1.1)), ")"),
    Least = signif(min(ratios), 2),
    Most = signif(max(ratios), 2)
  )
}

# The child's last line: seconds, processor seconds, peak megabytes, and perhaps a value.
read_measurement <- function(lines) {
  numbers <- suppressWarnings(as.numeric(strsplit(trimws(tail(c("", lines), 1)), " ")[[1]]))[1:4]
  list(
    seconds = numbers[1],
    threads = round(numbers[2] / numbers[1], 1),
    mb = numbers[3],
    value = numbers[4]
  )
}

# The best of up to seven runs of `work`, stopping once they have taken five seconds.
time_in_child <- function(setup, work, value) {
  set.seed(1)
  eval(setup, globalenv())
  runs <- NULL
  while (NROW(runs) < 7 && sum(runs[, 1]) < 5) {
    started <- Sys.time()
    used <- system.time(
      result <- suppressWarnings(suppressMessages(eval(work, globalenv()))),
      gcFirst = FALSE
    )
    runs <- rbind(runs, c(as.numeric(Sys.time() - started, units = "secs"), used[[1]] + used[[2]]))
  }
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  peak <- c(as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE))) / 1024, NA)[1]
  best <- min(runs[, 1])
  cat(
    "\n",
    best,
    best * sum(runs[, 2]) / sum(runs[, 1]),
    peak,
    eval(value, list(result = result), globalenv()),
    "\n"
  )
}

# `setup`, `work` and `value` are quoted code. `value` may use the work's `result`.
measure <- function(setup, work, needs = "llkde", value = NA, environment = character()) {
  if (!has(needs)) {
    return(read_measurement(character()))
  }
  job <- tempfile()
  on.exit(unlink(job))
  prelude <- bquote({
    library(llkde)
    loadNamespace(.(needs))
    normal <- function(n, d) matrix(rnorm(n * d), n)
    blobs <- function(n, d) normal(n, d) + 8 * diag(d)[1 + seq_len(n) %% 3, ]
    .(setup)
  })
  saveRDS(list(time_in_child, list(prelude, work, value)), job)
  code <- "job <- readRDS(commandArgs(TRUE)); do.call(job[[1]], job[[2]], quote = TRUE)"
  read_measurement(system2(
    file.path(R.home("bin"), "Rscript"),
    c("-e", shQuote(code), job),
    stdout = TRUE,
    env = environment
  ))
}

# R's library path could make the interpreter load another Python's library.
run_python <- function(...) {
  python <- Sys.getenv("PYTHON", "python3")
  if (!nzchar(Sys.which(python))) {
    return(character())
  }
  suppressWarnings(system2(python, c(...), stdout = TRUE, stderr = FALSE, env = "LD_LIBRARY_PATH="))
}

measure_python <- function(...) read_measurement(run_python("tools/bench/peers.py", ...))

# The `labels` that a Python peer gives, and its `seconds`; NULL if it is not installed.
python_clusters <- function(method, x, k = 0) {
  files <- tempfile(c("sample", "labels"))
  on.exit(unlink(files))
  writeBin(as.double(x), files[1])
  run_python("tools/bench/cluster-peers.py", method, k, nrow(x), files)
  if (file.exists(files[2])) {
    values <- readBin(files[2], 0, nrow(x) + 1)
    list(seconds = values[1], labels = values[-1])
  }
}

# The peers are slow. If LLKDE_BENCH_CACHE names a folder, their results are kept there.
remembered <- function(key, result) {
  folder <- Sys.getenv("LLKDE_BENCH_CACHE")
  file <- file.path(folder, paste0(make.names(key), ".rds"))
  if (nzchar(folder) && file.exists(file)) {
    return(readRDS(file))
  }
  if (nzchar(folder) && !anyNA(result)) {
    saveRDS(result, file)
  }
  result
}

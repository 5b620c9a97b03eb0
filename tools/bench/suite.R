# Adjusted Rand index on Gagolewski's clustering suite, and time beside PLSCAN.
# CLUSTERING_SUITE names a copy of its version 1.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
library(llkde)

# Each set of these has two groups, and they are many, so they are counted apart.
two_group_batteries <- c("g2mg", "h2mg")

suite_sets <- function(folder) {
  batteries <- c("fcps", "graves", "other", "sipu", "uci", "wut", two_group_batteries)
  paths <- Sys.glob(file.path(folder, batteries, "*.data.gz"))
  sets <- lapply(paths, function(path) {
    x <- unname(as.matrix(read.table(path, nrows = 10001)))
    labels <- lapply(Sys.glob(sub("data.gz$", "labels*.gz", path)), scan, quiet = TRUE)
    list(
      x = x[, apply(x, 2, sd) > 0, drop = FALSE],
      labels = labels,
      battery = basename(dirname(path))
    )
  })
  names(sets) <- sub(".data.gz", "", basename(paths), fixed = TRUE)
  Filter(function(set) nrow(set$x) <= 10000 && ncol(set$x) <= 100, sets)
}

# Against the best-matching reference labels, without their noise rows. A refusal scores 0.
score <- function(set, method, told) {
  counts <- if (told) vapply(set$labels, max, 0) else rep(0, length(set$labels))
  found <- lapply(unique(counts), function(k) tryCatch(method(set, k), error = function(e) NULL))
  agreement <- function(truth, labels) {
    if (is.null(labels)) 0 else adjusted_rand(truth[truth > 0], labels[truth > 0])
  }
  max(mapply(agreement, set$labels, found[match(counts, unique(counts))]))
}

# These peers depend on the units, so they get the real tables standardised.
python <- function(name) {
  function(set, k) {
    bench$python_clusters(name, if (set$battery == "uci") scale(set$x) else set$x, k)$labels
  }
}

accuracy <- function(sets) {
  before <- options(llkde.threads = 1)
  on.exit(options(before))
  methods <- list(
    llcluster = function(set, k) llcluster(set$x)$cluster,
    PLSCAN = python("plscan"),
    HDBSCAN = python("hdbscan"),
    `llcluster, told k` = function(set, k) llcluster(set$x, k = k)$cluster,
    `Genie, told k` = python("genie")
  )
  if (is.null(bench$python_clusters("plscan", as.matrix(faithful)))) {
    methods <- methods[startsWith(names(methods), "llcluster")]
  }
  told <- grepl("told", names(methods))
  of_set <- function(name) {
    cached <- function(method, is_told, label) {
      run <- function() score(sets[[name]], method, is_told)
      if (startsWith(label, "llcluster")) run() else bench$remembered(paste(label, name), run())
    }
    mapply(cached, methods, told, names(methods))
  }
  scores <- bench$in_parallel(names(sets), of_set)
  battery <- vapply(sets, `[[`, "", "battery")
  has_two <- battery %in% two_group_batteries
  parts <- list(
    g2mg = battery == "g2mg",
    h2mg = battery == "h2mg",
    `The others` = !has_two,
    `Of those, shapes` = !has_two & !battery %in% c("uci", "wut"),
    uci = battery == "uci",
    wut = battery == "wut"
  )
  bench$report_means("Mean ARI", scores[, !told, drop = FALSE], parts)
  bench$report_means("Told k", scores[, told, drop = FALSE], parts)
  bench$record("suite", data.frame(battery, set = names(sets), scores, check.names = FALSE))
}

folder <- Sys.getenv("CLUSTERING_SUITE")
if (dir.exists(folder)) {
  accuracy(suite_sets(folder))
} else {
  message("Set CLUSTERING_SUITE to a copy of the suite to measure accuracy on it.")
}

# Eight normal groups, whose centres are at least six standard deviations apart.
timings <- Map(
  function(n, d) {
    set.seed(1)
    repeat {
      centres <- matrix(runif(8 * d, 0, 40), 8)
      if (min(dist(centres)) > 6) break
    }
    group <- sample(8, n, TRUE)
    x <- matrix(rnorm(n * d), n) + centres[group, ]
    runs <- lapply(1:2, function(run) {
      seconds <- system.time(fit <- llcluster(x))[["elapsed"]]
      list(
        ours = list(seconds = seconds, labels = fit$cluster),
        peer = bench$python_clusters("plscan", x)
      )
    })
    best <- function(side) min(vapply(runs, function(run) c(run[[side]]$seconds, NA)[1], 0))
    agreement <- function(side) {
      if (is.na(best(side))) NA else adjusted_rand(runs[[1]][[side]]$labels, group)
    }
    data.frame(
      Rows = n,
      Columns = d,
      `PLSCAN s` = best("peer"),
      `Our s` = best("ours"),
      Ratio = best("peer") / best("ours"),
      `PLSCAN's ARI` = agreement("peer"),
      `Our ARI` = agreement("ours"),
      check.names = FALSE
    )
  },
  c(2e4, 2e5, 1e6, 1e5),
  c(2, 2, 2, 5)
)
bench$record("cluster-times", do.call(rbind, timings))
bench$report("Time", do.call(rbind, timings))

# The raked estimate beside ks and the classical one, and the checks that tell a user which to take.
# Arguments choose among known, real, checks and time; the default is all.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
source("tools/bench/density-sets.R")
source("tools/bench/table-sets.R")
library(llkde)
parts <- commandArgs(trailingOnly = TRUE)
wanted <- function(part) length(parts) == 0 || part %in% parts
options(llkde.threads = 1)
geometric_mean <- function(values) exp(mean(log(values)))
sets <- raking_sets()
set.seed(1)
widths <- vapply(sets, function(set) ncol(set$draw(100)), 0L)

quietly <- function(fit, x, ...) suppressMessages(fit(x, ..., eval.points = x[1, , drop = FALSE]))
estimators <- list(
  raked = function(x) quietly(llkde, x, variant = "raked"),
  ks = function(x) quietly(wkde, x, bw_ks(x)),
  classical = function(x) quietly(wkde, x),
  plain = function(x) quietly(llkde, x)
)

# The raked estimate with a part left out: its choice of kernels, or its tables of pairs.
partial <- list(
  tables_only = function(x) quietly(llkde, x, H = bw_plugin(x), variant = "raked"),
  no_pairs = function(x) quietly(llkde, x, m = 1, variant = "raked")
)

if (wanted("known")) {
  distances <- bench$in_parallel(sets, function(set) {
    rowMeans(sapply(101:103, function(seed) {
      set.seed(seed)
      x <- unname(set$draw(500))
      y <- unname(set$draw(4000))
      truth <- set$density(y)
      sapply(c(estimators, partial), function(fit) total_variation(predict(fit(x), y), truth))
    }))
  })
  about <- data.frame(
    density = names(sets),
    kind = vapply(sets, `[[`, "", "kind"),
    family = vapply(sets, `[[`, "", "family"),
    columns = widths,
    set_aside = vapply(sets, `[[`, NA, "held_out")
  )
  bench$record("raked-densities", cbind(about, distances))
  groups <- split(seq_along(sets), paste0(about$kind, ifelse(about$set_aside, ", set aside", "")))
  bench$report_means("Total variation", distances, groups, lower = TRUE, average = geometric_mean)
  cat("Raked over classical, at worst:", max(distances[, "raked"] / distances[, "classical"]), "\n")
}

if (wanted("real")) {
  tables <- Filter(function(table) ncol(table) <= 10, numeric_tables())
  rivals <- c(estimators, lldensity = function(x) {
    suppressMessages(lldensity(x, continuous = seq_len(ncol(x))))
  })
  scores <- bench$in_parallel(tables, function(table) {
    x <- unname(as.matrix(utils::head(table, 2000)))
    # Quarters are held out in turn, until 400 rows or all have been.
    folds <- seq_len(nrow(x)) %% 4
    turns <- utils::head(0:3, ceiling(1600 / nrow(x)))
    at_fold <- function(fold, fit) predict(fit(x[folds != fold, ]), x[folds == fold, ], log = TRUE)
    sapply(rivals, function(fit) mean(unlist(lapply(turns, at_fold, fit))))
  })
  scores <- as.data.frame(scores)
  closed <- (scores$raked - scores$ks) / (scores$lldensity - scores$ks)
  # Columns of these data sets helped to set the constants.
  set_aside <- !names(tables) %in% c("ames", "Sacramento", "gapminder", "flchain", "Pima")
  bench$record("raked-tables", data.frame(table = names(tables), set_aside, scores, closed))
  groups <- list(`Set aside` = set_aside, Tuning = !set_aside)
  bench$report_means("Held-out log-likelihood a row", scores, groups, digits = 2)
  print(sapply(groups, function(rows) c(summary(closed[rows]), half = sum(closed[rows] >= 0.5))))
}

if (wanted("checks")) {
  designs <- data.frame(
    rows = c(500, 60, 200, 2000, 300, 400),
    columns = c(5, 5, 4, 3, 7, 4),
    bins = c(NA, NA, 8, NA, NA, NA),
    weighted = c(FALSE, FALSE, FALSE, FALSE, FALSE, TRUE)
  )
  rejected <- bench$in_parallel(asplit(designs, 1), function(design) {
    design <- as.list(design)
    set.seed(1)
    tests <- lapply(seq_len(ceiling(1000 / choose(design$columns, 2))), function(sample) {
      x <- matrix(stats::rgamma(design$rows * design$columns, 5), design$rows)
      w <- if (design$weighted) stats::rexp(design$rows)
      anova(grid_model(quietly(llkde, x, w = w, bins = if (!is.na(design$bins)) design$bins)))
    })
    with(do.call(rbind, tests), {
      c(ours = mean(p.value < 0.05), chi_squared = mean(lrt > stats::qchisq(0.95, df)))
    })
  })
  bench$record("margin-tests", cbind(designs, rejected))
  bench$report("Tests of margins that reject at 5%, under independence", cbind(designs, rejected))

  fill <- function(x) quietly(llkde, x, variant = "fill")
  some <- sets[c("case_14", "case_16", "case_3", "step_1", "hinge_2", "dirichlet")]
  flattery <- bench$in_parallel(some, function(set) {
    rowMeans(sapply(1:4, function(seed) {
      set.seed(seed)
      x <- unname(set$draw(500))
      y <- unname(set$draw(4000))
      fits <- lapply(c(estimators[c("classical", "plain", "raked")], fill = fill), function(f) f(x))
      over <- sapply(fits, function(fit) logLik(fit, loo = TRUE) / 500 - logLik(fit, y) / 4000)
      over[-1] - over[1]
    }))
  })
  flattery <- data.frame(density = names(some), flattery)
  bench$record("leave-one-out", flattery)
  bench$report("The gain over the classical estimate: left out, less that on new rows", flattery)
}

if (wanted("time")) {
  options(llkde.threads = NULL)
  five <- Filter(function(set) set$held_out, sets[widths == 5])
  seconds <- t(sapply(five, function(set) {
    set.seed(1)
    x <- set$draw(1000)
    c(raked = system.time(llkde(x, variant = "raked"))[[3]], Hpi = system.time(ks::Hpi(x))[[3]])
  }))
  bench$record("raked-times", data.frame(density = names(five), seconds))
  bench$report("ks::Hpi's time over ours", bench$speed_beside(seconds[, 2] / seconds[, 1]))
}

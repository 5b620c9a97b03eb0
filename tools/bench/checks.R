# check_density() on right fits and on planted misfits, and both it and residuals() on whole tables.
bench <- new.env()
for (file in c("measure", "table-sets", "whole-sets")) {
  source(paste0("tools/bench/", file, ".R"), local = bench)
}
source("tools/bench/density-sets.R")
library(llkde)
options(llkde.threads = 1)
fit_table <- function(x) suppressMessages(lldensity(x))
is_flagged <- function(fit, rows) suppressMessages(check_density(fit, rows))$p.value[1] < 0.05

# A fit is checked on new rows of the density that gave its own, and on its own draws.
right <- bench$in_parallel(raking_sets(), function(set) {
  set.seed(1)
  fit <- fit_table(unname(set$draw(500)))
  c(
    new_100 = is_flagged(fit, unname(set$draw(100))),
    new_500 = is_flagged(fit, unname(set$draw(500))),
    new_5000 = is_flagged(fit, unname(set$draw(5000))),
    drawn_100 = is_flagged(fit, simulate(fit, 100))
  )
})
bench$record("right-fits", data.frame(density = rownames(right), right))
bench$report("Right fits that are flagged", data.frame(fits = nrow(right), t(colSums(right))))

patients <- function(n) {
  age <- stats::rnorm(n)
  data.frame(
    age = age,
    weight = 0.6 * age + 0.8 * stats::rnorm(n),
    marker = stats::rnorm(n),
    dose = stats::rgamma(n, 3),
    visits = stats::rpois(n, exp(age / 2)),
    site = factor(sample(letters[1:4], n, TRUE))
  )
}
# Each changes the new rows, under the name of the row of the check that should come first.
misfits <- list(
  `marker dose` = function(x) {
    side <- ifelse(stats::runif(nrow(x)) < 0.8, sign(x$dose - stats::qgamma(0.5, 3)), 0)
    replace(x, "marker", ifelse(side == 0, x$marker, side * abs(x$marker)))
  },
  `marker site` = function(x) replace(x, "marker", x$marker + 1.5 * (x$site == "b")),
  marker = function(x) replace(x, "marker", stats::rt(nrow(x), 2))
)
planted <- bench$in_parallel(1:40, function(seed) {
  set.seed(seed)
  fit <- fit_table(patients(1000))
  first <- lapply(misfits, function(change) check_density(fit, change(patients(1000)))[1, ])
  found <- function(row, name) {
    row$p.value < 0.05 && paste(stats::na.omit(c(row$first, row$second)), collapse = " ") == name
  }
  found <- stats::setNames(mapply(found, first, names(misfits)), c("interaction", "group", "tail"))
  c(found, none = is_flagged(fit, patients(1000)))
})
bench$record("planted-misfits", data.frame(seed = 1:40, planted))
bench$report("Flagged, and first", data.frame(samples = 40, t(colSums(planted))))

tables <- bench$compared_tables()
whole <- bench$in_parallel(tables, function(table) {
  halves <- bench$halves(table)
  fit <- tryCatch(fit_table(halves$seen), llkde_error = function(error) NULL)
  if (!is.null(fit)) {
    spread <- function(rows) {
      scores <- unlist(suppressMessages(residuals(fit, rows, seed = 1)))
      mean(abs(scores) > stats::qnorm(0.975), na.rm = TRUE)
    }
    c(flagged = is_flagged(fit, halves$unseen), own = spread(NULL), new = spread(halves$unseen))
  }
})
aside <- rownames(whole) %in% names(tables)[bench$set_aside(tables)]
bench$record("checked-tables", data.frame(table = rownames(whole), set_aside = aside, whole))
cat("\nWhole tables flagged:", sum(whole[, "flagged"]), "of", nrow(whole), "\n")
cat("The fraction of residuals beyond 1.96:\n")
print(apply(whole[, c("own", "new")], 2, stats::quantile), digits = 2)

variant_names <- c("classical", "plain", "fill", "average", "ensemble")

# A seeded, correlated normal sample with named columns.
correlated <- function(n, d, seed = 1) {
  x <- withr::with_seed(seed, matrix(rnorm(n * d), n) %*% chol(toeplitz(0.5^(seq_len(d) - 1))))
  colnames(x) <- letters[seq_len(d)]
  x
}

# Equal groups whose centres are `gap` apart along the diagonal; rows cycle through the groups.
blobs <- function(n, d, groups = 2, gap = 8, seed = 1) {
  correlated(n, d, seed) + gap * (seq_len(n) %% groups) / sqrt(d)
}

# Compares every value, where expect_equal() would let a mean hide one.
expect_close <- function(object, expected, tolerance = 1e-9) {
  testthat::expect_length(object, length(expected))
  testthat::expect_lt(max(abs(as.vector(object) / as.vector(expected) - 1)), tolerance)
}

expect_refusal <- function(object, pattern, class = "llkde_error") {
  testthat::expect_error(object, pattern, class = class)
}

fixture <- function(name) testthat::test_path("fixtures", name)

quietly <- function(code) suppressMessages(code, classes = "llkde_message")

expect_advice <- function(object, pattern) {
  testthat::expect_message(object, pattern, class = "llkde_message")
}

# A table with every kind of column, each depending on `size`.
mixed_table <- function(n, seed = 1) {
  withr::local_seed(seed)
  size <- rnorm(n)
  data.frame(
    size = size,
    spent = pmax(0, size + rnorm(n)),
    visits = rpois(n, exp(size / 2)),
    kind = cut(size + rlogis(n) / 2, c(-Inf, -0.5, 0.7, Inf), c("low", "mid", "high")),
    member = runif(n) < plogis(size)
  )
}

fit_mixed <- function(x) {
  quietly(
    lldensity(x, discrete = intersect("visits", names(x)), atoms = intersect("spent", names(x)))
  )
}

# The `values` and `widths` of a midpoint rule. A tangent takes the whole line, or half, to an
# interval.
line_rule <- function(count, centre = 0, scale = 1, half = FALSE) {
  span <- if (half) pi / 2 else pi
  angles <- pi / 2 - (count:1 - 0.5) / count * span
  list(values = centre + scale * tan(angles), widths = scale / cos(angles)^2 * span / count)
}

# Every cell of some columns of mixed_table(), with its `mass` under a fit.
mixed_cells <- function(fit, count = 150) {
  spent <- line_rule(count, half = TRUE)
  rules <- list(
    size = line_rule(count),
    spent = list(values = c(0, spent$values), widths = c(1, spent$widths)),
    visits = list(values = 0:30, widths = rep(1, 31)),
    kind = list(values = c("low", "mid", "high"), widths = rep(1, 3)),
    member = list(values = c(FALSE, TRUE), widths = rep(1, 2))
  )[fit$names]
  cells <- expand.grid(lapply(rules, `[[`, "values"))
  cells$mass <- predict(fit, cells) * c(Reduce(outer, lapply(rules, `[[`, "widths")))
  cells
}

# The cells' mass is one, and that of each event is its share of the fit's own draws.
expect_own_draws <- function(fit, events, tolerance = 0.002, count = 150) {
  cells <- mixed_cells(fit, count)
  testthat::expect_lt(abs(sum(cells$mass) - 1), tolerance)
  draws <- simulate(fit, 30000, seed = 1)
  for (event in events) {
    testthat::expect_lt(abs(mean(eval(event, draws)) - sum(cells$mass[eval(event, cells)])), 0.012)
  }
}

# The normal mixture with these `centres`, a row each, as a fit.
normal_fit <- function(centres, H, w = NULL) {
  wkde(centres, H, w = w, eval.points = centres[1, , drop = FALSE])
}

correlation <- function(d) toeplitz(0.6^(seq_len(d) - 1))

expect_near <- function(object, expected, tolerance) {
  testthat::expect_length(object, length(expected))
  testthat::expect_lt(max(abs(as.vector(object) - as.vector(expected))), tolerance)
}

every_kind <- function() {
  x <- correlated(80, 4)
  mixed <- fit_mixed(mixed_table(120)[c("size", "spent", "member")])
  list(
    wkde(faithful),
    wkde(exp(x[, 1]), positive = TRUE),
    wkde(x[, 1:2], eval.points = rbind(x[, 1:2] / 3, NA)),
    llkde(x, variant = "fill"),
    llkde(x[, 1:3], w = 1:80, gridsize = 31),
    conditional_density(wkde(trees), list(Girth = 12)),
    mixed,
    marginal_density(mixed, 2:1),
    conditional_density(mixed, list(spent = 0))
  )
}

# Draws from the automatic density of a table.
draws_of <- function(x, ..., count = 5000) simulate(quietly(lldensity(x, ...)), count, seed = 1)

readings <- function(fit) do.call(paste, summary(fit)$columns[c("reading", "detail")])

# Whether this is tools/test.sh, which leaves the slowest tests to tools/check.sh.
is_quick <- function() nzchar(Sys.getenv("LLKDE_QUICK"))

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

# Wide tables, on which a fit and its answers are slowest.

# Four groups with three factors each. Of every five columns, two are measurements, one of them
# skewed; and the others a count, a category and a logical. A twentieth of the cells are missing.
mixed_table <- function(n, d, seed = 1) {
  set.seed(seed)
  centres <- matrix(rnorm(4 * d, sd = 0.8), 4)
  loadings <- replicate(4, matrix(rnorm(3 * d, sd = 0.5), 3), simplify = FALSE)
  group <- sample(4, n, TRUE, 4:1)
  z <- centres[group, ] + rnorm(n * d)
  for (g in 1:4) {
    z[group == g, ] <- z[group == g, ] +
      matrix(rnorm(3 * sum(group == g)), ncol = 3) %*% loadings[[g]]
  }
  kinds <- list(
    identity,
    function(z) exp(z / 2),
    function(z) stats::rpois(n, exp(1 + z / 3)),
    function(z) cut(z, c(-Inf, -1, 0, 1, Inf), c("b", "d", "a", "c")),
    function(z) z > 0.5
  )
  column <- function(k) replace(kinds[[1 + (k - 1) %% 5]](z[, k]), stats::runif(n) < 0.05, NA)
  as.data.frame(lapply(seq_len(d), column), col.names = paste0("V", seq_len(d)))
}

# Answers to a test with five abilities.
binary_table <- function(n, d, seed = 1) {
  set.seed(seed)
  loadings <- matrix(rnorm(5 * d, sd = 0.6), 5)
  as.data.frame(matrix(rnorm(5 * n), n) %*% loadings + rep(rnorm(d), each = n) > rnorm(n * d))
}

# Tables of 30 columns or more, from R's packages.
wide_names <- c(
  Ionosphere = "mlbench",
  Soybean = "mlbench",
  Satellite = "mlbench",
  attrition = "modeldata",
  spam = "kernlab",
  cells = "modeldata",
  Sonar = "mlbench",
  msq = "psychTools",
  ames = "modeldata",
  ticdata = "kernlab"
)

wide_aside <- c("msq", "ames", "ticdata")

wide_table <- function(name) {
  found <- new.env()
  utils::data(list = name, package = wide_names[[name]], envir = found)
  as.data.frame(found[[name]])
}

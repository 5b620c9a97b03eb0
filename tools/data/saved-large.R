# Saves a fit that is slow enough for short cuts, with answers that they would change. Run it with
# the release that wrote the format.
library(llkde)
set.seed(1)
size <- rnorm(200)
table <- data.frame(size, count = replicate(5, rpois(200, exp(1 + size / 2 + rnorm(200) / 4))))
fit <- suppressMessages(lldensity(table, discrete = 2:6))

# Copies of the components cost as much as a large table's, and take no room in the file.
copies <- 60
copied <- function(values) {
  if (is.matrix(values)) values[, rep(seq_len(ncol(values)), copies)] else rep(values, copies)
}
for (k in seq_len(length(fit$blend$mixtures) - 1)) {
  own <- fit$blend$mixtures[[k]]$components
  own$shares <- own$shares / copies
  fit$blend$mixtures[[k]]$components <- lapply(own, copied)
}

ask <- function(fit) {
  conditional <- conditional_density(fit, list(count.1 = 9, count.2 = 0, count.3 = 7))
  marginal <- marginal_density(conditional, "size")
  rows <- as.data.frame(fit$x[1:3, ])
  list(
    conditional = predict(conditional, rows[conditional$names]),
    marginal = c(predict(marginal, rows["size"]), marginal$error),
    below = density_probability(marginal_density(fit, 1:3), upper = c(size = 0)),
    target = predict(fit, rows, target = "size"),
    filled = impute_missing(fit, replace(rows, "size", NA_real_))
  )
}
path <- paste0("tests/testthat/fixtures/large-format-", fit$format.version, ".rds")
stopifnot(!file.exists(path))
saveRDS(list(fit = fit, ask = ask, answers = ask(fit)), path, compress = "xz")

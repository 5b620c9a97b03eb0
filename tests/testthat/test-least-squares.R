least_squares <- function(x, ...) bw_cv(x, ..., method = "least.squares")

test_that("it minimises the naive criterion, and does as well as ks", {
  for (d in 1:3) {
    x <- blobs(150, d, gap = 4)
    for (type in c("diagonal", "full")) {
      H <- expect_no_message(least_squares(x, type))
      for (k in seq_len(d)) {
        for (factor in c(0.98, 1.02)) {
          stretch <- replace(rep(1, d), k, factor)
          expect_gt(naive_score(x, H * tcrossprod(stretch)), naive_score(x, H))
        }
      }
    }
  }
  skip_if_not_installed("ks")
  x <- blobs(200, 2, gap = 4)
  expect_close(least_squares(x, "full"), ks::Hlscv(x, binned = FALSE), 0.02)
  expect_close(diag(least_squares(x)), diag(ks::Hlscv.diag(x, binned = FALSE)), 0.02)
})

test_that("a lattice finds the minimum of the exact criterion", {
  x <- blobs(2000, 1, gap = 4)
  score <- function(h) naive_score(x, cbind(h^2))
  h <- sqrt(c(least_squares(x)))
  expect_lt(score(h), min(score(0.97 * h), score(1.03 * h)))
})

test_that("ties get a message, and never a bandwidth of nothing", {
  x <- correlated(200, 2)
  expect_advice(twice <- least_squares(rbind(x, x, x)), "Ties.*left out with its copies")
  expect_close(diag(twice), diag(least_squares(x)), 0.01)
  expect_advice(rounded <- least_squares(round(x[, 1], 1)), "Ties.*local minimum")
  expect_close(rounded, least_squares(x[, 1]), 0.3)
  expect_advice(coarse <- least_squares(round(x)), "Ties")
  expect_gte(min(diag(coarse)), 0.25)
  expect_equal(
    quietly(least_squares(x, w = rep(3, 200), frequency = TRUE)),
    twice,
    tolerance = 1e-4
  )
  expect_refusal(bw_cv(x, method = "other"), "`method`")
})

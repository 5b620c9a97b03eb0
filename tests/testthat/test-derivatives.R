# Central differences of what `evaluate` gives, with the moved column slowest.
differences_of <- function(evaluate, points, steps) {
  steps <- rep_len(steps, ncol(points))
  by_column <- lapply(seq_len(ncol(points)), function(k) {
    at <- function(sign) evaluate(`[<-`(points, , k, points[, k] + sign * steps[k]))
    (at(1) - at(-1)) / (2 * steps[k])
  })
  unname(do.call(cbind, by_column))
}

expect_own_slopes <- function(fit, points, steps = 1e-5, tolerance = 1e-6, log = FALSE) {
  at_order <- function(order) function(at) predict(fit, at, log = log, deriv.order = order)
  for (order in 1:2) {
    expected <- differences_of(at_order(order - 1), points, steps)
    gaps <- unname(as.matrix(at_order(order)(points))) - expected
    testthat::expect_lte(max(abs(gaps)), tolerance * max(abs(expected)))
  }
}

test_that("gradients and Hessians are those of unbinned ks::kdde", {
  skip_if_not_installed("ks")
  for (d in 1:4) {
    x <- correlated(150, d)
    H <- 0.2 * correlation(d)
    w <- rep(c(0.5, 1.5), 75)
    points <- correlated(20, d, seed = 2)
    fit <- wkde(x, H, w = w, eval.points = points)
    for (order in 1:2) {
      theirs <- if (d == 1) {
        ks::kdde(
          c(x),
          h = sqrt(c(H)),
          deriv.order = order,
          eval.points = c(points),
          w = w,
          binned = FALSE
        )
      } else {
        ks::kdde(x, H, deriv.order = order, eval.points = points, w = w, binned = FALSE)
      }
      ours <- predict(fit, points, deriv.order = order)
      expect_equal(dim(ours), c(20, d^order))
      expect_close(ours, theirs$estimate, 1e-8)
    }
  }
})

test_that("every kind of kernel fit has the slopes of its own density", {
  x <- correlated(120, 3)
  points <- correlated(6, 3, seed = 2) / 2
  expect_own_slopes(llkde(x, variant = "fill", tol = 0), points)
  expect_own_slopes(wkde(x, H = 0.3 * correlation(3), tol = 0), 8 * points, log = TRUE)
  positive <- quietly(wkde(exp(x), positive = TRUE, adj.positive = 0.1, tol = 0))
  expect_own_slopes(positive, exp(points))
  expect_own_slopes(quietly(wkde(pnorm(x), unit.interval = TRUE, tol = 0)), pnorm(points))
  ended <- wkde(abs(x), bounds = list(a = c(0, Inf)), period = c(c = 2), tol = 0)
  expect_own_slopes(ended, abs(points) + rep(c(0.01, 0, 6), each = 6))
  for (fit in list(positive, ended)) {
    expect_equal(c(predict(fit, c(-1, 1, 1), deriv.order = 2)), numeric(9))
  }
})

test_that("the rows are labelled, holes give NA, and some columns can be chosen", {
  fit <- wkde(trees)
  rows <- replace(trees[1:3, ], cbind(2, 1), NA)
  all <- predict(fit, rows, deriv.order = 2)
  expect_identical(colnames(all)[1:2], c("Girth:Girth", "Girth:Height"))
  expect_identical(is.na(all[, 1]), c(FALSE, TRUE, FALSE))
  some <- predict(fit, rows, deriv.order = 2, columns = c("Volume", "Girth"))
  expect_identical(some, all[, colnames(some)])
  expect_identical(dim(predict(fit, trees[0, ], deriv.order = 1)), c(0L, 3L))
  expect_identical(predict(fit, deriv.order = 1), predict(fit, trees, deriv.order = 1))
})

test_that("the lattices of a large sample give the exact derivatives, to their tolerance", {
  for (d in 1:2) {
    x <- correlated(9000, d)
    fit <- wkde(x, h = 0.3, eval.points = x[1, , drop = FALSE])
    for (order in 1:2) {
      quick <- predict(fit, deriv.order = order)
      exact <- predict(fit, deriv.order = order, tol = 0)
      expect_false(identical(quick, exact))
      expect_lt(max(abs(quick - exact) / predict(fit) * 0.3^order), 1e-6)
    }
  }
})

test_that("lldensity() and raked fits have derivatives in their measured columns", {
  x <- blobs(300, 2, gap = 4)
  points <- x[1:8, ] + 0.01
  expect_own_slopes(quietly(lldensity(x)), points, 3e-4, 1e-3)
  expect_own_slopes(llkde(x, variant = "raked", tol = 0), points, 1e-4, 1e-3)
  table <- mixed_table(200)
  fit <- fit_mixed(table)
  slopes <- predict(fit, table, deriv.order = 1)
  expect_identical(colnames(slopes), c("size", "spent"))
  expect_identical(is.na(slopes[, "spent"]), table$spent == 0)
  along <- function(size) predict(fit, replace(table, "size", list(c(size))))
  expect_near(slopes[, "size"], differences_of(along, cbind(table$size), 1e-5), 1e-5)
  for (column in c("kind", "visits")) {
    expect_refusal(
      predict(fit, deriv.order = 1, columns = column),
      paste0(column, "`: categorical")
    )
  }
  expect_refusal(predict(marginal_density(fit, "kind"), deriv.order = 1), "`kind`: categorical")
  expect_refusal(predict(fit, deriv.order = 1, target = "size"), "Leave out `target`")
})

test_that("bad requests for derivatives are refused", {
  fit <- wkde(faithful)
  for (order in list(3, -1, 0.5, NA, 1:2, "1")) {
    expect_refusal(predict(fit, deriv.order = order), "`deriv.order`")
  }
  expect_refusal(predict(fit, deriv.order = 1, type = "tail"), "is for the density")
  expect_refusal(predict(fit, columns = 1), "needs a `deriv.order`")
  expect_refusal(predict(replace(fit, "estimate", list(fit$estimate^2)), deriv.order = 1), "edited")
  summed <- transform(data.frame(correlated(100, 2)), total = a + b)
  expect_refusal(predict(quietly(lldensity(summed)), deriv.order = 1), "follows from others")
})

test_that("a derivative's bandwidth is that of ks for normal data, and wider than a density's", {
  skip_if_not_installed("ks")
  x <- correlated(400, 2)
  for (order in 1:2) {
    expect_close(bw_normal(x, "full", deriv.order = order), ks::Hns(x, deriv.order = order))
    ratios <- diag(bw_plugin(x, deriv.order = order)) / diag(bw_plugin(x, deriv.order = order - 1))
    expect_gt(min(ratios), 1.1)
  }
  expect_refusal(bw_plugin(x, deriv.order = 3), "`deriv.order`")
})

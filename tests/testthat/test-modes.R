# The plain iteration, from each row.
naive_mean_shift <- function(x, H, steps = 600) {
  white <- solve(chol(H))
  ends <- x
  for (step in seq_len(steps)) {
    kernels <- exp(
      tcrossprod(ends %*% white, x %*% white) -
        rep(rowSums((x %*% white)^2), each = nrow(x)) / 2 -
        rowSums((ends %*% white)^2) / 2
    )
    ends <- kernels %*% x / rowSums(kernels)
  }
  ends
}

test_that("each row reaches the mode that plain mean shift takes it to", {
  for (d in 1:3) {
    x <- blobs(120, d, 3, gap = 3)
    H <- 0.15 * correlation(d)
    fit <- wkde(x, H, eval.points = x)
    modes <- density_modes(fit)
    rows <- attr(modes, "row.mode")
    expect_named(modes, c(colnames(x), ".density", ".share"))
    expect_near(as.matrix(modes[rows, 1:d]), naive_mean_shift(x, H), 1e-4)
    expect_equal(modes$.share, tabulate(rows) / 120)
    expect_close(modes$.density, predict(fit, modes))
    expect_false(is.unsorted(-modes$.density))
    expect_gt(min(dist(modes[1:d])), 0.01)
  }
})

test_that("the modes are those of ks::kms", {
  skip_if_not_installed("ks")
  x <- as.matrix(faithful)
  H <- bw_plugin(x, "full")
  theirs <- ks::kms(x, H = H, merge = FALSE, tol.iter = 1e-6, tol.clust = 0.05, max.iter = 2000)
  modes <- density_modes(wkde(x, H))
  expect_equal(adjusted_rand(theirs$label, attr(modes, "row.mode")), 1)
  expect_near(as.matrix(modes[attr(modes, "row.mode"), 1:2]), theirs$mode[theirs$label, ], 0.01)
})

test_that("weights, holes and small modes are accounted for", {
  x <- c(-5, -5.1, NA, 0, 0.2, 0.1, 4, 40)
  fit <- quietly(wkde(x, h = 0.5, w = c(3, 3, 1, 1, 1, 1, 1, 0)))
  modes <- density_modes(fit)
  expect_near(modes$V1, c(-5.05, 0.1, 4), 1e-6)
  expect_equal(modes$.share, c(0.6, 0.3, 0.1))
  expect_identical(attr(modes, "row.mode"), c(1L, 1L, NA, 2L, 2L, 2L, 3L, NA))
  larger <- density_modes(fit, min.share = 0.2)
  expect_equal(larger$.share, c(0.6, 0.4))
  expect_identical(attr(larger, "row.mode")[7], 2L)
  expect_equal(density_modes(fit, min.share = 1)$.share, 1)
  expect_refusal(density_modes(fit, min.share = 2), "`min.share`")
  expect_refusal(density_modes(faithful), "must be a fit")
})

test_that("a row at a saddle leaves it, and a level density has one mode", {
  modes <- density_modes(wkde(c(rep(c(-1, 1), 20), 0), h = 0.6))
  expect_equal(sum(modes$V1 > 0.5) + sum(modes$V1 < -0.5), nrow(modes))
  expect_identical(nrow(density_modes(wkde(1:100, h = 3))), 1L)
  expect_equal(density_modes(wkde(7, h = 1))$V1, 7)
})

test_that("modes respect bounds, circles and transformed scales", {
  withr::local_seed(1)
  expect_near(density_modes(wkde(rexp(500), h = 0.3, bounds = c(0, Inf)))$V1[1], 0, 1e-6)
  angles <- rnorm(300, 0, 20)
  north <- density_modes(wkde(angles %% 360, h = 15, period = 360))
  expect_near(north$V1, density_modes(wkde(angles, h = 15))$V1 %% 360, 1e-5)
  # A lognormal's mode is exp(mean - variance).
  one <- wkde(exp(1), h = 0.5, positive = TRUE, adj.positive = 0)
  expect_near(density_modes(one)$V1, exp(0.75), 1e-4)
})

test_that("the rows of a large sample follow their neighbours to the same modes", {
  x <- blobs(3000, 2, 3, gap = 4)
  fit <- wkde(x, h = 0.45)
  each <- density_modes(fit)
  namespace <- asNamespace("llkde")
  terrain <- namespace$new_terrain(fit, namespace$climbing_cases(fit))
  linked <- namespace$climb(terrain, unname(x), most_pairs = 0)
  expect_near(sort(linked$x[, 1]), sort(each$a), 1e-5)
  expect_gt(adjusted_rand(linked$reached, attr(each, "row.mode")), 0.97)
})

test_that("a search finds the peaks of lldensity() and raked fits", {
  x <- blobs(400, 2, gap = 7)
  for (fit in list(quietly(lldensity(x)), llkde(x, variant = "raked"))) {
    modes <- density_modes(fit, min.share = 0.1)
    expect_identical(nrow(modes), 2L)
    expect_gt(adjusted_rand(attr(modes, "row.mode"), 1:400 %% 2), 0.95)
    for (at in 1:2) {
      best <- optim(unlist(modes[at, 1:2]), function(point) -predict(fit, point, log = TRUE))
      expect_lt(-best$value - log(modes$.density[at]), 1e-3)
    }
  }
})

test_that("a table's modes have its levels, counts, derived cells and incomplete rows", {
  x <- data.frame(blobs(300, 2, gap = 8), kind = factor(c("p", "q")))
  x <- transform(x, total = a + b, visits = withr::with_seed(1, rpois(300, c(2.5, 9.5))))
  x$a[1:10] <- NA
  fit <- quietly(lldensity(x, discrete = "visits"))
  modes <- density_modes(fit, min.share = 0.2)
  expect_identical(modes$kind[attr(modes, "row.mode")], x$kind)
  expect_type(modes$visits, "integer")
  expect_near(modes$total, modes$a + modes$b, 1e-6)
  for (step in c(-1L, 1L)) {
    expect_true(all(predict(fit, transform(modes, visits = visits + step)) < modes$.density))
  }
  given <- density_modes(conditional_density(wkde(faithful), list(eruptions = 4.5)), 0.2)
  expect_null(attr(given, "row.mode"))
  expect_near(given$waiting, 81, 3)
})

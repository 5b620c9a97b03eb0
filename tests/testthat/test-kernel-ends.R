# The kernel of each row at each value, with many mirror images or turns.
naive_kernels <- function(values, rows, h, ends, wraps = FALSE) {
  shifts <- if (all(is.finite(ends))) (-20:20) * diff(ends) * (2 - wraps) else 0
  images <- c(list(rows), if (!wraps) list(2 * ends[is.finite(ends)][1] - rows))
  of_image <- function(image) {
    lapply(shifts, function(shift) dnorm(outer(values, image + shift, `-`), 0, h))
  }
  Reduce(`+`, unlist(lapply(images, of_image), FALSE)) *
    (wraps | values >= ends[1] & values <= ends[2])
}

ended_rows <- function(n = 60) {
  withr::with_seed(1, cbind(share = runif(n), size = rexp(n), angle = rnorm(n, 0, 50) %% 360))
}

ended_fit <- function(x, h = c(0.4, 0.3, 40), ...) {
  wkde(x, h = h, bounds = list(share = 0:1, size = c(0, Inf)), period = c(angle = 360), ...)
}

ended_kernels <- function(points, x, h = c(0.4, 0.3, 40)) {
  naive_kernels(points[, 1], x[, 1], h[1], 0:1) *
    naive_kernels(points[, 2], x[, 2], h[2], c(0, Inf)) *
    naive_kernels(points[, 3], x[, 3], h[3], c(0, 360), TRUE)
}

test_that("the density, the grid, the errors and the held-out values are those of a naive sum", {
  x <- ended_rows()
  w <- rep(1:3, 20)
  fit <- ended_fit(x, w = w, frequency = TRUE, gridsize = 25)
  points <- rbind(x[1:5, ], c(0, 0, 0), c(1, 0.2, -400), c(1.1, 1, 1), c(0.5, -1e-9, 1))
  kernels <- ended_kernels(points, x)[, rep(1:60, w)]
  found <- predict(fit, points, se.fit = TRUE)
  expect_equal(found$fit, rowMeans(kernels), tolerance = 1e-7)
  expect_equal(found$se.fit, apply(kernels, 1, sd) / sqrt(120), tolerance = 1e-6)
  expect_identical(predict(fit, points, log = TRUE)[8:9], c(-Inf, -Inf))
  expect_equal(lapply(fit$eval.points, min), list(share = 0, size = 0, angle = 0))
  nodes <- as.matrix(expand.grid(fit$eval.points))[seq(1, 25^3, 97), ]
  expect_near(fit$estimate[seq(1, 25^3, 97)], ended_kernels(nodes, x) %*% w / 120, 1e-8)
  own <- ended_kernels(x, x)
  expect_close(leave_one_out(fit), (own %*% w - diag(own)) / 119, 1e-6)
})

test_that("a lone row at a bound is left out with its images", {
  x <- c(0.001, seq(1.2, 2, 0.1))
  own <- naive_kernels(x, x, 0.1, c(0, Inf))
  diag(own) <- 0
  logs <- leave_one_out(wkde(x, h = 0.1, bounds = c(0, Inf)), log = TRUE)
  expect_near(logs[-1], log(rowSums(own) / 9)[-1], 1e-6)
  expect_near(logs[1], log(sum(own[1, ]) / 9), log(2))
})

test_that("there is no dip at a bound, and no mass beyond it", {
  withr::local_seed(1)
  at_zero <- function(x, bounds) predict(wkde(x, bounds = list(V1 = bounds)), 0)
  expect_near(mean(replicate(20, at_zero(rexp(1000), c(0, Inf)))), 1, 0.15)
  expect_near(mean(replicate(20, at_zero(runif(1000), 0:1))), 1, 0.06)
  fit <- wkde(-rexp(200), bounds = c(-Inf, 0), xmin = -12, xmax = 1, gridsize = 13001)
  expect_near(sum(fit$estimate) / 1000, 1, 0.001)
  expect_identical(unique(fit$estimate[fit$eval.points > 1e-9]), 0)
})

test_that("turning every angle turns the estimate, bandwidth and all", {
  x <- ended_rows(200)[, 2:3]
  fit <- wkde(x, period = c(angle = 360))
  for (turn in c(37.5, 180, -1000)) {
    turned <- x + rep(c(0, turn), each = 200)
    for (rows in list(turned, cbind(turned[, 1, drop = FALSE], angle = turned[, 2] %% 360))) {
      own <- wkde(rows, period = c(angle = 360))
      expect_close(own$h, fit$h, 1e-6)
      expect_close(predict(own, turned * 1), predict(fit, x), 1e-5)
    }
  }
  expect_close(fit$estimate[, 1], fit$estimate[, 151], 1e-6)
  # Opposite a narrow group, both ways round count.
  narrow <- wkde(c(10, 12), h = 5, period = 360)
  expect_close(
    predict(narrow, 189:193, log = TRUE),
    log(rowMeans(naive_kernels(189:193, c(10, 12), 5, c(0, 360), TRUE)))
  )
  wider <- wkde(x[, 2], period = 360, xmin = -180, xmax = 540, gridsize = 721)
  expect_near(wider$estimate[1:361], wider$estimate[361:721], 1e-9)
})

test_that("draws, probabilities, quantiles, marginals and conditionals agree, within the ends", {
  fit <- ended_fit(ended_rows(), eval.points = ended_rows())
  draws <- simulate(fit, 40000, seed = 1)
  expect_true(all(draws >= 0, draws$share <= 1, draws$angle < 360))
  upper <- c(share = 0.1, size = 0.5, angle = 30)
  expect_near(density_probability(fit, upper = upper), mean(colSums(t(draws) <= upper) == 3), 0.002)
  expect_equal(density_probability(fit, lower = -5, upper = c(1, Inf, 360)), 1)
  expect_identical(density_probability(fit, upper = c(size = -1)), 0)
  for (k in 1:3) {
    found <- quantile(fit, c(0, 0.02, 0.5, 0.9), k, names = FALSE)
    expect_near(ecdf(draws[[k]])(found), c(0, 0.02, 0.5, 0.9), 0.008)
    expect_identical(found[1], 0)
    margin <- marginal_density(fit, k)
    expect_near(integrate(function(at) predict(margin, at), 0, found[3])$value, 0.5, 1e-5)
  }
  points <- cbind(share = 0.02, size = c(0, 0.5, 2), angle = 715)
  given <- conditional_density(fit, list(share = 0.02, angle = 715))
  expect_close(
    predict(given, points),
    predict(fit, points) / predict(marginal_density(fit, c(1, 3)), points),
    1e-6
  )
  expect_refusal(conditional_density(fit, list(share = 2)), "no density")
  expect_output(print(fit), "share from 0 to 1.*angle round from 0 to 360")
})

test_that("regions and plots stop at the ends", {
  x <- ended_rows(300)
  fit <- wkde(x[, 2:3], bounds = list(size = c(0, Inf)), period = c(angle = 360))
  region <- expect_no_warning(density_region(fit, 0.8))
  expect_true(all(region$polygons[c("x", "y")] >= 0, region$polygons$y <= 360))
  expect_near(mean(predict(region, simulate(fit, 10000, seed = 1))), 0.8, 0.015)
  arcs <- density_region(marginal_density(fit, "angle"), 0.8)$intervals
  expect_near(c(arcs$lower[1], arcs$upper[2]), c(0, 360), 1e-3)
  expect_near(density_region(marginal_density(fit, "size"), 0.5)$intervals$lower[1], 0, 1e-5)
  expect_gte(min(operations(fit, columns = "size")$C_plotXY[[1]]$x), 0)
})

test_that("llkde() takes bounds, and held-out comparisons keep them", {
  x <- pnorm(correlated(200, 3))
  bounds <- list(a = 0:1, b = 0:1, c = 0:1)
  for (variant in c("plain", "fill")) {
    fit <- llkde(x, variant = variant, bounds = bounds, gridsize = 41)
    widths <- c(0.5, rep(1, 39), 0.5) / 40
    expect_near(sum(fit$estimate * outer(outer(widths, widths), widths)), 1, 1e-6)
  }
  expect_gt(compare_densities(free = wkde(x), bounded = wkde(x, bounds = bounds))$gain[2], 0.1)
  expect_gt(logLik(fit, loo = TRUE), logLik(llkde(x, variant = "fill"), loo = TRUE))
  expect_refusal(llkde(x, period = c(a = 1)), "grid would cut the circle")
  expect_refusal(llkde(x, variant = "raked", bounds = bounds), "not mirrored")
})

test_that("bad ends are refused, and a slanted kernel is set upright with a message", {
  x <- ended_rows()
  expect_refusal(wkde(x, bounds = list(size = 0:1)), "`size` of `x` has .* outside `bounds\\$size`")
  expect_refusal(wkde(x, bounds = list(size = 1:0)), "two ascending")
  expect_refusal(wkde(x, bounds = list(width = 0:1)), "`width` is not one")
  expect_refusal(wkde(x, bounds = 0:1), "named list")
  expect_refusal(wkde(x, period = c(angle = -1)), "positive")
  expect_refusal(wkde(x, period = c(share = 1), bounds = list(share = 0:1)), "no ends")
  expect_refusal(wkde(x, positive = TRUE, bounds = list(share = 0:1)), "not both")
  expect_refusal(ended_fit(x, h = 20), "`share` of `x`: the bandwidth is over ten times")
  wide <- matrix(withr::with_seed(1, runif(2000)), 100, dimnames = list(NULL, letters[1:20]))
  all <- sapply(letters[1:20], function(name) 0:1, simplify = FALSE)
  expect_refusal(wkde(wide, bounds = all), "With its images", "llkde_error_limit")
  H <- bw_normal(x, "full")
  expect_advice(fit <- wkde(x, H, bounds = list(share = 0:1)), "`share`.*set to zero")
  expect_equal(fit$H, replace(H, c(2, 3, 4, 7), 0))
})

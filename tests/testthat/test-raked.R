# `c` follows `a` along a parabola, and any other column is independent.
curved <- function(n, d = 3, seed = 1) {
  x <- withr::with_seed(seed, matrix(rnorm(n * d), n, dimnames = list(NULL, letters[1:d])))
  x[, "c"] <- x[, "a"]^2 + 0.4 * x[, "c"]
  x
}

curved_density <- function(x) {
  x[, "c"] <- (x[, "c"] - x[, "a"]^2) / 0.4
  exp(rowSums(dnorm(x, log = TRUE))) / 0.4
}

raked <- function(x, ...) llkde(x, variant = "raked", eval.points = utils::head(x, 20), ...)

pairs_of <- function(fit) with(na.omit(summary(fit)$tables), paste0(first, second))

x <- curved(400)
fit <- raked(x)
flat <- raked(x[, c("a", "c")])

test_that("it is nearer the truth than the classical and the weighted estimates", {
  fresh <- curved(3000, seed = 2)
  distance <- function(fit) mean(pmax(0, 1 - predict(fit, fresh) / curved_density(fresh)))
  expect_lt(distance(fit), 0.8 * min(distance(wkde(x)), distance(llkde(x))))
  normal <- correlated(400, 4)
  fresh <- correlated(2000, 4, seed = 2)
  expect_gt(logLik(raked(normal), fresh) - logLik(wkde(normal), fresh), 0.15 * 2000)
})

test_that("its density is the product of its stored kernels and tables", {
  own <- fit$raked
  points <- curved(15, seed = 3) * 1.3
  kernel <- function(i) {
    naive_density(points, own$centres[i, , drop = FALSE], own$H * own$widths[i]^2)
  }
  kernels <- sapply(seq_along(own$weights), kernel) %*% proportions(own$weights)
  along <- function(k, values, at) approx(own$nodes[[k]], values, at[k], rule = 2)$y
  read <- function(table, at) {
    lines <- matrix(table$log, length(own$nodes[[1]]))
    first <- apply(lines, 2, along, k = table$columns[1], at = at)
    if (length(table$columns) == 1) first else along(table$columns[2], first, at)
  }
  logs <- apply(points, 1, function(at) sum(sapply(own$tables, read, at)))
  expect_close(predict(fit, points), kernels * exp(pmin(logs, own$ceiling) - own$total), 1e-5)
  expect_equal(predict(fit), predict(fit, x))
  expect_true(is.finite(predict(fit, c(1e3, 0, -1e3), log = TRUE)))
})

test_that("it integrates to one, on its grid and on other scales", {
  mass <- function(fit) sum(fit$estimate) * prod(sapply(fit$eval.points, function(at) diff(at)[1]))
  expect_near(mass(llkde(x, variant = "raked", gridsize = c(70, 30, 90))), 1, 0.01)
  bounded <- llkde(plogis(x[, -2] / 2), variant = "raked", unit.interval = TRUE, gridsize = 401)
  expect_near(mass(bounded), 1, 0.01)
  expect_equal(
    bounded$estimate[200, 210],
    predict(bounded, mapply(`[`, bounded$eval.points, c(200, 210)))
  )
  expect_lt(fit$error, 0.005)
})

test_that("a pair with something to add gets a table if it is allowed one, and others seldom do", {
  wide <- curved(400, 5)
  found <- lapply(1:5, function(seed) pairs_of(raked(curved(400, 5, seed))))
  expect_identical(sapply(found, `[`, 1), rep("ac", 5))
  # Each of the other nine pairs has about one chance in twenty.
  expect_lt(mean(lengths(found) - 1) / 9, 0.1)
  expect_length(pairs_of(raked(wide, m = 1)), 0)
  expect_length(pairs_of(raked(wide, margins = list(c("a", "b"), c("d", "e")))), 0)
  expect_identical(pairs_of(raked(wide, margins = list(c("c", "a")))), "ac")
  expect_identical(max(summary(raked(x, iter = 1))$tables$steps), 1L)
})

test_that("a given bandwidth is kept, and the tables undo its blur", {
  blurred <- raked(x, h = c(1, 1, 1))
  expect_equal(unname(blurred$h), c(1, 1, 1))
  expect_near(apply(simulate(blurred, 20000, seed = 1), 2, sd), apply(x, 2, sd), 0.12)
})

test_that("it uses no random numbers, and depends on no order, unit or count of threads", {
  withr::local_seed(1)
  order <- sample(400)
  before <- .Random.seed
  expect_identical(withr::with_options(list(llkde.threads = 1), raked(x))$raked, fit$raked)
  expect_identical(.Random.seed, before)
  expect_close(predict(raked(x[order, ]), x), predict(fit), 1e-6)
  moved <- t(t(x + 100) * c(1e-5, 1, 1e7))
  expect_close(predict(raked(moved)) * 100, predict(fit), 1e-4)
})

test_that("weights count, and counts are as repeated rows", {
  w <- rep(0:3, 100)
  counted <- raked(x, w = w, frequency = TRUE)
  expect_close(predict(counted, x), predict(raked(x[rep(1:400, w), ]), x), 1e-5)
  w <- plogis(3 * x[, "b"])
  draws <- simulate(raked(x, w = w), 10000, seed = 1)
  expect_near(colMeans(draws), colSums(x * w) / sum(w), 0.08)
})

test_that("draws, marginals, conditionals and probabilities agree with sums of the density", {
  a <- seq(-6, 6, 0.04)
  along <- seq(-4, 16, 0.04)
  masses <- matrix(predict(flat, expand.grid(a = a, c = along)), length(a)) * 0.04^2
  low <- sum(masses[a < 0.02, along < 1.02])
  draws <- simulate(flat, 20000, seed = 1)
  expect_near(mean(draws[, "a"] < 0.02 & draws[, "c"] < 1.02), low, 0.012)
  expect_near(density_probability(flat, upper = c(0.02, 1.02)), low, 0.005)
  marginal <- marginal_density(flat, "c")
  expect_lt(sum(abs(predict(marginal, along) * 0.04 - colSums(masses))) / 2, 0.02)
  expect_lt(marginal$error, 0.04)
  expect_near(median(marginal), along[which.max(cumsum(colSums(masses)) > 0.5)], 0.05)
  conditional <- conditional_density(flat, list(c = along[150]))
  expect_near(predict(conditional, a) * 0.04, proportions(masses[, 150]), 5e-4)
  region <- density_region(flat, 0.8)
  expect_near(mean(predict(region, draws)), 0.8, 0.015)
})

test_that("left-out rows score it as new ones do", {
  fresh <- curved(4000, seed = 2)
  over <- function(fit) logLik(fit, loo = TRUE) / 400 - logLik(fit, fresh) / 4000
  expect_near(over(fit), over(raked(x, h = c(0.5, 0.5, 0.5))), 0.15)
  expect_lt(logLik(fit, loo = TRUE), logLik(fit))
  expect_near(mean(predict(fit, fresh, type = "tail") < 0.2), 0.2, 0.06)
})

test_that("its summary and plots show the tables", {
  expect_output(print(fit), "Raked kernel estimate \\(tables for 1 pair")
  expect_output(print(summary(fit)), "best of . trials.*a +c")
  image <- operations(fit, "tables", columns = c("a", "c"))$C_image
  expect_near(range(image[[1]]), range(x[, "a"]), 0.1)
  expect_true("C_contour" %in% drawing(flat))
  expect_match(words(operations(raked(trees[1:8, ]), "tables")), "No table")
  expect_refusal(plot(llkde(trees), "tables"), "raked")
})

test_that("awkward samples give a density", {
  few <- trees[1:10, ]
  expect_close(predict(raked(few)), predict(wkde(few)), 1e-5)
  awkward <- list(round(x), x[rep(1:20, 20), ], rbind(x, 1e9), cbind(x, d = x[, 1] + x[, 2]))
  for (sample in c(awkward, list(x[, 1], correlated(30, 20)))) {
    expect_true(all(is.finite(predict(quietly(raked(sample)), log = TRUE))))
  }
})

test_that("what it cannot do is refused, or named", {
  expect_refusal(raked(x, m = 3), "one column or two")
  expect_refusal(raked(x, margins = list(1:3)), "one column or two")
  expect_refusal(grid_model(fit), "no grid")
  expect_refusal(leave_one_out(marginal_density(flat, 1)), "marginal or conditional")
  expect_refusal(llcluster(x, variant = "raked", kernel = "t7"), "gaussian")
  expect_advice(raked(trees, bins = 3), "`bins`")
})

test_that("it clusters, on every kind of graph", {
  groups <- blobs(200, 3)
  for (graph in c("knn", "delaunay", "pairs")) {
    found <- llcluster(groups, graph, variant = "raked")
    expect_gt(adjusted_rand(found, 1:200 %% 2), 0.95)
    expect_false(identical(
      found$log.density,
      llcluster(groups, graph, variant = "plain")$log.density
    ))
  }
})

test_that("the study has it as an estimator", {
  skip_if_not_installed("sn")
  study <- llstudy(19, replicates = 2, c("kde", "raked"), "sample", seed = 1)
  expect_lt(study$q50[2], 0.7 * study$q50[1])
})

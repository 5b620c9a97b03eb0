three <- function(each, gap) {
  group <- rep(1:3, each)
  matrix(rnorm(6 * each), ncol = 2) + gap * cbind(group == 2, group == 3)
}

# Rows beyond those of `truth` are background, and may go anywhere.
expect_finds <- function(x, truth, ..., least = 0.9) {
  fit <- llcluster(x, ...)
  testthat::expect_equal(fit$noc, max(truth))
  testthat::expect_gt(adjusted_rand(fit$cluster[seq_along(truth)], truth), least)
  invisible(fit)
}

test_that("it finds the olive regions and the species of iris", {
  fit <- llcluster(olive_scores)
  expect_gt(adjusted_rand(fit, olive_oil$region), 0.93)
  expect_gt(adjusted_rand(cut_clusters(fit, 3), olive_oil$region), 0.99)
  expect_finds(iris[1:4], as.integer(iris$Species), least = 0.85)
})

test_that("rings and stripes are cut at their gaps, not at chance dips", {
  withr::local_seed(1)
  angle <- runif(1000, 0, 2 * pi)
  expect_finds(c(1, 2) * cbind(cos(angle), sin(angle)) + rnorm(2000, 0, 0.05), rep(1:2, 500))
  expect_finds(cbind(runif(900), 1:3 + rnorm(900, 0, 0.05)), rep(1:3, 300))
})

test_that("background, rare groups, many groups and tiny samples do not spoil it", {
  withr::local_seed(1)
  expect_finds(rbind(three(200, 10), matrix(runif(1200, -40, 50), 600)), rep(1:3, 200))
  rare <- rep(1:2, c(30000, 100))
  expect_finds(matrix(rnorm(60200), ncol = 2) + 20 * rare, rare, least = 0.99)
  many <- rep(1:49, each = 50)
  expect_finds(10 * as.matrix(expand.grid(1:7, 1:7))[many, ] + rnorm(4900), many)
  expect_finds(matrix(rnorm(32), 16) + c(0, 100), rep(1:2, 8))
})

test_that("ratings, counts, zeros, limits and repeats give their groups and no more", {
  withr::local_seed(1)
  two <- rep(1:2, 400)
  expect_finds(pmin(pmax(round(c(2, 6) + matrix(rnorm(4000), 800)), 1), 7), two)
  expect_finds(cbind(matrix(rnorm(1600), 800) + c(0, 5), sample(5, 800, TRUE)), two)
  expect_finds(matrix(rpois(2400, c(2, 12)), 800), two)
  expect_finds(round(rnorm(800, c(0, 50))), two)
  expect_finds(cbind(three(300, 6), rlnorm(900) * (runif(900) > 0.7)), rep(1:3, 300))
  expect_finds(pmax(three(300, 6), 0), rep(1:3, 300))
  expect_finds(cbind(c(0, 9, 4, 7), c(0, 1, 8, 5))[rep(1:4, 250), ], rep(1:4, 250))
})

test_that("one population is one cluster, whatever its shape and its ties", {
  withr::local_seed(1)
  populations <- list(
    function(n, d) matrix(rnorm(n * d), n),
    function(n, d) matrix(rgamma(n * d, 2), n),
    function(n, d) matrix(runif(n * d), n),
    function(n, d) round(matrix(rnorm(n * d), n)),
    function(n, d) pmax(matrix(rnorm(n * d), n), 0),
    function(n, d) matrix(rnorm(n * d / 5), n / 5)[rep(seq_len(n / 5), 5), ]
  )
  counts <- sapply(populations, function(draw) {
    mapply(function(n, d) llcluster(draw(n, d))$noc, c(400, 500, 200, 150), 1:4)
  })
  expect_gte(mean(counts == 1), 0.9)
})

test_that("a mixture separates groups that have no valley, and the result says so", {
  withr::local_seed(1)
  group <- rep(1:2, 300)
  x <- matrix(rnorm(3000), 600) * c(1, 4)
  x[, 1:2] <- x[, 1:2] + c(0, 3)
  fit <- expect_finds(x, group, least = 0.8)
  expect_identical(fit$splits$basis, "mixture")
  expect_output(print(fit), "Split by: +a mixture")
})

test_that("order, signs and units of columns, and the order of rows, change no label", {
  withr::local_seed(1)
  large <- round(three(4000, 5), 1)
  for (x in lapply(list(iris[1:4], quakes[1:4], mtcars, large), as.matrix)) {
    rows <- sample(nrow(x))
    scales <- sample(c(-1, 1), ncol(x), TRUE) * exp(rnorm(ncol(x), 0, 3))
    moved <- t(t(x[rows, sample(ncol(x))]) * scales + 100)
    for (k in list(NULL, 5)) {
      expect_identical(llcluster(moved, k = k)$cluster, llcluster(x, k = k)$cluster[rows])
    }
  }
})

test_that("`k` gives that many clusters, of sensible sizes, up to the distinct rows", {
  expect_gt(adjusted_rand(llcluster(iris[1:4], k = 3), iris$Species), 0.85)
  for (k in c(1, 2, 8, 30, 149)) {
    fit <- llcluster(iris[1:4], k = k)
    expect_setequal(fit$cluster, seq_len(k))
    expect_equal(c(fit$noc, nrow(fit$splits) + 1, attr(fit$tree, "members")), rep(k, 3))
    expect_identical(fit$cluster[102], fit$cluster[143])
  }
  expect_refusal(llcluster(iris[1:4], k = 150), "only 149 distinct rows")
  expect_refusal(llcluster(correlated(2000, 2), k = 1001), "1,000", "llkde_error_limit")
  clump <- rbind(blobs(400, 2, gap = 8), correlated(20, 2) / 5 + 15)
  expect_gte(min(table(llcluster(clump, k = 2)$cluster)), 150)
  outliers <- rbind(correlated(300, 2), c(50, 50), c(-90, 40))
  expect_gte(min(table(llcluster(outliers, k = 4)$cluster)), 20)
})

test_that("`noise` labels the background 0, in the fit and in all that reads it", {
  withr::local_seed(1)
  x <- rbind(three(200, 10), matrix(runif(1200, -40, 50), 600))
  fit <- llcluster(x, noise = TRUE)
  background <- fit$cluster == 0
  expect_lt(mean(background[1:600]), 0.03)
  expect_gt(mean(background[-(1:600)]), 0.95)
  expect_identical(fit$cluster[!background], llcluster(x)$cluster[!background])
  expect_identical(predict(fit, rbind(c(0, 0), c(30, 30))), c(fit$cluster[1], 0L))
  expect_gt(mean(predict(fit, x) == fit$cluster), 0.98)
  expect_identical(cut_clusters(fit, 2)$cluster == 0, background)
  expect_identical(is.na(density_silhouette(fit)), background)
  expect_equal(sum(tidy(fit)$size), sum(!background))
  expect_identical(augment(fit)$.cluster == "0", background)
  dots <- operations(fit)$C_plotXY
  expect_equal(adjusted_rand(substr(dots[[5]], 1, 7), fit$cluster), 1)
  expect_identical(dots[[3]] == 3, background)
  expect_lt(mean(llcluster(three(200, 10), noise = TRUE)$cluster == 0), 0.02)
  expect_refusal(llcluster(x, "delaunay", noise = TRUE), "neither `w` nor `noise`")
})

test_that("weights shape the density, a zero drops a row, and a table's counts are its rows", {
  withr::local_seed(1)
  flat <- matrix(runif(4000, -4, 10), 2000)
  w <- exp(-rowSums(flat^2) / 2) + exp(-rowSums((flat - 6)^2) / 2)
  fit <- llcluster(flat, w = w)
  expect_equal(sort(tidy(fit)$V1), c(0, 6), tolerance = 0.05)
  x <- three(200, 6)
  kept <- rep(c(TRUE, TRUE, FALSE), 200)
  dropped <- llcluster(x, w = 7 * kept)
  expect_identical(dropped$cluster[kept], llcluster(x[kept, ])$cluster)
  expect_false(anyNA(dropped$cluster))
  expect_equal(nobs(dropped), 400)
  rounded <- round(three(1000, 6))
  cells <- aggregate(list(n = rep(1, 3000)), as.data.frame(rounded), sum)
  expect_gt(
    adjusted_rand(predict(llcluster(cells[1:2], w = cells$n), rounded), rep(1:3, 1000)),
    0.95
  )
  expect_refusal(llcluster(x, w = c(1, 1, rep(0, 598))), "too few rows")
})

test_that("it takes 100 columns, even with fewer rows", {
  withr::local_seed(1)
  group <- rep(1:3, 30)
  x <- matrix(rnorm(9000), 90) + 4 * outer(group, rep_len(1:5, 100), `==`)
  fit <- expect_finds(x, group)
  expect_identical(predict(fit, x), fit$cluster)
  expect_refusal(llcluster(cbind(x, 1:90)), "limit is 100", "llkde_error_limit")
  expect_refusal(llcluster(x[, 1:21], "pairs"), "limit is 20", "llkde_error_limit")
})

test_that("each setting moves the count as its help says", {
  counts <- function(name, values) {
    sapply(values, function(value) {
      do.call(llcluster, setNames(list(olive_scores, value), c("x", name)))$noc
    })
  }
  settings <- list(
    hmult = c(0.3, 0.7, 1, 3),
    prune = c(0, 0.2, 0.5, 1, 50),
    min.core = c(11, 150, 300)
  )
  for (name in names(settings)) {
    found <- counts(name, settings[[name]])
    expect_true(all(diff(found) <= 0) && found[1] > found[length(found)], label = name)
  }
  withr::local_seed(1)
  angle <- runif(800, 0, 2 * pi)
  rings <- c(1, 1.5) * cbind(cos(angle), sin(angle)) + rnorm(1600, 0, 0.03)
  evidence <- function(neighbours) llcluster(rings, neighbours = neighbours)$valleys$evidence[1]
  expect_gt(evidence(8), 1.5 * evidence(100))
  expect_gte(min(table(llcluster(olive_scores, min.core = 60)$core)), 60)
  levels <- llcluster(faithful, n.grid = 5)$log.density
  expect_length(levels, nrow(faithful))
  expect_true(length(unique(levels)) %in% 4:5)
  expect_gt(cor(levels, llcluster(faithful)$log.density), 0.8)
})

test_that("the evidence is reported for the splits made, and for those that were not", {
  fit <- llcluster(blobs(300, 2, 3, gap = 12))
  report <- summary(fit)
  expect_identical(report$splits$made, rep(c(TRUE, FALSE), 2:3))
  expect_identical(report$splits$evidence > 1, report$splits$made)
  expect_equal(report$splits$smaller[1:2], c(100, 100))
  expect_identical(report$alternatives[1], 2L)
  expect_identical(summary(cut_clusters(fit, 2))$alternatives[1], 3L)
  expect_output(print(report), "Next most plausible numbers of clusters: 2")
  expect_equal(operations(fit, "evidence")$C_plotXY[[1]]$y[1:2], fit$splits$evidence)
  expect_lt(summary(llcluster(correlated(300, 2)))$splits$evidence[1], 1)
  expect_refusal(plot(llcluster(faithful, "delaunay"), "evidence"), "default graph")
})

test_that("the scatter matrix shows each cluster's margin on its diagonal", {
  drawn <- operations(llcluster(iris[1:3]))
  curves <- Filter(
    function(line) length(line[[1]]$x) == 151 && !anyNA(line[[1]]$y),
    drawn[names(drawn) == "C_plotXY"]
  )
  expect_length(curves, 6)
  areas <- vapply(curves[5:6], function(line) sum(line[[1]]$y) * diff(line[[1]]$x[1:2]), 0)
  expect_equal(unname(areas), c(50, 100), tolerance = 0.03)
})

test_that("the reported clarity is greatest at the true number of groups", {
  withr::local_seed(1)
  for (count in 2:5) {
    angle <- 2 * pi * rep(seq_len(count), 200) / count
    x <- 3 / sin(pi / count) * cbind(cos(angle), sin(angle)) + rnorm(400 * count)
    fit <- llcluster(x)
    expect_identical(fit$splits$basis, rep("valley", count - 1))
    valleys <- fit$valleys
    expect_equal(valleys$clusters[which.max(valleys$clarity)], count)
    expect_identical(valleys$clarity[count - 1:0] > 0, c(TRUE, FALSE))
  }
})

test_that("one column of few values, beside measurements, makes no clusters of its own", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    expect_equal(llcluster(cbind(round(rnorm(1000)), rnorm(1000)))$noc, 1)
    x <- cbind(matrix(rnorm(4000), 2000) + c(0, 5), sample(5, 2000, TRUE))
    expect_finds(x, rep(1:2, 1000))
  }
})

test_that("a population of one row in 500 is found in a large sample of ten columns", {
  skip_if(is_quick())
  withr::local_seed(1)
  group <- rep(1:3, c(12e4, 8e4, 400))
  x <- matrix(rnorm(2004000), ncol = 10) + 8 * diag(10)[group, ] * (group > 1)
  expect_finds(x, group)
})

test_that("it finds the thyroid diagnoses, whose groups differ in spread", {
  skip_if_not_installed("mclust")
  expect_gt(adjusted_rand(llcluster(mclust::thyroid[-1]), mclust::thyroid$Diagnosis), 0.6)
})

test_that("weights reach lldensity(), when that is the density", {
  withr::local_seed(1)
  flat <- matrix(runif(4000, -4, 10), 2000)
  w <- exp(-rowSums(flat^2) / 2) + exp(-rowSums((flat - 6)^2) / 2)
  fit <- quietly(llcluster(flat, w = w, density = "lldensity"))
  expect_equal(fit$noc, 2)
  expect_near(sort(tidy(fit)$V1), c(0, 6), 0.3)
})

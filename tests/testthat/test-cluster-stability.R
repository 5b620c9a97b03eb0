pair <- function(n, gap, d = 2) {
  x <- matrix(rnorm(n * d), n)
  replace(x, cbind(seq_len(n), 1), x[, 1] + c(0, gap))
}

test_that("the number can come second, and several are chosen among by their support", {
  x <- blobs(300, 2, 3, gap = 12)
  expect_identical(llcluster(x, 2)$cluster, llcluster(x, k = 2)$cluster)
  expect_identical(llcluster(x, 2:5)$cluster, llcluster(x)$cluster)
  beyond <- llcluster(x, k = c(6, 4, 5))
  expect_identical(beyond$choices$clusters[beyond$choices$chosen], beyond$noc)
  allowed <- beyond$choices[beyond$choices$clusters %in% 4:6, ]
  expect_equal(allowed$support[allowed$chosen], max(allowed$support))
  expect_refusal(llcluster(x, 2, k = 3), "given twice")
  for (k in list(c(2, NA), c(0, 2), c(2, 2.5), numeric(), "2")) {
    expect_refusal(llcluster(x, k = k), "`k`")
  }
  expect_refusal(llcluster(x, "delaunay", k = 2:3), "`k`")
})

test_that("plain groups are stable, and the halves of one population are not", {
  withr::local_seed(1)
  plain <- llcluster(pair(400, 9))
  expect_gt(min(plain$stability, plain$row.stability), 0.85)
  expect_no_match(capture_output(print(plain)), "Choice")
  x <- pair(400, 0)
  expect_lt(max(llcluster(x, 2)$stability), 0.5)
  one <- llcluster(x)
  expect_identical(one$choices$clusters[1:2], 1:2)
  expect_identical(one$choices$chosen[1:2], c(TRUE, FALSE))
  expect_equal(one$stability, one$choices$support[1], tolerance = 0.01)
})

test_that("the rows between two clusters are the least stable, and lie outside the cores", {
  withr::local_seed(1)
  x <- pair(600, 4.5, 4)
  rows <- augment(llcluster(x))
  is_between <- abs(x[, 1] - 2.25) < 0.15
  expect_lt(mean(rows$.stability[is_between]), mean(rows$.stability[!is_between]) - 0.1)
  expect_gt(mean(rows$.core[!is_between]), mean(rows$.core[is_between]) + 0.2)
})

test_that("a close choice is printed, and a cut has the stability of the splits that it keeps", {
  withr::local_seed(1)
  for (gap in seq(2.4, 3.6, 0.1)) {
    fit <- llcluster(pair(150, gap))
    supports <- sort(fit$choices$support, decreasing = TRUE)
    if (supports[2] > supports[1] / 2) break
  }
  expect_output(print(fit), "Choice: +close")
  cut <- cut_clusters(llcluster(rbind(pair(300, 20), pair(300, 0)[1:100, ] + c(3, 3))), 2)
  expect_identical(cut$choices$clusters[cut$choices$chosen], 2L)
  expect_gt(min(cut$stability), 0.9)
})

test_that("a profile has each cluster's own summaries, and every level", {
  x <- transform(iris, Species = factor(Species, c(levels(Species), "other")))
  x$Sepal.Width[1:5] <- NA
  fit <- quietly(llcluster(x))
  profile <- tidy(fit, "profile")
  width <- profile[profile$column == "Sepal.Width", ]
  each <- function(summary) {
    as.vector(tapply(x$Sepal.Width, fit$cluster, function(v) summary(na.omit(v))))
  }
  expect_equal(
    unname(as.list(width[c("known", "mean", "sd", "median")])),
    lapply(c(length, mean, sd, median), each)
  )
  expect_equal(width$q75, each(function(v) quantile(v, 0.75, type = 2)))
  species <- profile[profile$column == "Species" & profile$level != "other", ]
  expect_equal(species$percent, 100 * c(proportions(table(iris$Species, fit$cluster), 2)))
  boxes <- operations(fit, "profile", columns = c("Sepal.Width", "Species"))
  expect_equal(boxes$C_rect[[1]], width$q25)
  expect_refusal(tidy(fit, "rows"), "`what`")

  cells <- expand.grid(a = 1:7, b = 1:7)
  counts <- round(2000 * with(cells, dnorm(a, 2) * dnorm(b, 2) + dnorm(a, 6) * dnorm(b, 6))) + 2
  expect_equal(
    tidy(llcluster(cells, w = counts, frequency = TRUE), "profile")[c("known", "mean", "median")],
    tidy(llcluster(cells[rep(1:49, counts), ]), "profile")[c("known", "mean", "median")]
  )
})

test_that("a new row far from every cluster is marked", {
  withr::local_seed(1)
  frame <- function(x) data.frame(x, kind = sample(c("p", "q", "r"), nrow(x), TRUE))
  fit <- llcluster(frame(pair(400, 9)))
  new <- frame(rbind(pair(500, 9), c(4, 12), c(NA, 12)))
  expect_identical(augment(fit, newdata = new)$.far, c(logical(500), TRUE, NA))
  expect_advice(predict(fit, new), "1 row far from every cluster")
  expect_silent(predict(fit, new[1:500, ]))
})

test_that("logarithms and circles are read as lldensity() reads them", {
  withr::local_seed(1)
  group <- rep(1:3, 200)
  decades <- data.frame(a = 10^rnorm(600, 1.5 * group, 0.25), b = rnorm(600))
  fit <- llcluster(decades)
  expect_gt(adjusted_rand(fit, group), 0.95)
  expect_identical(predict(fit, decades), fit$cluster)
  wind <- data.frame(from = rnorm(600, c(0, 120, 240), 15) %% 360, speed = rnorm(600))
  fit <- llcluster(wind, period = c(from = 360))
  expect_gt(adjusted_rand(fit, group), 0.95)
  expect_identical(predict(fit, transform(wind, from = from - 720)), fit$cluster)
  north <- subset(tidy(fit, "profile"), column == "from" & cluster == fit$cluster[1])
  expect_near(c(cospi(north$mean / 180), north$sd / 15), c(1, 1), 0.15)
  expect_refusal(llcluster(wind, "delaunay", period = c(from = 360)), "`period` needs")
})

test_that("holes invent no clusters, and hide none", {
  withr::local_seed(1)
  sparse <- function(x, known) cbind(x, replace(rnorm(nrow(x)), -seq_len(known), NA))
  expect_equal(quietly(llcluster(sparse(pair(1000, 0), 50)))$noc, 1)
  expect_gt(adjusted_rand(quietly(llcluster(sparse(pair(300, 8), 10))), rep(1:2, 150)), 0.95)
  parts <- pair(400, 0)
  holed <- replace(cbind(parts, rowSums(parts)), runif(1200) < 0.03, NA)
  expect_equal(quietly(llcluster(holed))$noc, 1)
})

test_that("groups with shallow valleys, and six latent classes, are all found", {
  withr::local_seed(1)
  group <- rep(1:9, 200)
  expect_equal(llcluster(3.8 * as.matrix(expand.grid(1:3, 1:3))[group, ] + rnorm(3600))$noc, 9)
  class <- sample(6, 1500, TRUE)
  answer <- function() {
    letters[ifelse(runif(1500) < 0.8, sample(4, 6, TRUE)[class], sample(4, 1500, TRUE))]
  }
  x <- data.frame(replicate(6, answer()), size = rnorm(1500, 2 * class), junk = rexp(1500))
  expect_gt(adjusted_rand(llcluster(x), class), 0.9)
})

test_that("more groups than the mixture has components are parted at their shallow valleys", {
  withr::local_seed(1)
  group <- rep(1:25, each = 100)
  x <- 4.6 * cbind(group %% 5, (group - 1) %/% 5) + rnorm(5000)
  fit <- llcluster(x)
  expect_true(fit$noc %in% 24:26)
  expect_gt(adjusted_rand(fit, group), 0.85)
})

test_that("sums of independent skewed or flat sources are mostly one cluster", {
  withr::local_seed(1)
  count <- function(draw) llcluster(matrix(draw(1500), 500) %*% matrix(rnorm(9), 3))$noc
  counts <- replicate(6, c(count(rexp), count(runif)))
  expect_gte(sum(counts == 1), 10)
})

test_that("classes that differ in their levels need no dip in their numbers", {
  withr::local_seed(1)
  class <- sample(3, 900, TRUE)
  level <- function() letters[ifelse(runif(900) < 0.7, class, sample(4, 900, TRUE))]
  x <- data.frame(size = rnorm(900, class / 2), cost = rnorm(900), replicate(6, level()))
  fit <- quietly(llcluster(x))
  expect_equal(fit$noc, 3)
  expect_gt(adjusted_rand(fit, class), 0.9)
})

test_that("predict() gives the fit's own labels, however many clusters are forced", {
  for (k in c(20, 100)) {
    fit <- llcluster(iris, k)
    expect_identical(predict(fit, iris), fit$cluster)
    expect_setequal(fit$cluster, seq_len(k))
  }
})

test_that("noise is judged by the numbers, and a level that no row has is missing", {
  withr::local_seed(1)
  x <- rbind(pair(600, 0), matrix(runif(120, -15, 15), 60))
  x <- data.frame(x, replicate(3, sample(letters[1:3], 660, TRUE)))
  fit <- llcluster(x, noise = TRUE)
  expect_near(sum(fit$cluster == 0), 55, 15)
  expect_identical(predict(fit, x), fit$cluster)
  group <- rep(1:2, 150)
  fit <- llcluster(data.frame(
    u = rnorm(300, 6 * group),
    f = factor(c("a", "b")[group], c("z", "a", "b"))
  ))
  expect_identical(quietly(predict(fit, data.frame(u = 12, f = c("z", NA)))), fit$cluster[c(2, 2)])
})

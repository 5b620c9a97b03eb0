noise <- function(n, d) matrix(rnorm(n * d), n)

expect_groups <- function(x, truth, ..., least = 0.9) {
  fit <- suppressMessages(llcluster(x, ...))
  testthat::expect_equal(fit$noc, length(unique(truth)))
  testthat::expect_gt(adjusted_rand(fit$cluster, truth), least)
  invisible(fit)
}

# Three classes, which answer six questions in their own ways.
survey <- function(n = 600) {
  withr::local_seed(1)
  class <- rep_len(1:3, n)
  answer <- function() {
    replace(letters[ifelse(runif(n) < 0.8, class, sample(3, n, TRUE))], runif(n) < 0.1, NA)
  }
  score <- replace(rnorm(n, 2 * class), 1:20, NA)
  data.frame(replicate(6, answer()), score, junk = rnorm(n), name = paste0("p", seq_len(n)))
}

test_that("plain groups are found among noise, as components, beside a far one and on a lattice", {
  withr::local_seed(1)
  two <- rep(1:2, 200)
  expect_groups(cbind(rnorm(400, 10 * two), noise(400, 14)), two, least = 0.99)
  six <- rep(1:6, 80)
  expect_groups(prcomp(noise(6, 60)[six, ] + noise(480, 60))$x[, 1:30], six, least = 0.99)
  three <- rep(1:3, 150)
  expect_groups(cbind(rnorm(450, c(0, 10, 1e4)), noise(450, 4)), three, least = 0.99)
  cube <- rep(1:27, 25)
  expect_groups(9 * as.matrix(expand.grid(1:3, 1:3, 1:3))[cube, ] + noise(675, 3), cube)
})

test_that("a small second mode is found, and a lone ring or arc is mostly one cluster", {
  withr::local_seed(1)
  expect_groups(c(rgamma(300, 40, 40), rgamma(60, 60, 30)), rep(1:2, c(300, 60)), least = 0.85)
  count <- function(turn) {
    angle <- runif(1000, 0, turn * pi)
    llcluster(cbind(cos(angle), sin(angle)) + noise(1000, 2) / 30)$noc
  }
  expect_gte(sum(vapply(rep(1:2, 5), count, 0) == 1), 7)
})

test_that("categories and holes give their classes, and predict() agrees with the fit", {
  x <- survey()
  expect_advice(llcluster(x), "`name` \\(identifier\\).*incomplete rows")
  fit <- expect_groups(x, rep(1:3, 200))
  expect_groups(x[1:6], rep(1:3, 200), least = 0.85)
  expect_identical(predict(fit, x), fit$cluster)
  probabilities <- predict(fit, x, "probability")
  expect_identical(max.col(probabilities), fit$cluster)
  expect_equal(rowSums(probabilities), rep(1, 600))
  expect_identical(predict(cut_clusters(fit, 2), x), cut_clusters(fit, 2)$cluster)
  rows <- replace(x[c(31, 31), ], TRUE, NA)
  rows[1, c("X1", "X2", "X3")] <- c("a", "a", "?")
  expect_advice(found <- predict(fit, rows), "taken as missing")
  expect_identical(found, c(fit$cluster[31], NA))
  expect_identical(quietly(llcluster(x[600:1, 9:1]))$cluster, rev(fit$cluster))
  expect_equal(quietly(llcluster(x, k = 5))$noc, 5)
})

test_that("a table's clusters are described in its own columns, and plotted", {
  x <- survey()
  fit <- quietly(llcluster(x))
  first <- fit$cluster[31]
  expect_identical(tidy(fit)$X1[first], "a")
  expect_equal(tidy(fit)$score, as.vector(tapply(x$score, fit$cluster, mean, na.rm = TRUE)))
  contrasts <- summary(fit)$contrasts
  expect_false("junk" %in% contrasts$column)
  own <- contrasts[contrasts$cluster == first & contrasts$column != "score", ][1, ]
  share <- mean(x[fit$cluster == first, own$column] == "a", na.rm = TRUE)
  expect_identical(own$own, paste0(round(100 * share), "% a"))
  expect_output(print(summary(fit)), "What sets each cluster apart")
  expect_identical(augment(fit, x)[names(x)], x)
  odds <- sweep(log(predict(fit, x, "probability")), 2, log(tabulate(fit$cluster)))
  margins <- mapply(function(row, own) odds[row, own] - max(odds[row, -own]), 1:600, fit$cluster)
  expect_equal(density_silhouette(fit), margins / max(abs(margins)), ignore_attr = TRUE)
  dots <- operations(fit, columns = c("score", "junk"))$C_plotXY[[1]]
  expect_equal(dots$y[order(dots$x)][1:580], x$junk[order(x$score)][1:580])
  spread <- operations(fit, columns = c("X1", "junk"))$C_plotXY[[1]]$x
  expect_identical(letters[round(spread)], x$X1)
})

test_that("one population with dependent columns of every kind is one cluster", {
  counts <- vapply(1:8, function(seed) quietly(llcluster(mixed_table(300, seed)[-2]))$noc, 0)
  expect_gte(sum(counts == 1), 7)
})

test_that("counts are their rows, and other repeats or weights add no evidence", {
  cells <- expand.grid(a = 1:7, b = 1:7)
  counts <- round(2000 * with(cells, dnorm(a, 2) * dnorm(b, 2) + dnorm(a, 6) * dnorm(b, 6))) + 2
  fit <- llcluster(cells, w = counts, frequency = TRUE)
  rows <- rep(1:49, counts)
  expect_equal(c(fit$noc, nobs(fit), sum(tidy(fit)$size)), c(2, sum(counts), sum(counts)))
  expect_equal(adjusted_rand(fit$cluster[rows], llcluster(cells[rows, ])$cluster), 1)
  expect_lte(llcluster(iris[rep(1:150, 10), 1:4])$noc, 3)
  expect_lte(llcluster(unique(iris[1:4]), w = rep_len(c(1, 10), 149))$noc, 3)
})

test_that("rows outside the subsample are judged as those within it", {
  withr::local_seed(1)
  x <- rbind(noise(12000, 2), noise(700, 2) + 20, c(60, -60))
  fit <- llcluster(x, noise = TRUE)
  expect_identical(predict(fit, x), fit$cluster)
  expect_identical(c(fit$noc, fit$cluster[12701]), c(2L, 0L))
  expect_equal(llcluster(x, min.core = 1000)$noc, 1)
})

test_that("a lone stray is noise, and the long tails of a cluster mostly are not", {
  withr::local_seed(1)
  strays <- llcluster(rbind(noise(1000, 5), diag(40, 5)), noise = TRUE)$cluster == 0
  expect_true(all(strays[-(1:1000)]))
  expect_lt(mean(strays[1:1000]), 0.01)
  expect_lt(mean(llcluster(noise(1000, 2) / sqrt(rchisq(1000, 4)), noise = TRUE)$cluster == 0), 0.1)
})

test_that("a small table, or one of categories, has no noise by chance", {
  people <- as.data.frame(Titanic)
  for (x in list(faithful[1:4, ], mtcars, people[rep(1:32, people$Freq), 1:4])) {
    expect_lt(mean(quietly(llcluster(x, noise = TRUE))$cluster == 0), 0.05)
  }
  # The same rule does find a stray among as few rows.
  strayed <- quietly(llcluster(rbind(faithful[1:31, ], c(3, 400)), noise = TRUE))
  expect_true(strayed$cluster[[32]] == 0 && sum(strayed$cluster == 0) <= 2)
})

test_that("sharp peaks with long tails, in many columns, are neither cut up nor confused", {
  withr::local_seed(1)
  peaks <- function(d) noise(2000, d) * abs(rnorm(2000))
  two <- rep(1:2, 1000)
  expect_groups(peaks(20) + 10 * two, two, least = 0.99)
  # These overlap, so that even the true densities would score under 0.7.
  expect_groups(peaks(16) + 0.5 * two, two, least = 0.45)
})

test_that("categories of noise do not cost a latent class", {
  withr::local_seed(1)
  class <- rep_len(1:4, 300)
  answer <- function(fidelity) letters[ifelse(runif(300) < fidelity, class, sample(4, 300, TRUE))]
  expect_groups(data.frame(lapply(c(rep(0.7, 6), rep(0, 30)), answer)), class, least = 0.8)
})

test_that("categories of noise do not hide groups that only a mixture of the numbers shows", {
  withr::local_seed(1)
  group <- rep(1:2, c(400, 200))
  z <- matrix(rnorm(3000), 600) * c(1, 4)[group]
  x <- data.frame(z, replicate(8, sample(letters[1:4], 600, TRUE)))
  fit <- llcluster(x)
  expect_identical(fit$splits$basis, "mixture")
  expect_gt(adjusted_rand(fit, group), 0.85)
})

test_that("a whole ring is one cluster, sample after sample", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    angle <- runif(1000, 0, 2 * pi)
    expect_equal(llcluster(cbind(cos(angle), sin(angle)) + noise(1000, 2) / 30)$noc, 1)
  }
})

test_that("a group ten times as far off hides no split between two others", {
  group <- rep(1:3, each = 300)
  for (seed in 1:5) {
    withr::local_seed(seed)
    expect_groups(cbind(rnorm(900) + c(0, 10, 100)[group], noise(900, 4)), group)
  }
})

test_that("every stray is noise in a sample many times the size of the subsample", {
  withr::local_seed(1)
  x <- rbind(noise(5e4, 5) + 8 * (runif(5e4) < 0.5), diag(40, 5))
  expect_equal(tail(quietly(llcluster(x, noise = TRUE))$cluster, 5), rep(0, 5))
})

test_that("predict() keeps the labels that `k` forces on skewed and heaped columns", {
  withr::local_seed(1)
  n <- 2000
  wealth <- rnorm(n)
  amount <- function(centre, spread) round(rlnorm(n, centre + wealth / 4, spread))
  loans <- data.frame(
    seniority = rgeom(n, 0.11),
    months = 12 * sample(5, n, TRUE, c(1, 2, 4, 4, 9)),
    age = 18 + rnbinom(n, 4, mu = 19),
    expenses = pmax(35, 15 * round(rnorm(n, 3.5, 1.5))),
    income = amount(4.8, 0.5),
    assets = 500 * amount(2.2, 0.8) * (runif(n) < 0.65),
    debt = 100 * amount(2.6, 0.9) * (runif(n) < 0.18),
    loan = 50 * amount(2.9, 0.4),
    price = amount(7.2, 0.3)
  )
  fit <- quietly(llcluster(loans, k = 4))
  expect_true("mixture" %in% fit$splits$basis)
  expect_gt(min(tapply(predict(fit, loans) == fit$cluster, fit$cluster, mean)), 0.97)
})

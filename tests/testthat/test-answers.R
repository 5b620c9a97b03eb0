# Three correlated normals, whose conditionals are known.
normals <- as.data.frame(correlated(1500, 3))
normal_table <- lldensity(normals)

test_that("a target comes from any subset of columns, with holes in the others", {
  rows <- data.frame(a = c(1, NA, NA), b = c(NA, 1, NA))
  expected <- c(0.25, 0.5, 0) + outer(sqrt(c(1 - 0.25^2, 0.75, 1)), qnorm(c(0.5, 0.05, 0.5, 0.95)))
  found <- predict(normal_table, rows, target = "c")
  expect_near(as.matrix(found), expected, 0.15)
  expect_equal(predict(normal_table, c(a = 1), target = "c"), found[1, ])
  expect_advice(predict(normal_table, data.frame(a = 1, B = 2), target = "c"), "lacks `b`.*`B`")
  expect_refusal(predict(normal_table, data.frame(A = 1, B = 2), target = "c"), "lacks")
})

test_that("a target's mean and quantiles are those of a sum over the joint density", {
  x <- mixed_table(300)
  curved <- data.frame(a = x$size, b = x$size^2 + correlated(300, 1, 2)[, 1] / 3)
  for (fit in list(fit_mixed(x[c("size", "visits")]), lldensity(curved))) {
    along <- seq(-6, 6, 0.004)
    masses <- proportions(predict(fit, setNames(data.frame(along, 2), fit$names)))
    quantiles <- along[findInterval(c(0.05, 0.7, 0.95), cumsum(masses)) + 1]
    found <- predict(fit, 2, target = 1, probs = c(0.05, 0.7, 0.95))
    expect_near(unlist(found), c(sum(along * masses), quantiles), 0.02)
  }
})

test_that("a target follows a tight relation, and two narrow branches", {
  withr::local_seed(1)
  x <- runif(800, 1, 3)
  noise <- rnorm(800, 0, 0.002)
  expect_near(predict(lldensity(data.frame(x, y = x + noise)), 1.2, target = "y")$mean, 1.2, 0.002)
  branches <- lldensity(data.frame(x, y = x * c(-1, 1) + noise))
  expect_near(unlist(predict(branches, 1.5, target = "y")[c(2, 4)]), c(-1.5, 1.5), 0.02)
})

test_that("evidence beyond the range is named, and meets no cliff", {
  withr::local_seed(1)
  age <- sample(50:90, 1500, TRUE)
  fit <- quietly(lldensity(data.frame(age, level = exp(age / 40 + rnorm(1500) / 3))))
  expect_advice(found <- predict(fit, c(50, 49, 25, -1e9), target = 2), "`age` \\(50 to 90\\)")
  expect_close(found[["95%"]][-1], rep(found[["95%"]][1], 3), 0.3)
  expect_advice(conditional_density(fit, list(age = 91)), "`given`.*`age`")
  expect_advice(conditional_density(wkde(faithful), list(waiting = 100)), "`waiting`")
  expect_advice(impute_missing(fit, data.frame(age = 20, level = NA)), "`age`")
  expect_silent(predict(fit, c(50, 90), target = 2))

  at_70 <- conditional_density(fit, list(age = 70))
  expect_advice(predict(at_70, data.frame(age = 50, level = 3)), "conditional on `age` = 70")
  expect_silent(predict(at_70, data.frame(age = 70, level = 3)))
})

test_that("an answer through a relation keeps it, and states its error", {
  x <- transform(normals[1:400, 1:2], total = a + b)
  fit <- quietly(lldensity(x))
  expect_equal(predict(fit, data.frame(b = 1, total = 0.5), target = "a")$mean, -0.5)
  expect_advice(found <- predict(fit, data.frame(a = 1), target = "total"), "standard error")
  expect_near(found$mean, 1.5, 0.15)
})

test_that("the density of an incomplete row is that of its known cells, if asked for", {
  rows <- data.frame(a = c(0.3, NA), b = NA_real_, c = c(1, NA))
  expect_true(all(is.na(predict(normal_table, rows))))
  expected <- predict(marginal_density(normal_table, c("a", "c")), rows)
  expect_equal(predict(normal_table, rows, partial = TRUE), expected, tolerance = 0.01)
})

test_that("tail probabilities and regions do not depend on the units of a column with an atom", {
  x <- mixed_table(400)[c("spent", "kind")]
  answers <- function(factor) {
    x$spent <- x$spent * factor
    fit <- quietly(lldensity(x, atoms = "spent"))
    region <- density_region(fit, 0.5)
    list(predict(fit, x, type = "tail"), predict(region), region$volume / factor)
  }
  expect_equal(answers(1e-3), answers(1e3), tolerance = 1e-3)
})

test_that("tail probabilities are calibrated in small, wide samples", {
  fresh <- correlated(300, 20, 99)
  fractions <- function(seed) {
    fit <- lldensity(correlated(100, 20, seed))
    below <- function(...) mean(quietly(predict(fit, fresh, type = "tail", ...)) < 0.05)
    c(below(), below(given = 2:20))
  }
  expect_near(rowMeans(vapply(1:6, fractions, numeric(2))), c(0.05, 0.05), 0.02)
})

test_that("a conditional tail probability is a normal's", {
  rows <- data.frame(a = c(2, -1, 0), b = c(1, 1.2, -2), c = c(NA, NA, 1))
  one <- 2 * pnorm(-abs(rows$b - rows$a / 2) / sqrt(0.75))
  two <- pchisq(mahalanobis(c(0, -2, 1), 0, toeplitz(0.5^(0:2))), 2, lower.tail = FALSE)
  found <- predict(normal_table, rows, type = "tail", given = "a")
  expect_close(found, c(one[1:2], two), 0.6)
  expect_near(found, c(one[1:2], two), 0.08)
  expect_refusal(predict(normal_table, rows, type = "tail", given = 1:3), "every column")
  expect_refusal(predict(normal_table, rows, given = "a"), "needs type")
})

test_that("a fit's own rows are held out, and a small far group is odd", {
  x <- rbind(correlated(288, 8), 3 + correlated(12, 8, 2) / 10)
  fit <- lldensity(x)
  own <- predict(fit, type = "tail")
  expect_lt(max(own[289:300]), 0.2)
  expect_near(ecdf(own)(1:9 / 10), 1:9 / 10, 0.01)
  expect_gt(mean(predict(fit, x, type = "tail")), mean(own))
  expect_identical(augment(fit)$.tail, own)
})

test_that("the odd cell of a row is found, in a frame like the row's", {
  x <- data.frame(name = paste0("p", 1:600), correlated(600, 4) / 3 + correlated(600, 1, 2)[, 1])
  x$sign <- ifelse(x$a + correlated(600, 1, 3)[, 1] / 3 > 0, "up", "down")
  fit <- quietly(lldensity(x))
  rows <- data.frame(name = "p", a = 1, b = 1, c = c(-1, 1, NA), d = 1, sign = c("up", "down", "?"))
  expect_advice(found <- unusual_values(fit, rows), "Such cells get 0")
  expect_named(found, names(rows))
  expect_identical(names(found)[apply(found, 1, which.min)], c("c", "sign", "sign"))
  expect_identical(which(is.na(found)), c(1:3, 12L))
  own <- unlist(unusual_values(fit)[2:5])
  expect_near(ecdf(own)(c(0.05, 0.5)), c(0.05, 0.5), 0.03)
  expect_refusal(unusual_values(wkde(faithful)), "lldensity")
})

test_that("a remembered answer is the same, with its messages, and only for the same fit", {
  asked <- 0
  ask <- function(fit) {
    remembered(fit, "test", {
      inform("Said.")
      asked <<- asked + 1
    })
  }
  expect_advice(first <- ask(normal_table), "Said")
  expect_advice(again <- ask(normal_table), "Said")
  expect_identical(c(first, again, quietly(ask(replace(normal_table, "names", 1)))), c(1, 1, 2))
})

test_that("a region on a grid holds its probability, with counts and atoms too", {
  x <- mixed_table(400)
  for (columns in list(c("size", "spent"), c("visits", "size"))) {
    fit <- quietly(lldensity(x[columns]))
    region <- density_region(fit, c(0.5, 0.9))
    inside <- predict(region, fixed_draws(fit, 20000))
    expect_near(colMeans(inside), c(0.5, 0.9), 0.01)
    expect_close(region$volume, exp(region_draws(fit, region$prob)$value), 0.015)
  }
})

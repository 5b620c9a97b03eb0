test_that("equal samples give uniform p-values, and seldom a place that differs", {
  withr::local_seed(1)
  draws <- list(
    function(n) matrix(rnorm(3 * n), n),
    function(n) data.frame(size = rexp(n), kind = sample(letters[1:3], n, TRUE))
  )
  for (draw in draws) {
    tests <- replicate(400, density_test(draw(12), draw(25), permutations = 99), FALSE)
    p <- vapply(tests, `[[`, 0, "p.value")
    expect_near(c(mean(p <= 0.1), mean(p <= 0.5)), c(0.1, 0.5), 0.08)
    expect_lt(mean(vapply(tests, function(test) min(test$places$.p.value) <= 0.05, NA)), 0.09)
  }
})

test_that("the p-value is that of all the arrangements of a tiny sample", {
  # Two of the 20 arrangements part the low rows from the high.
  test <- density_test(c(1, 2, 3), c(11, 12, 13), permutations = 19999, seed = 1)
  expect_near(test$p.value, 2 / 20, 0.01)
  expect_equal(density_test(c(0, 1, 0, 1), c(1, 0, 1, 0), seed = 1)$p.value, 1)
})

test_that("it finds a shift, a scale and a changed dependence", {
  a <- correlated(100, 2)
  b <- correlated(100, 2, seed = 3)
  expect_gt(density_test(a, b, seed = 1)$p.value, 0.05)
  for (changed in list(b + 0.7, 1.7 * b, b %*% diag(c(1, -1)))) {
    expect_lt(density_test(a, changed, seed = 1)$p.value, 0.01)
  }
})

test_that("the places that differ are where a bump was added, in small and large samples", {
  for (n in c(500, 3000)) {
    withr::local_seed(n)
    b <- c(runif(0.9 * n, 0, 10), rnorm(0.1 * n, 7, 0.1))
    test <- density_test(runif(n, 0, 10), b, permutations = 199)
    marked <- subset(test$places, .p.value <= 0.05 & .denser == "b")
    expect_gt(nrow(marked), 10)
    expect_near(marked$V1, rep(7, nrow(marked)), 1)
    expect_gt(max(marked$.ratio), 1.5)
    expect_equal(test$sizes, c(a = n, b = n))
  }
})

test_that("units, order, threads and the way of asking do not matter", {
  x <- iris[51:150, ]
  x$Sepal.Length <- x$Sepal.Length + 0.001 * seq_len(100)
  groups <- rep(c("a", "b"), 50)
  test <- function(...) density_test(..., permutations = 199, seed = 1)[c("statistic", "p.value")]
  expected <- test(x, by = groups)
  expect_equal(test(x[groups == "a", ], rev(x[groups == "b", ]))$p.value, expected$p.value)
  expect_equal(test(x = cbind(x, groups), by = "groups"), expected)
  expect_equal(
    test(transform(x, Petal.Width = exp(Petal.Width))[100:1, ], by = rev(groups)),
    expected,
    tolerance = 1e-4
  )
  expect_identical(withr::with_options(list(llkde.threads = 1), test(x, by = groups)), expected)
  before <- withr::with_seed(1, list(test(x, by = groups), runif(1)))[[2]]
  expect_identical(before, withr::with_seed(1, runif(1)))
})

test_that("it takes several groups, categories, dates and holes, and says what it left out", {
  x <- data.frame(iris, id = 1:150, day = as.Date("2020-01-01") + 150:1 %% 7)
  x$Sepal.Width[1:3] <- NA
  expect_advice(test <- density_test(x, by = "Species", seed = 1), "`id` .identifier.*3 incomplete")
  expect_s3_class(test, "htest")
  expect_equal(test$p.value, 0.001)
  expect_equal(test$sizes, c(setosa = 47, versicolor = 50, virginica = 50))
  expect_s3_class(test$places$day, "Date")
  small <- subset(test$places, Petal.Length < 2 & .p.value <= 0.05)
  expect_identical(unique(as.character(small$.denser)), "setosa")
  expect_output(print(test), "x by \"Species\".*places differ")
  levels <- density_test(rep(c("p", "q"), 30), factor(rep(c("r", "q"), 30)), seed = 1)
  expect_setequal(subset(levels$places, .p.value < 0.01)$V1, c("p", "r"))
})

test_that("the plot marks the places that differ, in the columns that show it", {
  a <- correlated(200, 4)
  b <- correlated(200, 4, seed = 2)
  b[, "c"] <- b[, "c"] + 2
  test <- density_test(a, b, seed = 1)
  drawn <- operations(test)
  titles <- function(drawn) colours_in(drawn$C_title)
  expect_true("c" %in% titles(drawn))
  marks <- lapply(drawn[names(drawn) == "C_plotXY"], function(own) length(own[[1]]$x))
  expect_true(sum(test$places$.p.value <= 0.05) %in% unlist(marks))
  expect_true("Density" %in% titles(operations(test, columns = "c")))
  of_levels <- density_test(iris$Species[1:99], iris$Species, seed = 1)
  expect_true("Proportion" %in% titles(operations(of_levels)))
  expect_refusal(plot(test, columns = 1:3), "one or two")
})

test_that("bad samples are refused with the cause", {
  expect_refusal(density_test(iris[1:2], iris[2:3]), "`a` has the columns.*same columns")
  expect_refusal(density_test(trees, as.matrix(unname(trees))[, 1:2]), "same columns")
  expect_refusal(density_test(iris[5], data.frame(Species = 1:9)), "levels in `a`, and numbers")
  expect_refusal(density_test(trees), "two samples")
  expect_refusal(density_test(trees, trees, by = 1), "two samples")
  expect_refusal(density_test(trees, trees[1, ]), "1 in \"b\"")
  expect_refusal(density_test(trees, trees[0, ]), "`b` has no rows")
  expect_refusal(density_test(trees, by = 1:2), "label for each of the 31")
  expect_refusal(density_test(trees, by = "Width"), "`by`")
  expect_refusal(density_test(1:100, by = rep(1:50, 2)), "50 groups", "llkde_error_limit")
  expect_refusal(density_test(c(1, 1), c(1, 1)), "constant")
  expect_refusal(density_test(c(1, Inf), 1:3), "infinite")
  expect_refusal(density_test(wkde(trees), trees), "is a fit")
  expect_refusal(density_test(trees, trees, permutations = 5), "`permutations`")
})

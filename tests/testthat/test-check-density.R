x <- mixed_table(600)
fit <- fit_mixed(x)
fresh <- mixed_table(600, seed = 2)
worst <- function(checks) with(checks[checks$p.value < 0.01, ][1, ], c(first, second))

test_that("it has a row for each column and pair, and passes a right fit", {
  withr::local_seed(1)
  before <- .Random.seed
  checks <- check_density(fit, fresh)
  expect_identical(.Random.seed, before)
  expect_named(checks, c("first", "second", "distance", "p.value"))
  expect_setequal(
    paste(checks$first, checks$second),
    c(paste(names(x), NA), combn(names(x), 2, paste, collapse = " "))
  )
  expect_gt(min(checks$p.value), 0.05)
  expect_identical(check_density(fit, fresh[600:1, 5:1]), checks)
})

test_that("its counts are the rows', and its expectations the fit's probabilities", {
  checks <- check_density(fit, fresh)
  row <- subset(checks, first == "kind" & is.na(second))
  table <- attr(checks, "tables")$kind
  expected <- 600 * predict(marginal_density(fit, "kind"), data.frame(kind = levels(x$kind)))
  expect_equal(c(table$observed), c(table(fresh$kind)))
  expect_near(table$expected, expected, 6)
  expect_near(row$distance, sum(abs(table(fresh$kind) - expected)) / 1200, 0.01)
})

test_that("its tests are loglin()'s, of two samples that agree", {
  observed <- matrix(c(30, 12, 9, 14, 25, 31), 3)
  drawn <- matrix(c(2000, 2500, 1500, 1000, 1400, 1600), 3)
  both <- array(c(observed, drawn / 51), c(3, 2, 2))
  expected <- loglin(both, list(1:2, c(1, 3), 2:3), print = FALSE, eps = 1e-6)
  found <- compare_counts(observed, drawn, 200)
  expect_near(found$log_p, pchisq(expected$lrt, expected$df, lower = FALSE, log = TRUE), 0.01)
  expect_near(found$expected, loglin(observed, list(1, 2), drawn, TRUE, print = FALSE)$fit, 0.1)
})

test_that("a planted misfit comes first", {
  withr::local_seed(1)
  make <- function() data.frame(a = rnorm(800), b = rnorm(800), c = rexp(800), g = gl(4, 1, 800))
  own <- quietly(lldensity(make()))
  rows <- make()
  expect_identical(worst(check_density(own, transform(rows, a = rt(800, 2)))), c("a", NA))
  expect_identical(worst(check_density(own, transform(rows, b = b + 2 * (g == 2)))), c("b", "g"))
  crossed <- transform(rows, b = abs(b) * sign(abs(a) - qnorm(0.75)))
  expect_identical(worst(check_density(own, crossed)), c("a", "b"))
  renamed <- transform(rows, g = replace(as.character(g), 1:80, "new"))
  expect_advice(checks <- check_density(own, renamed), "rare level")
  expect_identical(worst(checks), c("g", NA))
})

test_that("right fits are seldom flagged, with rounded rows or with many more than were fitted", {
  withr::local_seed(1)
  is_flagged <- function(rows) {
    own <- wkde(matrix(rnorm(300), 150), h = c(0.2, 0.2))
    check_density(own, round(matrix(rnorm(2 * rows), rows) * 2) / 2)$p.value[1] < 0.05
  }
  expect_lt(mean(vapply(rep(c(40, 2000), 15), is_flagged, NA)), 0.11)
})

test_that("own rows count by their weights, and are said to flatter", {
  numbers <- correlated(500, 2)
  w <- plogis(3 * numbers[, 1])
  weighted <- wkde(numbers, w = w, h = c(0.1, 0.1))
  expect_advice(checks <- check_density(weighted), "flatter")
  expect_gt(min(checks$p.value), 0.05)
  expect_identical(worst(check_density(weighted, numbers)), c("a", NA))
  expect_identical(worst(quietly(check_density(wkde(numbers, h = c(0.05, 3))))), c("b", NA))
})

test_that("it serves every kind of fit, and rows with holes", {
  for (own in c(every_kind(), list(llkde(trees, variant = "raked", gridsize = 31)))) {
    checks <- quietly(check_density(own, simulate(own, 300, seed = 1)))
    expect_identical(nrow(checks), sum(seq_along(own$names)))
    expect_gt(min(checks$p.value), 0.001)
  }
  apart <- data.frame(size = c(fresh$size[1:50], rep(NA, 50)), visits = c(rep(NA, 50), 1:50 %% 3))
  expect_identical(check_density(fit, apart)$second, c(NA_character_, NA))
  expect_identical(nrow(check_density(fit, fresh[1, ])), 15L)
})

test_that("the plot shows the rows that are left", {
  checks <- check_density(fit, fresh)
  row <- `rownames<-`(subset(checks, first == "kind" & second == "member"), NULL)
  shown <- words(operations(row))
  expect_true(all(c(levels(x$kind), "TRUE") %in% shown))
  expect_match(shown, paste0("^", sum(fresh$kind == "low" & fresh$member), "/"), all = FALSE)
  expect_true(all(c("C_image", "C_rect") %in% drawing(checks, panels = 15)))
  expect_refusal(plot(checks[0, ]), "some rows")
  expect_refusal(plot(checks, panels = 0), "`panels`")
})

test_that("what cannot be checked is refused", {
  expect_refusal(check_density(x), "`fit`")
  expect_refusal(check_density(fit, fresh[0, ]), "nothing to check")
  expect_refusal(check_density(conditional_density(fit, list(member = TRUE))), "no rows of its own")
})

test_that("the dependence of normal columns is that of their correlations", {
  r <- correlation(4)
  found <- density_dependence(normal_fit(rbind(numeric(4)), r))
  expect_near(found, replace(-log(1 - r^2) / 2, diag(4) == 1, 0), 0.02)
})

test_that("dependence sees curves and categories, and none where there is none", {
  withr::local_seed(1)
  a <- rnorm(800)
  table <- data.frame(a, curve = a^2 + rnorm(800), side = a > 0, noise = rexp(800))
  found <- density_dependence(quietly(lldensity(table)))
  expect_identical(dimnames(found), list(names(table), names(table)))
  expect_identical(found, t(found))
  expect_gt(found["a", "curve"], 0.25)
  expect_near(found["a", "side"], log(2), 0.15)
  expect_lt(max(found["noise", ]), 0.01)
  expect_identical(c(density_dependence(wkde(a))), 0)
  expect_refusal(density_dependence(table), "`fit`")
})

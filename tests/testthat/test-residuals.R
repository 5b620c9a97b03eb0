x <- mixed_table(600)
fit <- fit_mixed(x)

test_that("a residual is the normal score of the joint density's mass below its cell", {
  row <- x[3, ]
  along <- seq(-8, 8, 0.004) + 0.002 + row$size
  masses <- proportions(predict(fit, replace(row[rep(1, length(along)), ], "size", along)))
  # Counts and heaps in the rest of the row enter by their moments, so it is not exact.
  expect_near(residuals(fit, row)$size, qnorm(sum(masses[along < row$size])), 0.06)
})

test_that("a level's residual is even over its own probabilities, in the caller's order", {
  rows <- x[rep(3, 400), ]
  ends <- c(0, cumsum(predict(fit, x[3, ], target = "kind")))
  for (level in 1:3) {
    rows$kind[] <- levels(x$kind)[level]
    places <- pnorm(residuals(fit, rows, seed = 1)$kind)
    expect_near(quantile(places, 0:2 / 2), seq(ends[level], ends[level + 1], length.out = 3), 0.04)
  }
})

test_that("they are standard normal and have no trend, at new rows and at the fit's own", {
  fresh <- mixed_table(1000, seed = 2)
  for (scores in list(residuals(fit, fresh, seed = 1), residuals(fit, seed = 1))) {
    expect_named(scores, names(x))
    expect_near(colMeans(scores), rep(0, 5), 0.15)
    expect_near(sapply(scores, sd), rep(1, 5), 0.12)
  }
  expect_near(cor(residuals(fit, fresh, seed = 1)[-1], fresh$size), rep(0, 4), 0.15)
  fresh$size <- fresh$size + fresh$member
  expect_gt(cor(residuals(fit, fresh, seed = 1)$size, fresh$member), 0.3)
})

test_that("the fit's own rows are held out", {
  wide <- as.data.frame(correlated(40, 15))
  small <- quietly(lldensity(wide))
  expect_gt(sd(unlist(residuals(small))), 1.1 * sd(unlist(residuals(small, wide))))
})

test_that("cells that have no residual get NA, and an impossible one is infinite", {
  table <- data.frame(name = paste0("row", 1:100), a = exp(x$size[1:100]), b = x$size[101:200])
  table <- cbind(table, total = table$a + table$b, kind = x$kind[1:100])
  own <- quietly(lldensity(table, bounds = list(a = c(0, Inf))))
  expect_identical(sum(colSums(is.na(residuals(own))) == 100), 2L)
  rows <- data.frame(kind = c("low", "new", NA), a = c(-1, NA, 1e3), extra = 1, row.names = 4:6)
  expect_advice(scores <- residuals(own, rows), "Such cells get NA")
  expect_identical(is.na(scores), is.na(replace(rows, cbind(c(2, 1:3), c(1, 3, 3, 3)), NA)))
  expect_identical(scores$a[1], -Inf)
  expect_gt(scores$a[3], 3)
  expect_identical(dim(residuals(own, table[0, ])), c(0L, 5L))
})

test_that("marginals and conditionals have them too, and a seed leaves R's numbers alone", {
  withr::local_seed(1)
  before <- .Random.seed
  rows <- x[x$member, ][1:5, ]
  whole <- residuals(fit, rows[c("size", "member")], seed = 1)$size
  expect_near(residuals(marginal_density(fit, c("size", "member")), rows, 1)$size, whole, 0.02)
  expect_near(
    residuals(conditional_density(fit, list(member = TRUE)), rows[1], 1)$size,
    whole,
    0.02
  )
  expect_identical(.Random.seed, before)
  expect_refusal(residuals(conditional_density(fit, list(member = TRUE))), "no rows of its own")
  expect_refusal(residuals(wkde(trees)), "check_density")
  expect_refusal(residuals(fit, seed = "a"), "`seed`")
  expect_refusal(residuals(fit, type = "pearson"), "`type`")
})

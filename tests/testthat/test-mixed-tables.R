table <- mixed_table(300)

test_that("mixed densities sum and integrate to one, and agree with their own draws", {
  expect_own_draws(
    fit_mixed(table[c("size", "visits", "kind", "member")]),
    expression(size > 0, visits == 0, visits > 1 & kind == "high", member & size < 0)
  )
  expect_own_draws(
    fit_mixed(table[c("kind", "visits", "spent")]),
    expression(spent == 0, spent > 1 & visits > 1, spent == 0 & kind == "low")
  )
  expect_own_draws(fit_mixed(table[c("member", "kind")]), expression(member & kind == "mid"), 1e-12)
  expect_own_draws(fit_mixed(table["visits"]), expression(visits == 1), 1e-5)
})

test_that("a table whose kinds are found sums and integrates to one, and agrees with its draws", {
  x <- table[c("visits", "spent", "kind", "member")]
  x$kind <- ordered(x$kind)
  x[withr::with_seed(1, matrix(runif(1200) < 0.15, 300))] <- NA
  expect_own_draws(
    quietly(lldensity(x)),
    expression(visits == 0 & member, spent == 0 & kind == "low", spent > 1 & visits > 1)
  )
})

test_that("counts between columns keep their association", {
  x <- withr::with_seed(1, 1 * (matrix(rnorm(2e4), 1e4) + rnorm(1e4) > 0))
  expect_near(cor(simulate(quietly(lldensity(x)), 4e4, seed = 1))[1, 2], cor(x)[1, 2], 0.02)
})

test_that("counts, atoms and levels get their true probabilities", {
  withr::local_seed(1)
  counts <- lldensity(rpois(3000, 3), discrete = 1)
  expect_lt(max(abs(predict(counts, 0:12) - dpois(0:12, 3))), 0.015)
  expect_true(predict(counts, 40) > 0 && predict(counts, -1) == 0)
  expect_advice(expect_identical(predict(counts, 1.5), 0), "not whole")

  ratings <- lldensity(sample(1:5, 500, TRUE, c(3, 1, 2, 1, 3)), discrete = 1)
  expect_setequal(simulate(ratings, 20000, seed = 1)[[1]], 1:5)

  limited <- lldensity(pmin(rnorm(3000), 0.7), atoms = 1)
  expect_close(predict(limited, c(0.7, 0, -1)), c(pnorm(-0.7), dnorm(c(0, -1))), 0.08)
  expect_identical(predict(limited, 0.71), 0)
  inner <- lldensity(rnorm(3000) * rbinom(3000, 1, 0.7), atoms = 1)
  expect_close(predict(inner, c(0, -1, 1)), c(0.3, 0.7 * dnorm(c(-1, 1))), 0.1)
})

test_that("columns that are zero together are drawn so", {
  withr::local_seed(1)
  x <- matrix(rlnorm(1200), 600) * rbinom(600, 1, 0.6)
  draws <- simulate(lldensity(x, atoms = 1:2), 5000, seed = 1)
  expect_lt(mean((draws[[1]] == 0) != (draws[[2]] == 0)), 0.02)
})

test_that("a table of counts gets its proportions, and unseen cells are possible", {
  cells <- as.data.frame(marginSums(HairEyeColor, 1:2) * 10)
  fit <- lldensity(cells[1:2], w = cells$Freq, frequency = TRUE)
  expect_lt(sum(abs(predict(fit) - proportions(cells$Freq))) / 2, 0.01)
  expect_identical(fit$blend, lldensity(cells[rep(1:16, cells$Freq), 1:2])$blend)

  # The table has interactions of three, which a model of pairs misses.
  cells <- as.data.frame(Titanic)
  fit <- lldensity(cells[1:4], w = cells$Freq, frequency = TRUE)
  pairs <- loglin(Titanic, combn(4, 2, simplify = FALSE), fit = TRUE, print = FALSE)$fit
  distance <- function(found) sum(abs(found - proportions(cells$Freq))) / 2
  expect_lt(distance(predict(fit)), distance(proportions(c(pairs))) / 2)
  expect_gt(min(predict(fit)), 0)
  expect_identical(nobs(fit), 2201)
})

test_that("draws have the user's types and levels", {
  x <- transform(
    table,
    grade = ordered(kind, c("high", "unused", "mid", "low")),
    word = c("b\u00e4r", "{50%}")[1 + member],
    whole = as.integer(round(100 * size + 30 * spent))
  )
  fit <- fit_mixed(x)
  draws <- simulate(fit, 200, seed = 1)
  expect_identical(lapply(draws, class), lapply(x, class))
  expect_identical(lapply(draws, levels), lapply(x, levels))
  expect_setequal(draws$word, x$word)
  expect_false(anyNA(predict(fit, draws)))
  expect_identical(lapply(simulate(fit, 0), class), lapply(x, class))
  expect_identical(augment(fit)[names(x)], x)
  expect_identical(tidy(fit)[c("kind", "member")], x[c("kind", "member")])
  expect_output(print(fit), "Categorical: +member and grade\\s+Derived: +kind, word and whole")
})

test_that("a target's probabilities, mean and quantiles are those of the joint density", {
  fit <- fit_mixed(table)
  rows <- mixed_table(3, seed = 2)
  along <- function(row, name, values) {
    predict(fit, replace(rows[rep(row, length(values)), ], name, list(values)))
  }
  found <- predict(fit, rows[-4], target = "kind")
  expect_identical(colnames(found), levels(table$kind))
  expect_equal(predict(fit, rows, log = TRUE, target = 4), log(found))
  spent <- line_rule(4000, half = TRUE)
  rules <- list(
    size = line_rule(4000),
    spent = list(values = c(0, spent$values), widths = c(1, spent$widths)),
    visits = list(values = 0:60, widths = 1)
  )
  for (row in 1:3) {
    expect_close(found[row, ], proportions(along(row, "kind", levels(table$kind))))
    for (name in names(rules)) {
      values <- rules[[name]]$values
      mass <- proportions(along(row, name, values) * rules[[name]]$widths)
      expected <- c(sum(mass * values), values[1 + findInterval(c(0.1, 0.8), cumsum(mass))])
      answer <- predict(fit, rows[row, ], target = name, probs = c(0.1, 0.8))
      expect_named(answer, c("mean", "10%", "80%"))
      expect_lt(max(abs(unlist(answer) - expected)), 0.01)
    }
  }
})

test_that("it classifies and regresses near the truth", {
  fit <- lldensity(mixed_table(2000)[c("size", "member")])
  at <- data.frame(size = seq(-1.5, 1.5, 0.5))
  expect_lt(max(abs(predict(fit, at, target = "member")[, "TRUE"] - plogis(at$size))), 0.05)
  found <- predict(lldensity(correlated(1000, 2)), cbind(a = -1:1), target = "b")
  expected <- outer(-1:1 / 2, sqrt(0.75) * qnorm(c(0.5, 0.05, 0.5, 0.95)), `+`)
  expect_lt(max(abs(found - expected)), 0.15)
})

test_that("missing values and unknown levels give NA, with the cause", {
  x <- table[c("size", "kind")]
  x$kind[3] <- NA
  expect_advice(fit <- lldensity(x), "1 incomplete row")
  expect_identical(which(is.na(predict(fit))), 3L)
  expect_near(predict(fit, target = "size")$mean[3], mean(x$size), 0.1)
  rows <- data.frame(kind = c("mid", "50%s {x}"), size = 0)
  expect_advice(found <- predict(fit, rows), "`kind` of `newdata` has \"50%s \\{x\\}\".*\"low\"")
  expect_identical(is.na(found), c(FALSE, TRUE))
  expect_identical(dim(predict(fit, rows[0, ], target = "kind")), c(0L, 3L))
  expect_refusal(predict(fit, data.frame(size = "a", kind = "low")), "`size` of `newdata` is text")
  expect_refusal(predict(fit, cbind(0, 1)), "data frame")
  expect_refusal(predict(fit, rows["size"]), "lacks the column `kind`")
  expect_refusal(predict(fit, target = "sort"), "`sort` is not one")
  expect_refusal(predict(fit, probs = 0.5), "numeric `target`")
})

test_that("columns that are no categories, counts or atoms are refused with the cause", {
  with <- function(values, ...) lldensity(data.frame(size = table$size, odd = values), ...)
  expect_refusal(with(format(table$spent)), "`odd`.*text that holds numbers")
  expect_refusal(with(factor(table$spent)), "`odd`.*factor that holds numbers")
  expect_refusal(with(format(table$spent, decimal.mark = ",")), "decimal commas")
  expect_refusal(with(paste(round(table$spent, 1), "mm")), "`odd`.*numbers with units")
  expect_refusal(with(table$spent, discrete = "odd"), "whole numbers")
  expect_refusal(with(exp(table$size), atoms = "odd"), "no value is commoner")
  expect_refusal(with(table$kind, atoms = "odd"), "categorical")
  expect_refusal(with(table$spent, atoms = "spent"), "`spent` is not one")
  expect_refusal(with(table$kind, continuous = "odd"), "categorical")
  expect_refusal(with(table$visits, continuous = 2, discrete = 2), "Choose one")
  expect_advice(with(rep(c("a", "A ", "b"), 100)), "differs from another")
  expect_advice(with(rep(c("caf\u00e9", "cafe\u0301", "b"), 100)), "how an accent is written")
  expect_silent(with(rep(c("caf\u00e9", "caf\u00e8", "b"), 100)))
  expect_silent(with(factor(table$visits)))
  expect_silent(with(as.character(table$visits)))
  expect_refusal(llcluster(table[1:2], density = fit_mixed(table[c(1, 3)])), "not continuous")
})

test_that("every kind of column plots", {
  withr::local_pdf(NULL)
  fit <- fit_mixed(table)
  for (columns in list(NULL, "kind", 4:5, c("kind", "size"), c("visits", "member"), "spent")) {
    expect_silent(plot(fit, columns = columns))
  }
  expect_silent(plot(fit, columns = 3:5))
})

test_that("text in an unknown encoding keeps its rows and its bytes", {
  words <- c(rawToChar(as.raw(c(0x41, 0xe9, 0x6c))), "b")
  x <- data.frame(size = table$size, word = words[1 + table$member])
  expect_silent(fit <- lldensity(x))
  expect_false(anyNA(predict(fit, x)))
  expect_setequal(simulate(fit, 100, seed = 1)$word, words)
})

test_that("counts that are declared keep their association", {
  x <- withr::with_seed(1, 1 * (matrix(rnorm(2e4), 1e4) + rnorm(1e4) > 0))
  expect_near(cor(draws_of(x, discrete = 1:2, count = 4e4))[1, 2], cor(x)[1, 2], 0.03)
})

test_that("zeros and ones are drawn as such, even from a small table", {
  expect_setequal(draws_of(mtcars[c("mpg", "am")])$am, 0:1)
})

test_that("draws stay within bounds against which the mass piles up", {
  x <- withr::with_seed(1, data.frame(share = rbeta(100, 0.5, 0.5), size = rnorm(100)))
  shares <- draws_of(x, bounds = list(share = c(0, 1)), count = 2e4)$share
  expect_true(all(shares >= 0, shares <= 1))
})

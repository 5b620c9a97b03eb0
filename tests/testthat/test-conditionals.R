test_that("a kernel fit's conditional is its joint density over its marginal", {
  x <- exp(correlated(120, 3) / 2)
  fits <- list(
    wkde(x, cov(x) / 4, w = 1:120),
    wkde(x, cov(log(x)) / 4, positive = TRUE, adj.positive = 0),
    llkde(x, variant = "fill")
  )
  for (fit in fits) {
    conditional <- conditional_density(fit, list(b = 1.3))
    expected <- predict(fit, cbind(x[, -2], b = 1.3)) / predict(marginal_density(fit, "b"), 1.3)
    expect_close(predict(conditional, x), expected, 1e-5)
    twice <- conditional_density(conditional, c(c = 1))
    expect_close(
      predict(twice, x[, 1]),
      predict(conditional_density(fit, x[1, 2:3] * 0 + c(1.3, 1)), x[, 1]),
      1e-5
    )
    expect_named(twice$given, c("b", "c"))
    below <- integrate(function(a) predict(twice, a), -5, 1)$value
    expect_equal(mean(simulate(twice, 20000, seed = 1)$a < 1), below, tolerance = 0.03)
  }
  expect_refusal(conditional_density(fits[[2]], list(a = -1)), "no density")
})

test_that("marginals and conditionals of curved flows match integrals of the joint density", {
  x <- correlated(400, 2)
  x[, "b"] <- x[, "a"]^2 + x[, "b"] / 2
  fit <- lldensity(x)
  expect_match(summary(fit)$components$form[1], "bend")
  rule <- line_rule(2000)
  at <- c(-0.5, 0, 1, 2.5)
  over_a <- vapply(at, function(b) sum(predict(fit, cbind(a = rule$values, b)) * rule$widths), 0)
  marginal <- marginal_density(fit, "b")
  expect_close(predict(marginal, at), over_a, 0.05)
  expect_true(marginal$error > 0 && marginal$error < 0.01)
  expect_equal(sum(predict(marginal, rule$values) * rule$widths), 1, tolerance = 1e-3)

  conditional <- conditional_density(fit, list(b = 2.5))
  expect_close(predict(conditional, at), predict(fit, cbind(a = at, b = 2.5)) / over_a[4], 0.005)
  mass <- predict(conditional, rule$values) * rule$widths
  draws <- simulate(conditional, 20000, seed = 1)$a
  expect_lt(max(abs(ecdf(draws)(rule$values) - cumsum(mass))), 0.015)
  expect_identical(anyDuplicated(draws), 0L)
  expect_close(predict(marginal_density(fit, 2:1), x), predict(fit, x))
})

test_that("a marginal that is said to be exact is so", {
  fit <- lldensity(correlated(200, 3))
  marginal <- marginal_density(fit, c("c", "a"))
  rule <- line_rule(3000)
  expect_identical(marginal$error, 0)
  expected <- sum(predict(fit, cbind(0.3, rule$values, -1)) * rule$widths)
  expect_close(predict(marginal, c(-1, 0.3)), expected, 1e-6)
})

test_that("mixed marginals and conditionals sum to one, and agree with the joint and their draws", {
  fit <- fit_mixed(mixed_table(300)[c("size", "visits", "kind", "member")])
  joint <- mixed_cells(fit)
  distance <- function(derived, cells) {
    own <- mixed_cells(derived)
    expected <- tapply(cells$mass, cells[derived$names], sum) / sum(cells$mass)
    sum(abs(own$mass - c(expected))) / 2
  }
  for (columns in list(c("kind", "visits"), c("member", "size"), "visits", "kind")) {
    marginal <- marginal_density(fit, columns)
    expect_lt(distance(marginal, joint), if (marginal$error == 0) 1e-3 else 0.02)
  }
  expect_own_draws(marginal_density(fit, 3:1), expression(kind == "mid" & size > 0, visits == 2))

  conditional <- conditional_density(fit, list(kind = "high", visits = 0))
  within <- joint[joint$kind == "high" & joint$visits == 0, ]
  expect_lt(distance(conditional, within), 0.003)
  expect_lt(conditional$error, 0.01)
  expect_own_draws(conditional, expression(member, size > 0 & !member), 0.006)
  expect_lt(distance(marginal_density(conditional, "size"), within), 0.03)
  expect_lt(
    distance(conditional_density(conditional, c(member = TRUE)), within[within$member, ]),
    0.003
  )
  expect_equal(
    predict(conditional, data.frame(size = 1), target = "member"),
    predict(fit, data.frame(size = 1, visits = 0, kind = "high"), target = "member")
  )
})

test_that("they work at an atom, print, plot, and leave the random stream alone", {
  withr::local_pdf(NULL)
  withr::local_seed(1)
  before <- .Random.seed
  fit <- fit_mixed(mixed_table(200)[c("size", "spent", "member")])
  at_zero <- conditional_density(fit, list(spent = 0))
  expect_own_draws(at_zero, expression(size < 0 & member), 0.006)
  for (derived in list(
    at_zero,
    marginal_density(fit, 2:1),
    conditional_density(fit, c(size = 1))
  )) {
    expect_silent(plot(derived))
    expect_output(print(summary(derived)), "Error")
  }
  expect_silent(plot(conditional_density(wkde(trees), list(Girth = 12))))
  expect_identical(.Random.seed, before)

  expect_refusal(conditional_density(fit, list(spent = -1)), "no density")
  expect_refusal(conditional_density(fit, list(member = "maybe")), "\"maybe\".*\"TRUE\"")
  expect_refusal(conditional_density(fit, list(size = NA)), "given\\$size")
  expect_refusal(conditional_density(fit, list(size = 1:2)), "one value")
  expect_refusal(conditional_density(fit, list(girth = 1)), "`girth` is not one")
  expect_refusal(conditional_density(fit, mixed_table(1)[fit$names]), "every column")
  expect_refusal(marginal_density(fit, 1, gridsize = 11), "no grid")
})

# What a user can learn from a kernel fit, other than per-row results.
answers <- function(fit, points) {
  list(
    H = fit$H,
    density = predict(fit, points),
    cont = fit$cont,
    levels = density_levels(fit, c(0.1, 0.5, 1)),
    likelihood = logLik(fit),
    left_out = logLik(fit, loo = TRUE),
    nobs = nobs(fit),
    glance = glance(fit),
    summary = unclass(summary(fit)),
    marginal = marginal_density(fit, 2, eval.points = points[, 2])$estimate,
    marginal_levels = marginal_density(fit, 1)$cont,
    breaks = lapply(fit$grids, `[[`, "breaks"),
    fill = unname(fit$fill$x)
  )
}

test_that("a zero weight is a dropped row, even a wild one or one outside the support", {
  x <- pnorm(correlated(90, 3))
  x[c(3, 6), 1] <- c(-5, 1e200)
  w <- rep(c(1, 2, 0), 30)
  calls <- list(
    list(wkde),
    list(wkde, positive = TRUE),
    list(llkde, unit.interval = TRUE),
    list(llkde, variant = "fill", breaks = c(0, 0.3, 0.6, 1))
  )
  for (call in calls) {
    fit <- function(x, w) quietly(do.call(call[[1]], c(list(x, w = w, gridsize = 5), call[-1])))
    whole <- fit(x, w)
    dropped <- fit(x[w > 0, ], w[w > 0])
    expect_equal(quietly(answers(whole, x[1:2, ])), quietly(answers(dropped, x[1:2, ])))
    expect_equal(leave_one_out(whole)[w > 0], leave_one_out(dropped))
    expect_equal(leave_one_out(whole)[w == 0], predict(dropped, x[w == 0, ]))
    expect_equal(simulate(whole, 5, seed = 1), simulate(dropped, 5, seed = 1))
  }
})

test_that("the grid reaches rows of zero weight, as in ks, unless they are wild", {
  long <- faithful$eruptions > 3
  fit <- wkde(faithful, w = long)
  expect_true(all(findInterval(faithful$waiting, fit$eval.points$waiting) %in% 1:150))
  spoilt <- expect_silent(wkde(rbind(faithful, c(3, 9999)), w = c(long, FALSE)))
  expect_equal(spoilt$estimate, fit$estimate)
})

test_that("frequencies give the answers of the repeated rows", {
  x <- correlated(60, 3)
  x[7, 2] <- 1e4
  counts <- rep(c(3, 0, 1, 9, 2), 12)
  counts[7] <- 2
  rows <- rep(1:60, counts)
  for (variant in variant_names) {
    fit <- function(x, ...) quietly(llkde(x, ..., variant = variant, gridsize = 5))
    counted <- fit(x, w = counts, frequency = TRUE)
    repeated <- fit(x[rows, ])
    expect_equal(quietly(answers(counted, x)), quietly(answers(repeated, x)), tolerance = 1e-6)
    expect_equal(counted[c("eval.points", "estimate")], repeated[c("eval.points", "estimate")])
    expect_equal(leave_one_out(counted)[rows], leave_one_out(repeated))
  }
  for (type in c("diagonal", "full")) {
    selectors <- list(
      bw_normal,
      bw_plugin,
      bw_cv,
      function(...) bw_plugin(..., pilot = "dscalar", max.rows = 100),
      function(...) bw_cv(..., max.rows = 100)
    )
    for (select in selectors) {
      expect_equal(
        quietly(select(x, type, w = counts, frequency = TRUE)),
        quietly(select(x[rows, ], type)),
        tolerance = 1e-6
      )
    }
  }
})

test_that("a table's counts serve as frequencies, however large", {
  counts <- table(faithful$waiting)
  values <- as.numeric(names(counts))
  fit <- wkde(values, w = counts, frequency = TRUE)
  expect_equal(fit$estimate, wkde(faithful$waiting)$estimate, tolerance = 1e-6)
  expect_equal(nobs(quietly(llkde(values, w = 1e12 * counts, frequency = TRUE))), 272e12)
  expect_refusal(wkde(values, w = counts / 2, frequency = TRUE), "whole numbers.*0.5")
  expect_refusal(wkde(values, w = 1e15 * counts, frequency = TRUE), "limit", "llkde_error_limit")
})

test_that("contours, levels and plots hold their part of the weight", {
  x <- blobs(400, 2)
  w <- ifelse(1:400 %% 2 == 0, 1, 0.05) * (1:400)
  for (fit in list(wkde(x, w = w), llkde(cbind(x, x[400:1, ]^2, deparse.level = 0), w = w))) {
    held <- function(level) sum(w[predict(fit) >= level * (1 - 1e-12)]) / sum(w)
    expect_equal(held(fit$cont[["25%"]]), 0.75, tolerance = 0.02)
    expect_equal(density_levels(fit, 0.75), fit$cont["25%"], ignore_attr = TRUE)
  }
  fit <- wkde(x, w = w, compute.cont = FALSE)
  expect_equal(operations(fit, cont = 75)$C_contour[[4]], unname(density_levels(fit, 0.75)))
  marginal <- operations(wkde(cbind(x, c = 1:400), w = w), columns = 1:2, cont = 75)$C_contour[[4]]
  expect_equal(marginal, marginal_density(wkde(cbind(x, c = 1:400), w = w), 1:2)$cont[["25%"]])
  skip_if_not_installed("ks")
  expect_equal(ks::contourLevels(fit, cont = 75), density_levels(fit, 0.75), ignore_attr = TRUE)
})

test_that("an overwhelming weight does not erase the others", {
  for (heavy in c(1e17, 1e300)) {
    expected <- c(mean(dnorm(1:2)), dnorm(1), dnorm(2))
    expect_close(leave_one_out(wkde(1:3, h = 1, w = c(heavy, 1, 1))), expected)
  }
})

test_that("with too few rows of weight, the bandwidth is the unweighted one", {
  for (w in list(c(1, 1, rep(0, 270)), c(1, rep(0, 271)), c(1e9, rep(1, 271)))) {
    for (fitter in list(wkde, llkde)) {
      expect_advice(fit <- fitter(faithful, w = w), "Too few rows have weight")
      expect_equal(fit$H, bw_plugin(faithful))
      expect_close(
        predict(fit, faithful[1:2, ]),
        naive_density(faithful[1:2, ], faithful, fit$H, w)
      )
    }
    for (select in list(bw_plugin, bw_normal, bw_cv)) {
      expect_advice(H <- select(faithful, "full", w = w), "unweighted")
      expect_equal(H, select(faithful, "full"))
    }
  }
})

test_that("nobs() counts as for lm()", {
  x <- rbind(NA, faithful)
  w <- rep(0:2, 91)
  expect_identical(nobs(quietly(wkde(x, w = w))), nobs(lm(waiting ~ eruptions, x, weights = w)))
  expect_equal(nobs(quietly(lldensity(x$waiting))), 272)
  expect_equal(nobs(quietly(llcluster(x))), 272)
})

test_that("totals, shares, indicators, products and curves hold in draws", {
  withr::local_seed(1)
  a <- round(rlnorm(300, 3, 0.4), 1)
  b <- rpois(300, 30)
  total <- draws_of(data.frame(total = a + b, a, b))
  expect_equal(total$total, total$a + total$b)

  shares <- proportions(matrix(rgamma(1200, 2), 300), 1)
  for (x in list(shares, round(100 * shares, 1))) {
    draws <- draws_of(x)
    expect_near(rowSums(draws) / mean(rowSums(x)), rep(1, 5000), 0.002)
    expect_gte(min(draws), 0)
  }

  indicators <- diag(4)[sample(4, 300, TRUE), ]
  for (x in list(indicators, indicators == 1)) {
    draws <- draws_of(data.frame(x, a))[1:4]
    expect_true(all(rowSums(draws) == 1, unlist(draws) %in% 0:1))
    expect_near(colMeans(draws), colMeans(x), 0.04)
  }

  x <- data.frame(a, b, c = rnorm(300), d = rexp(300))
  curves <- function(x) with(x, data.frame(log(a), ratio = a / b^2, square = (c - 1)^2, log1p(d)))
  draws <- draws_of(cbind(x, curves(x)))
  expect_equal(draws[5:8], curves(draws), tolerance = 1e-6)
})

test_that("prices, nested factors and bands hold in draws, and in predictions", {
  withr::local_seed(1)
  town <- sample(40, 1000, TRUE)
  plan <- sample(4, 1000, TRUE)
  x <- data.frame(
    town = paste0("t", town),
    region = paste0("r", town %% 5),
    plan = letters[plan],
    price = c(4.99, 9.99, 14.5, 29.9)[plan],
    age = round(runif(1000, 18, 80) + town %% 5)
  )
  x$band <- cut(x$age, c(0, 30, 60, 100))
  fit <- quietly(lldensity(x))
  expect_identical(readings(fit)[c(2, 4, 6)], paste("derived from", c("town", "plan", "age")))
  draws <- simulate(fit, 3000)
  for (pair in list(1:2, 3:4)) {
    expect_true(all(do.call(paste, draws[pair]) %in% do.call(paste, x[pair])))
  }
  expect_identical(draws$band, cut(draws$age, c(0, 30, 60, 100)))
  expect_identical(max.col(predict(fit, x[1:20, ], target = "plan")), plan[1:20])
  expect_equal(predict(fit, x[1:3, ], target = "price")$mean, x$price[1:3])
  expect_near(predict(marginal_density(fit, "region"), "r0"), mean(town %% 5 == 0), 0.02)
  within <- simulate(conditional_density(fit, list(region = "r1", price = 9.99)), 500)
  expect_true(all(within$town %in% x$town[x$region == "r1"], within$plan == "b"))
})

test_that("the density is that of the free columns, and a row off the surface is unlikely", {
  x <- transform(trees[1:2], total = Girth + Height)
  fit <- quietly(lldensity(x))
  free <- marginal_density(fit, 1:2)
  expect_close(predict(fit), predict(free) * (1 - 0.5 / 31), 0.002)
  off <- predict(fit, transform(x, total = total + 1)) / predict(fit)
  expect_true(all(off > 0, off < 0.002))
  expect_equal(predict(fit, x[1:3, ], target = "Girth")$mean, x$Girth[1:3])
  expect_equal(predict(fit, x[1:3, ], target = "total")$`5%`, x$total[1:3])
  expect_near(
    median(marginal_density(fit, "total")),
    median(rowSums(simulate(free, 9000, seed = 1))),
    0.3
  )
  given <- simulate(conditional_density(fit, list(total = 90)), 200, seed = 1)
  expect_near(rowSums(given), rep(90, 200), 1)
  withr::local_pdf(NULL)
  expect_silent(plot(fit))
})

test_that("a capped amount meets its cap as often as it did, and its density integrates to one", {
  withr::local_seed(1)
  billed <- rlnorm(600, 0, 0.5)
  x <- data.frame(billed, paid = billed * pmin(runif(600, 0.2, 2), 1))
  fit <- quietly(lldensity(x))
  draws <- simulate(fit, 10000)
  expect_true(all(draws$paid <= draws$billed))
  expect_near(mean(draws$paid == draws$billed), mean(x$paid == billed), 0.03)
  rule <- line_rule(500, 1, 1)
  gaps <- line_rule(500, scale = 0.5, half = TRUE)
  cells <- expand.grid(billed = rule$values, gap = c(0, gaps$values))
  mass <- predict(fit, transform(cells, paid = billed - gap)) *
    c(outer(rule$widths, c(1, gaps$widths)))
  expect_near(
    c(sum(mass), sum(mass[cells$gap == 0])),
    c(1, mean(draws$paid == draws$billed)),
    0.012
  )
  expect_identical(predict(fit, cbind(1, 1.1)), 0)
  expect_identical(predict(fit, data.frame(billed = 1), target = "paid")$`95%`, 1)

  starts <- rnorm(300, 0, 10)
  spells <- draws_of(data.frame(starts, ends = starts + rexp(300)))
  expect_true(all(spells$starts <= spells$ends))
})

test_that("chance, a tight fit and a column that does not apply make no relation", {
  for (seed in 1:10) {
    withr::local_seed(seed)
    size <- rnorm(40)
    x <- data.frame(size, near = size + rnorm(40, 0, 0.002), matrix(rbinom(240, 2, 0.2), 40))
    x$rare <- seq_len(40) <= 2
    x$later <- ifelse(size + rnorm(40) > 0, sample(c("a", "b", "c"), 40, TRUE), NA)
    x$seen <- !is.na(x$later)
    expect_length(quietly(lldensity(x))$blend$relations, 0)
  }
})

test_that("a price alone tells its plan", {
  plan <- withr::with_seed(1, sample(5, 2000, TRUE))
  prices <- c(4.99, 9.99, 14.5, 29.9, 49.95)
  fit <- quietly(lldensity(data.frame(plan = letters[plan], price = prices[plan])))
  expect_gt(min(diag(predict(fit, data.frame(price = prices), target = "plan"))), 0.9)
})

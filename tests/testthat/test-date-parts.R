test_that("a later date is an earlier one and a wait, whichever is missing", {
  withr::local_seed(2)
  stay <- rgeom(600, 0.3)
  start <- as.Date("2010-01-01") + sample(3000, 600, TRUE)
  whole <- data.frame(end = start + stay, start, cost = (1 + stay) * rlnorm(600, 6, 0.1))
  x <- whole
  x$start[1:40] <- x$end[41:80] <- NA
  expect_advice(fit <- lldensity(x), "`end` \\(by the wait since start\\)")
  draws <- simulate(fit, 4000, seed = 1)
  expect_near(ecdf(as.numeric(draws$end - draws$start))(-1:3), ecdf(stay)(-1:3), 0.04)
  filled <- impute_missing(fit)[1:80, ]
  expect_lt(mean(abs(as.numeric(filled$end - filled$start) - stay[1:80])), 0.5)
  for (name in c("start", "end")) {
    found <- quietly(predict(fit, whole[81:90, ], target = name))
    expect_near(as.numeric(found[["50%"]] - whole[81:90, name]), numeric(10), 2)
  }
  later <- simulate(conditional_density(fit, list(start = start[1])), 2000, seed = 1)$end
  expect_near(mean(later == start[1]), 0.3, 0.1)
})

test_that("times keep their working hours and days, and the hour predicts", {
  withr::local_seed(2)
  days <- sample(which(0:400 %% 7 < 5) - 1, 500, TRUE)
  hour <- runif(500, 22, 30)
  x <- data.frame(at = as.POSIXct("2021-01-04", "UTC") + round(86400 * days + 3600 * hour))
  x$tired <- hour + rnorm(500, 0, 0.5)
  expect_advice(fit <- lldensity(x), "by its place in the day and week")
  shift <- as.POSIXlt(simulate(fit, 3000, seed = 1)$at - 22 * 3600)
  expect_gt(mean(shift$hour < 8 & shift$wday %in% 1:5), 0.95)
  expect_near(predict(fit, x[1:20, ], target = "tired")$mean, hour[1:20], 0.6)
  expect_near(sd(residuals(fit, seed = 1)$at), 1, 0.15)
  noon <- data.frame(at = as.POSIXct("2021-06-09 12:00", "UTC"), tired = 26)
  expect_lt(unusual_values(fit, noon)$at, 0.001)

  grid <- data.frame(at = as.POSIXct("2020-09-01", "UTC") + 3600 * (1:18000 - 0.3))
  expect_near(3600 * sum(predict(marginal_density(fit, "at"), grid)), 1, 0.03)
  expect_identical(summary(quietly(lldensity(x, continuous = "at")))$columns$detail[1], "")
})

test_that("a cycle is used if it is uneven or predicts, and not otherwise", {
  withr::local_seed(2)
  detail <- function(...) summary(quietly(lldensity(data.frame(...))))$columns$detail[1]
  day <- as.Date("2015-01-01") + sample(2500, 500)
  expect_identical(detail(day, y = rnorm(500) + as.numeric(day) / 500), "")
  expect_match(detail(day, y = rnorm(500) + 3 * (format(day, "%u") > 5)), "week")

  paid <- sample(seq(as.Date("2001-01-01"), by = "month", length.out = 240), 400, TRUE) - 1
  fit <- quietly(lldensity(data.frame(paid, y = rnorm(400))))
  expect_gt(mean(format(simulate(fit, 2000, seed = 1)$paid + 1, "%d") == "01"), 0.97)
})

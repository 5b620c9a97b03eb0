# Later values whose class is not that of the column that was fitted.

dated <- withr::with_seed(1, {
  z <- rnorm(150)
  data.frame(day = as.Date("2020-06-01") + round(60 * z + rnorm(150, 0, 5)), z)
})

test_that("a hole in dates is filled in its own class and format, whatever the fit's were", {
  forms <- list(
    identity,
    format,
    function(day) format(day, "%d/%m/%Y"),
    function(day) as.POSIXct(format(day), "Pacific/Auckland")
  )
  holed <- transform(dated, day = replace(day, 1:3, NA))
  as_form <- function(x, form) transform(x, day = form(day))
  expected <- impute_missing(quietly(lldensity(dated)), holed)
  expect_near(as.double(expected$day), as.double(dated$day), 20)
  for (fitted in 1:3) {
    fit <- quietly(lldensity(as_form(dated, forms[[fitted]])))
    for (form in forms[unique(c(1, 2, 4, fitted))]) {
      expect_identical(impute_missing(fit, as_form(holed, form)), as_form(expected, form))
    }
  }
})

test_that("a date is midnight in the zone of the times that it meets, and a time has its date", {
  zone <- "Pacific/Auckland"
  midnight <- as.POSIXct("2020-06-01", zone)
  when <- midnight + withr::with_seed(1, round(6 * 3600 * rnorm(150)))
  fit <- quietly(lldensity(data.frame(when)))
  expected <- density_probability(fit, upper = midnight)
  expect_near(expected, mean(when <= midnight), 0.06)
  elsewhere <- `attr<-`(midnight, "tzone", "UTC")
  for (bound in list(as.Date("2020-06-01"), "2020-06-01", "2020-05-31T12:00:00Z", elsewhere)) {
    expect_identical(density_probability(fit, upper = bound), expected)
    expect_identical(predict(fit, bound), predict(fit, midnight))
  }
  early <- list(when = c(as.Date("2020-05-31"), as.Date("2020-06-02")))
  bounded <- quietly(lldensity(data.frame(when = when[abs(when - midnight) < 8e4]), bounds = early))
  expect_equal(quantile(bounded, 0:1, names = FALSE), midnight + c(-1, 1) * 86400)

  days <- quietly(lldensity(dated))
  expect_identical(
    predict(days, data.frame(day = midnight + 3600 * c(1, 23), z = 0)),
    predict(days, data.frame(day = as.Date("2020-06-01") + c(0, 0), z = 0))
  )
  expect_refusal(density_overlap(fit, quietly(lldensity(data.frame(when = dated$day)))), "\"days\"")
  expect_refusal(density_probability(fit, upper = as.difftime(1, units = "days")), "times")
})

test_that("a 64-bit integer is the number that it holds, as a bound or a given value", {
  skip_if_not_installed("bit64")
  long <- bit64::as.integer64
  x <- withr::with_seed(1, data.frame(k = long(rpois(150, 20)), z = rnorm(150)))
  fit <- quietly(lldensity(x, bounds = list(k = long(c(0, 60)))))
  expected <- density_probability(fit, upper = c(k = 20))
  expect_near(expected, mean(x$k <= 20), 0.06)
  for (bound in list(list(k = long(20)), data.frame(k = long(20)), setNames(long(20), "k"))) {
    expect_identical(density_probability(fit, upper = bound), expected)
    expect_identical(
      predict(conditional_density(fit, bound), 0),
      predict(conditional_density(fit, c(k = 20)), 0)
    )
  }
  expect_identical(quantile(fit, 1, "k", names = FALSE), 60)
})

test_that("a hole after a matrix column is filled in its own unit", {
  skip_if_not_installed("units")
  x <- data.frame(z = dated$z)
  x$scores <- correlated(150, 2)
  x$len <- units::set_units(5 + x$z + sin(1:150) / 10, "km")
  fit <- quietly(lldensity(x[c("z", "len")]))
  x$len <- units::set_units(x$len, "m")
  holed <- x
  holed$len[1] <- NA
  filled <- impute_missing(fit, holed)
  expect_near(as.double(filled$len), as.double(x$len), 200)
  expect_identical(filled[-1, ], x[-1, ])
})

test_that("a filled data.table has no stale key or index, and shares nothing with its source", {
  skip_if_not_installed("data.table")
  # data.table's syntax works only outside a package that does not import it.
  with_table <- function(table, code) eval(substitute(code), list(table = table), globalenv())
  x <- data.table::data.table(g = replace(rep(1:3, 50), 1:30, NA), y = 3 * 1:3 + dated$z)
  fit <- quietly(lldensity(x))
  keyed <- data.table::setkeyv(data.table::copy(x), "g")
  indexed <- data.table::setindexv(data.table::copy(x), "g")
  for (given in list(keyed, indexed)) {
    before <- data.table::copy(given)
    filled <- impute_missing(fit, given)
    expect_identical(with_table(filled, nrow(table[g == 1L])), sum(filled$g == 1L))
    expect_identical(with_table(filled, nrow(table[, .N, by = g])), length(unique(filled$g)))
    expect_silent(data.table::set(data.table::set(filled, 1L, "y", 0), NULL, "more", 1))
    expect_identical(given, before)
  }
  expected <- impute_missing(fit)
  data.table::setorderv(x, "y")
  expect_identical(impute_missing(fit), expected)
})

test_that("sorting a data frame in place changes no fit that it went into or came from", {
  skip_if_not_installed("data.table")
  x <- data.frame(name = paste0("p", 1:150), day = sub("^0", "", format(dated$day, "%d/%m/%Y")))
  x$z <- dated$z + 0
  expected <- data.table::copy(x)
  fit <- quietly(lldensity(x))
  data.table::setorderv(x, "z")
  data.table::setorderv(impute_missing(fit), "z")
  expect_identical(impute_missing(fit), expected)
})

test_that("a filled grouping column regroups its table", {
  skip_if_not_installed("dplyr")
  x <- dplyr::grouped_df(transform(iris[4:5], Species = replace(Species, 1:5, NA)), "Species")
  expect_identical(dplyr::group_size(impute_missing(quietly(lldensity(x)), x)), rep(50L, 3))
})

test_that("a column is widened for a filled value that it cannot hold, and never rounds it", {
  fit <- lldensity(iris[4:5])
  rows <- data.frame(Petal.Width = c(NA, 2L), Species = factor(c("setosa", NA)))
  filled <- impute_missing(fit, rows)
  expect_identical(filled$Petal.Width, c(0.2, 2))
  expect_identical(filled$Species, factor(c("setosa", "virginica")))
  cars <- quietly(lldensity(transform(mtcars[c("cyl", "disp")], cyl = factor(cyl))))
  expect_identical(impute_missing(cars, data.frame(cyl = c(NA, 4), disp = 400))$cyl, c(8, 4))
})

test_that("the log-likelihood counts the rows that the fit used, by their known cells", {
  x <- airquality[c("Ozone", "Temp")]
  fit <- quietly(lldensity(x))
  holed <- is.na(x$Ozone)
  parts <- c(predict(fit, x[!holed, ]), predict(marginal_density(fit, "Temp"), x$Temp[holed]))
  expect_equal(c(logLik(fit)), sum(log(parts)), tolerance = 1e-3)
  expect_identical(c(nobs(logLik(fit)), nobs(fit), nobs(logLik(fit, x))), rep(153L, 3))
  ozone <- marginal_density(fit, "Ozone")
  expect_equal(c(logLik(ozone)), sum(predict(ozone, log = TRUE), na.rm = TRUE))
  expect_identical(c(nobs(logLik(ozone)), nobs(ozone)), c(116L, 116L))
  strict <- quietly(lldensity(x, na.omit))
  expect_advice(expect_identical(nobs(logLik(strict, x)), nobs(strict)), "37 incomplete rows")
  expect_identical(c(quietly(logLik(strict, x[holed, ]))), NA_real_)
})

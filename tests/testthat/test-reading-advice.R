advice <- function(x, ...) {
  table <- as_table(unpack_sample(x), NULL, "na.pass", FALSE)
  reading_advice(table, ...)
}

expect_no_advice <- function(x) testthat::expect_length(advice(x), 0)

days <- as.Date("2019-01-01") + withr::with_seed(1, sample(1400, 200))

test_that("advice is part of the one message, from a density and from a clustering", {
  x <- data.frame(on = as.integer(format(days, "%Y%m%d")), v = replace(sin(1:200), 1:20, -9999))
  for (fitter in list(lldensity, llcluster)) {
    said <- grep("^Far", capture_messages(fitter(x)), value = TRUE, invert = TRUE)
    expect_length(said, 1)
    expect_match(said, "How `x` was read.*`on` looks like dates.*`v` has -9999 in 20 rows")
  }
  expect_length(advice(x, named = 1:2), 0)
})

test_that("dates that are packed into numbers or text are named, with their format", {
  for (format in c("%Y%m%d", "%d%m%Y", "%m%d%Y", "%Y%m", "%Y%m%d%H%M", "%Y%m%d%H%M%S")) {
    expect_match(advice(as.double(format(days, format))), paste0("\"", format), fixed = TRUE)
  }
  expect_match(advice(rep(format(days[1:30], "%Y%m%d"), 5)), "as.Date()", fixed = TRUE)
  withr::local_seed(1)
  for (least in c(199000, 2.02e7, 1e7)) {
    expect_no_advice(least + sample(2000, 200))
  }
  expect_no_advice(20200101 + rep(0:99, 2))
})

test_that("a code for missing values is named, and a tail or a heap is not", {
  withr::local_seed(1)
  income <- round(rlnorm(300, 10))
  age <- sample(18:90, 300, TRUE)
  rating <- sample(5, 300, TRUE)
  coded <- list(
    "-666666666" = c(income, -666666666, -666666666),
    "-9999" = c(income, -9999),
    "-999.9" = c(rnorm(300, 0, 9), -999.9),
    "999999" = c(income[income < 9e5], rep(999999, 4)),
    "998 and 999" = c(age, 998, 998, 999),
    "-9, -8 and -7" = c(age, rep(-(7:9), 4)),
    "-1" = c(age, rep(-1, 9)),
    "99" = c(rating, 99, 99),
    "-32768" = c(rnorm(300, 500, 100), -32768, -32768),
    "0" = c(rnorm(300, 1013, 8), rep(0, 5))
  )
  for (code in names(coded)) {
    expect_match(advice(coded[[code]]), paste0("has ", code, " in .*set it to NA"))
  }
  plain <- list(
    c(age, 99, 99, 99),
    c(income, rep(0, 90)),
    c(pmin(round(rexp(300, 0.01)), 800), 999),
    c(rpois(300, 20) - 12, -9),
    c(rep(0, 30), age, -1, -1, -1),
    rep(-1:1, 9),
    rep(c(3, 6, 9), 9),
    c(rating, 9)
  )
  lapply(plain, expect_no_advice)
  many <- advice(as.data.frame(replicate(9, c(rnorm(50), -99))))
  expect_length(many, 3)
  expect_match(many[3], "The like holds for `V3`")
})

test_that("two-digit years are named, with the years that they were read as", {
  born <- as.Date(c("1940-01-01", "1968-06-01", "1969-06-01", "1994-12-31"))
  expect_match(advice(format(born, "%d/%m/%y")), "two-digit years, read as 1969 to 2068")
  expect_no_advice(format(born, "%d/%m/%Y"))
})

test_that("a column that a group never has is named, and holes at random are not", {
  withr::local_seed(1)
  level <- rlnorm(300)
  for (group in list(level > 0.6, ifelse(level > 0.6, "yes", "no"), 1 * (level > 0.6))) {
    x <- data.frame(level = replace(level, level <= 0.6, NA), group, other = gl(3, 100))
    expected <- paste("never known in the", sum(level <= 0.6), "rows where `group` is", min(group))
    expect_match(advice(x), sub("is 0$", "is (0|FALSE)", paste0("`level` is ", expected)))
  }
  for (fraction in c(0.1, 0.5, 0.95)) {
    x <- data.frame(replicate(9, replace(rnorm(400), runif(400) < fraction, NA)))
    expect_no_advice(cbind(x, town = factor(sample(60, 400, TRUE)), sex = 1:2))
  }
})

test_that("rows astride the end of their longitudes are named, and those round the world are not", {
  withr::local_seed(1)
  at <- function(lon) data.frame(lon, lat = rnorm(200))
  expect_match(advice(at((rnorm(200, 180, 5) + 180) %% 360 - 180)), "longitude 180.*add 360")
  expect_match(advice(at(rnorm(200, 0, 5) %% 360)), "longitude 0.*take 360")
  for (lon in list(rnorm(200, 180, 5), runif(200, -180, 180), rnorm(200, c(-75, 75)))) {
    expect_no_advice(at(lon))
  }
})

test_that("text is refused as numbers with units only if it plainly is that", {
  type_of <- function(text) table_types(data.frame(text = rep(text, 3), v = 1))[[1]]$class
  k <- 1:30
  names <- list(
    paste0(c("Auto(S", "Auto(A", "Manual(M"), k %/% 3, ")"),
    paste0("E", 10 + k, ".9"),
    paste0("v1.", k),
    paste0(k, c("A", "B", "C")),
    paste0(k + 3, "th"),
    paste0(k, "-door"),
    paste("Week", k, "(late)"),
    paste0("B", k, "x"),
    paste(k, c("Elm St", "Oak Rd", "High St", "Mill Lane", "Park Ave"))
  )
  for (text in names) {
    expect_identical(type_of(text), "character")
  }
  amounts <- list(
    paste(k, c("g", "kg")),
    paste0("$", k, c("K", "M")),
    paste0("USD ", k),
    paste0(k - 9, "\u00b0C"),
    paste(k, "km/h"),
    paste0("~", k / 2)
  )
  for (text in amounts) {
    expect_refusal(type_of(text), "numbers with units")
  }
})

test_that("counts, ratings, zeros and ones, and heaps are found, and drawn as they were recorded", {
  withr::local_seed(1)
  size <- rnorm(600)
  x <- data.frame(
    visits = rpois(600, exp(size / 2)),
    stars = rbinom(600, 4, plogis(size)) / 2 + 1,
    flag = 1 * (size + rnorm(600) > 0),
    score = pmin(pmax(55 + 45 * (size + rnorm(600)) / sqrt(2), 0), 100),
    weight = round(rlnorm(600, size / 2), 1)
  )
  expect_advice(fit <- lldensity(x), "`visits`, `stars` and `flag`.*`score` \\(at 0 and 100\\)")
  expect_identical(summary(fit)$columns$reading, c(rep("count", 3), "heaped", "measurement"))
  draws <- simulate(fit, 20000)
  for (name in c("stars", "flag")) {
    expect_setequal(draws[[name]], x[[name]])
  }
  expect_true(all(draws$visits %in% 0:100, draws$score >= 0, draws$score <= 100, draws$weight >= 0))
  expect_identical(draws$weight, round(draws$weight, 1))
  fractions <- function(x) with(x, c(mean(score == 0), mean(score == 100), mean(visits == 0)))
  expect_near(fractions(draws), fractions(x), 0.025)
  expect_near(density_probability(fit, upper = c(visits = 0)), mean(x$visits == 0), 0.025)
})

test_that("a count that is found has a density between its values, and the settings override", {
  counts <- withr::with_seed(1, rpois(500, 2))
  fit <- quietly(lldensity(counts))
  expect_identical(predict(fit, c(0.6, 1.4, -0.4)), predict(fit, c(1, 1, 0)))
  expect_equal(sum(predict(fit, seq(-2.995, 40, 0.01))) / 100, 1, tolerance = 1e-5)
  expect_identical(unname(quantile(fit, c(0, 0.5, 1))), c(0, 2, Inf))
  smooth <- expect_silent(lldensity(counts + 0, continuous = 1))
  expect_gt(mean(simulate(smooth, 100, seed = 1)[[1]] %% 1 != 0), 0.99)
  expect_near(density_overlap(fit, smooth), 0.93, 0.07)
  halves <- quietly(lldensity(rep(0:4 / 2, 20)))
  expect_equal(sum(predict(halves, seq(-0.995, 3, 0.01))) / 100, 1, tolerance = 1e-4)
})

test_that("an atom follows the weights", {
  values <- withr::with_seed(1, c(rep(0, 50), rep(5, 60), rlnorm(400)))
  fit <- lldensity(values, w = ifelse(values == 0, 20, 1), atoms = 1)
  expect_near(predict(fit, c(0, 5)), c(1000, 60) / 1460, 0.05)
})

test_that("bounds hold all the mass", {
  withr::local_seed(1)
  x <- data.frame(share = c(1, rbeta(199, 2, 0.8)), count = rbinom(200, 6, 0.8))
  fit <- quietly(lldensity(x, bounds = list(share = c(0, 1), count = c(-Inf, 6))))
  cells <- expand.grid(share = plogis(seq(-25, 25, 0.02)), count = 0:6)
  expect_equal(
    sum(predict(fit, cells) * with(cells, share * (1 - share))) / 50,
    1,
    tolerance = 2e-3
  )
  expect_identical(predict(fit, cbind(c(-0.01, 1.01, 0.5), c(3, 3, 7))), c(0, 0, 0))
  expect_true(is.finite(logLik(fit)))
  expect_identical(unname(quantile(fit, 0:1, "share")), c(0, 1))
  expect_refusal(lldensity(x, bounds = list(share = c(0, 0.9))), "`share`.*has 1, outside")
  expect_refusal(lldensity(x, bounds = list(share = 1:0)), "two ascending")
  expect_refusal(lldensity(x, bounds = c(0, 1)), "named list")
  expect_refusal(lldensity(x, bounds = list(part = 0:1)), "`part` is not one")
})

test_that("dates, times and durations come back as they went in", {
  withr::local_seed(1)
  days <- sample(700, 150, TRUE)
  x <- data.frame(
    day = as.Date("2020-01-01") + days,
    at = as.POSIXct("2021-03-01", "Europe/Rome") + 60 * sample(9000, 150),
    stay = as.difftime(round(days / 20 + rexp(150), 1), units = "hours"),
    written = format(as.Date("2019-01-01") + sample(300, 150), "%d/%m/%Y"),
    clock = sprintf("%02d:%02d", sample(0:23, 150, TRUE), sample(0:59, 150, TRUE))
  )
  fit <- quietly(lldensity(x))
  expect_equal(fit$x, x)
  draws <- simulate(fit, 500)
  expect_identical(lapply(draws, attributes), lapply(x, attributes))
  expect_true(all(as.numeric(draws$day) %% 1 == 0, as.numeric(draws$at) %% 60 == 0))
  expect_false(anyNA(as.Date(draws$written, "%d/%m/%Y")) || anyNA(predict(fit, draws)))
  in_minutes <- transform(x, stay = `units<-`(stay, "mins"), day = format(day))
  expect_equal(predict(fit, in_minutes), predict(fit))
  expect_s3_class(predict(fit, x[1:2, ], target = "day")$mean, "Date")
  middle <- quantile(fit, 0.5, "day", names = FALSE)
  expect_near(density_probability(fit, upper = list(day = middle)), 0.5, 0.01)
  late <- conditional_density(marginal_density(fit, c(1, 3)), list(day = as.Date("2021-08-23")))
  expect_near(as.numeric(median(late)), 600 / 20 + 0.7, 1)
  expect_advice(predict(fit, transform(x, day = "soon")), "`day`.*\"soon\"")
})

test_that("identifiers, constants and empty columns are set aside, and keep their places", {
  x <- data.frame(name = paste0("p", 1:272), year = 1990L, faithful, note = "", row_id = 272:1)
  x$parts <- as.list(1:272)
  expect_advice(
    fit <- lldensity(x),
    "`name` \\(identifier\\), `year` \\(constant\\), `note` \\(empty"
  )
  expect_identical(fit$blend, lldensity(faithful)$blend)
  draws <- simulate(fit, 5)
  expect_identical(lapply(draws, class), lapply(x, class))
  expect_true(all(draws$year == 1990, is.na(draws$name), is.na(draws$row_id)))
  expect_identical(predict(fit, unname(x)), predict(fit))
  expect_identical(marginal_density(fit, 4)$names, "waiting")
  expect_identical(predict(fit, x[1:2, ], target = 3), predict(fit, x[1:2, ], target = "eruptions"))
  expect_refusal(predict(fit, target = "year"), "`year`, which the fit set aside \\(constant")
  expect_refusal(lldensity(x[c(1, 2)]), "`name`.*no column is left")
  expect_identical(lldensity(x[c(3, 6)], continuous = "row_id")$names, c("eruptions", "row_id"))
  expect_silent(lldensity(data.frame(time = 1:272, faithful[1])))
  expect_true("station" %in% quietly(lldensity(attenu))$names)
  many <- data.frame(faithful, code = factor(rep(1:2, 136), 1:6000))
  expect_advice(lldensity(many), "`code` \\(too many levels")
})

test_that("a file that was read in the wrong way is refused with the cause", {
  path <- withr::local_tempfile()
  x <- data.frame(name = paste("plant", 1:150), iris)
  read_back <- function(lines, ...) {
    writeLines(lines, path, useBytes = TRUE)
    read.csv(path, ...)
  }
  saved <- function(x, ...) capture.output(write.table(x, row.names = FALSE, quote = FALSE, ...))
  with_sizes <- function(sizes) saved(data.frame(x[c(1, 3)], size = sizes), sep = ",")
  lengths <- x$Sepal.Length * 1000 + 1:150 / 8
  faults <- list(
    "`sep`" = saved(x, sep = ";"),
    "`sep`" = saved(x[c(1, 6)], sep = "\t"),
    "`sep`" = saved(x[2:5], sep = " "),
    "`sep`" = saved(x, sep = "|"),
    "decimal commas" = with_sizes(paste0("\"", chartr(".", ",", lengths), "\"")),
    "mark thousands" = with_sizes(paste0("\"", format(round(lengths), big.mark = ","), "\"")),
    "`skip`" = c("Plants of 2020,,,,,", saved(x, sep = ",")),
    "`skip`" = append(saved(x, sep = ","), ",cm,cm,cm,cm,", 1),
    "units" = with_sizes(paste(lengths, "mm")),
    "units" = with_sizes(paste0(round(lengths), "m2")),
    "units" = with_sizes(paste0("\u20ac", round(lengths))),
    "units" = with_sizes(paste0(lengths / 100, "%")),
    "units" = with_sizes(format(round(lengths), big.mark = " ")),
    "`na.strings`" = with_sizes(replace(lengths, 7, "n/a")),
    "`na.strings`" = with_sizes(replace(lengths, 51:150, "-")),
    "`na.strings`" = with_sizes(replace(format(as.Date("2020-01-01") + 1:150), 7, "unknown"))
  )
  for (k in seq_along(faults)) {
    for (factors in c(FALSE, TRUE)) {
      expect_refusal(
        lldensity(read_back(faults[[k]], stringsAsFactors = factors)),
        names(faults)[k]
      )
    }
  }
  expect_refusal(lldensity(read_back(saved(x, sep = ","), sep = ";")), "`sep`")
  expect_refusal(lldensity(read_back(with_sizes(paste(lengths, "mm"))[1:13])), "units")
  quietly(expect_advice(lldensity(rbind(trees, colSums(trees))), "last row is the sum"))
  write.csv(x, path)
  expect_identical(quietly(lldensity(read.csv(path)))$names, names(iris))
})

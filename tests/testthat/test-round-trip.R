for (package in c("bit64", "data.table", "dplyr", "haven", "sf", "tibble", "units")) {
  skip_if_not_installed(package)
}

kinds <- column_kinds()
classes <- table_classes()

# The kinds are dealt out among the classes, in another way for each seed. With seed 0, every class
# gets every kind.
deal <- function(kinds, run) {
  hands <- withr::with_seed(run$seed, sample(rep_len(names(classes), length(kinds))))
  kinds <- kinds[run$seed == 0 | hands == run$holder | names(kinds) == "double"]
  # A data.table cannot hold a matrix.
  kinds[run$holder != "data.table" | names(kinds) != "scaled"]
}

same <- function(object, expected) {
  testthat::expect_equal(object, expected, tolerance = 1e-9, ignore_attr = c("names", "dimnames"))
}

# The table that was fitted comes back as it was, with columns added.
expect_augmented <- function(fit, twin, table) {
  expected <- generics::augment(twin)
  added <- grep("^[.]", names(expected), value = TRUE)
  for (found in list(generics::augment(fit), generics::augment(fit, table))) {
    testthat::expect_identical(class(found), class(table))
    testthat::expect_identical(row.names(found), row.names(table))
    same(as.list(found)[added], as.list(expected)[added])
  }
  testthat::expect_identical(as.list(found)[names(table)], as.list(table)[names(table)])
  generics::augment(fit)
}

runs <- expand.grid(holder = names(classes), seed = if (is_quick()) 1 else 0:2)
runs <- Map(list, holder = as.character(runs$holder), seed = runs$seed)

for (run in runs) {
  test_that(paste("an automatic density gives a table back as it came:", toString(run)), {
    withr::local_seed(run$seed)
    own <- deal(kinds, run)
    x <- twin_tables(classes[[run$holder]], own, holes = if (run$seed == 0) 0.01 else 0.1)
    fit <- quietly(lldensity(x$table))
    twin <- quietly(lldensity(x$plain))
    same(predict(fit), predict(twin))
    same(predict(fit, x$table), predict(twin))
    expect_length(predict(fit, x$table[0, ]), 0)
    same(logLik(fit, x$table), logLik(twin))
    expect_identical(nobs(logLik(fit)), nobs(fit))
    same(predict(fit, x$table, partial = TRUE), predict(twin, partial = TRUE))
    same(
      unname(as.matrix(predict(fit, head(x$table), target = "double"))),
      unname(as.matrix(predict(twin, head(x$plain), target = "double")))
    )
    same(unusual_values(fit, head(x$table))$double, unusual_values(twin, head(x$plain))$double)
    same(residuals(fit, head(x$table), 1)$double, residuals(twin, head(x$plain), 1)$double)
    same(check_density(fit, x$table)$distance, check_density(twin, x$plain)$distance)

    draws <- simulate(fit, 7, seed = 1)
    expect_same_rows(draws, x$table, simulate(twin, 7, seed = 1), own)
    expect_false(anyNA(predict(fit, draws)))
    expect_identical(nrow(simulate(fit, 0)), 0L)
    filled <- impute_missing(fit, x$table)
    expect_same_rows(filled, x$table, impute_missing(twin), own)
    expect_identical(names(filled), names(x$table))
    expect_equal(impute_missing(fit), filled, tolerance = 0)
    augmented <- expect_augmented(fit, twin, x$table)
    expect_identical(as.list(augmented)[names(x$table)], as.list(x$table)[names(x$table)])

    row <- which(complete.cases(x$plain))[1]
    for (name in utils::tail(names(own), 3)) {
      cells <- lapply(x, function(table) stats::setNames(list(table[[name]][row]), name))
      parts <- lapply(list(fit, twin), marginal_density, c("Y", name))
      given <- Map(conditional_density, parts, cells)
      same(predict(given[[1]], 5e6), predict(given[[2]], 5e6))
      expect_identical(oldClass(simulate(parts[[1]], 2)[[name]]), oldClass(draws[[name]]))
      if (is.numeric(x$plain[[name]]) && !is_quick()) {
        below <- Map(density_probability, parts, upper = cells)
        same(below[[1]], below[[2]])
      }
    }
  })
}

for (run in runs) {
  test_that(paste("a clustering gives a table back as it came:", toString(run)), {
    withr::local_seed(run$seed)
    x <- twin_tables(classes[[run$holder]], deal(kinds, run), holes = 0.05)
    fit <- quietly(llcluster(x$table, k = 2))
    twin <- quietly(llcluster(x$plain, k = 2))
    expect_identical(fit$cluster, twin$cluster)
    same(predict(fit, x$table, "probability"), predict(twin, type = "probability"))
    augmented <- expect_augmented(fit, twin, x$table)
    expect_identical(as.list(augmented)[names(x$table)], as.list(x$table)[names(x$table)])
    backwards <- quietly(augment(fit, x$table[60:1, ]))
    expect_identical(as.integer(backwards$.cluster), rev(predict(twin, x$plain)))
  })
}

for (run in runs) {
  test_that(paste("a kernel fit gives a table back as it came:", toString(run)), {
    withr::local_seed(run$seed)
    own <- deal(Filter(function(kind) kind$numeric, kinds), run)
    x <- twin_tables(classes[[run$holder]], own)
    expect_identical(bw_normal(x$table), bw_normal(x$plain))
    same(density_silhouette(x$table, 1:60 %% 2), density_silhouette(x$plain, 1:60 %% 2))
    fit <- quietly(wkde(x$table, eval.points = x$table))
    twin <- quietly(wkde(x$plain))
    same(fit$estimate, predict(twin))
    same(predict(fit, x$table), predict(twin))
    same(quietly(llkde(x$table, m = 1))$estimate, quietly(llkde(x$plain, m = 1))$estimate)
    upper <- lapply(x, function(table) table[30:31, ])
    same(
      density_probability(fit, upper = upper$table),
      density_probability(twin, upper = upper$plain)
    )
    draws <- simulate(fit, 7, seed = 1)
    expect_identical(class(draws), class(x$table))
    expect_equal(stripped_table(draws, own), simulate(twin, 7, seed = 1), ignore_attr = "seed")
    expect_same_rows(expect_augmented(fit, twin, x$table), x$table, x$plain, own)
  })
}

test_that("matrix and data frame columns, blank names and columns set aside keep their places", {
  withr::local_seed(1)
  x <- tibble::tibble(
    id = structure(paste0("p", 1:80), label = "Person"),
    scores = replace(correlated(80, 2), 3, NA),
    inner = data.frame(size = c(NA, rnorm(79)), kind = c("u", "v")),
    year = haven::labelled(c(NA, rep(2020, 79)), c(late = 2020)),
    parts = as.list(1:80),
    when = as.POSIXlt(.POSIXct(c(1e9 + 60 * sample(900, 79), NA), "Europe/Rome"))
  )
  x <- structure(c(x, list(rnorm(80), 1:80 %% 7)), class = "data.frame", row.names = 1:80)
  for (last in list(c("", "k"), c("k", "k"), c("id", NA))) {
    names(x)[7:8] <- last
    fit <- quietly(lldensity(x))
    expect_equal(predict(fit, x), predict(fit), ignore_attr = TRUE)
    filled <- impute_missing(fit, x)
    expect_identical(impute_missing(fit), filled)
    expect_false(anyNA(filled[c(2, 4, 7, 8)]) || anyNA(filled$inner) || anyNA(filled$when))
    expect_identical(filled[4:79, ], x[4:79, ])
    draws <- simulate(fit, 3)
    expect_identical(lapply(draws, class), lapply(x, class))
    expect_identical(list(colnames(draws$scores), dim(draws$inner)), list(c("a", "b"), 3:2))
    expect_identical(attributes(draws[[1]]), attributes(x[[1]]))
    expect_false(anyNA(predict(fit, draws)))
  }
})

test_that("a matrix or a vector serves as its own new rows, and a matrix comes back as one", {
  withr::local_seed(1)
  numbers <- replace(round(100 * correlated(80, 3)), 2, NA)
  samples <- list(
    numbers,
    unname(numbers),
    `storage.mode<-`(numbers, "integer"),
    units::set_units(numbers, "m"),
    stats::ts(numbers),
    numbers > 0
  )
  for (x in samples) {
    fit <- quietly(lldensity(x))
    expect_equal(predict(fit, x), predict(fit))
    filled <- impute_missing(fit, x)
    expect_mapequal(attributes(filled), attributes(x))
    expect_identical(filled[-2], x[-2])
    expect_equal(as.double(filled[2]), as.double(impute_missing(fit)[[1]][2]))
  }
  for (kind in kinds[names(kinds) != "scaled"]) {
    x <- twin_tables(identity, list(v = kind))$table["v"]
    fit <- quietly(lldensity(x$v))
    expect_equal(predict(fit, x$v), predict(fit))
    expect_same_kind(stats::setNames(simulate(fit, 3), "v"), x)
  }
})

test_that("a prototype holds no rows and no pointers, and survives a file", {
  withr::local_seed(1)
  for (as_class in classes) {
    table <- twin_tables(as_class, kinds[c("double", "units")], n = 3000)$table
    fit <- quietly(wkde(table, eval.points = table[1, ]))
    expect_lt(length(serialize(fit$prototype, NULL)), 1e4)
    reopened <- unserialize(serialize(fit, NULL))
    expect_identical(reopened$prototype, fit$prototype, ignore_attr = FALSE)
    expect_equal(simulate(reopened, 3, seed = 1), simulate(fit, 3, seed = 1))
  }
})

fitters <- list(llkde = llkde, wkde = wkde, lldensity = lldensity, llcluster = llcluster)
takers <- c(fitters, list(bw_plugin, bw_normal, bw_cv))
frame <- as.data.frame(blobs(80, 3))
with_column <- function(values) cbind(frame, `50% {odd}` = values)

test_that("every container gives the same fit", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  whole <- round(frame * 100)
  integers <- as.data.frame(lapply(whole, as.integer))
  containers <- list(
    as.matrix(integers),
    integers,
    tibble::as_tibble(whole),
    data.table::as.data.table(whole)
  )
  for (fitter in fitters) {
    expected <- predict(fitter(whole), whole)
    for (x in containers) {
      expect_equal(predict(fitter(x), x), expected)
    }
  }
})

test_that("new data match by name, and may be one row or none", {
  for (fitter in fitters) {
    fit <- fitter(frame)
    expected <- predict(fit, frame)
    expect_identical(predict(fit, cbind(note = "text", frame[3:1])), expected)
    expect_equal(predict(fit, unlist(frame[2, 3:1])), expected[2])
    expect_equal(predict(fit, x = unname(unlist(frame[2, ]))), expected[2])
    expect_length(predict(fit, frame[0, ]), 0)
    expect_refusal(predict(fit, frame[1:2]), "lacks the column `c`")
    expect_refusal(predict(fit, 1:2), "2 columns")
    expect_message(predict(fit, x = setNames(frame, c("x", "y", "z"))), "by position")
  }
})

test_that("odd names carry through", {
  withr::local_pdf(NULL)
  names <- c("gr\u00f6\u00dfe", "50%s {x}", "a b")
  x <- setNames(frame, names)
  for (fitter in fitters) {
    fit <- fitter(x)
    expect_identical(names(augment(fit))[1:3], names)
    expect_identical(predict(fit, x[3:1]), predict(fit, x))
    expect_silent(plot(fit))
  }
  expect_output(print(llkde(x)), names[2], fixed = TRUE)
  expect_named(simulate(llkde(x)), names)
})

test_that("missing values are counted, and results stay aligned", {
  x <- frame
  x[c(2, 9), "b"] <- c(NA, NaN)
  for (fitter in fitters) {
    expect_advice(fit <- fitter(x, na.action = na.exclude), "`b`.*2 of 80 rows")
    expect_identical(which(is.na(predict(fit))), c(2L, 9L))
    expect_identical(which(is.na(predict(fit, x))), c(2L, 9L))
    expect_equal(predict(fit)[-c(2, 9)], predict(fitter(x[-c(2, 9), ])))
    expect_equal(nrow(augment(fit)), 80)
    expect_length(predict(suppressMessages(fitter(x, na.action = na.omit))), 78)
    expect_refusal(fitter(x, na.action = "na.fail"), "missing values")
  }
  fit <- suppressMessages(llkde(cbind(x, d = 1:80), w = c(1, NA, rep(1, 78))))
  clusters <- suppressMessages(llcluster(x, na.action = na.exclude))
  rows <- list(
    fit$estimate,
    weights(fit),
    leave_one_out(fit),
    clusters$cluster,
    density_silhouette(clusters)
  )
  for (values in rows) {
    expect_identical(unname(which(is.na(values))), c(2L, 9L))
  }
})

test_that("awkward but valid data work", {
  x <- blobs(200, 3, gap = 12)
  samples <- list(
    x[rep(1:100, 2), ],
    round(x),
    cbind(x[, 1:2], c = pmax(0, correlated(200, 1, 3) - 0.85)),
    x %*% diag(c(1e-9, 1, 1e9)),
    x + 1e7,
    replace(x, 7, 1e9)
  )
  for (sample in samples) {
    for (fitter in fitters[1:3]) {
      expect_true(all(is.finite(predict(suppressMessages(fitter(sample)), log = TRUE))))
    }
    clusters <- quietly(llcluster(sample))
    expect_equal(clusters$noc, 2)
    expect_gt(adjusted_rand(clusters, 1:200 %% 2), 0.95)
  }
})

test_that("one wild outlier does not flatten the estimate", {
  x <- correlated(200, 3)
  expect_advice(expect_advice(fit <- wkde(rbind(x, 1e8)), "row 201"), "too coarse")
  expect_close(predict(fit, x), predict(wkde(x)) * 200 / 201)
  expect_gt(bw_plugin(rbind(x, 1e8), trim = FALSE)[1, 1], 1e6)
  expect_close(
    predict(suppressMessages(lldensity(rbind(x, 1e8))), x[1:5, ]),
    predict(lldensity(x))[1:5],
    0.02
  )
})

test_that("one wild outlier does not spoil its cluster's predictions", {
  x <- blobs(200, 3, gap = 12)
  fit <- suppressMessages(llcluster(replace(x, 7, 1e9)))
  expect_identical(predict(fit, x[-7, ]), fit$cluster[-7])
  expect_equal(max(density_silhouette(fit)[-7]), 1)
})

test_that("bad columns are named, with a remedy", {
  causes <- list(
    "is text, not numeric" = letters[1:2],
    "is a factor" = factor(c("u", "v")),
    "decimal commas" = c("1,5", "2"),
    "dates" = as.Date("2020-01-01") + 0:1,
    "is logical" = c(TRUE, FALSE),
    "constant" = 1,
    "infinite" = c(1, Inf),
    "every value is missing" = NA,
    "also \"n/a\"" = c("1", "2", "3", "n/a"),
    "`sep`" = "1.5;2",
    "mark thousands" = "2,000",
    "units" = c(1, 1e200)
  )
  for (take in takers) {
    read <- if (identical(take, lldensity) || identical(take, llcluster)) {
      names(causes)[c(1, 2, 4, 5, 6, 8)]
    }
    for (cause in setdiff(names(causes), read)) {
      expect_refusal(take(with_column(causes[[cause]])), paste0("`50% \\{odd\\}`.*", cause))
    }
    expect_refusal(take(as.matrix(with_column("1,5"))), "odd.*decimal commas")
    expect_refusal(take(frame[seq_len(if (is.null(read)) 3 else 2), ]), "too few rows")
    expect_refusal(take(list(1, 2)), "numeric matrix")
    expect_refusal(take(), "`x`")
    expect_refusal(take(frame, na.actoin = na.omit), "Did you mean `na.action`")
  }
})

test_that("collinear columns are refused only where a full matrix is needed", {
  shares <- cbind(proportions(exp(correlated(50, 3)), 1), other = sin(1:50))
  expect_refusal(
    bw_plugin(shares, "full"),
    "`a`, `b` and `c` of `x` are collinear.*sum to a constant"
  )
  expect_true(all(quietly(llkde(shares))$estimate > 0))
  expect_false(anyNA(llcluster(shares)$cluster))
})

test_that("bad weights, bandwidths and options are refused", {
  refusals <- list(
    "negative" = list(w = -(1:80)),
    "all zero" = list(w = numeric(80)),
    "80 rows" = list(w = 1:3),
    "positive definite" = list(H = matrix(1, 3, 3)),
    "3 by 3" = list(H = diag(2)),
    "symmetric" = list(H = diag(3) + upper.tri(diag(3)) / 2),
    "`h`" = list(h = 1:2),
    "above 0" = list(h = 0),
    "not both" = list(h = 1, H = diag(3)),
    "`variant`" = list(variant = "best"),
    "`m`" = list(m = 1.5),
    "`tol`" = list(tol = NA),
    "between 0 and 1" = list(unit.interval = TRUE),
    "`adj.positive`" = list(positive = TRUE),
    "below `xmax`" = list(xmin = 1, xmax = 0),
    "Did you mean `variant`" = list(varaint = "fill")
  )
  for (pattern in names(refusals)) {
    expect_refusal(do.call(llkde, c(list(frame), refusals[[pattern]])), pattern)
  }
})

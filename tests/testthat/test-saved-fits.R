test_that("fits saved in every format still predict, print, plot and tidy", {
  withr::local_pdf(NULL)
  for (version in seq_len(format_version)) {
    for (saved in readRDS(fixture(paste0("fits-format-", version, ".rds")))) {
      expect_equal(do.call(predict, c(list(saved$fit), saved$arguments)), saved$prediction)
      expect_output(print(summary(saved$fit)), "Sample")
      if (!is_quick() || version %in% c(1, format_version)) expect_silent(plot(saved$fit))
    }
  }
})

test_that("fits saved in every format can be augmented", {
  for (version in seq_len(format_version)) {
    fits <- lapply(readRDS(fixture(paste0("fits-format-", version, ".rds"))), `[[`, "fit")
    # A tail probability from draws takes seconds, so one such fit stands for the rest.
    is_drawn <- vapply(
      fits,
      function(fit) inherits(fit, "lldensity") && is.null(fit$row.blocks),
      NA
    )
    for (fit in fits[!is_drawn | names(fits) == "bent" & !is_quick()]) {
      expect_equal(nrow(augment(fit)), NROW(fit$x) + length(fit$na.action))
    }
  }
})

test_that("a fit from a later format is refused", {
  fit <- wkde(faithful)
  fit$format.version <- format_version + 1L
  expect_refusal(predict(fit), "Update the package")
})

test_that("a fit in format 1 is seen to be edited, or not", {
  saved <- readRDS(fixture("fits-format-1.rds"))
  for (fit in list(saved$wkde$fit, saved$llkde$fit)) {
    expect_true(is.finite(logLik(fit)))
    fit$estimate <- fit$estimate / 2
    expect_refusal(logLik(fit), "edited")
  }
  fit <- saved$wkde$fit
  fit$estimate <- 2 * fit$estimate
  expect_equal(predict(fit, fit$eval.points), fit$estimate)
})

test_that("an automatic density from before format 4 keeps its kernels, and has conditionals", {
  fit <- readRDS(fixture("fits-format-1.rds"))$bent$fit
  plain <- predict(fit)
  rows <- t((t(fit$x) - fit$blend$centre) / fit$blend$spread)
  H <- matrix(c(2, 1, 1, 3), 2) / 20
  fit$blend$kernels <- list(share = 0.25, centres = rows[1:40, ], H = H)
  flows <- predict(replace(fit, "blend", list(replace(fit$blend, "kernels", list(NULL)))))
  kernels <- predict(wkde(rows[1:40, ], H), rows) / prod(fit$blend$spread)
  expect_close(predict(fit), flows + kernels / 4)
  expect_true(all(flows <= plain * (1 + 1e-12)))

  fit <- readRDS(fixture("fits-format-1.rds"))$bent$fit
  conditional <- conditional_density(fit, list(eruptions = 2))
  expect_equal(sum(predict(conditional, 1:200)), 1, tolerance = 0.01)
  expect_named(simulate(fit, 2), names(faithful))
})

test_that("regions saved in every format still predict, print and plot", {
  withr::local_pdf(NULL)
  for (version in 4:format_version) {
    for (saved in readRDS(fixture(paste0("regions-format-", version, ".rds")))) {
      expect_identical(predict(saved$region), saved$inside)
      expect_output(print(saved$region), "volume")
      expect_silent(plot(saved$region))
    }
  }
})

answers <- function(fit) list(stats::predict(fit), stats::simulate(fit, 3, seed = 1))

test_that("a fit saved as text gives the same answers, and its edits are still seen", {
  path <- withr::local_tempfile()
  as_text <- function(fit) {
    saveRDS(fit, path, ascii = TRUE)
    readRDS(path)
  }
  for (fit in quietly(every_kind())) {
    expect_equal(answers(as_text(fit)), answers(fit), tolerance = 1e-6)
  }
  for (saved in readRDS(fixture("fits-format-4.rds"))) {
    expect_equal(do.call(predict, c(list(as_text(saved$fit)), saved$arguments)), saved$prediction)
  }
  region <- density_region(wkde(faithful), 0.5)
  expect_identical(predict(as_text(region)), predict(region))
  fit <- as_text(wkde(faithful))
  fit$estimate[70, 70] <- 0
  expect_refusal(simulate(fit), "edited")
})

test_that("a saved fit gives the same answers in a new process", {
  skip_on_cran()
  skip_if_not_installed("callr")
  fits <- quietly(every_kind())
  saveRDS(fits, path <- withr::local_tempfile())
  reopen <- function(path, answers) {
    loadNamespace("llkde")
    lapply(readRDS(path), answers)
  }
  found <- callr::r(reopen, list(path, `environment<-`(answers, globalenv())))
  expect_identical(found, lapply(fits, answers))
})

for (version in c(4, 8)) {
  test_that(paste("every kind of fit of format", version, "gives the answers that it gave"), {
    skip_if_not_installed("units")
    saved <- readRDS(fixture(paste0("answers-format-", version, ".rds")))
    is_slow <- function(question) is_quick() && identical(question$arguments$type, "tail")
    for (name in names(saved)) {
      for (question in Filter(Negate(is_slow), saved[[name]]$questions)) {
        found <- quietly(do.call(question$generic, c(list(saved[[name]]$fit), question$arguments)))
        expect_equal(found, question$answer, tolerance = 1e-6, label = name)
      }
    }
  })
}

test_that("a fit with a chain of logits has marginals and conditionals, with their errors", {
  fit <- readRDS(fixture("answers-format-4.rds"))$categorical$fit
  cells <- expand.grid(lapply(fit$x, function(values) sort(unique(values))))
  joint <- predict(fit, cells)
  marginal <- marginal_density(fit, "kind")
  expect_near(predict(marginal, levels(cells$kind)), tapply(joint, cells$kind, sum), 0.005)
  expect_gt(marginal$error, 0)
  within <- cells$town == "Ely"
  conditional <- conditional_density(fit, list(town = "Ely"))
  expect_close(predict(conditional, cells[within, ]), proportions(joint[within]), 0.002)
})

test_that("a blank level of a fit from before format 6 is still a level", {
  fit <- readRDS(fixture("answers-format-4.rds"))$categorical$fit
  expected <- predict(fit)
  fit$x$town[fit$x$town == "Bath"] <- ""
  fit$types[[3]]$levels[1] <- ""
  expect_identical(predict(fit), expected)
})

test_that("a large fit of format 8 takes none of the short cuts that would change its answers", {
  skip_if(is_quick())
  saved <- readRDS(fixture("large-format-8.rds"))
  expect_equal(saved$ask(saved$fit), saved$answers, tolerance = 1e-6)
  brief <- predict(saved$fit, saved$fit$x[1:3, ], target = "size", exact = FALSE)
  expect_gt(max(abs(brief - saved$answers$target)), 1e-4)
})

test_that("what is made from an old fit is in today's format, and can be saved and read again", {
  for (version in seq_len(format_version - 1)) {
    saved <- readRDS(fixture(paste0("fits-format-", version, ".rds")))
    cut <- unserialize(serialize(cut_clusters(saved$knn$fit, saved$knn$fit$noc), NULL))
    expect_identical(list(class(cut), cut$format.version), list("llcluster", format_version))
    expect_equal(do.call(predict, c(list(cut), saved$knn$arguments)), saved$knn$prediction)
    expect_named(augment(cut, newdata = head(cut$x)), c(cut$names, ".cluster"))
    expect_false(cut$noc %in% summary(cut)$alternatives)
  }
})

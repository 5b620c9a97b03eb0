test_that("pairs of levels that cannot occur are not drawn, and holes sum out exactly", {
  withr::local_seed(2)
  a <- sample(25, 1500, TRUE)
  b <- (a * 3 + sample(0:2, 1500, TRUE) * 7) %% 20
  x <- data.frame(a = factor(a), b = factor(b), c = factor((b + rbinom(1500, 1, 0.4)) %% 5))
  fit <- quietly(lldensity(x))
  draws <- simulate(fit, 5000, seed = 1)
  expect_lt(mean(!paste(draws$a, draws$b) %in% paste(x$a, x$b)), 0.01)

  cells <- expand.grid(lapply(x, levels))
  pairs <- c(xtabs(predict(fit, cells) ~ a + c, cells))
  expect_equal(sum(pairs), 1)
  ends <- expand.grid(lapply(x[c("a", "c")], levels))
  expect_equal(predict(fit, cbind(ends, b = NA), partial = TRUE), pairs)
  expect_equal(predict(marginal_density(fit, c("a", "c")), ends), pairs)
})

test_that("a chain of categories comes near its own entropy", {
  withr::local_seed(1)
  draw <- function(n) {
    follow <- function(last, k) ifelse(runif(n) < 0.7, last, sample(4, n, TRUE))
    all <- Reduce(follow, 1:9, sample(4, n, TRUE), accumulate = TRUE)
    data.frame(lapply(setNames(all, letters[1:10]), factor))
  }
  best <- -log(4) + 9 * (0.775 * log(0.775) + 0.225 * log(0.075))
  expect_near(mean(predict(quietly(lldensity(draw(1500))), draw(5000), log = TRUE)), best, 0.12)
})

test_that("links to a subject do not stop the growth that its measurements need", {
  withr::local_seed(1)
  id <- rep(1:60, 12)
  habit <- function() runif(720) < rep(c(0.05, 0.95), 30)[sample(60)][id]
  x <- data.frame(id = factor(id), a = habit(), b = habit(), c = habit(), d = habit())
  x$y <- rnorm(60, 0, 3)[id] + rnorm(720, 0, 0.5)
  found <- predict(quietly(lldensity(x[1:600, ])), x[601:720, ], target = "y")$mean
  expect_lt(sqrt(mean((found - x$y[601:720])^2)), 0.8)
})

test_that("dummies are one category, with or without their baseline", {
  withr::local_seed(2)
  level <- sample(5, 600, TRUE)
  whole <- data.frame(outer(level, 1:5, "==") + 0, x = rnorm(600, 3 * level))
  for (kept in list(1:6, 2:6)) {
    x <- whole[kept]
    dummies <- seq_len(ncol(x) - 1)
    x[1:100, dummies] <- NA
    x[dummies][matrix(runif(600 * length(dummies)) < 0.1, 600)] <- NA
    expect_advice(fit <- lldensity(x), "Dummies.*`X2`")
    expect_gt(mean(rowSums(impute_missing(fit) != whole[kept]) == 0), 0.95)
    draws <- simulate(fit, 4000, seed = 1)[dummies]
    expect_identical(range(rowSums(draws)), c(length(dummies) - 4, 1))
    expect_near(colMeans(draws), colMeans(whole[kept][dummies]), 0.03)

    both <- replace(
      whole[1, kept],
      dummies,
      as.list(as.numeric(names(x)[dummies] %in% c("X2", "X3")))
    )
    both$x <- 6
    expect_true(is.finite(predict(fit, both, log = TRUE)))
    expect_lt(unusual_values(fit, both)$X3, 0.01)
  }
})

test_that("repeated whole-number labels get advice", {
  x <- data.frame(id = rep(1:30, each = 4), y = correlated(120, 1)[, 1])
  expect_advice(lldensity(x), "`id` looks like the labels of 30 .* factor")
  expect_silent(lldensity(x, continuous = "id"))
})

test_that("damaged links are refused", {
  withr::local_seed(1)
  a <- sample(3, 200, TRUE)
  fit <- lldensity(data.frame(a = factor(a), b = factor((a + rbinom(200, 1, 0.2)) %% 3)))
  fit$blend$mixtures[[1]]$components$links[2:3] <- 0L
  expect_refusal(simulate(fit), "links")
})

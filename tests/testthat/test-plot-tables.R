test_that("a table's picture has its categories and a key, and colours by a level", {
  fit <- lldensity(iris[3:5])
  drawn <- operations(fit)
  expect_true(all(c("Species", "setosa", "75%  ") %in% words(drawn)))
  expect_identical(sum(names(drawn) == "C_polygon"), 4L)
  bars <- utils::tail(drawn[names(drawn) == "C_rect"], 1)[[1]]
  expect_near(bars[[4]], rep(1 / 3, 3), 0.02)
  drawn <- operations(fit, by = "Species", drawpoints = TRUE)
  contours <- drawn[names(drawn) == "C_contour"]
  expect_identical(unname(vapply(contours, function(one) one[[10]][1], "")), cluster_colours(3))
  expect_true("species:" %in% tolower(words(drawn)))
  expect_refusal(plot(fit, "image", by = "Species"), "hide each other")
  expect_refusal(plot(fit, columns = 3, by = 3), "only `by`")
})

test_that("a wide table shows its most dependent columns, and says so", {
  withr::local_seed(1)
  withr::local_pdf(NULL)
  x <- matrix(rnorm(2400), 200)
  chosen <- c(2L, 3L, 5L, 8L, 11L, 12L)
  x[, chosen] <- x[, chosen] + 2 * rnorm(200)
  fit <- wkde(x)
  expect_advice(plot(fit), "6 columns of 12")
  expect_identical(quietly(columns_to_plot(NULL, fit)), chosen)
})

test_that("the window follows the contours, and stays above zero", {
  withr::local_seed(1)
  x <- data.frame(size = rlnorm(2000), price = rlnorm(2000))
  fit <- lldensity(x)
  drawn <- operations(fit)$C_contour
  lines <- contourLines(drawn[[1]], drawn[[2]], drawn[[3]], levels = min(drawn[[4]]))
  for (k in 1:2) {
    expect_gte(min(drawn[[k]]), 0)
    expect_gt(diff(range(unlist(lapply(lines, `[[`, k + 1)))), 0.7 * diff(range(drawn[[k]])))
  }
  expect_gt(max(operations(fit, drawpoints = TRUE)$C_contour[[1]]), quantile(x$size, 0.99))
})

test_that("contours on a thin ridge hold what they say, and a key replaces their labels", {
  withr::local_seed(1)
  along <- rnorm(1500)
  x <- cbind(a = along, b = along + rnorm(1500, 0, 0.01))
  drawn <- operations(lldensity(x))
  grid <- drawn$C_contour
  held <- function(level) {
    lines <- contourLines(grid[[1]], grid[[2]], grid[[3]], levels = level)
    crossings <- function(line) {
      along <- t(t(outer(x[, 2], head(line$y, -1), `-`)) / diff(line$y))
      at <- t(head(line$x, -1) + t(along) * diff(line$x))
      rowSums(along >= 0 & along < 1 & x[, 1] < at, na.rm = TRUE)
    }
    mean(Reduce(`+`, lapply(lines, crossings)) %% 2)
  }
  expect_near(vapply(grid[[4]], held, 0), c(0.75, 0.5, 0.25), 0.04)
  expect_false("C_rect" %in% names(drawn))
  expect_true("75%  " %in% words(drawn))
})

test_that("an atom is marked on a surface, and a count's spikes are not passed over", {
  withr::local_seed(1)
  x <- data.frame(a = rnorm(1000), spent = rexp(1000) * (seq_len(1000) > 300))
  expect_true("30%" %in% words(operations(quietly(lldensity(x)))))
  fit <- quietly(lldensity(c(round(runif(900, 0, 1e5)), rep(31417, 100))))
  curve <- operations(fit)$C_plotXY[[1]]
  expect_identical(curve$x[which.max(curve$y)], 31417)
})

test_that("a count's spike does not squeeze its violins to a line", {
  withr::local_seed(1)
  hours <- sample(c(round(rnorm(700, 2000, 400)), rep(2080, 300)))
  x <- data.frame(hours, group = c("a", "b"), other = rnorm(1000))
  drawn <- operations(quietly(lldensity(x)))
  violin <- drawn[names(drawn) == "C_polygon"][[1]]
  beside_the_spike <- which(abs(violin[[2]] - 1800) < 50)
  expect_gt(max(abs(violin[[1]][beside_the_spike] - round(violin[[1]][beside_the_spike]))), 0.1)
})

test_that("a violin of a count is as wide as the probability there, whichever values it passes", {
  withr::local_seed(1)
  # Every value is a round number, and so a spike.
  worth <- 100 * round(c(rlnorm(792, 3, 0.5), seq(100, 300, length.out = 8)))
  x <- data.frame(home = rep(c("common", "rare"), c(780, 20))[sample(800)], worth, z = rnorm(800))
  fit <- quietly(lldensity(x))
  drawn <- operations(fit, drawpoints = TRUE)
  violin <- drawn[names(drawn) == "C_polygon"][[1]]
  outline <- if (max(violin[[1]], na.rm = TRUE) < 3) violin[1:2] else violin[2:1]
  widths <- abs(outline[[1]] - round(outline[[1]]))
  areas <- tapply(widths, list(round(outline[[1]]), outline[[2]] > 3000), sum) /
    sum(na.omit(widths))
  expect_near(areas, proportions(table(x$home, worth > 3000)), 0.05)
})

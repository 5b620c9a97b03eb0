# Unit normals, two apart, with a group of another size between them in the order of the rows.
grouped <- withr::with_seed(1, {
  level <- factor(rep(c("low", "high"), c(1000, 500)), c("low", "unused", "high"))
  quietly(lldensity(data.frame(a = rnorm(1500, 2 * (level == "high")), level, b = rnorm(1500))))
})

test_that("each level gets the region of its own rows", {
  regions <- density_region(grouped, c(0.5, 0.9), by = "level")
  expect_named(regions, c("low", "high"))
  frame <- tidy(regions)
  expect_identical(as.character(frame[[1]]), rep(c("low", "high"), each = 2))
  expect_close(frame$volume, rep(pi * qchisq(c(0.5, 0.9), 2), 2), 0.12)
  given <- conditional_density(grouped, list(level = "high"))
  expect_equal(regions$high$volume, density_region(given, c(0.5, 0.9))$volume)
  centres <- data.frame(a = c(0, 2, NA), b = 0, level = "low")
  inside <- expect_silent(predict(regions, centres))
  expect_identical(unname(asplit(inside, 3)[["50%"]]), rbind(c(TRUE, FALSE), c(FALSE, TRUE), NA))
  expect_output(print(regions), "by level")
  expect_true("C_path" %in% drawing(regions, drawpoints = TRUE))
})

test_that("the matrix of overlaps has those of the normals", {
  fit <- marginal_density(grouped, 1:2)
  found <- density_overlap(fit, by = "level", se = TRUE)
  expect_identical(dimnames(found$estimate), rep(list(c("low", "high")), 2))
  expect_near(c(found$estimate), c(1, 2 * pnorm(-1), 2 * pnorm(-1), 1), 0.03)
  expect_lt(max(found$std.error), 0.002)
  jaccard <- (2 * qnorm(0.95) - 2) / (2 * qnorm(0.95) + 2)
  expect_near(density_overlap(density_region(fit, 0.9, by = 2))[1, 2], jaccard, 0.04)
})

test_that("`by` must be one category or count of an automatic fit", {
  expect_refusal(density_region(grouped, by = "a"), "a measurement")
  expect_refusal(density_region(grouped, by = 1:2), "one column")
  expect_refusal(density_region(wkde(faithful), by = 1), "split the rows")
  expect_refusal(density_overlap(grouped, grouped, by = "level"), "one fit and `by`")
  expect_refusal(density_overlap(grouped, prob = c(0.5, 0.9), by = "level"), "one probability")
  cars <- quietly(lldensity(mtcars[c("mpg", "cyl")]))
  expect_identical(tidy(density_region(cars, by = "cyl"))$cyl, c(4, 6, 8))
})

test_that("ggplot2 draws the levels' regions and contours", {
  skip_if_not_installed("ggplot2")
  regions <- density_region(grouped, c(0.5, 0.9), by = "level")
  for (plot in list(
    ggplot2::autoplot(regions, drawpoints = TRUE),
    ggplot2::autoplot(grouped, by = "level", drawpoints = TRUE)
  )) {
    shapes <- ggplot2::layer_data(plot)
    centres <- tapply(shapes$x, shapes$fill, function(x) mean(range(x)))
    expect_near(unname(c(centres[cluster_colours(2)])), c(0, 2), 0.2)
    expect_identical(nrow(ggplot2::layer_data(plot, 2)), 1500L)
  }
})

test_that("`by` finds its column past one that was set aside", {
  fit <- quietly(lldensity(data.frame(name = paste0("p", 1:150), iris[c(5, 3)])))
  expect_named(density_region(fit, by = 2), levels(iris$Species))
  expect_true("setosa  " %in% words(operations(fit, by = "Species")))
})

test_that("three levels have an overlap for each pair", {
  found <- density_overlap(lldensity(iris[c(3, 5)]), by = "Species")
  expect_identical(dimnames(found), rep(list(levels(iris$Species)), 2))
  expect_equal(found, t(found))
  expect_identical(which.max(found[upper.tri(found)]), 3L)
})

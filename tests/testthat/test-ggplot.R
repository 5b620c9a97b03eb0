skip_if_not_installed("ggplot2")

layers <- function(plot) {
  withr::local_pdf(NULL)
  testthat::expect_silent(print(plot))
  ggplot2::ggplot_build(plot)$data
}

test_that("autoplot() draws curves, bars, contours and panels of densities", {
  curve <- layers(ggplot2::autoplot(wkde(precip)))[[1]]
  expect_near(curve$y, predict(wkde(precip), curve$x), 1e-7)
  flowers <- lldensity(iris[3:5])
  expect_near(layers(ggplot2::autoplot(flowers, "Species"))[[1]]$y, rep(1 / 3, 3), 0.02)
  expect_length(unique(layers(ggplot2::autoplot(flowers, 3:2))[[1]]$colour), 3)
  fit <- wkde(faithful)
  contours <- layers(ggplot2::autoplot(fit, cont = 50, drawpoints = TRUE))
  heights <- predict(fit, unname(as.matrix(contours[[1]][c("x", "y")])))
  expect_close(heights, rep(fit$cont[["50%"]], length(heights)), 0.01)
  expect_equal(contours[[2]]$x, faithful$eruptions)
  expect_length(unique(layers(ggplot2::autoplot(llkde(iris[1:4])))[[1]]$PANEL), 6)
})

test_that("autoplot() draws regions and clusters", {
  region <- density_region(wkde(faithful), c(0.5, 0.9))
  expect_setequal(layers(ggplot2::autoplot(region))[[1]]$x, region$polygons$x)
  region <- density_region(wkde(precip), 0.5)
  shaded <- layers(ggplot2::autoplot(region))[[1]]
  expect_equal(range(shaded$x), range(region$intervals[-1]))
  fit <- llcluster(faithful)
  expect_equal(adjusted_rand(layers(ggplot2::autoplot(fit))[[1]]$colour, fit$cluster), 1)
  expect_equal(sum(layers(ggplot2::autoplot(fit, 1))[[1]]$count), 272)
})

test_that("the layer fits each group in each facet, with its weights", {
  flowers <- transform(iris, half = seq_len(150) %% 2, w = rep(1:3, 50))
  mapping <- ggplot2::aes(Sepal.Length, Sepal.Width, fill = Species, weight = w)
  drawn <- layers(
    ggplot2::ggplot(flowers, mapping) +
      geom_density_region(prob = c(0.5, 0.9), method = wkde) +
      ggplot2::facet_wrap(~half)
  )[[1]]
  expect_equal(nrow(unique(drawn[c("PANEL", "group")])), 12)
  own <- flowers[flowers$half == 0 & flowers$Species == "setosa", ]
  expected <- density_region(wkde(own[1:2], w = own$w), c(0.9, 0.5))$volume
  expect_equal(unique(drawn$volume[drawn$PANEL == 1])[1:2], expected)
})

test_that("the layer warns of a group that it cannot fit, and draws the others", {
  plot <- ggplot2::ggplot(iris[1:52, ], ggplot2::aes(Sepal.Length, Sepal.Width, colour = Species)) +
    geom_density_region(prob = 0.5)
  expect_warning(drawn <- ggplot2::layer_data(plot), "2 rows.*too few", class = "llkde_warning")
  expect_length(unique(drawn$colour), 1)
  expect_refusal(geom_density_region(method = "kde"), "must be a function")
})

test_that("scale limits clip polygons, and leave what is inside them alone", {
  region <- density_region(wkde(faithful), c(0.5, 0.99))
  plots <- list(
    ggplot2::autoplot(wkde(faithful), cont = c(50, 99)),
    ggplot2::autoplot(region),
    ggplot2::autoplot(density_region(wkde(faithful$eruptions), 0.99)),
    ggplot2::ggplot(faithful, ggplot2::aes(eruptions, waiting)) + geom_density_region(prob = 0.99)
  )
  withr::local_pdf(NULL)
  for (plot in plots) {
    whole <- ggplot2::layer_data(plot)$x
    for (limits in list(c(1.6, 5.1), c(NA, 5.1), c(5.1, 1.6))) {
      clipped <- plot + ggplot2::xlim(limits)
      # A curve's points beyond the limits are removed with a warning, as ever in ggplot2.
      expect_no_error(suppressWarnings(print(clipped)))
      expected <- pmin(pmax(whole, if (anyNA(limits)) -Inf else 1.6), 5.1)
      found <- abs(ggplot2::layer_data(clipped)$x)
      # On a reversed scale, a layer fits the mirrored rows and has other vertices.
      compared <- if (isTRUE(diff(limits) < 0)) range else identity
      expect_equal(compared(found), compared(expected), tolerance = 0.02)
    }
  }
  expect_equal(range(layers(plots[[2]] + ggplot2::ylim(50, 80))[[1]]$y), c(50, 80))
  panels <- ggplot2::autoplot(wkde(trees)) + ggplot2::xlim(10, 80)
  expect_equal(range(layers(panels)[[1]]$x), c(10, 80))
})

test_that("a log scale clips a contour that goes below zero", {
  withr::local_pdf(NULL)
  plot <- ggplot2::autoplot(wkde(cars), cont = 99)
  expect_lt(min(plot$data$y), 0)
  logged <- plot + ggplot2::scale_y_log10()
  expect_no_error(suppressWarnings(print(logged)))
  above <- plot$data$y > 0
  expect_equal(suppressWarnings(ggplot2::layer_data(logged))$y[above], log10(plot$data$y[above]))
})

test_that("bars have a fill label only if they have a fill", {
  fit <- lldensity(data.frame(a = mtcars$am == 1, b = factor(mtcars$cyl)))
  expect_null(ggplot2::autoplot(fit, "a")$labels[["fill"]])
  expect_identical(ggplot2::autoplot(fit, 1:2)$labels[["fill"]], "b")
  expect_length(unique(layers(ggplot2::autoplot(fit, 1:2))[[1]]$fill), 3)
})

test_that("layers of other data can be added to regions by level", {
  regions <- density_region(lldensity(iris[3:5]), 0.9, by = "Species")
  mapping <- do.call(ggplot2::aes, lapply(c(x = "Petal.Length", y = "Petal.Width"), as.name))
  picture <- ggplot2::autoplot(regions) + ggplot2::geom_point(mapping, iris)
  expect_identical(ggplot2::layer_data(picture, 2)$x, iris$Petal.Length)
  expect_length(unique(ggplot2::layer_data(picture, 1)$colour), 3)
})

x <- withr::with_seed(1, {
  z <- rnorm(120)
  data.frame(day = as.Date("2020-06-01") + round(400 * z), z = z + rnorm(120), g = gl(2, 60))
})
x$clock <- format(.POSIXct(43200 + 7000 * sin(1:120), "UTC"), "%H:%M")
fit <- quietly(lldensity(x))
region <- density_region(marginal_density(fit, "day"))
clusters <- llcluster(x, k = 2)

test_that("every base plot labels a date's axis with dates, in their places", {
  pictures <- list(
    operations(fit, columns = "day"),
    operations(fit, columns = 1:2),
    operations(fit, "image", columns = 2:1),
    operations(fit, "filled.contour", columns = 1:2),
    operations(fit, columns = c("day", "g")),
    operations(fit, columns = 1:3),
    operations(region),
    operations(clusters, columns = 1:2),
    operations(clusters, columns = 1:3)
  )
  for (drawn in pictures) {
    axes <- Filter(function(axis) is.character(axis[[3]]), drawn[names(drawn) == "C_axis"])
    ticks <- do.call(
      rbind,
      lapply(axes, function(axis) data.frame(at = axis[[2]], text = axis[[3]]))
    )
    expect_equal(unique(ticks$at[ticks$text %in% c("2020", "Jan 2020")]), 18262)
  }
  expect_true("12:00" %in% words(operations(fit, columns = "clock")))
  expect_false("2020" %in% words(operations(fit, columns = "day", xaxt = "n")))
  expect_output(print(region), "95%: \\[201.-..-.., 202.-..-..\\]")
  expect_s3_class(tidy(region$fit)$day, "Date")
})

test_that("ggplot2 gets dates, alone or in a matrix of panels", {
  skip_if_not_installed("ggplot2")
  labels <- function(plot) {
    unlist(lapply(ggplot2::ggplot_build(plot)$layout$panel_params, function(own) {
      own$x$get_labels()
    }))
  }
  plots <- list(
    ggplot2::autoplot(fit, "day", drawpoints = TRUE),
    ggplot2::autoplot(fit, 1:2, drawpoints = TRUE),
    ggplot2::autoplot(fit, c("day", "g")),
    ggplot2::autoplot(region),
    ggplot2::autoplot(clusters, 1:2)
  )
  for (plot in plots) {
    expect_true("01.01.2020" %in% labels(plot + ggplot2::scale_x_date(date_labels = "%d.%m.%Y")))
  }
  panels <- labels(ggplot2::autoplot(clusters, c("day", "clock", "z")))
  expect_true(any(grepl("2020$", panels)) && "12:00" %in% panels)
})

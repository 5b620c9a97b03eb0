skip_if_not_installed("units")

in_unit <- function(values, unit) units::set_units(values, unit, mode = "standard")
plain <- data.frame(length = trees$Height, heat = trees$Girth, ratio = trees$Volume)
given <- transform(plain, length = in_unit(length, "km"), heat = in_unit(heat, "degC"))
other <- transform(given, length = in_unit(length, "m"), heat = in_unit(heat, "K"))

test_that("new rows are converted to the sample's units, in every kind of fit", {
  for (fitter in list(wkde, llkde, lldensity)) {
    fit <- fitter(given)
    expected <- fitter(plain)
    expect_equal(expect_silent(predict(fit, other[3:1])), predict(expected, plain))
    expect_equal(predict(fit, plain), predict(expected, plain))
    expect_equal(
      predict(marginal_density(fit, 2), other$heat),
      predict(marginal_density(expected, 2))
    )
    expect_equal(
      predict(conditional_density(fit, other[5, "length", drop = FALSE]), other),
      predict(conditional_density(expected, plain[5, "length", drop = FALSE]), plain)
    )
  }
  expect_equal(
    predict(lldensity(given), other, target = "length"),
    predict(lldensity(plain), plain, target = "length")
  )
  mixed <- lldensity(cbind(given[1], tall = plain$length > 75))
  expect_equal(predict(mixed, cbind(other, tall = TRUE)), predict(mixed, cbind(plain, tall = TRUE)))
  expect_equal(
    predict(llcluster(given, k = 2), other, "probability"),
    predict(llcluster(plain, k = 2), plain, "probability")
  )
  expect_identical(wkde(given)$x, wkde(plain)$x)
})

test_that("bounds and settings are converted, and a bandwidth ignores a scale's zero", {
  fit <- wkde(given[1:2])
  expected <- density_probability(fit, c(heat = 10), c(length = 75))
  bounds <- list(list(heat = in_unit(283.15, "K")), data.frame(length = in_unit(75000, "m")))
  expect_equal(density_probability(fit, bounds[[1]], bounds[[2]]), expected)
  one <- wkde(given$length, h = 2)
  expect_equal(
    density_probability(one, upper = in_unit(c(7e4, 8e4), "m")),
    density_probability(one, upper = c(70, 80))
  )
  expect_equal(wkde(given$heat, h = in_unit(2, "K"))$h, 2)
  expect_equal(wkde(given$length, H = in_unit(4e6, "m^2"))$h, 2)
  expect_equal(
    range(wkde(given$heat, xmin = in_unit(273.15, "K"), xmax = 30)$eval.points),
    c(0, 30)
  )
  expect_equal(wkde(given$length, eval.points = other$length)$eval.points, plain$length)
  breaks <- llkde(given$length, breaks = in_unit(c(6e4, 7.5e4, 9e4), "m"))$grids[[1]]$breaks
  expect_equal(breaks[[1]], c(60, 75, 90))
  both <- in_unit(as.matrix(trees[1:2]), "ft")
  expect_equal(predict(wkde(both), in_unit(both, "m")), predict(wkde(trees[1:2])))
  expect_equal(
    predict(wkde(both), in_unit(c(120, 900), "in")),
    predict(wkde(trees[1:2]), c(10, 75))
  )
})

test_that("units that do not convert are refused, and those that cannot be checked are named", {
  fit <- wkde(given[1:2])
  expect_refusal(predict(fit, transform(given, heat = length)), "`heat`.*\"km\".*cannot be conv")
  expect_refusal(wkde(given[1:2], h = in_unit(1, "m")), "`heat` of `h`.*cannot be converted")
  expect_refusal(wkde(given[1:2], in_unit(diag(2), "m^2")), "several")
  expect_refusal(density_overlap(fit, wkde(other[1:2])), "`length`.*same units")
  expect_advice(predict(wkde(plain$length), other$length), "\"m\", and the sample has no unit")
})

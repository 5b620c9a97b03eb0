skip_if_not_installed("sf")

plain <- withr::with_seed(1, {
  data.frame(X = rnorm(200, 5e5, 1e3), Y = rnorm(200, 5e6, 1e3), animal = c("a", "b"))
})
points <- sf::st_as_sf(plain, coords = 1:2, crs = 32633)

test_that("points give the fit of their coordinates, and take new points in any system", {
  degrees <- sf::st_transform(points, 4326)
  for (fitter in list(wkde, llkde, lldensity, llcluster)) {
    fit <- fitter(sf::st_geometry(points))
    expected <- predict(fitter(plain[1:2]), plain[1:2])
    expect_equal(predict(fit, points), expected)
    expect_equal(predict(fit, degrees), expected, tolerance = 1e-6)
  }
  expect_identical(lldensity(points)$names, names(plain))
  with_copies <- sf::st_as_sf(plain, coords = 1:2, crs = 32633, remove = FALSE)
  expect_identical(lldensity(with_copies)$names, names(plain))
})

test_that("polygons come out in the points' system, and sf finds their area", {
  fit <- lldensity(points)
  for (region in list(
    density_region(marginal_density(fit, 1:2)),
    density_region(wkde(sf::st_geometry(points))),
    density_region(fit, by = "animal")
  )) {
    polygons <- sf::st_as_sf(region)
    expect_true(sf::st_crs(polygons) == sf::st_crs(32633))
    expect_equal(as.numeric(sf::st_area(polygons)), polygons$volume, tolerance = 1e-6)
  }
  expect_identical(polygons$animal, c("a", "b"))
  expect_near(unname(sf::st_bbox(sf::st_as_sf(region, crs = 4326))), c(15, 45.15, 15, 45.15), 0.1)
  swapped <- density_region(marginal_density(fit, 2:1))
  expect_true(is.na(sf::st_crs(sf::st_as_sf(swapped))))
})

test_that("degrees get a message about areas, and other shapes are refused", {
  degrees <- sf::st_geometry(sf::st_transform(points, 4326))
  expect_advice(wkde(degrees), "square degrees")
  expect_advice(density_region(quietly(wkde(degrees))), "square degrees")
  expect_advice(density_region(wkde(quakes[1:2])), "square degrees")
  expect_refusal(density_overlap(quietly(wkde(degrees)), wkde(points[0])), "reference systems")
  expect_refusal(lldensity(sf::st_buffer(points, 1)), "POLYGON")
})

test_that("an empty point is an incomplete row", {
  holed <- c(sf::st_geometry(points), sf::st_sfc(sf::st_point(), crs = 32633))
  expect_identical(which(is.na(predict(quietly(wkde(holed))))), 201L)
})

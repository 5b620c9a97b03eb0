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

test_that("points are filled and labelled in their own system and order", {
  fit <- quietly(lldensity(points))
  given <- sf::st_transform(points, 4326)
  given$animal[1] <- NA
  sf::st_geometry(given)[2] <- sf::st_point()
  filled <- impute_missing(fit, given)
  expect_identical(sf::st_geometry(filled)[-2], sf::st_geometry(given)[-2])
  expect_near(sf::st_coordinates(filled)[2, ], c(15, 45.15), 0.02)
  expect_false(anyNA(filled$animal))
  expect_identical(impute_missing(marginal_density(fit, "X"), given), given)
  expect_s3_class(impute_missing(fit, sf::st_geometry(given)), "sfc_POINT")

  clusters <- llcluster(points[0], k = 2)
  backwards <- sf::st_transform(points, 4326)[200:1, ]
  expect_advice(labelled <- augment(clusters, backwards), "taken as `newdata`")
  expect_identical(as.integer(labelled$.cluster), rev(clusters$cluster))
})

test_that("draws are points, with their coordinates as columns too", {
  fit <- lldensity(points)
  draws <- simulate(fit, 4)
  expect_named(draws, c("X", "Y", "animal", "geometry"))
  expect_equal(sf::st_coordinates(draws), cbind(draws$X, draws$Y), ignore_attr = TRUE)
  expect_true(sf::st_crs(draws) == sf::st_crs(points))
  swapped <- simulate(marginal_density(fit, 2:1), 4)
  expect_equal(sf::st_coordinates(swapped), cbind(swapped$X, swapped$Y), ignore_attr = TRUE)
  expect_identical(class(simulate(marginal_density(fit, 2:3), 4)), "data.frame")
  here <- conditional_density(fit, sf::st_geometry(sf::st_transform(points[1, ], 4326)))
  expect_equal(predict(here, "a"), predict(fit, plain[1, ], target = "animal")[1], tolerance = 1e-3)
})

test_that("an attribute is never mistaken for a coordinate, nor a shape read without need", {
  x <- withr::with_seed(
    1,
    data.frame(x = runif(100, 0, 9), y = runif(100, 0, 9), n = rpois(100, 4))
  )
  row <- data.frame(x = 5, y = 2, n = 5)
  as_sf <- function(x) sf::st_as_sf(x, coords = 1:2)
  expect_equal(
    predict(quietly(lldensity(as_sf(x))), as_sf(row)),
    predict(quietly(lldensity(x)), row)
  )
  x$X <- sin(1:100)
  fit <- wkde(x[c("n", "X")], h = 1)
  expect_identical(predict(fit, as_sf(x)), predict(fit, x))
  areas <- sf::st_buffer(as_sf(x), 1)
  expect_identical(augment(fit, areas)$.density, unname(predict(fit)))
})

test_that("a system is the same however a file words it", {
  path <- file.path(withr::local_tempdir(), "points.shp")
  sf::st_write(points, path, quiet = TRUE)
  read <- sf::st_read(path, quiet = TRUE)
  expect_equal(density_overlap(wkde(points[0]), wkde(read[0])), 1, tolerance = 1e-6)
})

test_that("a region that would be wrong on a map is refused", {
  swapped <- density_region(marginal_density(wkde(points[0]), 2:1), 0.5)
  expect_refusal(sf::st_as_sf(swapped, crs = 4326), "`X` and `Y` in that order")

  x <- withr::with_seed(1, data.frame(lon = rnorm(300, 180, 2), lat = rnorm(300, -40, 1.5)))
  as_sf <- function(x) sf::st_as_sf(x, coords = 1:2, crs = 4326)
  region <- function(x) quietly(density_region(lldensity(x), 0.95))
  astride <- transform(x, lon = lon - 360 * (lon > 180))
  expect_refusal(sf::st_as_sf(region(as_sf(astride))), "astride longitude 180.*st_transform")
  expect_refusal(sf::st_as_sf(region(astride), crs = 4326), "astride longitude 180")
  quietly(expect_advice(wkde(as_sf(astride)), "astride longitude 180"))
  ellipse <- pi * 2 * 1.5 * qchisq(0.95, 2) * 111.2e3^2 * cospi(40 / 180)
  expect_close(as.double(sf::st_area(sf::st_as_sf(region(as_sf(x))))), ellipse, 0.15)
})

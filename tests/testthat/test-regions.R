ball_volume <- function(prob, H) {
  (pi * qchisq(prob, ncol(H)))^(ncol(H) / 2) / gamma(ncol(H) / 2 + 1) * sqrt(det(H))
}

ring <- function(count = 60) {
  angles <- 2 * pi * seq_len(count) / count
  cbind(east = 5 * cos(angles), north = 5 * sin(angles))
}

test_that("a normal's region is its ellipsoid, in one to six columns", {
  prob <- c(0.95, 0.5)
  for (d in 1:6) {
    H <- correlation(d)
    region <- density_region(normal_fit(matrix(3, 1, d), H), prob)
    expect_close(region$volume, ball_volume(prob, H), 0.01)
    expect_close(region$level, exp(-qchisq(prob, d) / 2) / sqrt(det(2 * pi * H)), 0.03)
    expect_true(all(abs(region$volume - ball_volume(prob, H)) < 5 * region$std.error))
    x <- 3 + 1.5 * correlated(200, d)
    below <- pchisq(mahalanobis(x, rep(3, d), H), d)
    clear <- abs(below - 0.95) > 0.003
    expect_identical(predict(region, x)[clear, "95%"], below[clear] < 0.95)
  }
})

test_that("far-apart components each hold a part, at a common level", {
  for (d in c(1, 2, 5)) {
    fit <- normal_fit(rbind(rep(0, d), 1e4), diag(d), w = c(3, 1))
    squares <- function(first) c(first, first - 2 * log(3))
    mass <- function(first) sum(c(0.75, 0.25) * pchisq(squares(first), d)) - 0.9
    probs <- pchisq(squares(uniroot(mass, c(3, 30), tol = 1e-9)$root), d)
    region <- density_region(fit, 0.9)
    expect_close(region$volume, sum(ball_volume(probs, diag(d))), 0.01)
    expect_equal(tidy(region)$pieces, if (d <= 2) 2)
  }
})

test_that("intervals end at the level, and hold the probability", {
  for (fit in list(wkde(faithful[1]), lldensity(faithful[1]), wkde(rivers, positive = TRUE))) {
    region <- density_region(fit, 0.8)
    ends <- region$intervals
    expect_close(predict(fit, c(ends$lower, ends$upper)), rep(region$level, 2 * nrow(ends)), 1e-5)
    mass <- function(lower, upper) integrate(function(x) predict(fit, x), lower, upper)$value
    expect_near(sum(mapply(mass, ends$lower, ends$upper)), 0.8, 0.002)
    expect_equal(region$volume, sum(ends$upper - ends$lower))
  }
  expect_output(print(region), "80%: [", fixed = TRUE)
})

test_that("an automatic density's region matches a sum over a grid", {
  fit <- lldensity(faithful)
  cells <- expand.grid(eruptions = seq(0, 7, 0.02), waiting = seq(20, 120, 0.25))
  heights <- sort(predict(fit, cells), decreasing = TRUE)
  count <- sum(cumsum(heights) * 0.005 < 0.9)
  region <- density_region(fit, 0.9)
  expect_close(c(region$volume, region$level), c(count * 0.005, heights[count]), 0.01)
})

test_that("polygons keep their holes, islands within holes, and thin ridges", {
  region <- density_region(normal_fit(rbind(ring(), 0), diag(2) / 4, c(rep(1, 60), 5)), 0.9)
  expect_equal(unlist(tidy(region)[c("pieces", "holes")]), c(pieces = 2, holes = 1))
  expect_identical(
    predict(region, rbind(c(0, 0), c(2.5, 0), c(5, 0), NA)),
    c(TRUE, FALSE, TRUE, NA)
  )
  H <- matrix(c(1, 0.99999, 0.99999, 1), 2)
  ridge <- expect_silent(density_region(normal_fit(cbind(5e6, 4e5), H)))
  expect_close(ridge$volume, ball_volume(0.95, H), 0.005)

  skip_if_not_installed("sf")
  shape <- sf::st_as_sf(region, crs = 32633)
  expect_true(sf::st_is_valid(shape))
  expect_equal(as.numeric(sf::st_area(shape)), region$volume)
  x <- 3 * correlated(500, 2)
  colnames(x) <- region$names
  points <- sf::st_as_sf(as.data.frame(x), coords = 1:2, crs = 32633)
  expect_gt(mean((lengths(sf::st_within(points, shape)) > 0) == predict(region, x)), 0.99)
  expect_equal(sf::st_area(sf::st_as_sf(ridge)), ridge$volume, tolerance = 1e-4)
  expect_refusal(sf::st_as_sf(density_region(wkde(precip))), "two continuous")
})

test_that("counts and categories give the fewest values that reach the probability", {
  x <- mixed_table(400)
  for (columns in list("visits", c("visits", "kind"))) {
    fit <- fit_mixed(x[columns])
    cells <- mixed_cells(fit)
    region <- density_region(fit, 0.8)
    count <- which(cumsum(sort(cells$mass, decreasing = TRUE)) >= 0.8)[1]
    expect_identical(predict(region, cells), rank(-cells$mass) <= count, ignore_attr = TRUE)
    expect_close(region$volume, count, 0.01)
  }
})

test_that("answers are the same on every call, for any threads or order, and leave the seed", {
  withr::local_seed(1)
  answers <- function(x) {
    lapply(list(wkde(x, bw_normal(x, "full")), lldensity(x)), function(fit) {
      c(
        density_region(fit, 0.5)$volume,
        density_overlap(fit, wkde(x)),
        density_probability(fit, upper = c(15, 40)),
        quantile(fit, 0.3, "dist"),
        predict(fit, c(10, 60), type = "tail")
      )
    })
  }
  before <- .Random.seed
  first <- answers(cars)
  expect_identical(withr::with_options(list(llkde.threads = 1), answers(cars)), first)
  expect_equal(answers(cars[50:1, ]), first, tolerance = 1e-6)
  expect_identical(.Random.seed, before)
})

test_that("regions are drawn with their holes, and bad requests are refused", {
  region <- density_region(normal_fit(ring(), diag(2) / 4), c(0.5, 0.9))
  paths <- operations(region, drawpoints = TRUE)
  expect_identical(
    unname(lapply(paths[names(paths) == "C_path"], function(path) length(path[[3]]))),
    list(2L, 2L)
  )
  expect_true("C_path" %in% drawing(density_region(wkde(precip))))
  expect_refusal(plot(density_region(wkde(trees))), "marginal_density")
  fit <- wkde(precip)
  expect_refusal(density_region(fit, 95), "Divide percentages")
  expect_refusal(density_region(fit, 1), "at most 0.9999")
  expect_refusal(density_region(fit, c(0.5, 0.5)), "twice")
  expect_refusal(density_region(precip), "must be a fit")
  fit$estimate <- fit$estimate / 2
  expect_refusal(density_region(fit), "edited")
})

test_that("sf polygons run anticlockwise, and their holes clockwise", {
  skip_if_not_installed("sf")
  angle <- 2 * pi * (1:60) / 60
  ring <- 5 * cbind(cos(angle), sin(angle))
  shapes <- sf::st_as_sf(density_region(wkde(rbind(ring, ring + 30), diag(2) / 4), 0.9))$geometry
  turn <- function(p) sign(sum(p[-nrow(p), 1] * p[-1, 2] - p[-1, 1] * p[-nrow(p), 2]))
  expect_identical(rapply(unclass(shapes[[1]]), turn), c(1, -1, 1, -1))
})

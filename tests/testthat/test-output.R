test_that("each density plot draws what it should, and puts par() back", {
  for (fit in list(llkde(faithful, m = 1), lldensity(faithful))) {
    expect_true("C_contour" %in% drawing(fit, main = "Title", xlab = "Minutes", drawpoints = TRUE))
    expect_true("C_image" %in% drawing(fit, "image"))
    expect_true("C_persp" %in% drawing(fit, "persp"))
    expect_true("C_filledcontour" %in% drawing(fit, "filled.contour"))
    expect_true("C_plotXY" %in% drawing(fit, columns = "waiting"))
  }
  expect_equal(sum(drawing(llkde(faithful, m = 1), "grid") == "C_contour"), 2)
  fit <- llkde(iris[1:4])
  drawn <- operations(fit)
  pairs <- subset(expand.grid(across = 1:4, up = 1:4), across != up)
  contours <- drawn[names(drawn) == "C_contour"]
  expect_length(contours, nrow(pairs))
  for (at in seq_along(contours)) {
    marginal <- marginal_density(fit, unlist(pairs[at, ]))
    nodes <- unname(as.matrix(expand.grid(contours[[at]][1:2])))
    expect_near(c(contours[[at]][[3]]), predict(marginal, nodes), 1e-4)
  }
  drawn <- operations(fit, "weights")
  expect_equal(sort(drawn$C_plotXY[[1]]$y), sort(weights(fit)), ignore_attr = TRUE)
  expect_refusal(plot(fit, "persp"), "`columns`")
})

test_that("cluster and study plots draw, and put par() back", {
  fit <- llcluster(iris[1:4])
  drawn <- operations(fit)
  dots <- Filter(
    function(own) own[[2]] == "p" && length(own[[1]]$x) == 150,
    drawn[names(drawn) == "C_plotXY"]
  )
  pairs <- subset(expand.grid(across = 1:4, up = 1:4), across != up)
  expect_length(dots, nrow(pairs))
  for (at in seq_along(dots)) {
    expect_equal(dots[[at]][[1]][1:2], as.list(iris[unlist(pairs[at, ])]), ignore_attr = TRUE)
    expect_equal(adjusted_rand(substr(dots[[at]][[5]], 1, 7), fit$cluster), 1)
  }
  steps <- operations(fit, "modes")$C_plotXY[[1]]
  expect_equal(cbind(steps$x, steps$y), as.matrix(fit$mode.function), ignore_attr = TRUE)
  expect_true("C_segments" %in% drawing(fit, "tree"))
  expect_true("C_rect" %in% drawing(fit, 4, stage = 0))
  expect_true("C_segments" %in% drawing(cut_clusters(fit, 1), "tree"))
  expect_true("C_plotXY" %in% drawing(llcluster(faithful$waiting)))
  expect_equal(sum(drawing(paper_errors) == "C_plot_new"), 3)
})

test_that("data frames hold the fit's own numbers", {
  for (fit in list(llkde(faithful), lldensity(faithful), wkde(iris[1:4]), wkde(rivers))) {
    tidied <- as.data.frame(fit)
    expect_equal(tidied$estimate, predict(fit, tidied[fit$names]))
    expect_equal(augment(fit)$.density, predict(fit))
    expect_equal(glance(fit)$nobs, NROW(fit$x))
  }
  fit <- llcluster(iris[1:4])
  expect_equal(tidy(fit)$Petal.Width, as.vector(tapply(iris$Petal.Width, fit$cluster, mean)))
  expect_identical(augment(fit, iris)[1:6], cbind(iris, .cluster = factor(fit$cluster)))
  expect_equal(
    as.integer(augment(fit, newdata = iris[c(1, 150), ])$.cluster),
    fit$cluster[c(1, 150)]
  )
  expect_refusal(augment(fit, iris[1:3, -1]), "lacks `Sepal.Length`.*use `newdata`")
})

test_that("ggplot2 draws contours from a tidy fit", {
  skip_if_not_installed("ggplot2")
  mapping <- do.call(
    ggplot2::aes,
    lapply(c(x = "eruptions", y = "waiting", z = "estimate"), as.name)
  )
  picture <- ggplot2::ggplot(tidy(llkde(faithful)), mapping) + ggplot2::geom_contour()
  expect_gt(nrow(ggplot2::layer_data(picture)), 100)
})

test_that("augment() labels the rows that it is given, whoever's they are", {
  own <- faithful[1:136, ]
  clusters <- llcluster(own)
  for (other in list(faithful[137:272, ], own[136:1, ], faithful, as.matrix(faithful[1:5, ]))) {
    expect_advice(labelled <- augment(clusters, other), "taken as `newdata`")
    expect_identical(as.integer(labelled$.cluster), predict(clusters, other))
    for (fit in list(wkde(own), lldensity(own))) {
      expect_identical(quietly(augment(fit, other)), augment(fit, newdata = other))
    }
  }
  flowers <- lldensity(iris[4:5])
  swapped <- transform(iris, Species = Species[c(51:150, 1:50)])
  expect_equal(quietly(augment(flowers, swapped))$.density, predict(flowers, swapped))
})

test_that("augment() joins a fit of scaled columns or of scores to the raw rows", {
  scaled <- llcluster(scale(log(iris[1:4])))
  expect_advice(joined <- augment(scaled, iris), "own rows, on another scale")
  expect_identical(as.integer(joined$.cluster), scaled$cluster)
  scores <- llcluster(prcomp(iris[1:4])$x[, 1:2])
  expect_identical(as.integer(expect_silent(augment(scores, iris))$.cluster), scores$cluster)
})

test_that("every fit has its weights, and every density its medians", {
  x <- rbind(NA, faithful)
  w <- c(5, rep(c(1, 3), 136))
  for (fitter in list(wkde, lldensity, llcluster)) {
    expect_equal(weights(quietly(fitter(x, w = w, na.action = na.exclude))), c(NA, w[-1] / 2))
  }
  expect_equal(weights(llcluster(faithful, "delaunay")), rep(1, 272))
  expect_equal(median(wkde(c(1, 2, 6, 7), h = 1)), 4, tolerance = 1e-8)
  fit <- lldensity(iris[c(5, 1, 2)])
  expect_named(median(fit), names(iris)[1:2])
  expect_near(median(fit), c(5.8, 3), 0.1)
  expect_identical(median(fit, column = "Sepal.Width"), median(fit)[["Sepal.Width"]])
  expect_refusal(median(fit, column = "Species"), "categorical")
})

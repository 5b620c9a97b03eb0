test_that("no graphics parameter is taken for an abbreviation of a plot's argument", {
  withr::local_pdf(NULL)
  graphical <- list(plot.default, contour.default, image.default, getS3method("persp", "default"))
  parameters <- unique(c(names(par()), unlist(lapply(graphical, function(f) names(formals(f))))))
  for (class in c("wkde", "lldensity", "llcluster", "llstudy")) {
    arguments <- names(formals(getS3method("plot", class)))
    abbreviable <- head(arguments, match("...", arguments) - 1)
    for (parameter in setdiff(parameters, arguments)) {
      expect_false(any(startsWith(abbreviable, parameter)), label = parameter)
    }
  }
})

test_that("`col` colours the picture, and `columns` keeps its place", {
  for (fitter in list(wkde, lldensity)) {
    fit <- fitter(faithful)
    expect_true("red" %in% colours_in(operations(fit, col = "red")$C_contour))
    expect_true("red" %in% colours_in(operations(fit, "contour", 2, col = "red")$C_plotXY))
    image <- operations(fit, "image", col = heat.colors(9))$C_image
    expect_identical(colours_in(image), heat.colors(9))
  }
  fit <- llcluster(faithful)
  points <- colours_in(operations(fit, col = c("red", "blue"))$C_plotXY)
  expect_identical(substr(tail(points, 272), 1, 7), c("#FF0000", "#0000FF")[fit$cluster])
  for (which in c("modes", "tree", "silhouette")) {
    expect_true("red" %in% unlist(lapply(operations(fit, which, col = "red"), colours_in)))
  }
})

test_that("ks's arguments do what they do there", {
  fit <- wkde(faithful)
  expect_equal(operations(fit, abs.cont = c(0.02, 0.01))$C_contour[[4]], c(0.01, 0.02))
  expect_equal(operations(fit, cont = c(0, 100))$C_contour[[4]], range(predict(fit)))
  bands <- operations(fit, "filled.contour", cont = c(50, 100), col.fun = heat.colors, alpha = 0.5)
  expect_identical(
    colours_in(bands$C_filledcontour),
    adjustcolor(c("transparent", heat.colors(2)), 0.5)
  )
  expect_false("C_contour" %in% names(bands))
  expect_true("C_contour" %in% drawing(fit, "filled.contour", lwd = 1))
  expect_true("red" %in% colours_in(operations(fit, drawpoints = TRUE, col.pt = "red")$C_plotXY))
  for (display in c("slice", "filled.contour2", "image", "persp")) {
    everything <- drawing(
      fit,
      display,
      theta = 9,
      d = 2,
      border = 1,
      thin = 5,
      drawlabel = FALSE,
      labcex = 1,
      pch = 2,
      jitter = TRUE,
      main = quote(alpha^2)
    )
    expect_true(any(c("C_contour", "C_filledcontour", "C_image", "C_persp") %in% everything))
  }
  expect_refusal(plot(fit, col.fun = "red"), "`col.fun` must be a function")
})

test_that("a curve marks its highest-density region when asked", {
  fit <- wkde(faithful$waiting)
  lines <- function(...) {
    drawn <- operations(fit, ...)
    drawn[names(drawn) == "C_plotXY"]
  }
  expect_length(lines(), 1)
  marked <- lines(cont = 50, col.cont = 4)[[2]][[1]]
  expect_identical(!is.na(marked$y), fit$estimate >= fit$cont[["50%"]])
})

test_that("a perspective plot gives its viewing matrix, and the others their fit", {
  withr::local_pdf(NULL)
  fit <- wkde(faithful)
  view <- expect_invisible(plot(fit, "persp", theta = 20, phi = 10, d = 3))
  axes <- fit$eval.points
  expected <- persp(axes[[1]], axes[[2]], fit$estimate, theta = 20, phi = 10, d = 3)
  expect_equal(view, expected, tolerance = 0.02)
  expect_identical(expect_invisible(plot(fit)), fit)
})

test_that("a script that has attached ks can add to its picture of three columns", {
  skip_if_not_installed("ks")
  suppressWarnings(skip_if_not_installed("plot3D"))
  fit <- wkde(trees, gridsize = 21)
  expect_equal(sum(drawing(fit) == "C_contour"), 6)
  withr::local_package("ks")
  expect_true("C_polygon" %in% drawing(fit))
  expect_equal(sum(drawing(fit, "contour") == "C_contour"), 6)
})

test_that("each contour gets a label on a plain ground, over the lines and the points", {
  drawn <- operations(wkde(faithful), drawpoints = TRUE)
  last <- utils::tail(drawn[!startsWith(names(drawn), "C_str")], 6)
  expect_named(last, rep(c("C_rect", "C_text"), 3))
  expect_identical(unname(vapply(last[c(2, 4, 6)], `[[`, "", 2)), c("25%", "50%", "75%"))
  expect_false("C_text" %in% drawing(wkde(faithful), drawlabels = FALSE))
})

test_that("a label that is larger than the panel gives way to a key, and the contours are drawn", {
  drawn <- drawing(wkde(faithful), labcex = 30)
  expect_true("C_contour" %in% drawn)
  expect_false("C_rect" %in% drawn)
  expect_true("C_segments" %in% drawn)
})

test_that("a number as `col` is a colour, and never a column", {
  expect_equal(operations(wkde(faithful$waiting), col = 4)$C_plotXY[[5]], 4)
  fit <- wkde(as.matrix(faithful))
  expect_identical(operations(fit, col = 1)$C_contour[1:3], operations(fit)$C_contour[1:3])
})

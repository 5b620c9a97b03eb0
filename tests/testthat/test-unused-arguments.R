x <- iris[1:4]

test_that("llcluster() names the arguments that its procedure does not read", {
  expect_advice(found <- llcluster(x, m = 3), "`m` has no effect with variant")
  expect_identical(found$cluster, llcluster(x)$cluster)
  expect_advice(
    llcluster(x, Q = "QT", lambda = 0.2),
    "`Q` and `lambda` have no effect on a \"knn\""
  )
  expect_advice(llcluster(x, "delaunay", neighbours = 3), "`neighbours`")
  expect_advice(llcluster(x, "delaunay", alpha = 0.2), "`alpha`")
  expect_advice(llcluster(x, n.stage = 0, se = TRUE), "`se`")
  expect_advice(llcluster(faithful, density = "lldensity", bwtype = "adaptive"), "`bwtype`")
  expect_silent(llcluster(x, variant = "plain", m = 3, bwtype = "adaptive", alpha = 0.2))
})

test_that("kernel fits name the model's and the grid's arguments that they do not read", {
  expect_advice(llkde(x, variant = "classical", m = 3, bins = 4), "`m` and `bins` have no effect")
  expect_advice(wkde(precip, eval.points = 1, gridsize = 9, xmin = 0), "`gridsize` and `xmin`")
  expect_advice(wkde(x, supp = 2), "`supp` has no effect with no grid")
  expect_advice(wkde(precip, xmin = 0, xmax = 90, supp = 2), "`supp`")
  expect_advice(wkde(precip, gridsize = 99, bgridsize = 101), "`gridsize`")
  expect_advice(wkde(precip, binned = FALSE, bgridsize = 101), "`bgridsize`")
  expect_advice(wkde(precip, compute.cont = FALSE, approx.cont = FALSE), "`approx.cont`")
  expect_advice(marginal_density(wkde(x), 1, 99, eval.points = 5), "`gridsize`")
  expect_silent(wkde(precip, eval.points = 1, gridsize = NULL, compute.cont = FALSE, binned = TRUE))
  passing_on <- function(x, gridsize, supp) {
    wkde(x, gridsize = gridsize, supp = supp, eval.points = 1)
  }
  expect_silent(passing_on(precip))
})

test_that("so do weights, predictions, plots and the bridge", {
  for (fitter in list(wkde, bw_plugin, lldensity)) {
    expect_advice(fitter(precip, frequency = TRUE), "`frequency` has no effect without `w`")
  }
  expect_advice(predict(lldensity(iris[4:5]), target = 2, probs = 0.5), "`probs`")
  expect_advice(augment(wkde(x), x, x), "`data`")
  withr::local_pdf(NULL)
  expect_advice(plot(llkde(x), "weights", columns = 1), "`columns`")
  expect_advice(plot(llcluster(x), "tree", stage = 1), "`stage`")
  skip_if_not_installed("pdfCluster")
  expect_advice(llkepdf(x, alpha = 0.1), "`alpha`")
  expect_advice(llpdfCluster(faithful, m = 1, variant = "classical"), "`m`")
})

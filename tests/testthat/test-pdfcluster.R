olive <- read.csv(fixture("olive.csv"))
recipe <- function(variant) llcluster(olive_scores, "delaunay", hmult = 0.75, variant = variant)

test_that("the olive oils give the paper's table and the recorded results", {
  expect_equal(olive_scores, as.matrix(olive[2:6]))
  fits <- lapply(c(classical = "classical", plain = "plain", fill = "fill"), recipe)
  for (variant in c("classical", "plain")) {
    expect_identical(fits[[variant]]$core, olive[[paste0(variant, "_core")]])
    expect_identical(fits[[variant]]$cluster, olive[[paste0(variant, "_cluster")]])
    expect_close(exp(fits[[variant]]$log.density), olive[[paste0(variant, "_density")]], 1e-6)
  }
  counts <- table(olive_oil$region, fits$classical$cluster)
  expect_equal(as.vector(counts), c(321, 0, 0, 0, 98, 45, 2, 0, 106))
  scores <- vapply(fits, adjusted_rand, 0, olive_oil$region)
  expect_equal(round(scores[["classical"]], 3), 0.873)
  expect_gte(min(scores[-1]), 0.93)
})

test_that("classical partitions are those recorded from pdfCluster", {
  calls <- pdfcluster_calls()
  recorded <- readRDS(fixture("pdfcluster-partitions.rds"))
  expect_named(recorded, names(calls))
  for (name in names(calls)) {
    fit <- do.call(llcluster, c(calls[[name]], variant = "classical"))
    expect_identical(unclass(fit)[c("core", "cluster")], recorded[[name]], label = name)
  }
})

test_that("without pdfCluster, the bridge says how to get it", {
  skip_if(requireNamespace("pdfCluster", quietly = TRUE), "pdfCluster is installed")
  for (bridge in list(llkepdf, llpdfCluster, as_pdfCluster)) {
    expect_refusal(bridge(trees), "install.packages.*llcluster", "llkde_error_package")
  }
})

test_that("native and bridged partitions are identical, for every option and variant", {
  skip_if_not_installed("pdfCluster")
  original <- pdfCluster::kepdf
  calls <- Map(
    function(call, variant) c(call, variant = variant),
    pdfcluster_calls(),
    rep_len(variant_names[c(2:5, 1, 2, 3)], 43)
  )
  olive_calls <- lapply(c("plain", "fill"), function(variant) {
    list(olive_scores, "delaunay", variant = variant)
  })
  for (call in c(calls, olive_calls)) {
    bridged <- suppressMessages(do.call(llpdfCluster, call))
    fit <- do.call(llcluster, call)
    expect_identical(unclass(fit)[c("core", "cluster")], pdfcluster_partition(bridged))
    expect_equal(fit$mode.function$modes, unname(bridged@nc$nc))
  }
  expect_identical(pdfCluster::kepdf, original)
})

test_that("llkepdf() is kepdf() when classical, and llkde() otherwise", {
  skip_if_not_installed("pdfCluster")
  x <- correlated(80, 3)
  for (kernel in c("gaussian", "t7")) {
    for (bwtype in c("fixed", "adaptive")) {
      expected <- pdfCluster::kepdf(x, x + 1, kernel, bwtype)
      found <- llkepdf(x, x + 1, kernel, bwtype, variant = "classical")
      expect_close(found@estimate, expected@estimate, 1e-6)
      expect_equal(found@par, expected@par)
    }
  }
  expect_close(
    llkepdf(x, variant = "fill")@estimate,
    predict(llkde(x, bw_normal(x), variant = "fill"))
  )
})

test_that("pdfCluster's methods work on bridged and converted results", {
  skip_if_not_installed("pdfCluster")
  withr::local_pdf(NULL)
  x <- as.matrix(iris[1:4])
  x[5, 1] <- NA
  for (result in suppressMessages(list(llpdfCluster(x), as_pdfCluster(llcluster(x))))) {
    expect_identical(which(is.na(pdfCluster::groups(result))), 5L)
    expect_output(pdfCluster::summary(result), "Final groupings")
    expect_length(pdfCluster::dbs(result)@dbs, 150)
    for (which in 1:4) {
      expect_silent(pdfCluster::plot(result, which = which))
    }
  }
})

test_that("a new lambda reuses the pairs, in the bridge and in a converted fit", {
  skip_if_not_installed("pdfCluster")
  x <- faithful[1:80, ]
  expected <- llpdfCluster(x, "pairs", 0.5, lambda = 0.01, m = 1)
  expect_identical(
    llpdfCluster(llpdfCluster(x, "pairs", 0.5, m = 1), lambda = 0.01)@clusters,
    expected@clusters
  )
  converted <- as_pdfCluster(llcluster(x, "pairs", 0.5, m = 1))
  expect_equal(converted@graph$comp.area, expected@graph$comp.area)
  expect_refusal(llpdfCluster(x, lamda = 1), "Did you mean `lambda`")
})

test_that("pdfCluster allocates around incomplete rows as if they were not there", {
  skip_if_not_installed("pdfCluster")
  x <- as.matrix(faithful[1:120, ])
  holed <- rbind(NA, x[1:50, ], c(1, NA), x[-(1:50), ])
  makers <- list(
    function(x) llpdfCluster(x, n.stage = 0),
    function(x) llpdfCluster(x, bwtype = "adaptive"),
    function(x) llpdfCluster(llpdfCluster(x, "pairs", bwtype = "adaptive"), lambda = 0.05),
    function(x) as_pdfCluster(llcluster(x, na.action = na.exclude))
  )
  for (make in makers) {
    allocate <- function(x) {
      object <- quietly(make(x))
      adaptive <- object@pdf$bwtype == "adaptive"
      suppressMessages(pdfCluster::pdfClassification(object, 3, hcores = adaptive))
    }
    result <- allocate(holed)
    expected <- allocate(x)
    for (stage in c(0, seq_along(expected@stages))) {
      labels <- pdfCluster::groups(result, stage)
      expect_identical(labels[c(1, 52)], c(NA_real_, NA_real_))
      expect_equal(labels[-c(1, 52)], pdfCluster::groups(expected, stage))
    }
    expect_identical(which(is.na(result@clusters)), c(1L, 52L))
  }
})

test_that("the bridge triangulates duplicate rows without joggling", {
  skip_if_not_installed("pdfCluster")
  fit <- expect_silent(llpdfCluster(iris[1:4], Q = "QT"))
  expect_equal(adjusted_rand(fit@clusters, iris$Species == "setosa"), 1)
})

test_that("every kind of clustering works in all of pdfCluster's accessors", {
  skip_if_not_installed("pdfCluster")
  withr::local_pdf(NULL)
  single <- qnorm(ppoints(100))
  # Much further apart, pdfCluster's dbs() overflows on its own fits too.
  apart <- blobs(80, 2, gap = 14)
  holed <- rbind(NA, as.matrix(faithful[1:80, ]))
  fits <- quietly(list(
    llcluster(single, "unidimensional"),
    llcluster(single),
    llcluster(correlated(60, 2), "pairs"),
    llcluster(c(NA, single), "unidimensional", n.stage = 2),
    llcluster(apart),
    llcluster(apart, "delaunay"),
    llcluster(faithful$eruptions),
    llcluster(holed, noise = TRUE),
    llcluster(holed, "delaunay", na.action = na.omit, bwtype = "adaptive", kernel = "t7"),
    llcluster(holed, "pairs", bwtype = "adaptive"),
    llcluster(faithful, n.stage = 0),
    llcluster(faithful, bwtype = "adaptive", w = rep(0:1, 136)),
    llcluster(faithful, density = "lldensity"),
    llcluster(blobs(120, 15, gap = 30)),
    llcluster(iris[1:4], k = 5),
    cut_clusters(llcluster(holed), 1),
    cut_clusters(llcluster(olive_scores, "delaunay"), 2)
  ))
  for (fit in fits) {
    object <- as_pdfCluster(fit)
    stages <- fit$allocation$n.stage
    expect_length(object@stages, stages)
    expect_equal(as.vector(pdfCluster::groups(object, 0)), fit$core)
    expect_equal(as.vector(pdfCluster::groups(object, stages)), without_zeros(fit$cluster))
    expect_output(pdfCluster::summary(object), "Groups tree")
    expect_output(methods::show(object), "Initial groupings")
    for (which in 1:4) {
      expect_silent(pdfCluster::plot(object, which = which))
    }
    if (fit$noc > 1) {
      expect_output(pdfCluster::summary(pdfCluster::dbs(object)), "summary of data")
    }
    # pdfClassification() fails on any object that has clusters and no row to allocate.
    if (fit$noc == 1 || anyNA(complete_only(fit$core, fit$na.action))) {
      again <- suppressMessages(pdfCluster::pdfClassification(object, 2, hcores = TRUE))
      expect_gt(mean(pdfCluster::groups(again) == fit$cluster, na.rm = TRUE), 0.75)
    }
  }
})

test_that("pdfCluster on the raked estimate finds llcluster()'s clusters of the olive oils", {
  skip_if_not_installed("pdfCluster")
  bridged <- llpdfCluster(olive_scores, variant = "raked")
  expect_identical(as.integer(pdfCluster::groups(bridged)), recipe("raked")$cluster)
})

test_that("the defaults find separated groups in few columns or many", {
  for (d in c(1, 2, 6, 12)) {
    expect_gt(adjusted_rand(llcluster(blobs(300, d, 3, gap = 12)), 1:300 %% 3), 0.98)
  }
})

test_that("a small, diffuse group beside a tight one is found", {
  x <- rbind(0.3 * correlated(400, 4), 1.5 * correlated(60, 4, seed = 2) + 4)
  expect_gt(adjusted_rand(llcluster(x), rep(1:2, c(400, 60))), 0.95)
})

test_that("every graph works with every variant, kernel and kind of bandwidth", {
  x <- blobs(90, 3, gap = 12)
  settings <- expand.grid(
    graphtype = c("knn", "delaunay", "pairs"),
    variant = variant_names,
    kernel = c("gaussian", "t7"),
    bwtype = c("fixed", "adaptive"),
    stringsAsFactors = FALSE
  )
  for (row in seq_len(nrow(settings))) {
    arguments <- c(list(x, hmult = 1.2, hcores = row %% 2 == 0), settings[row, ])
    fit <- quietly(do.call(llcluster, arguments))
    expect_equal(adjusted_rand(cut_clusters(fit, 2), 1:90 %% 2), 1)
    expect_equal(predict(fit, x[1:2, ]), fit$cluster[1:2])
  }
})

test_that("own bandwidths and lldensity() can be the density", {
  x <- blobs(120, 2, gap = 12)
  fits <- list(
    llcluster(x, h = 0.8),
    llcluster(x, H = cov(correlated(50, 2)) / 2),
    llcluster(x, bwtype = "adaptive", hx = x * 0 + 0.8),
    llcluster(x, density = "lldensity"),
    llcluster(x, "pairs", density = lldensity(x[, 2:1]))
  )
  for (fit in fits) {
    expect_equal(adjusted_rand(fit, 1:120 %% 2), 1)
  }
  expect_equal(fits[[4]]$log.density, predict(lldensity(x), log = TRUE))
  expect_equal(diff(fits[[1]]$log.density), diff(predict(wkde(x, h = 0.8), log = TRUE)))
  expect_equal(diff(fits[[3]]$log.density), diff(fits[[1]]$log.density))
})

test_that("it answers where the grid of levels is too coarse", {
  x <- blobs(200, 2, groups = 5, gap = 4)
  exact <- llcluster(x, "delaunay", 0.15, n.grid = Inf)
  fits <- lapply(4:12, function(levels) llcluster(x, "delaunay", 0.15, n.grid = levels))
  expect_false(anyNA(unlist(lapply(fits, `[[`, "cluster"))))
  expect_true(any(vapply(fits, function(fit) identical(fit$core, exact$core), NA)))
})

test_that("duplicates, lattices and far rows all get labels", {
  lattice <- as.matrix(expand.grid(1:5, 1:5))
  samples <- list(rbind(lattice, lattice + 20), rbind(lattice, lattice + 20)[rep(1:50, 3), ])
  for (x in samples) {
    for (call in list(list("knn"), list("delaunay"), list("delaunay", Q = "QT"), list("pairs"))) {
      expect_equal(adjusted_rand(do.call(llcluster, c(list(x), call)), x[, 1] > 10), 1)
    }
  }
  x <- rbind(blobs(100, 2, gap = 12), c(90, 90))
  fit <- llcluster(x, "delaunay", 1, h = 0.7)
  expect_identical(fit$cluster[101], fit$cluster[1])
  expect_equal(rowSums(predict(fit, rbind(c(1e300, 0), c(-1e6, 1)), "probability")), c(1, 1))
})

test_that("a new lambda gives what a fresh fit gives", {
  x <- faithful[1:100, ]
  first <- llcluster(x, "pairs", 0.4)
  fresh <- llcluster(x, "pairs", 0.4, lambda = 0.002, n.stage = 2)
  expect_identical(llcluster(first, lambda = 0.002, n.stage = 2)$stages, fresh$stages)
  expect_false(identical(first$core, fresh$core))
  expect_refusal(llcluster(first, hmult = 2), "can change")
})

test_that("cores, stages and the tree agree with each other", {
  fit <- llcluster(olive_scores, "delaunay", 0.5, min.core = 6)
  expect_gte(min(table(fit$core)), 6)
  labelled <- sapply(c(list(fit$core), fit$stages), function(labels) {
    sum(labels == fit$cluster, na.rm = TRUE)
  })
  expect_true(all(diff(labelled) > 0) && max(labelled) == 572)
  expect_setequal(labels(as.dendrogram(fit)), as.character(seq_len(fit$noc)))
  expect_identical(
    llcluster(olive_scores, "delaunay", 0.5, min.core = 6, n.stage = 0)$cluster,
    fit$core
  )
  for (k in seq_len(fit$noc)) {
    expect_setequal(cut_clusters(fit, k)$cluster, seq_len(k))
  }
  expect_refusal(cut_clusters(fit, fit$noc + 1), "Lower `hmult`")
})

test_that("`k` cuts the tree, or goes past the pruning", {
  expect_identical(
    llcluster(olive_scores, k = 2)$cluster,
    cut_clusters(llcluster(olive_scores), 2)$cluster
  )
  strict <- llcluster(olive_scores, prune = 5)
  expect_identical(llcluster(olive_scores, prune = 5, k = strict$noc + 1)$noc, strict$noc + 1L)
})

test_that("cutting joins the nearest of groups that the graph leaves apart", {
  group <- 1:300 %% 3
  x <- correlated(300, 2) + c(0, 60, 80)[group + 1]
  expect_equal(adjusted_rand(cut_clusters(llcluster(x), 2), group > 0), 1)
})

test_that("the silhouette follows its definition", {
  x <- as.matrix(iris[1:4])
  prior <- c(0.2, 0.3, 0.5)
  joint <- sapply(1:3, function(k) {
    members <- x[as.integer(iris$Species) == k, ]
    prior[k] * naive_density(x, members, bw_normal(members))
  })
  own <- as.integer(iris$Species)
  ratios <- sapply(1:150, function(i) log(joint[i, own[i]] / max(joint[i, -own[i]])))
  expect_equal(density_silhouette(x, iris$Species, prior), ratios / max(abs(ratios)))
  expect_refusal(density_silhouette(x, rep(1, 150)), "two clusters")
})

test_that("the adjusted Rand index matches mclust's", {
  skip_if_not_installed("mclust")
  labels <- withr::with_seed(1, sample(4, 150, TRUE) + 2 * as.integer(iris$Species))
  expect_equal(adjusted_rand(labels, iris$Species), mclust::adjustedRandIndex(labels, iris$Species))
  expect_identical(adjusted_rand(rep(1, 5), rep("a", 5)), 1)
  expect_message(adjusted_rand(c(1, 1, 2, NA), 1:4), "1 row")
})

test_that("graphs that are too large are refused at once", {
  expect_refusal(llcluster(correlated(5001, 2), "pairs"), "5,000", "llkde_error_limit")
  expect_refusal(llcluster(correlated(500, 10), "delaunay"), "simplices", "llkde_error_limit")
  expect_message(llcluster(faithful, lambda = 0.2), "`lambda` has no effect")
})

test_that("duplicate rows join their twins in either kind of triangulation", {
  for (d in 3:4) {
    x <- blobs(100, d, gap = 14)[c(1:100, 1:30), ]
    for (Q in c("QT", "QJ")) {
      fit <- expect_silent(llcluster(x, "delaunay", 1, Q = Q))
      expect_identical(fit$cluster[101:130], fit$cluster[1:30])
      expect_equal(adjusted_rand(fit$cluster[1:100], 1:100 %% 2), 1)
    }
    # Joggling would have placed all 130.
    expect_length(unique(c(delaunay_simplices(x, "QT"))), 100)
  }
})

test_that("a graph with more edges than an integer can count is refused", {
  expect_refusal(llcluster(correlated(5e4, 2), neighbours = 5e4), "neighbours", "llkde_error_limit")
})

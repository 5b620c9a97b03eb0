# Labelled data for the clustering benchmark. The real sets come from R packages, whose help pages
# credit the people who measured and labelled them. The generated sets are labelled by construction.
# All were used in choosing the defaults of llcluster().

package_data <- function(name, package) {
  get(utils::data(list = name, package = package, envir = environment())[1])
}

labelled <- function(frame, columns, label) {
  kept <- complete.cases(frame[columns])
  list(x = as.matrix(frame[kept, columns]), label = as.integer(factor(frame[[label]][kept])))
}

scores <- function(x, label, count) {
  list(x = prcomp(x, scale. = TRUE, rank. = count)$x, label = as.integer(factor(label)))
}

real_sets <- function() {
  wines <- package_data("wines", "sn")
  tissue <- package_data("tissue_gene_expression", "dslabs")
  wdbc <- package_data("wdbc", "mclust")
  satellite <- package_data("Satellite", "mlbench")
  list(
    olive = list(x = llkde::olive_scores, label = as.integer(llkde::olive_oil$region)),
    iris = labelled(iris, 1:4, "Species"),
    banknote = labelled(package_data("banknote", "mclust"), 2:7, "Status"),
    penguins = labelled(as.data.frame(palmerpenguins::penguins), 3:6, "species"),
    thyroid = labelled(package_data("thyroid", "mclust"), 2:6, "Diagnosis"),
    diabetes = labelled(package_data("diabetes", "mclust"), 2:4, "class"),
    wines = scores(wines[-1], wines$wine, 5),
    crabs = labelled(
      transform(MASS::crabs, group = paste(MASS::crabs$sp, MASS::crabs$sex)),
      4:8,
      "group"
    ),
    tissue = scores(tissue$x, tissue$y, 6),
    olive_areas = labelled(llkde::olive_oil, 3:10, "area"),
    tumours = scores(wdbc[-(1:2)], wdbc$Diagnosis, 4),
    athletes = labelled(package_data("ais", "sn"), c("Hg", "Bfat", "LBM", "Ht", "Wt"), "sex"),
    satellite = labelled(satellite[seq(1, nrow(satellite), 5), ], 17:20, "classes"),
    biopsy = labelled(MASS::biopsy, 2:10, "class"),
    glass = labelled(MASS::fgl, 1:9, "type")
  )
}

normal <- function(n, d) matrix(rnorm(n * d), n)
rotation <- function(d) qr.Q(qr(normal(d, d)))
student <- function(nu) function(n, d) normal(n, d) / sqrt(rchisq(n, nu) / nu)
skewed <- function(n, d) (matrix(rgamma(n * d, 2), n) - 2) / sqrt(2)
lognormal <- function(n, d) exp(0.6 * normal(n, d)) / 0.8
boxed <- function(n, d) matrix(runif(n * d, -sqrt(3), sqrt(3)), n)

stacked <- function(parts) {
  list(x = do.call(rbind, parts), label = rep(seq_along(parts), vapply(parts, nrow, 0)))
}

# Groups of one shape, each stretched and turned at random, whose nearest centres are `gap` apart.
groups <- function(sizes, d, gap, shape = normal, spreads = 1, stretch = 1.5) {
  layouts <- replicate(20, normal(length(sizes), d), simplify = FALSE)
  centres <- layouts[[which.max(vapply(
    layouts,
    function(at) min(dist(at), Inf) / max(dist(at), 1),
    0
  ))]]
  if (length(sizes) > 1) {
    centres <- centres * gap / min(dist(centres))
  }
  stacked(Map(
    function(size, spread, k) {
      axes <- spread * stretch^seq(-1, 1, length.out = d)
      sweep(shape(size, d) %*% (axes * rotation(d)), 2, centres[k, ], `+`)
    },
    sizes,
    spreads,
    seq_along(sizes)
  ))
}

curve <- function(n, d, noise, path) {
  along <- path(runif(n))
  cbind(along, matrix(0, n, d - ncol(along))) + noise * normal(n, d)
}

turned <- function(set) replace(set, "x", list(set$x %*% rotation(ncol(set$x))))

generators <- list(
  normal = function() groups(c(150, 150, 150), 4, 5.5),
  skewed = function() groups(c(200, 200, 200), 4, 5.5, skewed),
  lognormal = function() groups(c(300, 200), 5, 6, lognormal),
  heavy = function() groups(c(200, 200, 200), 4, 7, student(3)),
  unequal_sizes = function() groups(c(600, 120, 40), 3, 6.5),
  heavy_unequal = function() groups(c(400, 150, 80), 6, 8, student(4)),
  diffuse_beside_tight = function() groups(c(400, 60), 4, 6, spreads = c(0.4, 1.6)),
  moons = function() {
    turned(stacked(list(
      curve(300, 3, 0.1, function(t) cbind(cos(pi * t), sin(pi * t))),
      curve(300, 3, 0.1, function(t) cbind(1 - cos(pi * t), 0.5 - sin(pi * t)))
    )))
  },
  three_spreads = function() groups(c(300, 150, 70), 5, 7, spreads = c(0.4, 1, 1.8)),
  rings = function() {
    stacked(list(
      curve(400, 3, 0.1, function(t) cbind(cos(2 * pi * t), sin(2 * pi * t))),
      curve(400, 3, 0.1, function(t) cbind(1 + cos(2 * pi * t), 0, sin(2 * pi * t)))
    ))
  },
  many = function() groups(rep(70, 8), 5, 6.5),
  bananas = function() {
    banana <- function(shift) {
      z <- normal(250, 4)
      cbind(2 * z[, 1], 0.6 * z[, 2] + z[, 1]^2 + shift, z[, 3:4])
    }
    stacked(list(banana(0), banana(7)))
  },
  ten_columns = function() groups(c(200, 150, 150), 10, 7),
  parallel = function() {
    turned(stacked(lapply(0:2, function(k) {
      sweep(normal(150, 3) %*% diag(c(1, 5, 3)), 2, c(6 * k, 0, 0), `+`)
    })))
  },
  boxes = function() groups(c(250, 250, 250), 3, 5.5, boxed),
  noise_columns = function() {
    set <- groups(c(150, 150, 150), 2, 6.5)
    replace(set, "x", list(cbind(set$x, normal(450, 4))))
  },
  small = function() groups(c(35, 30, 25), 4, 6.5),
  skewed_eight = function() groups(c(300, 200, 100, 100), 8, 7, skewed),
  one_normal = function() groups(400, 4, 0),
  one_skewed = function() groups(500, 3, 0, skewed),
  one_heavy = function() groups(500, 5, 0, student(3)),
  one_box = function() groups(500, 3, 0, boxed),
  overlapping = function() groups(c(400, 400), 3, 4),
  large = function() groups(c(1200, 600, 300, 100), 4, 6, student(8))
)

generated_sets <- function(seed = 1) {
  Map(
    function(generate, position) {
      set.seed(1000 * seed + position)
      generate()
    },
    generators,
    seq_along(generators)
  )
}

cluster_sets <- function(seed = 1) {
  mark <- function(sets, real) lapply(sets, c, real = real)
  c(mark(real_sets(), TRUE), mark(generated_sets(seed), FALSE))
}

# Groups that any user would see, tables with categories and holes, and samples with no groups.

# From 2 to 50 round normal groups, at least eight standard deviations apart in 2 to 50 columns.
plain_sample <- function(seed) {
  set.seed(seed)
  pick <- function(options) options[[sample.int(length(options), 1)]]
  design <- list(
    groups = pick(c(2, 3, 5, 8, 12, 20, 30, 50)),
    columns = pick(c(2, 3, 5, 10, 20, 30, 50)),
    centres = pick(c("scattered", "nested", "lattice")),
    sizes = pick(c("equal", "unequal")),
    informative = pick(c(0.25, 1)),
    view = pick(c("raw", "rotated", "components"))
  )
  d <- design$columns
  centres <- plain_centres(design$centres, design$groups, ceiling(design$informative * d))
  sizes <- 40 * if (design$sizes == "equal") pick(1:3) else 10^stats::runif(design$groups)
  label <- rep(seq_len(design$groups), rep_len(round(sizes), design$groups))
  x <- matrix(stats::rnorm(length(label) * d), ncol = d)
  x[, seq_len(ncol(centres))] <- x[, seq_len(ncol(centres))] + centres[label, ]
  x <- switch(
    design$view,
    raw = x,
    rotated = x %*% qr.Q(qr(matrix(stats::rnorm(d * d), d))),
    components = stats::prcomp(x)$x
  )
  list(x = x, label = label, design = design)
}

plain_centres <- function(kind, count, d) {
  scattered <- function(count) {
    centres <- matrix(stats::rnorm(d), 1)
    spread <- 4 * count^(1 / d) / sqrt(d)
    while (nrow(centres) < count) {
      centre <- stats::rnorm(d, 0, spread <- spread * 1.002)
      if (min(colSums((t(centres) - centre)^2)) >= 64) centres <- rbind(centres, centre)
    }
    centres
  }
  if (kind == "scattered") {
    return(scattered(count))
  }
  if (kind == "lattice") {
    side <- max(2, ceiling(count^(1 / d)))
    return(
      8 * outer(seq_len(count) - 1, side^(seq_len(d) - 1), function(at, unit) at %/% unit %% side)
    )
  }
  family <- sort(rep_len(seq_len(ceiling(sqrt(count))), count))
  own <- do.call(rbind, lapply(tabulate(family), scattered))
  own + scattered(max(family))[family, , drop = FALSE] * (1 + max(stats::dist(rbind(own, 0)))) / 2
}

# From two to five classes, which answer some questions in their own ways. A tenth of the cells are
# missing, and a third of the columns are noise.
latent_classes <- function(seed) {
  set.seed(seed)
  count <- sample(2:5, 1)
  label <- sample.int(count, sample(c(300, 1000), 1), TRUE, stats::runif(count, 1, 3))
  fidelity <- stats::runif(1, 0.5, 0.75)
  question <- function(is_noise) {
    levels <- sample(2:5, 1)
    own <- sample(rep_len(seq_len(levels), max(count, levels)))[label]
    is_own <- !is_noise & stats::runif(length(label)) < fidelity
    factor(letters[ifelse(is_own, own, sample.int(levels, length(label), TRUE))])
  }
  measure <- function(is_noise) {
    stats::rnorm(length(label), (!is_noise) * stats::rnorm(count)[label])
  }
  noise <- function(columns) seq_len(columns) %% 3 == 0
  columns <- c(lapply(noise(sample(c(9, 15), 1)), question), lapply(noise(sample(0:4, 1)), measure))
  holed <- lapply(columns, function(values) replace(values, stats::runif(length(label)) < 0.1, NA))
  list(x = stats::setNames(list2DF(holed), paste0("V", seq_along(holed))), class = label)
}

# One normal population with correlated columns, which are then cut, counted, skewed and holed.
one_mixed_population <- function(seed) {
  set.seed(seed)
  n <- sample(c(100, 300, 1000), 1)
  d <- sample(c(4, 8, 12), 1)
  loadings <- matrix(stats::runif(2 * d, -1, 1), 2) * sample(c(0, 1, 1.5), 1)
  z <- scale(matrix(stats::rnorm(2 * n), n) %*% loadings + stats::rnorm(n * d))
  kinds <- list(
    identity,
    function(z) exp(z / 2),
    function(z) stats::rpois(n, exp(1 + z / 2)),
    function(z) z > stats::runif(1, -1, 1),
    function(z) sample(letters[1:4])[findInterval(z, c(-Inf, -0.8, 0, 0.9))],
    function(z) cut(z, c(-Inf, -1, -0.3, 0.3, 1, Inf), ordered_result = TRUE)
  )
  holes <- sample(c(0, 0.1), 1)
  column <- function(k) replace(sample(kinds, 1)[[1]](z[, k]), stats::runif(n) < holes, NA)
  stats::setNames(list2DF(lapply(seq_len(d), column)), paste0("V", seq_len(d)))
}

# As for read_labelled(). No method recovers the labels of most of these.
fresh_names <- c(
  "carData BEPS vote",
  "carData Ornstein sector",
  "datasets CO2 Type Plant",
  "rpart cu.summary Type",
  "rpart car90 Type Model2",
  "ggplot2 midwest state PID county",
  "HSAUR3 water location town",
  "MASS birthwt low bwt",
  "MASS Melanoma ulcer",
  "carData Mroz lfp",
  "HSAUR3 CHFLS R_region",
  "carData Soils Depth Group Gp"
)

# These too were in view when the defaults were chosen.
mixed_names <- c(
  "mlbench HouseVotes84 Class",
  "palmerpenguins penguins species year",
  "mlbench Zoo type",
  "mlbench Soybean Class",
  "carData Prestige type census",
  "mlbench BreastCancer Class Id",
  "MASS crabs sp index",
  "modeldata scat Species",
  "MASS survey Sex",
  "sn ais sex",
  "ggplot2 mpg drv manufacturer model",
  "carData UN group region",
  "mlbench Ionosphere Class",
  "carData Salaries rank",
  "MASS Cars93 Type Manufacturer Model Make",
  "mlbench PimaIndiansDiabetes2 diabetes",
  "AER BankWages job",
  "dslabs olive area",
  "ggplot2 msleep vore",
  "carData Duncan type",
  "carData Davis sex",
  "carData Leinhardt region",
  "datasets mtcars cyl",
  "dslabs stars type",
  "carData Highway1 htype",
  "MASS cabbages Cult",
  "HSAUR3 pottery kiln"
)

# Tables of numbers alone, as for read_labelled(). They were first run once the defaults were fixed.
fresh_numeric_names <- c(
  "rrcov fish Species",
  "rrcov hemophilia gr",
  "rrcov olitos grp",
  "rrcov salmon Origin Gender",
  "rrcov OsloTransect X.MAT X.ID X.FOREST X.WEATHER X.ASP X.FLITHO X.DAY XCOO YCOO XCOO_km YCOO_km",
  "gclus body Gender",
  "GGally flea species",
  "TH.data GlaucomaM Class",
  "ade4 tortues sexe",
  "kernlab spam type"
)

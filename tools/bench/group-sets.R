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

# From two to six classes, which differ in questions, normal and skewed measurements, and counts.
# Up to four columns are noise, and two samples in three have holes.
measured_classes <- function(seed) {
  set.seed(seed)
  count <- 2 + seed %% 5
  n <- sample(c(400, 1000), 1)
  label <- sample.int(count, n, TRUE, stats::runif(count, 1, 3))
  fidelity <- stats::runif(1, 0.5, 0.8)
  question <- function() {
    levels <- sample(2:5, 1)
    own <- sample(rep_len(seq_len(levels), max(count, levels)))[label]
    letters[ifelse(stats::runif(n) < fidelity, own, sample.int(levels, n, TRUE))]
  }
  centres <- function(spread) stats::rnorm(count, 0, spread)[label]
  kinds <- list(
    function() stats::rnorm(n, centres(1.5)),
    function() {
      if (seed %% 2) stats::rlnorm(n, centres(0.8), 0.5) else stats::rgamma(n, 2, exp(centres(1)))
    },
    function() stats::rpois(n, exp(stats::runif(count, -0.5, 2.5))[label])
  )
  makers <- c(rep(list(question), sample(3:6, 1)), rep(kinds, sample(2, 3, TRUE)))
  noise <- list(stats::rexp(n), stats::rnorm(n), sample(letters[1:3], n, TRUE), stats::rpois(n, 2))
  columns <- c(lapply(makers, function(make) make()), noise[seq_len(sample(0:4, 1))])
  holes <- if (seed %% 3) 0.08 else 0
  holed <- lapply(columns, function(values) replace(values, stats::runif(n) < holes, NA))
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

# As for read_labelled(). These were in view when the defaults were chosen.
mixed_names <- c(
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
  "carData Soils Depth Group Gp",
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

# These were first run once the defaults were fixed: tables of any kind, and of numbers alone.
fresh_names <- c(
  "MASS UScereal mfr",
  "carData UN98 region",
  "AER SwissLabor participation",
  "AER TravelMode mode individual",
  "dslabs brexit_polls poll_type pollster startdate enddate",
  "modeldata attrition JobRole",
  "modeldata credit_data Status",
  "AER Journals society title publisher",
  "AER CPS1985 occupation",
  "AER Affairs children",
  "carData Womenlf partic",
  "AER RecreationDemand ski",
  "survival pbc stage id",
  "robustbase possumDiv eucalyptus"
)
fresh_numeric_names <- c(
  "MASS painters School",
  "HSAUR3 household gender",
  "HSAUR3 skulls epoch",
  "HSAUR3 USmelanoma ocean",
  "carData Angell region",
  "carData Ericksen city",
  "carData LoBD pool",
  "carData States region",
  "vcd Hitters Positions",
  "AER MurderRates southern",
  "AER OECDGas country year",
  "AER USAirlines firm year",
  "AER Grunfeld firm year",
  "mlbench Vowel Class V1",
  "modeldata cells class case"
)

# Saves a fit of every kind, with its answers to every question that suits it. Run it with the
# release that wrote the format: the files of earlier versions must stay as they are.
library(llkde)
set.seed(1)
x <- iris[seq(1, 150, 3), 1:4]
holed <- rbind(NA, x)
size <- rnorm(150)
table <- data.frame(
  size,
  spent = pmax(0, size + rnorm(150)),
  visits = rpois(150, exp(size / 2)),
  kind = cut(size + rlogis(150) / 2, c(-Inf, -0.5, 0.7, Inf), ordered_result = TRUE),
  member = runif(150) < plogis(size),
  town = sample(c("Bath", "Ely", "Ripon"), 150, TRUE)
)
mixed <- lldensity(table, discrete = "visits", atoms = "spent")
curved <- lldensity(data.frame(a = size, b = size^2 + rnorm(150) / 4, c = rt(150, 3)))
claw <- c(rnorm(300), rnorm(300, sample(-2:2, 300, TRUE) / 2, 0.04))
wide <- matrix(rnorm(60 * 14), 60) + 9 * (1:60 %% 2)
edited <- wkde(x[1:2], gridsize = 11)
edited$estimate <- edited$estimate / 2
days <- as.Date("2020-06-01") + round(40 * size)
dated <- data.frame(
  name = paste0("p", 1:150),
  day = days,
  written = format(days + rpois(150, 30), "%d/%m/%Y"),
  at = as.POSIXct("2021-03-01", "Pacific/Auckland") + 60 * sample(9000, 150),
  stay = as.difftime(round(rexp(150), 2), units = "hours"),
  year = 2020L
)
bills <- data.frame(net = round(rlnorm(150, 3), 2), tax = round(rlnorm(150), 2), town = table$town)
bills$total <- bills$net + bills$tax
bills$tax[1:12] <- NA
measured <- data.frame(size, length = units::set_units(5 + size + rnorm(150), "km"))
points <- sf::st_as_sf(
  data.frame(5e5 + 1e3 * size, 5e6 + 1e3 * rnorm(150), depth = c(NA, rnorm(149))),
  coords = 1:2,
  crs = 32633
)
coded <- tibble::tibble(
  party = haven::labelled(sample(3, 150, TRUE) + 0, c(a = 1, b = 2, c = 3)),
  long = bit64::as.integer64(rpois(150, 20)),
  scores = cbind(size, rnorm(150))
)

fits <- suppressMessages(list(
  grid = wkde(x[1:3], bw_plugin(x[1:3], "full"), gridsize = 11, w = 1:50),
  points = wkde(holed, eval.points = x[1:3, ], na.action = na.omit),
  unit = wkde(x[1:2] / 10, unit.interval = TRUE, gridsize = 11),
  edited = edited,
  plain = llkde(holed),
  average = llkde(x, variant = "average"),
  ensemble = llkde(x, variant = "ensemble", margins = list(1:2, 2:4)),
  kernel_marginal = marginal_density(llkde(x, variant = "fill"), 2:1, gridsize = 11),
  kernel_conditional = conditional_density(llkde(x), x[1, 1:3]),
  curved = curved,
  curved_marginal = marginal_density(curved, c("c", "b")),
  curved_conditional = conditional_density(curved, list(b = 1)),
  bagged = lldensity(claw),
  wild = lldensity(c(NA, size, 1e9), na.action = na.omit),
  counted = lldensity(0:7, w = c(9, 20, 25, 18, 9, 4, 0, 1), frequency = TRUE, discrete = 1),
  categorical = lldensity(table[4:6]),
  mixed = mixed,
  mixed_marginal = marginal_density(mixed, c("kind", "spent")),
  at_atom = conditional_density(mixed, list(spent = 0, town = "Ely")),
  twice_given = conditional_density(conditional_density(mixed, table[1, 3:4]), table[1, 5:6]),
  marginal_of_given = marginal_density(conditional_density(curved, list(c = 0)), "b"),
  line = llcluster(faithful$eruptions, "unidimensional"),
  delaunay = llcluster(holed, "delaunay", variant = "fill", hcores = TRUE),
  cut = cut_clusters(llcluster(x, k = 4), 3),
  projected = llcluster(wide),
  on_kernels = llcluster(x, h = 0.4, kernel = "t7", variant = "plain"),
  on_blend = llcluster(x[3:4], density = "lldensity"),
  subsampled = llcluster(round(rnorm(12000) + c(0, 9), 1)),
  dated = lldensity(dated),
  on_a_day = conditional_density(lldensity(dated[2:3]), list(day = days[1])),
  derived = lldensity(bills, bounds = list(net = c(0, Inf))),
  blocked = lldensity(table[1:2], blocks = rep(1:15, 10)),
  measured = lldensity(measured),
  measured_kernels = wkde(measured, gridsize = 11),
  mapped = lldensity(points),
  mapped_kernels = llkde(points[0], gridsize = 11),
  coded = lldensity(coded),
  dated_clusters = llcluster(dated, k = 2),
  holed_clusters = llcluster(bills, k = 2),
  mapped_clusters = llcluster(points, k = 2, noise = TRUE)
))

# Each question is a function's name, and its arguments after the fit.
questions <- function(name, fit) {
  rows <- head(fit$x, 3)
  if (inherits(fit, "llcluster")) {
    rows <- if (grepl("_clusters$", name)) head(augment(fit)) else rows * 1.01
    return(list(list("predict", rows), list("predict", rows, "probability"), list("tidy")))
  }
  if (name == "edited") {
    return(list(list("predict", rows)))
  }
  c(
    list(
      list("predict", rows),
      list("simulate", 3, seed = 1),
      list("predict", rows, type = "tail")
    ),
    if (inherits(fit, "lldensity") && length(fit$names) > 1) table_questions(fit, rows)
  )
}

table_questions <- function(fit, rows) {
  holed <- as.data.frame(rows)
  holed[1, 1] <- NA
  c(
    lapply(fit$names, function(target) list("predict", rows, target = target)),
    list(list("impute_missing", holed), list("unusual_values", rows)),
    if (!is.null(fit$incomplete)) list(list("impute_missing"))
  )
}

saved <- Map(
  function(name, fit) {
    asked <- lapply(questions(name, fit), function(question) {
      answer <- suppressMessages(do.call(question[[1]], c(list(fit), question[-1])))
      list(generic = question[[1]], arguments = question[-1], answer = answer)
    })
    list(fit = fit, questions = asked)
  },
  names(fits),
  fits
)
path <- paste0("tests/testthat/fixtures/answers-format-", mixed$format.version, ".rds")
stopifnot(!file.exists(path))
saveRDS(saved, path, compress = "xz")

# Saves a fit of each kind with its predictions. Run once for each new format version: the files
# of earlier versions must stay as they are.
library(llkde)
x <- iris[seq(1, 150, 2), 1:4]
x[3, 2] <- NA
cars <- with(mtcars, data.frame(mpg, carb, extra = pmax(hp - 110, 0), manual = am == 1))
set.seed(1)
town <- sample(6, 120, TRUE)
billed <- round(rlnorm(120, 5), 2)
bills <- data.frame(
  name = paste0("p", 1:120),
  town = letters[town],
  region = town > 3,
  day = as.Date("2020-01-01") + sample(700, 120),
  stars = replace(rbinom(120, 8, 0.6) / 2, 1:9, NA),
  billed,
  paid = round(billed * pmin(runif(120, 0, 2), 1), 2),
  size = log(billed),
  year = 2020
)
whole <- suppressMessages(lldensity(bills, bounds = list(billed = c(0, Inf))))
days <- as.Date("2020-01-06") + sample(which(0:700 %% 7 < 5) - 1, 120)
trips <- data.frame(
  out = days,
  back = days + rgeom(120, 0.4),
  heading = round(rnorm(120, 0, 30)) %% 360,
  by = outer(town %% 3, 0:2, `==`),
  risk = 10^runif(120, -15, 0),
  load = runif(120),
  port = letters[(town + rbinom(120, 1, 0.1)) %% 3 + 1]
)
fits <- suppressMessages(list(
  wkde = wkde(x$Petal.Length, positive = TRUE, gridsize = 21),
  llkde = llkde(x, variant = "fill"),
  raked = llkde(faithful, variant = "raked", gridsize = 21),
  counted = wkde(x[1:2], w = rep(0:2, 25), frequency = TRUE, gridsize = 21),
  lldensity = lldensity(x),
  bent = lldensity(faithful),
  mixed = lldensity(cars, discrete = "carb", atoms = "extra", w = sqrt(1:32)),
  given = conditional_density(lldensity(iris[3:5]), list(Species = "setosa")),
  whole = whole,
  trips = lldensity(trips, bounds = list(load = 0:1), period = c(heading = 360)),
  in_region = conditional_density(marginal_density(whole, 2:4), list(region = TRUE)),
  mapped = wkde(sf::st_as_sf(5e5 + 100 * faithful, coords = 1:2, crs = 32633), gridsize = 21),
  labelled = lldensity(dplyr::tibble(
    party = haven::labelled(town, c(none = 1L)),
    paid = units::set_units(bills$paid, "km")
  )),
  knn = llcluster(x),
  weighted = llcluster(x, k = 3, noise = TRUE, w = sqrt(1:75)),
  classes = llcluster(bills[c("town", "region", "stars", "billed")]),
  pairs = llcluster(x, "pairs", bwtype = "adaptive")
))
saved <- lapply(fits, function(fit) {
  points <- if (is.data.frame(fit$x)) head(fit$x) else head(as.matrix(fit$x)) * 1.02
  if (inherits(fit, "llcluster") && anyNA(fit$x)) {
    points <- head(augment(fit))
  }
  arguments <- c(list(points), if (inherits(fit, "llcluster")) "probability")
  list(fit = fit, arguments = arguments, prediction = do.call(predict, c(list(fit), arguments)))
})
path <- paste0("tests/testthat/fixtures/fits-format-", fits$wkde$format.version, ".rds")
stopifnot(!file.exists(path))
saveRDS(saved, path, compress = "xz")

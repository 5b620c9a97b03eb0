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
  subsampled = llcluster(round(rnorm(12000) + c(0, 9), 1))
))

questions <- function(name, fit) {
  rows <- head(fit$x, 3)
  if (inherits(fit, "llcluster")) {
    return(list(list(predict, rows * 1.01), list(predict, rows * 1.01, "probability")))
  }
  if (name == "edited") {
    return(list(list(predict, rows)))
  }
  targets <- if (inherits(fit, "lldensity") && length(fit$names) > 1) fit$names
  c(
    list(list(predict, rows), list(simulate, 3, seed = 1), list(predict, rows, type = "tail")),
    lapply(targets, function(target) list(predict, rows, target = target))
  )
}

saved <- Map(
  function(name, fit) {
    asked <- lapply(questions(name, fit), function(question) {
      list(
        generic = if (identical(question[[1]], simulate)) "simulate" else "predict",
        arguments = question[-1],
        answer = suppressMessages(do.call(question[[1]], c(list(fit), question[-1])))
      )
    })
    list(fit = fit, questions = asked)
  },
  names(fits),
  fits
)
path <- paste0("tests/testthat/fixtures/answers-format-", mixed$format.version, ".rds")
stopifnot(!file.exists(path))
saveRDS(saved, path, compress = "xz")

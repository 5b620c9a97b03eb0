# Saves regions with their predictions. Run once for each new format version: the files of earlier
# versions must stay as they are.
library(llkde)
regions <- list(
  density_region(wkde(faithful$eruptions, gridsize = 21), c(0.5, 0.9)),
  density_region(lldensity(cars), 0.5),
  density_region(lldensity(pmax(mtcars$hp - 110, 0), atoms = 1), 0.7)
)
saved <- lapply(regions, function(region) list(region = region, inside = predict(region)))
path <- paste0("tests/testthat/fixtures/regions-format-", regions[[1]]$format.version, ".rds")
stopifnot(!file.exists(path))
saveRDS(saved, path, compress = "xz")

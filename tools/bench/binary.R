# Mean test log-likelihood on the public benchmarks of binary tables (Lowd and Davis, 2010; Van
# Haaren and Davis, 2012). BINARY_SUITE names a folder with one for each. Tune only on the
# validation rows.
bench <- new.env()
source("tools/bench/measure.R", local = bench)
library(llkde)
options(llkde.threads = 1)

score <- function(name, folder) {
  read <- function(part) {
    utils::read.csv(file.path(folder, name, paste(name, part, "data", sep = ".")), header = FALSE)
  }
  train <- read("train")
  seconds <- system.time(fit <- suppressMessages(lldensity(train)))[["user.self"]]
  test <- mean(predict(fit, read("test"), log = TRUE))
  c(rows = nrow(train), columns = ncol(train), test = test, seconds = seconds)
}

folder <- Sys.getenv("BINARY_SUITE")
if (nzchar(folder)) {
  names <- c("bnetflix", "baudio", "plants", "jester", "accidents", "nltcs")
  found <- bench$in_parallel(stats::setNames(nm = names), function(name) score(name, folder))
  bench$record("binary", data.frame(table = names, found))
  print(round(found, 2))
} else {
  cat("Set BINARY_SUITE to run the binary benchmarks.\n")
}

# What lldensity() is compared with on real tables. Each takes `train` and `test`, and gives a log
# density or log probability for each test row.
bench <- new.env()
source("tools/bench/measure.R", local = bench)

averaged_mixtures <- function(train, test) {
  files <- tempfile(c("rows", "scores"))
  on.exit(unlink(files))
  writeBin(as.double(as.matrix(rbind(train, test))), files[1])
  bench$run_python("tools/bench/averaged-mixtures.py", nrow(train), ncol(train), files)
  if (file.exists(files[2])) readBin(files[2], 0, nrow(test)) else NA
}

chosen_logs <- function(probabilities, truth) {
  log(probabilities[cbind(seq_along(truth), match(truth, colnames(probabilities)))])
}

# The classifiers take numeric columns, and then the class.
# ks::kda() gives only labels, so these are the probabilities of its rule, with its bandwidths.
kernel_classifier <- function(train, test) {
  d <- ncol(train) - 1
  x <- as.matrix(train[1:d])
  class <- train[[d + 1]]
  joint <- sapply(levels(class), function(level) {
    own <- x[class == level, ]
    fit <- ks::kde(own, llkde::bw_ks(own), eval.points = as.matrix(test[1:d]), binned = FALSE)
    mean(class == level) * pmax(fit$estimate, 1e-300)
  })
  chosen_logs(proportions(joint, 1), test[[d + 1]])
}

mclust_classifier <- function(train, test) {
  d <- ncol(train) - 1
  fit <- mclust::MclustDA(train[1:d], train[[d + 1]], verbose = FALSE)
  chosen_logs(predict(fit, test[1:d])$z, test[[d + 1]])
}

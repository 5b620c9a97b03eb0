# Combining the errors of many replicates in bounded memory, and in a way that does not depend on
# how the replicates were shared among workers.

quantile_levels <- c(q25 = 0.25, q50 = 0.5, q75 = 0.75, q90 = 0.9, q95 = 0.95, q99 = 0.99)

error_quantiles <- function(errors) stats::quantile(errors, quantile_levels, names = FALSE)

# Pooled errors are counted in bins 0.2% wide, which span every positive double.
bins_per_log <- 500
lowest_bin <- -746L * 500L
bin_count <- (746L + 710L) * 500L

# Zero goes in the first bin, and infinity in the last.
error_bins <- function(errors) {
  as.integer(pmin.int(pmax.int(round(log(errors) * bins_per_log) - lowest_bin, 1), bin_count))
}

tally_bins <- function(replicates) {
  bins <- unlist(replicates)
  counts <- tabulate(bins, max(bins))
  list(bins = which(counts > 0), counts = counts[counts > 0])
}

# Quantiles are added one replicate at a time, so that even the rounding is the same.
add_batch <- function(total, batch, combine) {
  if (combine == "mean") {
    return(Reduce(`+`, batch, total))
  }
  replace(total, batch$bins, total[batch$bins] + batch$counts)
}

final_quantiles <- function(total, design) {
  if (design$combine == "mean") {
    return(total / design$replicates)
  }
  bins <- findInterval(quantile_levels * sum(total), cumsum(total), left.open = TRUE) + 1
  exp((bins + lowest_bin) / bins_per_log)
}

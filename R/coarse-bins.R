# A few bins for any column, placed by some of its values.
#
# Those of a number have ascending `breaks`, and are closed on the right. Those of a category have
# the `levels` that are kept apart, and one more for the rest.

# More levels than this are seldom each common enough to count.
most_binned_levels <- 30

# A number is cut at its quantiles at `probs`. A level is kept if it has the fraction `least`.
coarse_bins <- function(values, type, probs, least) {
  if (is.null(type$levels)) {
    breaks <- unique(stats::quantile(values, probs, type = 1, names = FALSE, na.rm = TRUE))
    # A heap at the top would otherwise share its bin, and leave the last one empty.
    top <- max(values, na.rm = TRUE)
    under <- max(values[values < top], -Inf, na.rm = TRUE)
    return(list(breaks = unique(pmin(breaks, if (is.finite(under)) under else top))))
  }
  counts <- tabulate(values, length(type$levels))
  kept <- min(sum(counts >= least * length(values)), most_binned_levels)
  # A level that would be alone among the rest keeps its name.
  list(levels = sort(order(-counts)[seq_len(kept + (kept == length(counts) - 1))]))
}

number_of_bins <- function(bins) length(bins$breaks) + length(bins$levels) + 1L

# From 1 to number_of_bins(), or NA for a hole.
bin_codes <- function(values, bins) {
  if (is.null(bins$levels)) {
    return(findInterval(values, bins$breaks, left.open = TRUE) + 1L)
  }
  replace(match(values, bins$levels, number_of_bins(bins)), is.na(values), NA)
}

bin_labels <- function(bins, type) {
  if (!is.null(bins$levels)) {
    return(c(type$levels[bins$levels], "(other)"))
  }
  ends <- if (type$class == "time") {
    format(decode_times(bins$breaks, type))
  } else {
    digits <- Find(function(digits) !anyDuplicated(signif(bins$breaks, digits)), 3:15) %||% 15
    vapply(bins$breaks, format, "", digits = digits)
  }
  c(paste("to", ends), paste("over", ends[length(ends)]))
}

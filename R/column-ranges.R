# The range of each column, and whether it has any.

# A column of the result for each of `x`. Missing values are passed over.
column_ranges <- function(x) `dim<-`(call_at_once(rs_ranges, x = x), c(2L, NCOL(x)))

all_positive <- function(w) length(w) == 0 || column_ranges(w)[1] > 0

is_constant <- function(w) length(w) == 0 || anyDuplicated(c(column_ranges(w))) > 0

# A sum of a few hundred terms is good to about this relative error.
rounding_error <- 256 * .Machine$double.eps

constant_columns <- function(x, ends = column_ranges(x)) {
  sizes <- pmax(abs(ends[1, ]), abs(ends[2, ]))
  constant <- ends[2, ] - ends[1, ] <= rounding_error * sizes
  # What is left when equal numbers cancel is tiny, and has only a few binary digits. A measurement
  # in tiny units has all 53.
  for (k in which(!constant & sizes < 1e-12)) {
    values <- abs(x[x[, k] != 0, k])
    digits <- values / 2^floor(log2(values)) * 2^16
    constant[k] <- all(digits == round(digits))
  }
  constant
}

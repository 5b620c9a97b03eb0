# Whether replicates that ran elsewhere, on a worker or before a checkpoint, are what this process
# would give now. No reading of a function's text can tell that, so some are run again and compared.

# One replicate in this many is checked, starting with the first.
spot_check_spacing <- 100

# Another processor or BLAS may round differently.
spot_check_tolerance <- 1e-6

is_spot_checked <- function(replicate) (replicate - 1) %% spot_check_spacing == 0

# What a replicate shows of the `case` and of the `estimators`.
spot_check <- function(found) {
  list(
    case = c(colMeans(found$x^2), colMeans(found$x), vapply(found$truth, sum, 0)),
    estimators = unlist(lapply(found$errors, function(own) c(error_quantiles(own), mean(own))))
  )
}

# "case" or "estimators", whichever first gives other numbers in the two lists; or NULL.
disagreement <- function(spot_checks, others) {
  for (part in c("case", "estimators")) {
    own <- unlist(lapply(spot_checks, `[[`, part))
    other <- unlist(lapply(others, `[[`, part))
    if (length(own) != length(other) || !all(agree(own, other))) {
      return(part)
    }
  }
  NULL
}

agree <- function(a, b) {
  near <- a == b | abs(a - b) <= spot_check_tolerance * pmin(abs(a), abs(b))
  ifelse(is.na(near), is.na(a) & is.na(b), near)
}

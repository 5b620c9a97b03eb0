# Whether replicates that ran elsewhere, on a worker or before a checkpoint, are what this process
# would give now. No reading of a function's text can tell that, so some are run again and compared.

# One replicate in this many is a witness, starting with the first.
witness_spacing <- 100

# Another processor or BLAS may round differently.
witness_tolerance <- 1e-6

is_witness <- function(replicate) (replicate - 1) %% witness_spacing == 0

# What a replicate shows of the `case` and of the `estimators`.
testimony <- function(found) {
  list(
    case = c(colMeans(found$x^2), colMeans(found$x), vapply(found$truth, sum, 0)),
    estimators = unlist(lapply(found$errors, function(own) c(error_quantiles(own), mean(own))))
  )
}

# "case" or "estimators", whichever first gives other numbers in the two lists; or NULL.
disagreement <- function(witnesses, others) {
  for (part in c("case", "estimators")) {
    own <- unlist(lapply(witnesses, `[[`, part))
    other <- unlist(lapply(others, `[[`, part))
    if (length(own) != length(other) || !all(agree(own, other))) {
      return(part)
    }
  }
  NULL
}

agree <- function(a, b) {
  near <- a == b | abs(a - b) <= witness_tolerance * pmin(abs(a), abs(b))
  ifelse(is.na(near), is.na(a) & is.na(b), near)
}

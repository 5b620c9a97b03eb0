# The terms of a grid's log-linear model: how strong its pairs are, and what it leaves out.

is_in_model <- function(term, margins) any(vapply(margins, function(axes) all(term %in% axes), NA))

# The terms that the `margins` do not hold, though they hold each of its parts.
least_omitted_terms <- function(margins, d) {
  if (max(lengths(margins)) == d) {
    return(list())
  }
  key <- function(term) paste(term, collapse = " ")
  held <- new.env()
  for (axes in margins) {
    for (size in seq_along(axes)) {
      parts <- utils::combn(length(axes), size, function(at) key(axes[at]))
      list2env(as.list(stats::setNames(nm = parts)), held)
    }
  }
  is_held <- function(term) !is.null(held[[key(term)]])
  is_least <- function(term) {
    !is_held(term) && all(vapply(seq_along(term), function(at) is_held(term[-at]), NA))
  }
  grown <- lapply(strsplit(sort(names(held), method = "radix"), " "), function(part) {
    part <- as.integer(part)
    Filter(is_least, lapply(setdiff(seq_len(d), seq_len(max(part))), function(k) c(part, k)))
  })
  unlist(grown, recursive = FALSE)
}

# The numbers of the `cells` that expect any rows, and a function that sums their values over the
# `margin` of some axes.
filled_cells <- function(fitted) {
  cells <- which(fitted > 0)
  bins <- arrayInd(cells, dim(fitted)) - 1
  margin <- function(values, axes) {
    strides <- cumprod(c(1, dim(fitted)[axes]))[seq_along(axes)]
    rowsum(values, drop(bins[, axes, drop = FALSE] %*% strides), reorder = FALSE)
  }
  list(cells = cells, margin = margin)
}

pair_strengths <- function(fitted, margins, size) {
  names <- names(dimnames(fitted))
  all <- seq_along(names)
  pairs <- if (length(all) > 1) utils::combn(all, 2, simplify = FALSE)
  pairs <- Filter(function(pair) is_in_model(pair, margins), pairs)
  filled <- filled_cells(fitted)
  probabilities <- fitted[filled$cells] / sum(fitted)
  entropy <- function(dropped) {
    own <- filled$margin(probabilities, setdiff(all, dropped))
    -sum(own * log(own))
  }
  without_each <- vapply(all, entropy, 0)
  information <- vapply(pairs, function(pair) sum(without_each[pair]) - entropy(pair), 0) -
    entropy(NULL)
  found <- data.frame(
    first = names[vapply(pairs, `[`, 0L, 1)],
    second = names[vapply(pairs, `[`, 0L, 2)],
    strength = sqrt(-expm1(-2 * pmax(information, 0))),
    chance = sqrt(-expm1(-vapply(pairs, function(pair) prod(dim(fitted)[pair] - 1), 0) / size))
  )
  `rownames<-`(found[order(-found$strength), ], NULL)
}

# Each count is worth the `fraction` of as many independent rows.
test_terms <- function(observed, fitted, terms, fraction) {
  filled <- filled_cells(fitted)
  counts <- fraction * cbind(observed[filled$cells], fitted[filled$cells])
  test <- function(term) {
    own <- filled$margin(counts, term)
    bins <- dim(fitted)[term]
    c(sum((own[, 1] - own[, 2])^2 / pmax(own[, 2], 1)), nrow(own) * prod((bins - 1) / bins))
  }
  tests <- vapply(terms, test, numeric(2))
  # A column of one bin has no interaction.
  logs <- ifelse(
    tests[2, ] > 0,
    stats::pchisq(tests[1, ], tests[2, ], lower.tail = FALSE, log.p = TRUE),
    0
  )
  found <- data.frame(
    term = vapply(terms, function(term) paste(names(dimnames(fitted))[term], collapse = ":"), ""),
    statistic = tests[1, ],
    df = tests[2, ],
    p.value = pmin(exp(logs) * length(terms), 1)
  )
  `rownames<-`(found[order(logs), ], NULL)
}

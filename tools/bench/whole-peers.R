# Other ways to draw rows like a table's, and the measures of how like they are.

# As the package's README calls it. Debian's ranger takes no holes, so they are filled as the judge
# fills them.
arf_draws <- function(seen) {
  seen <- filled(seen, seen)
  forest <- arf::adversarial_rf(seen, verbose = FALSE, parallel = FALSE)
  as.data.frame(arf::forge(
    arf::forde(forest, seen, parallel = FALSE),
    nrow(seen),
    parallel = FALSE
  ))
}

# Each column is drawn from the seen rows in its leaf of a tree on the columns before it. The
# method is that of the synthpop package, with at least five rows in a leaf.
tree_draws <- function(seen) {
  # A tree would try every subset of a factor's levels.
  as_inputs <- function(table) {
    data.frame(lapply(table, function(v) if (nlevels(v) > 12) as.integer(v) else v))
  }
  drawn <- seen[sample.int(nrow(seen), replace = TRUE), ]
  for (k in seq_along(seen)[-1]) {
    known <- seen[!is.na(seen[[k]]), ]
    outcome <- if (is.factor(known[[k]])) droplevels(known[[k]]) else known[[k]]
    inputs <- as_inputs(known[seq_len(k - 1)])
    leaves <- list(numeric(nrow(known)), numeric(nrow(drawn)))
    if (length(unique(outcome)) > 1) {
      tree <- rpart::rpart(outcome ~ ., inputs, minbucket = 5, cp = 1e-8, xval = 0)
      tree$frame$yval <- seq_len(nrow(tree$frame))
      leaves <- lapply(
        list(inputs, as_inputs(drawn[seq_len(k - 1)])),
        predict,
        object = tree,
        type = "vector"
      )
    }
    donor <- function(leaf) {
      rows <- if (leaf %in% leaves[[1]]) which(leaves[[1]] == leaf) else seq_len(nrow(known))
      rows[sample.int(length(rows), 1)]
    }
    drawn[[k]] <- known[[k]][vapply(leaves[[2]], donor, 0L)]
  }
  drawn
}

# Draws without holes get those of the seen rows. Every hole is then filled with a seen value at
# random, so that no method is judged on where its holes are.
filled <- function(table, seen) {
  if (!anyNA(table)) {
    table[is.na(seen)] <- NA
  }
  fill <- function(values, donors) {
    donors <- donors[!is.na(donors)]
    replace(values, is.na(values), donors[sample.int(length(donors), sum(is.na(values)), TRUE)])
  }
  data.frame(Map(fill, table, seen))
}

# Out of bag. One half means that the forest cannot tell the two apart.
forest_auc <- function(drawn, unseen) {
  real <- rep(c(FALSE, TRUE), c(nrow(drawn), nrow(unseen)))
  forest <- ranger::ranger(
    x = rbind(drawn, unseen),
    y = factor(real),
    num.trees = 300,
    probability = TRUE,
    seed = 1
  )
  (mean(rank(forest$predictions[, "TRUE"])[real]) - (sum(real) + 1) / 2) / sum(!real)
}

# The fraction of 500 draws that are nearer a seen row than an unseen one, by Gower's distance.
# Ties count as a half.
nearer_seen <- function(drawn, seen, unseen) {
  drawn <- utils::head(drawn, 500)
  nearest <- function(rows) {
    distance <- function(k) {
      gaps <- abs(outer(as.numeric(drawn[[k]]), as.numeric(rows[[k]]), `-`))
      if (is.factor(rows[[k]])) gaps > 0 else gaps / diff(range(seen[[k]], unseen[[k]]))
    }
    apply(Reduce(function(sum, k) sum + distance(k), seq_along(rows), 0), 1, min)
  }
  mean(1 + sign(round(nearest(unseen) - nearest(seen), 9))) / 2
}

judge_draws <- function(drawn, seen, unseen) {
  set.seed(2)
  all <- lapply(list(drawn = drawn, seen = seen, unseen = unseen), filled, seen)
  c(auc = forest_auc(all$drawn, all$unseen), nearer = do.call(nearer_seen, all))
}

# What sets each cluster apart from the other rows, in the user's own columns.

# A smaller effect, in standard deviations, is not worth naming.
least_effect <- 0.3

# A data frame of each cluster's three greatest effects. A category's is that of its most
# over-represented level, as Cohen's h: the difference of two proportions on the arcsine scale.
cluster_contrasts <- function(fit) {
  cases <- fit_cases(fit)
  labels <- complete_only(fit$cluster, fit$na.action)[cases$rows]
  cases <- keep_cases(replace(cases, "rows", list(labels)), !is.na(labels) & labels > 0)
  if (fit$noc == 1) {
    return(NULL)
  }
  all <- do.call(rbind, lapply(seq_along(fit$names), column_contrasts, fit, cases))
  all <- all[which(abs(all$effect) >= least_effect), ]
  all <- all[order(all$cluster, -abs(all$effect)), ]
  all <- all[sequence(rle(all$cluster)$lengths) <= 3, ]
  structure(all, row.names = seq_len(nrow(all)))
}

# The `cases` have their labels as `rows`.
column_contrasts <- function(k, fit, cases) {
  known <- !is.na(cases$x[, k])
  values <- cases$x[known, k]
  w <- cases$w[known]
  labels <- factor(cases$rows[known], seq_len(fit$noc))
  type <- fit$types[[k]]
  totals <- function(terms, ...) tapply(terms, list(labels, ...), sum, default = 0)
  sizes <- c(totals(w))
  if (is.null(type$levels)) {
    sums <- c(totals(w * values))
    own <- sums / sizes
    others <- (sum(sums) - sums) / (sum(sizes) - sizes)
    effect <- (own - others) / sqrt(sum(w * (values - sum(sums) / sum(w))^2) / sum(w))
    written <- function(means) {
      if (type$class == "time") {
        format(decode_times(means, type))
      } else {
        vapply(means, format, "", digits = 3)
      }
    }
    return(contrast_rows(fit$names[k], effect, written(own), written(others)))
  }
  counts <- totals(w, factor(values, seq_along(type$levels)))
  own <- counts / sizes
  others <- pmin(pmax(t(colSums(counts) - t(counts)) / (sum(sizes) - sizes), 0), 1)
  effects <- 2 * (asin(sqrt(own)) - asin(sqrt(others)))
  best <- cbind(seq_len(fit$noc), max.col(replace(effects, is.na(effects), 0), "first"))
  shown <- function(shares) paste0(round(100 * shares[best]), "% ", type$levels[best[, 2]])
  contrast_rows(fit$names[k], effects[best], shown(own), shown(others))
}

contrast_rows <- function(column, effect, own, others) {
  data.frame(cluster = seq_along(effect), column, own, others, effect, row.names = NULL)
}

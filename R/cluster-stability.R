# How well a default clustering holds in subsamples: of its rows, its clusters and their number.

# A row is in a core if this fraction of the subsamples put it in its cluster.
core_agreement <- 0.9

# Sets `stability` and `row.stability`, from the fit's `agreement` and its splits. `inner` has the
# stability of the best split within each cluster that was not made.
with_stability <- function(fit, inner = 0) {
  steps <- rev(fit$splits$stability)
  first_merge <- function(at) which(fit$merges$left == at | fit$merges$right == at)[1]
  apart <- if (fit$noc == 1) 1 else steps[vapply(seq_len(fit$noc), first_merge, 0)]
  labels <- factor(complete_only(fit$cluster, fit$na.action), seq_len(fit$noc))
  w <- fit[["counts"]] %||% fit[["case.weights"]] %||% rep(1, length(labels))
  total <- function(terms) as.vector(tapply(terms, labels, sum, default = 0))
  kept <- total(w * fit$agreement) / pmax(total(w), .Machine$double.xmin)
  fit$stability <- kept * pmax(apart - inner, 0)
  fit$row.stability <- align_rows(fit$agreement * apart[labels], fit$na.action)
  fit
}

# Sets `choices`: the numbers of clusters that have any support, those beside the fit's own, and
# those that were `allowed`. `plausible` has them by their support, and then the nearest first.
with_choices <- function(fit, supports, allowed = NULL) {
  counts <- sort(unique(c(which(supports > 0), max(fit$noc - 1, 1):(fit$noc + 1), allowed)))
  support <- c(supports, numeric(max(counts)))[counts]
  fit$choices <- data.frame(clusters = as.integer(counts), support, chosen = counts == fit$noc)
  fit$plausible <- fit$choices$clusters[order(-support, abs(counts - fit$noc))]
  fit
}

other_counts <- function(fit) setdiff(fit[["plausible"]], fit$noc)

# The choice was close if another number has half as much support.
describe_choice <- function(fit) {
  if (is.null(fit[["choices"]])) {
    return(NULL)
  }
  percent <- function(support) paste0(round(100 * support), "%")
  own <- fit$choices$support[fit$choices$chosen]
  rival <- fit$choices[fit$choices$clusters == other_counts(fit)[1], ]
  c(
    Stability = toString(format(round(fit$stability, 2), nsmall = 2)),
    Choice = if (rival$support > own / 2) {
      paste0(
        if (rival$support < 2 * own) "close. ",
        "Subsamples give ",
        counted(fit$noc, "cluster"),
        " a support of ",
        percent(own),
        ", and ",
        counted(rival$clusters, "cluster"),
        " ",
        percent(rival$support),
        ". See `$choices`."
      )
    }
  )
}

# The labels of the cores, and after each of so many `stages`. A core has at least the `smallest`
# fraction of the rows. The others are labelled in order of their `agreement`, and then of density.
staged_labels <- function(found, stages) {
  labels <- replace(found$labels, found$background, 0L)
  rows <- order(labels, -found$agreement, -found$log_density)
  places <- replace(labels, rows, sequence(tabulate(labels + 1L)))
  is_core <- found$agreement >= core_agreement | places <= found$smallest * length(labels)
  open <- which(!is_core & labels > 0)
  open <- open[order(-found$agreement[open], -found$log_density[open])]
  turn <- ceiling(seq_along(open) / length(open) * stages)
  core <- replace(labels, open, NA)
  all <- lapply(seq_len(stages), function(stage) replace(labels, open[turn > stage], NA))
  list(
    core = replace(core, found$background, NA),
    stages = all,
    cluster = if (stages > 0) labels else core
  )
}

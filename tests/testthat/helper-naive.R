# The method in plain R, on stats::loglin and full tables. It shares no code with the package.

naive_density <- function(points, centres, H, w = rep(1, nrow(centres))) {
  kernels <- apply(as.matrix(points), 1, function(point) {
    sum(w * exp(-mahalanobis(as.matrix(centres), point, H) / 2))
  })
  unname(kernels / sum(w) / sqrt(det(2 * pi * H)))
}

naive_bins <- function(x) {
  widths <- 3.5 * apply(x, 2, sd) * nrow(x)^(-1 / (ncol(x) + 2))
  pmax(1, round(apply(x, 2, function(column) diff(range(column))) / widths))
}

naive_breaks <- function(x, bins = naive_bins(x)) {
  lapply(seq_len(ncol(x)), function(k) {
    steps <- 0:bins[k] / bins[k]
    breaks <- unique(quantile(x[, k], ifelse(steps == 0.5, 0.5, qbeta(steps, 0.75, 0.75))))
    outer <- c(1, length(breaks))
    replace(breaks, outer, breaks[outer] + c(-0.075, 0.075) * diff(range(x[, k])))
  })
}

naive_table <- function(
  x,
  breaks = naive_breaks(x),
  margins = combn(ncol(x), 2, simplify = FALSE),
  w = rep(1, nrow(x))
) {
  cells <- lapply(seq_len(ncol(x)), function(k) cut(x[, k], breaks[[k]]))
  counts <- tapply(w, cells, sum, default = 0)
  fitted <- suppressWarnings(loglin(counts, margins, fit = TRUE, print = FALSE)$fit)
  at <- sapply(cells, as.integer)
  list(
    breaks = breaks,
    counts = counts,
    fitted = fitted,
    w = as.vector(w * fitted[at] / counts[at])
  )
}

naive_fill <- function(x, table) {
  empty <- which(table$counts == 0 & table$fitted > 0, arr.ind = TRUE)
  placed <- lapply(seq_len(nrow(empty)), function(i) {
    sides <- Map(function(breaks, bin) breaks[bin + 0:1], table$breaks, empty[i, ])
    corners <- as.matrix(expand.grid(sides))
    nearest <- order(colSums((t(x) - colMeans(corners))^2))
    mass <- table$fitted[empty[i, , drop = FALSE]]
    t(sapply(seq_len(ceiling(mass)), function(point) {
      rows <- x[nearest[3 * point - 2:0], ]
      pull <- rowSums(apply(rows, 1, function(row) colSums((t(corners) - row)^2)^(-1 / 4)))
      c(mass / ceiling(mass), colSums(corners * pull) / sum(pull))
    }))
  })
  do.call(rbind, placed)
}

naive_llkde <- function(x, H, points, variant, m) {
  on_bins <- function(bins) {
    naive_table(x, naive_breaks(x, bins), combn(ncol(x), m, simplify = FALSE))
  }
  plain <- function(bins) naive_density(points, x, H, on_bins(bins)$w)
  bins <- naive_bins(x)
  switch(
    variant,
    classical = naive_density(points, x, H),
    plain = plain(bins),
    average = (plain(pmax(1, bins - 1)) + plain(bins) + plain(bins + 1)) / 3,
    fill = {
      table <- on_bins(bins)
      fill <- naive_fill(x, table)
      naive_density(points, rbind(x, fill[, -1]), H, c(table$w, fill[, 1]))
    }
  )
}

# The criterion of least-squares cross-validation.
naive_score <- function(x, H) {
  own <- naive_density(x[1, , drop = FALSE], x[1, , drop = FALSE], H)
  others <- (nrow(x) * naive_density(x, x, H) - own) / (nrow(x) - 1)
  mean(naive_density(x, x, 2 * H)) - 2 * mean(others)
}

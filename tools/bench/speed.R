# Speed beside the peers, as ratios within one run.
bench <- new.env()
source("tools/bench/measure.R", local = bench)

show <- function(name, title, table) {
  bench$record(name, table)
  bench$report(title, table)
}

row <- function(work, peer_name, ours, peer) {
  data.frame(
    Work = work,
    Peer = peer_name,
    `Peer s` = peer$seconds,
    `Our s` = ours$seconds,
    Ratio = peer$seconds / ours$seconds,
    `Threads, peer / ours` = paste(peer$threads, "/", ours$threads),
    `Peak MB, peer / ours` = sub("NA", "-", paste(round(peer$mb), "/", round(ours$mb))),
    check.names = FALSE
  )
}

versus <- function(work, setup, ours, peer, needs) {
  row(
    work,
    paste0("`", deparse(peer[[1]]), "`"),
    bench$measure(setup, ours),
    bench$measure(setup, peer, needs)
  )
}

pairs <- quote({
  x <- normal(1e4, 5)
  y <- normal(1e4, 5)
  h <- rep(0.35, 5)
})
at_new <- quote(wkde(x, h = h, eval.points = y, tol = 0))
ours <- bench$measure(pairs, at_new)
new_points <- "10,000 by 10,000 points, 5-D"

# The peers' replicate leaves out Fill, which they do not have. Ours includes it.
replicate_by_peers <- quote({
  source("tests/testthat/helper-naive.R")
  case <- llkde:::check_cases(10)[[1]]
  grid <- as.matrix(expand.grid(rep(list(case$axis), 4)))
  replicate_once <- function() {
    x <- llkde:::draw_case(case)
    H <- ks::Hpi.diag(x)
    w <- sapply(-1:1, function(change) {
      proportions(naive_table(x, naive_breaks(x, naive_bins(x) + change))$w)
    })
    points <- rbind(x, grid)
    estimate <- function(w) ks::kde(x, H, eval.points = points, w = w, binned = FALSE)$estimate
    apply(cbind(1, 500 * w[, 2], 500 * rowMeans(w)), 2, estimate) -
      llkde:::case_density(case, points)
  }
})
replicates <- bench$measure(NULL, quote(llstudy(10, 200)), "sn")
replicates$seconds <- replicates$seconds / 200

table <- quote({
  counts <- array(rpois(1e6, 3), rep(10, 6))
  margins <- combn(6, 2, simplify = FALSE)
})

# The exact sum is quadratic in the rows, so a tenth of them takes a hundredth of the time.
million <- quote(x <- normal(1e6, 5))
exact <- bench$measure(quote(x <- normal(1e5, 5)), quote(wkde(x, h = 0.2, tol = 0)))
exact[c("seconds", "mb")] <- list(100 * exact$seconds, NA)
tree_rows <- lapply(c(0.01, 0.001), function(tol) {
  tree <- bench$measure(million, bquote(wkde(x, h = 0.2, tol = .(tol))))
  work <- paste0("1,000,000 by 5 at its own points, `tol = ", tol, "`")
  rbind(
    row(work, "our exact sum, extrapolated", tree, exact),
    row(
      "The same",
      "scikit-learn, extrapolated",
      tree,
      bench$measure_python("sklearn", 1e6, 0.2, tol, 500)
    )
  )
})

clustering <- function(work, data, graph) {
  versus(
    work,
    bquote(x <- .(data)),
    bquote(llcluster(x, .(graph), variant = "classical")),
    bquote(pdfCluster::pdfCluster(x, .(graph))),
    "pdfCluster"
  )
}

show(
  "same-work",
  "Speed",
  rbind(
    row(
      new_points,
      "`pdfCluster::kepdf`",
      ours,
      bench$measure(pairs, quote(pdfCluster::kepdf(x, y, h = h)), "pdfCluster")
    ),
    row(
      "The same",
      "`ks::kde`",
      ours,
      bench$measure(pairs, quote(ks::kde(x, diag(h^2), eval.points = y, binned = FALSE)), "ks")
    ),
    row("The same", "pykeops", ours, bench$measure_python("keops", 1e4, 0.35)),
    versus(
      "The same, at the sample's own points",
      pairs,
      quote(wkde(x, h = h, tol = 0)),
      quote(pdfCluster::kepdf(x, h = h)),
      "pdfCluster"
    ),
    versus(
      "1,000 rows on a 51^3 grid",
      quote(x <- normal(1000, 3)),
      quote(wkde(x, diag(3) / 8, tol = 0)),
      quote(ks::kde(x, diag(3) / 8, binned = FALSE)),
      "ks"
    ),
    versus(
      "Plug-in bandwidth, 1,000 by 5",
      quote(x <- normal(1000, 5)),
      quote(bw_plugin(x)),
      quote(ks::Hpi.diag(x)),
      "ks"
    ),
    versus(
      "Ten sweeps of all two-way margins, 10^6 cells",
      table,
      quote(loglin_ipf(counts, margins, eps = 0, iter = 10, print = FALSE)),
      quote(stats::loglin(counts, margins, eps = 0, iter = 10, print = FALSE)),
      "stats"
    ),
    clustering("Clustering olive, Delaunay", quote(olive_scores), "delaunay"),
    clustering("Clustering 3,000 by 3, Delaunay", quote(blobs(3000, 3)), "delaunay"),
    clustering("Clustering 500 by 8, pairs", quote(blobs(500, 8)), "pairs"),
    do.call(rbind, tree_rows),
    row(
      "One replicate of the study's case 10",
      "ks and `loglin`",
      replicates,
      bench$measure(replicate_by_peers, quote(replicate_once()), "ks")
    )
  )
)

# A pair takes a multiply-add for each of five columns, ten for the exponential, and one to add it.
program <- tempfile()
system2("cc", c("-O2 -march=native -ffp-contract=fast tools/bench/peak.c -o", program))
peak <- as.numeric(system2(program, stdout = TRUE))
one_thread <- bquote({
  options(llkde.threads = 1)
  .(pairs)
})
seconds <- vapply(
  c("widest", "avx2", "portable"),
  function(instructions) {
    bench$measure(one_thread, at_new, environment = paste0("LLKDE_SIMD=", instructions))$seconds
  },
  0
)
show(
  "peak",
  paste0("One core, whose peak is ", signif(peak / 1e9, 3), " billion multiply-adds a second"),
  data.frame(
    Instructions = names(seconds),
    `ns a pair` = seconds * 10,
    `Percent of peak` = 100 * 16e8 / seconds / peak,
    check.names = FALSE
  )
)

# Time and memory at each usual size, and at ten times it.
bench <- new.env()
source("tools/bench/measure.R", local = bench)

scaled <- function(name, n, data, work) {
  both <- lapply(c(n, 10 * n), function(size) {
    bench$measure(
      bquote({
        n <- .(size)
        x <- .(data)
      }),
      work
    )
  })
  data.frame(
    Work = name,
    n = n,
    s = both[[1]]$seconds,
    MB = both[[1]]$mb,
    `s at 10n` = both[[2]]$seconds,
    `MB at 10n` = both[[2]]$mb,
    check.names = FALSE
  )
}

five <- quote(normal(n, 5))
kernels <- function(...) {
  bquote(
    llkde:::mixture_log_density(
      llkde:::new_mixture(x, rep(1, n), H = diag(5) / 8, ..(list(...))),
      x + 0.1
    ),
    splice = TRUE
  )
}

bench$record(
  "scale",
  rbind(
    scaled("n by n points, 5-D", 1e4, five, kernels()),
    scaled("The same, t7 kernel", 1e4, five, kernels(kernel = "t7")),
    scaled("The same, adaptive", 1e4, five, kernels(hx = quote(0.3 + x^2 / 10))),
    scaled(
      "The same, full `H`",
      1e4,
      five,
      quote(wkde(x, (diag(5) + 1) / 16, eval.points = x + 0.1, tol = 0))
    ),
    scaled("`llkde(x, tol = 0)`, 5-D", 1e4, five, quote(llkde(x, tol = 0))),
    scaled("The same, t(2) columns", 1e4, quote(matrix(rt(5 * n, 2), n)), quote(llkde(x, tol = 0))),
    scaled("The same, 15 columns", 1e4, quote(normal(n, 15)), quote(llkde(x, tol = 0))),
    scaled("The same, 20 columns", 1e3, quote(normal(n, 20)), quote(llkde(x, tol = 0))),
    scaled("Fill, 8 columns", 200, quote(normal(n, 8)), quote(llkde(x, variant = "fill", tol = 0))),
    scaled(
      "Fill, 10 columns",
      100,
      quote(normal(n, 10)),
      quote(llkde(x, variant = "fill", tol = 0))
    ),
    scaled("51^3 grid, exact", 1e3, quote(normal(n, 3)), quote(wkde(x, h = 0.3, tol = 0))),
    scaled("`bw_plugin()`, 5-D", 1e3, five, quote(bw_plugin(x))),
    scaled("`bw_cv()`, 5-D", 1e3, five, quote(bw_cv(x))),
    scaled(
      "Ten sweeps, n cells",
      1e6,
      quote(array(rpois(n, 3), c(rep(10, 5), n / 1e5))),
      quote(loglin_ipf(x, combn(6, 2, simplify = FALSE), eps = 0, iter = 10, print = FALSE))
    ),
    scaled("Clustering, Delaunay, 5-D", 572, quote(blobs(n, 5)), quote(llcluster(x, "delaunay"))),
    scaled("Clustering, Delaunay, 3-D", 3e3, quote(blobs(n, 3)), quote(llcluster(x, "delaunay"))),
    scaled("Clustering, pairs, 8-D", 200, quote(blobs(n, 8)), quote(llcluster(x, "pairs")))
  )
)

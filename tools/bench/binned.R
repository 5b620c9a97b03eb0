# wkde() beside estimates that bin the rows, each with its error against the exact sum.
bench <- new.env()
source("tools/bench/measure.R", local = bench)

# The errors are read at 300 places, which include the highest and the lowest values.
errors <- quote({
  some <- function(values) {
    ranked <- order(values)
    unique(c(head(ranked, 50), tail(ranked, 150), round(seq(1, length(values), length.out = 100))))
  }
  exact <- function(points, H) wkde(x, as.matrix(H), eval.points = unname(points), tol = 0)$estimate
  grid_error <- function(axes, values, H) {
    at <- some(values)
    truth <- exact(as.matrix(expand.grid(axes))[at, , drop = FALSE], H)
    max(abs(values[at] - truth)) / max(truth)
  }
  fit_error <- function(fit) {
    grid_error(if (NCOL(x) == 1) list(fit$eval.points) else fit$eval.points, fit$estimate, fit$H)
  }
  row_error <- function(values) {
    at <- some(values)
    max(abs(values[at] / exact(as.matrix(x)[at, , drop = FALSE], H) - 1))
  }
})

# Normal columns with correlations of one half, and the normal reference bandwidth.
generated <- function(n, d) {
  bquote({
    shape <- (diag(.(d)) + 1) / 2
    x <- drop(normal(.(n), .(d)) %*% chol(shape))
    H <- shape * (4 / (.(d) + 2) / .(n))^(2 / (.(d) + 4))
    .(errors)
  })
}

real <- function(data) {
  bquote({
    x <- drop(as.matrix(na.omit(.(data))))
    H <- suppressMessages(bw_plugin(x, "full"))
    .(errors)
  })
}

beside_ks <- function(label, setup, d, calls = c("default", "given", "predict")) {
  given <- if (d == 1) quote(ks::kde(x, h = sqrt(H[1]))) else quote(ks::kde(x, H))
  works <- list(
    default = c(quote(ks::kde(x)), quote(wkde(x))),
    given = c(given, quote(wkde(x, H))),
    predict = c(bquote(predict(.(given), x = x)), quote(predict(wkde(x, H), x = x)))
  )
  rows <- lapply(calls, function(call) {
    error <- if (call == "predict") quote(row_error(result)) else quote(fit_error(result))
    both <- lapply(works[[call]], bench$measure, setup = setup, needs = "ks", value = error)
    data.frame(
      sample = label,
      call,
      ks_seconds = both[[1]]$seconds,
      seconds = both[[2]]$seconds,
      ks_error = both[[1]]$value,
      error = both[[2]]$value
    )
  })
  do.call(rbind, rows)
}

size_label <- function(n, d) paste(format(n, big.mark = ",", scientific = FALSE), "by", d)

report_ratios <- function(name, tables) {
  found <- do.call(rbind, tables)
  bench$record(name, found)
  of_call <- function(own) {
    data.frame(
      Call = own$call[1],
      bench$speed_beside(own$ks_seconds / own$seconds),
      `ks's median error` = signif(stats::median(own$ks_error), 1),
      `Our largest` = signif(max(own$error), 1),
      check.names = FALSE
    )
  }
  bench$report(name, do.call(rbind, lapply(split(found, found$call), of_call)))
}

sizes <- expand.grid(n = 10^(3:6), d = 1:3)
report_ratios(
  "binned-normal",
  Map(function(n, d) beside_ks(size_label(n, d), generated(n, d), d), sizes$n, sizes$d)
)

tables <- expression(
  ggplot2::diamonds["price"],
  ggplot2::diamonds[c("carat", "price")],
  ggplot2::txhousing[c("sales", "median")],
  ggplot2::diamonds[c("carat", "depth", "price")],
  ggplot2::txhousing[c("sales", "median", "listings")]
)
report_ratios(
  "binned-real",
  lapply(tables, function(data) {
    label <- sub("ggplot2::", "", deparse1(data))
    beside_ks(label, real(data), ncol(eval(data)), c("default", "given"))
  })
)

# These peers give a grid alone, and the R ones take no full bandwidth.
beside_others <- function(n, d) {
  setup <- generated(n, d)
  in_r <- function(work, error) bench$measure(setup, work, "KernSmooth", error)
  in_python <- function(name) {
    bench$read_measurement(bench$run_python("tools/bench/binned-peers.py", name, n, d))
  }
  found <- list(
    `wkde()` = in_r(quote(wkde(x, H, compute.cont = FALSE)), quote(fit_error(result))),
    `wkde(tol = 1e-3)` = in_r(
      quote(wkde(x, H, compute.cont = FALSE, tol = 1e-3)),
      quote(fit_error(result))
    ),
    KDEpy = in_python("kdepy"),
    FINUFFT = in_python("finufft"),
    R = if (d == 1) {
      in_r(quote(density(x, sqrt(H[1]))), quote(grid_error(list(result$x), result$y, H)))
    } else if (d == 2) {
      in_r(
        quote(KernSmooth::bkde2D(x, sqrt(diag(H)), c(151, 151))),
        quote(grid_error(result[1:2], result$fhat, diag(diag(H))))
      )
    }
  )
  names(found)[5] <- "`density()` or `bkde2D()`"
  found <- Filter(function(one) isTRUE(one$seconds > 0), found)
  field <- function(name) vapply(found, `[[`, 0, name)
  data.frame(
    sample = size_label(n, d),
    method = names(found),
    seconds = field("seconds"),
    ratio = field("seconds") / found[[1]]$seconds,
    loose_ratio = field("seconds") / found[[2]]$seconds,
    error = field("value")
  )
}
others <- do.call(rbind, Map(beside_others, sizes$n, sizes$d))
bench$record("binned-others", others)
of_method <- function(own) {
  errors <- data.frame(`Median error` = signif(stats::median(own$error), 1), check.names = FALSE)
  loose <- bench$speed_beside(own$loose_ratio[own$seconds > 0.01])
  names(loose) <- paste(names(loose), "at 1e-3")
  cbind(Method = own$method[1], bench$speed_beside(own$ratio), errors, loose)
}
bench$report("Beside other peers", do.call(rbind, lapply(split(others, others$method), of_method)))

# The distribution function on a grid of 30 points a side. Its error is the largest at 20 of those,
# against the mean of the kernels' masses by mvtnorm, which ks uses.
distributions <- function(d) {
  setup <- bquote({
    x <- as.matrix(na.omit(palmerpenguins::penguins[c(3, 5, 4)[seq_len(.(d))]]))
    H <- bw_plugin(x, "full")
    corners <- function(fit) unname(as.matrix(expand.grid(fit$eval.points)))
    grid <- corners(wkde(x, H, gridsize = 30))
    error <- function(points, values) {
      mass <- function(centre, upper) {
        mvtnorm::pmvnorm(upper = upper - centre, sigma = H, algorithm = mvtnorm::TVPACK(1e-12))
      }
      at <- round(seq(1, nrow(points), length.out = 22))[2:21]
      max(abs(values[at] - apply(points[at, ], 1, function(upper) mean(apply(x, 1, mass, upper)))))
    }
  })
  ours <- quote(density_probability(wkde(x, H, gridsize = 30), upper = grid))
  ours <- bench$measure(setup, ours, value = quote(error(grid, result)))
  theirs <- bquote(ks::kcde(x, H, gridsize = rep(30, .(d))))
  theirs <- bench$measure(setup, theirs, "ks", quote(error(corners(result), result$estimate)))
  data.frame(
    columns = d,
    ks_seconds = theirs$seconds,
    seconds = ours$seconds,
    ks_error = theirs$value,
    error = ours$value
  )
}
cumulative <- do.call(rbind, lapply(2:3, distributions))
bench$record("distribution-functions", cumulative)
bench$report("The distribution function", cumulative)

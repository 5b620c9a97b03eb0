# Draws the pictures of the README and of docs. Those of accuracy and speed are from docs/results.
library(llkde)

picture <- function(name, height, draw) {
  png(file.path("man/figures", name), 1200, height, res = 120)
  on.exit(dev.off())
  draw
}

# A line of dots for each label. The first column of `values` is ours.
dots <- function(values, labels, ...) {
  colours <- c("#0072B2", "#D55E00", "grey40")[seq_along(values)]
  shapes <- c(19, 17, 0)[seq_along(values)]
  rows <- rank(values[[2]], ties.method = "first")
  matplot(values, rows, type = "n", yaxt = "n", ylab = "", bty = "n", ...)
  abline(h = rows, col = "grey90")
  matpoints(values, rows, col = colours, pch = shapes)
  axis(2, rows, labels, las = 1, tick = FALSE, cex.axis = 0.85)
  legend(
    "bottom",
    names(values),
    col = colours,
    pch = shapes,
    horiz = TRUE,
    bty = "n",
    inset = 1,
    xpd = NA,
    text.width = NA
  )
}

picture("faithful.png", 420, {
  par(mfrow = c(1, 3), mar = c(4, 4, 2, 1))
  plot(wkde(faithful), drawpoints = TRUE)
  plot(lldensity(faithful), drawpoints = TRUE)
  plot(llcluster(faithful))
})

picture("accuracy.png", 480, {
  par(mar = c(4, 11, 2, 1))
  errors <- read.csv("docs/results/densities.csv")
  errors <- errors[errors$set_aside, ]
  dots(
    setNames(errors[c("lldensity", "ks", "mclust")], c("lldensity()  ", "ks  ", "mclust")),
    paste0(errors$density, ", ", errors$columns, " columns"),
    xlim = c(0, max(errors$ks, errors$mclust)),
    xlab = "Total variation distance from the truth, with 500 rows (lower is better)"
  )
})

picture("speed.png", 440, {
  par(mfrow = c(1, 2), mar = c(4, 9.5, 2, 1))
  pairs <- list(density = c("wkde()", "ks::kde()"), clusters = c("llcluster()", "pdfCluster()"))
  for (work in names(pairs)) {
    times <- read.csv(paste0("docs/results/everyday-", work, ".csv"))
    dots(
      setNames(times[c("seconds", "peer_seconds")], paste0(pairs[[work]], "  ")),
      paste0(times$table, ", ", times$rows, " by ", times$columns),
      log = "x",
      xaxt = "n",
      xlab = "Seconds, on the defaults"
    )
    axis(1, 10^(-3:2), c("0.001", "0.01", "0.1", "1", "10", "100"))
  }
})

# Time and memory on ten million rows of two columns.
bench <- new.env()
source("tools/bench/measure.R", local = bench)

largest <- lapply(expression(wkde(x), predict(wkde(x), x + 0.1)), function(work) {
  found <- bench$measure(quote(x <- normal(1e7, 2)), work)
  data.frame(call = deparse(work), found[c("seconds", "mb")])
})
bench$record("ten-million", do.call(rbind, largest))

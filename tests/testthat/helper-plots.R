# Draws on a fresh device. Gives the arguments of each graphics operation, named by its routine.
operations <- function(...) {
  withr::local_pdf(NULL)
  dev.control("enable")
  par(cex = 0.8, mar = c(3, 3, 1, 1))
  settings <- function() par("mfrow", "mar", "oma", "cex", "ask", "xpd", "las")
  before <- settings()
  testthat::expect_silent(plot(...))
  testthat::expect_identical(settings(), before)
  calls <- lapply(recordPlot()[[1]], function(operation) as.list(operation[[2]]))
  setNames(
    lapply(calls, `[`, -1),
    vapply(calls, function(call) paste0("", call[[1]][["name"]][1]), "")
  )
}

drawing <- function(...) names(operations(...))

colours_in <- function(operation) unlist(Filter(is.character, operation), use.names = FALSE)

# All the text in those operations.
words <- function(drawn) {
  unlist(lapply(drawn[names(drawn) %in% c("C_text", "C_mtext", "C_axis")], colours_in))
}

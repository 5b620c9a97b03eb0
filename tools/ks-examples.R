# Runs the installed ks's help pages and vignette with wkde() in place of kde(). Any error fails.
suppressPackageStartupMessages(library(ks))
pdf(NULL)

example_code <- function(page) {
  path <- tempfile()
  tools::Rd2ex(page, path, commentDonttest = FALSE)
  if (file.exists(path)) parse(path) else expression()
}

scripts <- lapply(tools::Rd_db("ks"), example_code)
scripts$vignette <- parse(system.file("doc", "kde.R", package = "ks", mustWork = TRUE))
scripts <- Filter(function(code) "kde" %in% all.names(code), scripts)
stopifnot(length(scripts) > 1)

for (name in names(scripts)) {
  workspace <- list2env(list(kde = llkde::wkde))
  outcome <- tryCatch(
    {
      capture.output(suppressMessages(eval(scripts[[name]], workspace)))
      "ran"
    },
    packageNotFoundError = function(error) paste("ran until it needed", error$package)
  )
  cat("ks ", format(packageVersion("ks")), ", ", name, ": ", outcome, "\n", sep = "")
}

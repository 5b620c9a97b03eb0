# Runs the installed package's tests: all, or those in the files named. With `--needing=a,b`, a test
# that is skipped for want of one of those packages is a failure.
arguments <- commandArgs(TRUE)
is_option <- startsWith(arguments, "--needing=")
needed <- unlist(strsplit(sub("--needing=", "", arguments[is_option]), ","))
topics <- gsub("^test-|[.]R$", "", arguments[!is_option])

results <- testthat::test_dir(
  "tests/testthat",
  filter = if (length(topics) > 0) paste0("^(", paste(topics, collapse = "|"), ")$"),
  reporter = "check",
  package = "llkde",
  load_package = "installed"
)

outcomes <- unlist(lapply(results, `[[`, "results"), recursive = FALSE)
reasons <- vapply(Filter(function(one) inherits(one, "skip"), outcomes), conditionMessage, "")
for (package in needed) {
  loadNamespace(package)
  wanting <- grep(paste0("\\b", package, "\\W* (is not|cannot be)"), reasons, value = TRUE)
  if (length(wanting) > 0) {
    stop("Tests that need ", package, " were skipped. ", wanting[1], call. = FALSE)
  }
}

# The answers to the last few slow questions, so that asking again costs nothing.

# An answer keeps its fit from being freed, so few are kept.
most_remembered <- c(answers = 12, bytes = 2e8)

memory <- new.env(parent = emptyenv())

# The value of `code`, which must depend on nothing but the `fit` and the `question`. Its messages
# and warnings are given again with it.
remembered <- function(fit, question, code) {
  is_same <- function(entry) identical(entry$question, question) && identical(entry$fit, fit)
  entry <- Find(is_same, memory$entries)
  if (!is.null(entry)) {
    lapply(entry$said, function(said) {
      if (inherits(said, "warning")) warning(said) else message(said)
    })
    return(entry$value)
  }
  said <- list()
  note <- function(condition) said[[length(said) + 1]] <<- condition
  value <- withCallingHandlers(code, llkde_message = note, llkde_warning = note)
  entry <- list(fit = fit, question = question, value = value, said = said)
  entries <- c(list(c(entry, bytes = utils::object.size(entry))), memory$entries)
  is_kept <- cumsum(vapply(entries, `[[`, 0, "bytes")) <= most_remembered[["bytes"]]
  memory$entries <- utils::head(entries[is_kept], most_remembered[["answers"]])
  value
}

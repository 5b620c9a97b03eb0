# Messages are pasted, never formatted, so a `%` or a brace in a user's text stays as it is.

abort <- function(..., kind = "input") {
  stop(errorCondition(paste0(...), class = c(paste0("llkde_error_", kind), "llkde_error")))
}

warn <- function(...) {
  warning(warningCondition(paste0(...), class = "llkde_warning"))
}

inform <- function(...) {
  condition <- simpleMessage(paste0(..., "\n"))
  class(condition) <- c("llkde_message", class(condition))
  message(condition)
}

# "a", "a and b", "a, b, c, d, e and 3 more".
enumerate <- function(items, last = "and", shorten = TRUE) {
  if (shorten && length(items) > 6) {
    items <- c(items[1:5], paste(length(items) - 5, "more"))
  }
  if (length(items) < 2) {
    return(as.character(items))
  }
  paste(paste(utils::head(items, -1), collapse = ", "), last, utils::tail(items, 1))
}

ticked <- function(names) paste0("`", names, "`")

quoted <- function(text) encodeString(text, quote = "\"")

big <- function(number) format(number, big.mark = ",", scientific = number >= 1e12, trim = TRUE)

counted <- function(number, noun) paste0(big(number), " ", noun, if (number != 1) "s")

need_package <- function(package, purpose, otherwise = NULL) {
  if (!is_installed(package)) {
    abort(
      purpose,
      " needs the ",
      package,
      " package. Get it with install.packages(\"",
      package,
      "\")",
      otherwise,
      ".",
      kind = "package"
    )
  }
}

is_installed <- function(package) requireNamespace(package, quietly = TRUE)

check_limit <- function(needed, limit, what, units, remedy) {
  if (needed > limit) {
    abort(
      what,
      " would have ",
      big(needed),
      " ",
      units,
      ", and the limit is ",
      big(limit),
      ". ",
      remedy,
      kind = "limit"
    )
  }
}

# `given` is a named list of the caller's arguments, or its matched call. Each further argument is
# named by a circumstance, and holds the arguments that it leaves unused, or NULL if it does not
# apply.
note_unused <- function(given, ...) {
  given <- names(Filter(Negate(is.null), as.list(given)))
  unused <- list(...)
  for (circumstance in names(unused)) {
    names <- intersect(given, unused[[circumstance]])
    given <- setdiff(given, names)
    if (length(names) > 0) {
      verb <- if (length(names) > 1) " have" else " has"
      inform(enumerate(ticked(names), shorten = FALSE), verb, " no effect ", circumstance, ".")
    }
  }
}

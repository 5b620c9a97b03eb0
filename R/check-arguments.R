# Each check returns its value in the form that the rest of the package uses.

check_flag <- function(value, name = deparse(substitute(value))) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort(ticked(name), " must be TRUE or FALSE.")
  }
  isTRUE(value)
}

# `size` is the length of the result, to which one number is recycled. NULL allows any length.
check_numbers <- function(
  value,
  lowest = -Inf,
  highest = Inf,
  size = 1,
  whole = FALSE,
  open = FALSE,
  name = deparse(substitute(value))
) {
  numbers <- if (is.numeric(value)) plain_numbers(value)
  count <- length(numbers)
  sized <- if (is.null(size)) count > 0 else count == 1 || count == size
  valid <- is.numeric(numbers) &&
    sized &&
    all(
      is.finite(numbers),
      if (open) numbers > lowest & numbers < highest else numbers >= lowest & numbers <= highest,
      !whole | numbers == round(numbers)
    )
  if (!valid) {
    abort(ticked(name), " must be ", describe_numbers(lowest, highest, size, whole, open), ".")
  }
  rep_len(numbers, size %||% count)
}

describe_numbers <- function(lowest, highest, size, whole, open) {
  noun <- if (whole) "whole number" else "finite number"
  words <- if (open) c("above", "below") else c("at least", "at most")
  bounds <- paste(words, c(big(lowest), big(highest)))[is.finite(c(lowest, highest))]
  many <- if (is.null(size)) {
    " or more"
  } else if (size > 1) {
    paste(" or", size)
  }
  paste(
    c(paste0("one", many, " ", noun, if (!is.null(many)) "s"), enumerate(bounds)),
    collapse = ", "
  )
}

check_count <- function(
  value,
  lowest = 1,
  highest = .Machine$integer.max,
  size = 1,
  name = deparse(substitute(value))
) {
  as.integer(check_numbers(value, lowest, highest, size, whole = TRUE, name = name))
}

check_function <- function(value, name = deparse(substitute(value))) {
  if (!is.function(value)) {
    abort(ticked(name), " must be a function.")
  }
  value
}

# Like match.arg(): a unique abbreviation will do, and the whole set means its first member.
check_choice <- function(value, choices, name = deparse(substitute(value))) {
  if (identical(value, choices)) {
    return(choices[1])
  }
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  if (is.na(found)) {
    abort(
      ticked(name),
      " must be ",
      enumerate(paste0("\"", choices, "\""), "or", shorten = FALSE),
      "."
    )
  }
  choices[found]
}

check_choices <- function(values, choices, name = deparse(substitute(values))) {
  force(name)
  if (length(values) == 0) {
    check_choice(NULL, choices, name)
  }
  vapply(values, check_choice, "", choices, name, USE.NAMES = FALSE)
}

# Functions take `...` only so that a misspelt argument gets a classed error and a suggestion.
check_no_dots <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- ...names()
  given <- given[!is.na(given) & nzchar(given)]
  if (length(given) == 0) {
    abort("There are too many unnamed arguments. Name them, or remove them.")
  }
  abort_unknown_argument(given[1], names(formals(sys.function(sys.parent()))))
}

abort_unknown_argument <- function(given, known) {
  known <- setdiff(known, "...")
  distances <- utils::adist(given, known, ignore.case = TRUE)
  remedy <- if (min(distances) <= max(1, nchar(given) / 3)) {
    paste0("Did you mean ", ticked(known[which.min(distances)]), "?")
  } else {
    "The help page lists the arguments."
  }
  abort("There is no argument ", ticked(given), ". ", remedy)
}

# Columns by name or number, as numbers.
check_columns <- function(columns, names, name = deparse(substitute(columns))) {
  found <- if (is.numeric(columns)) match(columns, seq_along(names)) else match(columns, names)
  if (length(found) == 0 || anyNA(found) || anyDuplicated(found)) {
    abort(
      ticked(name),
      " must hold distinct names or numbers out of ",
      enumerate(ticked(names)),
      if (anyNA(found)) paste0("; ", ticked(columns[is.na(found)][1]), " is not one"),
      "."
    )
  }
  found
}

# The caller's arguments as a list. One that a wrapper passed on unset takes its default, as in ks.
# The attribute `given` names those that were set.
supplied_arguments <- function() {
  frame <- parent.frame()
  defaults <- formals(sys.function(sys.parent()))
  defaults <- defaults[names(defaults) != "..."]
  called <- names(match.call(
    sys.function(sys.parent()),
    sys.call(sys.parent()),
    envir = parent.frame(2)
  ))
  is_unset <- function(name) eval(call("missing", as.name(name)), frame)
  # Only an argument that is in the call can have been passed on unset, and only `x` has no default.
  unset <- Filter(is_unset, intersect(names(defaults), c("x", called)))
  values <- mget(names(defaults)[!names(defaults) %in% unset], frame)
  values[unset] <- lapply(unset, function(name) if (name != "x") eval(defaults[[name]], frame))
  structure(values, given = setdiff(called, c("", unset)))
}

`%||%` <- function(value, default) if (is.null(value)) default else value

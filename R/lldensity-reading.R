# How an lldensity() fit has read its table, in words.

# A data frame with a row for each of the table's columns.
table_reading <- function(fit) {
  kinds <- fit_kinds(fit)
  details <- unlist(Map(describe_kind, kinds, fit$types))
  readings <- unlist(Map(name_kind, kinds, fit$types))
  names <- fit$names
  for (relation in Filter(Negate(adds_parts(fit$blend)), fit$blend[["relations"]])) {
    readings[relation$column] <- "derived"
    details[relation$column] <- paste("from", enumerate(names[sort(relation_sources(relation))]))
  }
  for (k in seq_along(names)) {
    details[k] <- toString(c(setdiff(details[k], ""), describe_parts(fit, k)))
  }
  for (order in Filter(function(order) order$caps, fit$blend[["orders"]])) {
    readings[order$lower] <- "capped"
    details[order$lower] <- paste("by", names[order$upper])
  }
  for (set in dummy_sets(fit$blend)) {
    readings[set] <- "dummy"
    details[set] <- paste("of", enumerate(names[sort(set)]))
  }
  holes <- colSums(is.na(fit[["incomplete"]]$x %||% matrix(0, 0, length(names))))
  aside <- length(fit[["aside"]])
  data.frame(
    column = in_table_order(fit, names, aside_field(fit, "name")),
    reading = in_table_order(fit, readings, rep("set aside", aside)),
    detail = in_table_order(fit, details, aside_field(fit, "reason")),
    missing = in_table_order(fit, as.integer(holes), rep(NA, aside))
  )
}

# What the date in column `k` was split by, if anything.
describe_parts <- function(fit, k) {
  first_term <- function(k) {
    is_own <- function(relation) relation$column == k && adds_parts(fit$blend)(relation)
    Find(is_own, fit$blend[["relations"]])$formula$terms[[1]]
  }
  cycles <- function(term, day) {
    if (!is.null(term)) {
      own <- if (term$shape == "month") {
        "month"
      } else if (term$coefficient > day) {
        "week"
      } else {
        "day"
      }
      c(own, cycles(first_term(term$source), 1))
    }
  }
  first <- first_term(k)
  if (is.null(first)) {
    return(NULL)
  }
  if (first$source <= length(fit$names)) {
    return(paste("by the wait since", fit$names[first$source]))
  }
  day <- seconds_in[["days"]] / fit$types[[k]]$seconds
  paste("by its place in the", enumerate(cycles(first, day)))
}

# The columns of each set of three or more dummies.
dummy_sets <- function(blend) {
  tables <- unlist(lapply(blend[["mixtures"]], `[[`, "tables"), recursive = FALSE)
  Filter(function(columns) length(columns) > 2, unique(lapply(tables, `[[`, "column")))
}

name_kind <- function(kind, type) {
  if (kind$kind == "categorical") {
    return(if (type$class == "ordered") "ordered category" else "category")
  }
  if (type$class == "time") {
    return(if (type$durations) "duration" else "time")
  }
  if (count_step(kind) > 0) {
    return("count")
  }
  if (kind$kind == "atom") "heaped" else "measurement"
}

describe_kind <- function(kind, type) {
  shown <- function(values) {
    vapply(seq_along(values), function(at) format(decode_values(values[at], type)), "")
  }
  if (kind$kind == "categorical") {
    return(counted(kind$value, "level"))
  }
  # A count stops at zero, which for a date is only where its numbers start.
  silent <- c(kind[["value"]], if (isFALSE(type[["durations"]])) 0)
  ends <- which(is.finite(kind$bounds) & !kind$bounds %in% silent & is.null(kind[["period"]]))
  step <- setdiff(kind[["step"]], 1)
  toString(c(
    if (!is.null(type[["format"]])) paste("written as", type$format),
    if (kind$kind == "atom") paste("at", enumerate(shown(kind$value))),
    if (!is.null(kind[["period"]])) paste("on a circle of", short(kind$period)),
    if (length(step) > 0) paste("in steps of", short(step)),
    paste(c("from", "up to")[ends], shown(kind$bounds[ends]))
  ))
}

# One message, of whatever the user has not said and could not see from the columns' classes.
# The lines of `advice` come last.
note_reading <- function(fit, named, advice) {
  reading <- table_reading(fit)[setdiff(seq_len(length(fit$names) + length(fit$aside)), named), ]
  reading <- reading[reading$detail != "blocks", ]
  line <- function(title, readings, detailed = TRUE) {
    own <- reading[reading$reading %in% readings, ]
    details <- ifelse(detailed & nzchar(own$detail), paste0(" (", own$detail, ")"), "")
    if (nrow(own) > 0) paste0(title, ": ", enumerate(paste0(ticked(own$column), details)), ".")
  }
  lines <- c(
    line("Counts or ratings", "count", detailed = FALSE),
    line("Heaps", "heaped"),
    line("Dates or times", c("time", "duration")),
    line("Dummies, of which few combinations occur", "dummy", detailed = FALSE),
    line("Derived", "derived"),
    line("Capped", "capped"),
    line("Set aside", "set aside"),
    describe_holes(length(fit[["incomplete"]]$w), "fitted"),
    advice
  )
  note_lines("How `x` was read (summary() has each column):", lines)
}

describe_holes <- function(rows, use) {
  if (rows > 0) {
    paste0(
      "Missing cells: ",
      counted(rows, "incomplete row"),
      ", ",
      use,
      " by the cells that are known."
    )
  }
}

note_lines <- function(title, lines) {
  if (length(lines) > 0) {
    inform(paste(c(title, lines), collapse = "\n  "))
  }
}

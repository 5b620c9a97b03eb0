# Whether fits give densities of the same thing at the same rows.

# How a fit reads a column, in words that are the same just if its densities compare.
describe_measure <- function(kind) {
  step <- count_step(kind)
  reading <- if (kind$kind == "categorical") {
    "a category"
  } else if (step > 0) {
    paste0("a count", if (step != 1) paste(" in steps of", format(step)))
  } else if (kind$kind == "atom") {
    paste("a measurement with a heap at", paste(format(kind$value), collapse = ", "))
  } else {
    "a measurement"
  }
  paste0(reading, if (isTRUE(kind$derived)) " that follows from other columns")
}

# For each column that two fits read differently, its name and their two readings.
unlike_columns <- function(a, b, labels = c("a", "b")) {
  own <- matching_columns(b, a, labels[2], labels[1])
  readings <- Map(
    function(name, ...) c(name, vapply(list(...), describe_measure, "")),
    a$names,
    fit_kinds(a),
    fit_kinds(b)[own]
  )
  Filter(function(column) column[2] != column[3], unname(readings))
}

# `pair` is a named list of two fits.
check_comparable <- function(pair, when = "") {
  for (column in unlike_columns(pair[[1]], pair[[2]], names(pair))) {
    abort(
      "The column ",
      ticked(column[1]),
      " is ",
      paste(column[2:3], "in", ticked(names(pair)), collapse = ", and "),
      when,
      ", so the densities cannot be compared. ",
      if (any(grepl("follows from", column[2:3]))) {
        "Leave it out of both."
      } else {
        "Name it in lldensity()'s `continuous`, or give both fits the same `discrete` and `atoms`."
      }
    )
  }
}

# For each of the named `fits`, its cases that are to be scored, in an order that matches them up.
shared_rows <- function(fits) {
  with_holes <- all(vapply(fits, function(fit) !is.null(fit[["incomplete"]]), NA))
  match_rows <- function(fit, label) {
    cases <- sample_cases(fit_table(fit))
    cases <- keep_cases(cases, with_holes | stats::complete.cases(cases$x))
    x <- unname(translator(fit, fits[[1]], label, names(fits)[1])(with_units(cases$x, NULL)))
    ranked <- do.call(order, c(asplit(x, 2), list(cases$w)))
    w <- cases$w[ranked]
    list(
      x = cases$x[ranked, , drop = FALSE],
      rows = cases$rows[ranked],
      w = w,
      frequency = cases$frequency,
      shared = list(x = c(x[ranked, ]), w = if (cases$frequency) w else proportions(w))
    )
  }
  rows <- Map(match_rows, fits, names(fits))
  for (at in seq_along(rows)[-1]) {
    own <- lapply(rows[c(1, at)], `[[`, "shared")
    both <- enumerate(ticked(names(fits)[c(1, at)]))
    if (!identical(own[[1]]$x, own[[2]]$x)) {
      abort(both, " were fitted to different rows. Fit both to the same table.")
    }
    if (!isTRUE(all.equal(own[[1]]$w, own[[2]]$w))) {
      abort(both, " have different weights. Give both the same `w` and `frequency`.")
    }
  }
  rows
}

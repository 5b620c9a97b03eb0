# The rows of one fit in the columns, levels and units of another.

# A function that takes rows of one fit to the columns and levels of another.
translator <- function(from, to, from_name, to_name) {
  columns <- matching_columns(from, to, from_name, to_name)
  describe <- function(kind) if (kind$kind == "atom") "continuous" else kind$kind
  kinds <- cbind(
    vapply(fit_kinds(from)[columns], describe, ""),
    vapply(fit_kinds(to), describe, "")
  )
  for (k in which(kinds[, 1] != kinds[, 2])) {
    abort(
      "The column ",
      ticked(to$names[k]),
      " is ",
      enumerate(paste(kinds[k, ], "in", ticked(c(from_name, to_name)))),
      ", so the densities cannot be compared. Fit both with the same `discrete`."
    )
  }
  check_same_units(from, to, columns, from_name, to_name)
  if (!is_same_system(from$crs, to$crs)) {
    abort("The fits have different reference systems. Give both the same, with sf::st_transform().")
  }
  atoms <- function(kind) if (kind$kind == "atom") kind$value
  own_atoms <- Map(setdiff, lapply(fit_kinds(from)[columns], atoms), lapply(fit_kinds(to), atoms))
  function(x) {
    x <- x[, columns, drop = FALSE]
    for (k in which(lengths(own_atoms) > 0)) {
      x[x[, k] %in% own_atoms[[k]], k] <- NA
    }
    for (k in which(kinds[, 1] == "categorical")) {
      x[, k] <- match(from$types[[columns[k]]]$levels, to$types[[k]]$levels)[x[, k]]
    }
    x
  }
}

check_same_units <- function(from, to, columns, from_name, to_name) {
  for (k in seq_along(columns)) {
    units <- list(unit_name(from, columns[k]), unit_name(to, k))
    if (all(lengths(units) > 0) && !identical(units[[1]], units[[2]])) {
      abort(
        "The column ",
        ticked(to$names[k]),
        " is ",
        enumerate(paste(
          "in",
          quoted(unlist(units)),
          "in",
          ticked(c(from_name, to_name))
        )),
        ". Fit both in the same units."
      )
    }
  }
}

# What the numbers of a fit's column `k` count, if that is known.
unit_name <- function(fit, k) {
  type <- fit$types[[k]]
  if (type$class == "time") {
    time_unit(type)
  } else if (!is.null(fit$units[[k]])) {
    unit_text(fit$units[[k]])
  }
}

# The column of `from` for each of those of `to`.
matching_columns <- function(from, to, from_name, to_name) {
  names <- list(own_names(from), own_names(to))
  by_name <- can_match_by_name(names[[2]], names[[1]]) && !identical(names[[1]], names[[2]])
  columns <- if (by_name) match(names[[2]], names[[1]]) else seq_along(to$names)
  if (length(from$names) != length(to$names) || anyNA(columns)) {
    abort(
      ticked(from_name),
      " has the columns ",
      enumerate(ticked(from$names)),
      ", and ",
      ticked(to_name),
      " has ",
      enumerate(ticked(to$names)),
      ". Fit both to the same columns, or choose some with marginal_density()."
    )
  }
  columns
}

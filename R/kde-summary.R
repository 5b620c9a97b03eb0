#' Summarise a kernel estimate
#'
#' Gives the bandwidth, how uneven the weights are, and how the model behind them was fitted.
#'
#' @param object,x A fit from [llkde()] or [wkde()]; for `print()`, also its summary.
#' @param ... Unused.
#' @return `summary()` gives a list with `n` (as [nobs()][nobs.wkde]), `d`, `omitted` (incomplete
#'   rows), `h`, `variant`, `effective.size` (Kish's, of the observations' weights) and
#'   `weight.range` (of those weights, whose mean is one). Where a model was fitted, it
#'   adds `bins`, `stored.cells`, `occupied.cells`, `empty.mass` (the fraction of fitted mass in
#'   empty cells), `filled` (constructed points), `converged`, `iterations` and `grids`. Of several
#'   grids, the bins and cells are the first's, and the rest covers them all. A raked fit adds
#'   `kernels`, `multiple`, `tables`, `trials` and `exhausted`: see [llkde-raked].
#' @examples
#' summary(llkde(quakes[1:3], variant = "fill"))
#' @export
summary.wkde <- function(object, ...) {
  object <- check_fit(object, "wkde")
  cases <- fit_cases(object)
  result <- list(
    title = kde_title(object),
    n = observations(cases),
    d = length(object$h),
    omitted = length(object$na.action),
    h = stats::setNames(object$h, object$names),
    variant = object$variant %||% "classical",
    effective.size = effective_size(cases, object$w[cases$rows]),
    weight.range = range(observation_weights(object, cases))
  )
  grids <- object[["grids"]]
  if (length(grids) > 0) {
    each <- function(name) unlist(lapply(grids, `[[`, name))
    result <- c(
      result,
      grids[[1]][c("stored.cells", "occupied.cells")],
      list(
        bins = lengths(grids[[1]]$breaks) - 1L,
        grids = length(grids),
        empty.mass = mean(each("empty.mass")),
        filled = length(object$fill$w),
        converged = all(each("converged")),
        iterations = max(each("iterations"))
      )
    )
  }
  result <- c(result, object[["raking"]][c("kernels", "multiple", "tables", "trials", "exhausted")])
  structure(result, class = "summary.wkde")
}

#' @rdname summary.wkde
#' @export
print.summary.wkde <- function(x, ...) {
  print_fields(
    x$title,
    c(
      Sample = describe_sample(x$n, x$d, x$omitted),
      Bandwidth = describe_named(x[["h"]]),
      if (!is.null(x$bins)) describe_grid(x),
      if (!is.null(x[["tables"]])) describe_raking(x),
      Weights = paste(short(x$weight.range), collapse = " to "),
      `Effective sample size` = short(x$effective.size)
    )
  )
  if (NROW(x[["tables"]]) > 0) {
    print_tables(x$tables)
  }
  invisible(x)
}

#' @rdname summary.wkde
#' @export
print.wkde <- function(x, ...) {
  fit <- x
  x <- check_fit(x, "wkde", edits = TRUE)
  sizes <- paste(dim(x$estimate) %||% length(x$estimate), collapse = " x ")
  print_fields(
    kde_title(x),
    c(
      Sample = describe_sample(observations(fit_cases(x)), length(x$h), length(x$na.action)),
      Bandwidth = describe_named(stats::setNames(x$h, x$names)),
      Ends = describe_ends(x),
      Evaluated = if (x$gridded) {
        paste("on a grid of", sizes, "points")
      } else {
        paste("at", counted(length(x$estimate), "point"))
      },
      Edited = if (is_edited(x)) "yes, so only the stored values are used"
    )
  )
  invisible(fit)
}

describe_ends <- function(fit) {
  if (has_ends(fit$scale)) {
    ends <- fit$scale$ends
    words <- paste(
      fit$names,
      ifelse(fit$scale$wraps, "round from", "from"),
      short(ends[1, ]),
      "to",
      short(ends[2, ])
    )
    words <- words[colSums(is.finite(ends)) > 0]
    if (length(words) > 0) enumerate(words)
  }
}

kde_title <- function(fit) {
  if (!inherits(fit, "llkde")) {
    return("Kernel density estimate")
  }
  if (fit$variant == "raked") {
    return(paste0("Raked kernel estimate (", describe_tables(fit$raking$tables), ")"))
  }
  model <- if (fit$variant == "classical") {
    ""
  } else if (is.null(fit[["m"]])) {
    paste0(", ", counted(length(fit$margins), "chosen margin"))
  } else {
    paste0(
      ", m = ",
      fit[["m"]],
      if (fit[["m"]] >= length(fit$h)) ": saturated, so no weight changes"
    )
  }
  paste0("Log-linear weighted kernel estimate (", fit$variant, model, ")")
}

describe_grid <- function(summary) {
  sweeps <- counted(summary$iterations, "sweep")
  c(
    Grid = paste0(
      paste(summary$bins, collapse = " x "),
      " bins, ",
      counted(summary$occupied.cells, "occupied cell"),
      if (summary$grids > 1) paste0(" (the first of ", summary$grids, " grids)")
    ),
    `Fitted mass in empty cells` = paste0(
      short(100 * summary$empty.mass),
      "%",
      if (summary$filled > 0) paste(", carried by", counted(summary$filled, "filled point"))
    ),
    Converged = if (summary$converged) {
      paste("yes, in", sweeps)
    } else {
      paste0("no, stopped at ", sweeps, " (usual for a sparse table)")
    }
  )
}

describe_tables <- function(tables) {
  singles <- sum(is.na(tables$second))
  if (nrow(tables) == 0) {
    return("no table gained on held-out rows")
  }
  paste("tables for", counted(nrow(tables) - singles, "pair"), "and", counted(singles, "column"))
}

describe_raking <- function(summary) {
  trials <- summary$trials
  c(
    Kernels = if (nrow(trials) == 0) {
      "classical, with no choice made"
    } else {
      paste0(
        summary$kernels,
        ", at ",
        short(summary$multiple),
        " times the usual bandwidth; the best of ",
        counted(nrow(trials), "trial")
      )
    },
    Stopped = if (summary$exhausted) "early, since the tables outgrew the draws that measure them"
  )
}

print_tables <- function(tables) {
  writeLines(c("", "Tables, by their gain in held-out log density a row:"))
  shown <- utils::head(tables, 10)
  print(replace(shown, is.na(shown), ""), digits = 2, row.names = FALSE)
  if (nrow(tables) > 10) writeLines(paste("and", nrow(tables) - 10, "more in `$tables`"))
}

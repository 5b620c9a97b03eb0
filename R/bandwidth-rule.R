# A bandwidth that a fit's call wrote as a rule of its sample, as in wkde(x, H = bw_cv(x)).

# A function that gives the bandwidth for some of the fit's cases; NULL if the fit chose its own.
# The rule runs in `frame`, and counts only if it gives the fit's bandwidth on all the rows.
bandwidth_rule <- function(fit, label, frame) {
  given <- fit$settings[["H"]]
  name <- intersect(c("H", "h"), names(fit$call))[1]
  written <- if (!is.null(given) && !is.na(name)) fit$call[[name]]
  rule <- function(cases) {
    x <- with_units(cases$x, NULL)
    sample <- if (is.null(dim(fit$x))) {
      x[, 1]
    } else if (was_frame) {
      as.data.frame(x)
    } else {
      x
    }
    filled <- with_values(written, as.list(fit$call)[c("x", "w")], list(sample, cases$w))
    value <- stats::setNames(list(suppressMessages(eval(filled, frame))), name)
    check_bandwidth(value[["H"]], value[["h"]], x)
  }
  delayedAssign("was_frame", is.data.frame(fitted_table(fit)))
  if (is.call(written) && !identical(written, with_values(written, list(fit$call[["x"]]), 0))) {
    found <- tryCatch(rule(fit_cases(fit)), error = function(error) NULL)
    if (isTRUE(all.equal(unname(found), unname(given), tolerance = 1e-4))) {
      return(rule)
    }
  }
  if (length(all.vars(written)) > 0) {
    inform(
      ticked(label),
      " keeps the bandwidth that it was given. If that was chosen on these rows, its score ",
      "flatters it: write the rule in the call, as in wkde(x, H = bw_cv(x))."
    )
  }
  function(cases) given
}

# The `expression`, with each part that is one of `parts` replaced by its value.
with_values <- function(expression, parts, values) {
  at <- Position(function(part) is.language(part) && identical(part, expression), parts)
  if (!is.na(at)) {
    return(values[[at]])
  }
  if (is.call(expression)) {
    expression[-1] <- lapply(as.list(expression)[-1], with_values, parts, values)
  }
  expression
}

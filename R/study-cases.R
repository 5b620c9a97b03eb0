# A simulation case: where its samples come from, its true density, and its evaluation grid.

# Gives a list of checked cases, each with an `id` for the results and a `stream` number.
check_cases <- function(cases) {
  if (is.numeric(cases)) {
    cases <- as.list(cases)
  }
  if (is.list(cases) && any(c("components", "draw") %in% names(cases))) {
    cases <- list(cases)
  }
  if (!is.list(cases) || length(cases) == 0) {
    abort("`cases` must be case numbers from 1 to 54, one case, or a list of either.")
  }
  labels <- names(cases) %||% character(length(cases))
  cases <- Map(check_case, unname(cases), seq_along(cases), labels)
  ids <- unlist(lapply(cases, `[[`, "id"))
  if (anyDuplicated(ids)) {
    abort(
      "`cases` has case ",
      ticked(ids[duplicated(ids)][1]),
      " twice. Give the cases distinct names."
    )
  }
  cases
}

check_case <- function(case, position, label) {
  if (is.numeric(case)) {
    case <- llkde::paper_cases[[check_count(case, 1, 54, name = "cases")]]
  }
  if (!is.list(case)) {
    abort("Each of `cases` must be a number or a list. See ?llstudy.")
  }
  case <- if (is.null(case[["components"]])) check_function_case(case) else check_mixture_case(case)
  case$n <- check_count(case[["n"]], case$d + 2, 1e6, name = "n")
  case$m <- check_count(case[["m"]] %||% 2, name = "m")
  case$q <- check_numbers(case[["q"]] %||% 3, 0, open = TRUE, name = "q")
  points <- check_count(case[["grid_points"]] %||% 2000, 2, 1e6, name = "grid_points")
  case$axis <- seq(-case$q, case$q, length.out = max(2, ceiling(points^(1 / case$d) - 1e-9)))
  check_limit(length(case$axis)^case$d, 2e6, "A case's grid", "points", "Lower `grid_points`.")
  case$stream <- check_count(
    case[["case"]] %||% (length(llkde::paper_cases) + position),
    1,
    1e5,
    name = "case"
  )
  case$id <- if (nzchar(label)) label else case$stream
  case
}

check_function_case <- function(case) {
  if (!is.function(case[["draw"]]) || !is.function(case[["density"]])) {
    abort("A case needs `components`, or the two functions `draw` and `density`. See ?llstudy.")
  }
  case$d <- check_count(case[["d"]], 1, core$most_columns, name = "d")
  case
}

check_mixture_case <- function(case) {
  need_package("sn", "A skew-normal or skew-t case")
  components <- case$components
  if (
    !is.list(components) || !length(components) %in% 1:2 || !all(vapply(components, is.list, NA))
  ) {
    abort("`components` must be a list of one or two lists, each with xi, Omega, alpha and nu.")
  }
  case$d <- check_count(
    case[["d"]] %||% length(components[[1]]$xi),
    2,
    core$most_columns,
    name = "d"
  )
  case$mix <- if (length(components) == 1) 1 else check_numbers(case[["mix"]], 0, 1, name = "mix")
  case$components <- lapply(components, check_component, case$d)
  case
}

check_component <- function(component, d) {
  scale <- component$Omega
  if (!is.numeric(scale) || !identical(dim(scale), c(d, d)) || !is_positive_definite(scale)) {
    abort("`Omega` must be a positive definite ", d, " by ", d, " matrix.")
  }
  nu <- component$nu %||% Inf
  list(
    xi = check_numbers(component$xi, size = d, name = "xi"),
    Omega = scale,
    alpha = check_numbers(component$alpha %||% 0, size = d, name = "alpha"),
    nu = if (identical(nu, Inf)) nu else check_numbers(nu, 0, open = TRUE)
  )
}

draw_case <- function(case, n = case$n) {
  if (is.null(case[["components"]])) {
    x <- as_numeric_matrix(case$draw(n), "draw(n)")
    if (!identical(dim(x), c(as.integer(n), case$d)) || anyNA(x)) {
      abort("The case's `draw(n)` must give n complete rows of d columns.")
    }
    return(x)
  }
  first <- stats::rbinom(1, n, case$mix)
  draw <- function(part, size) {
    if (size > 0) sn::rmst(size, part$xi, part$Omega, part$alpha, part$nu)
  }
  parts <- Map(draw, case$components, c(first, n - first)[seq_along(case$components)])
  unname(do.call(rbind, parts))
}

case_density <- function(case, points) {
  if (is.null(case[["components"]])) {
    return(check_densities(case$density(points), nrow(points), "The case's `density`"))
  }
  shares <- c(case$mix, 1 - case$mix)[seq_along(case$components)]
  weighted <- function(part, share) {
    share * sn::dmst(points, part$xi, part$Omega, part$alpha, part$nu)
  }
  as.vector(Reduce(`+`, Map(weighted, case$components, shares)))
}

check_densities <- function(values, count, source) {
  if (!is.numeric(values) || length(values) != count || anyNA(values)) {
    abort(source, " must give one number, not NA, for each row of its points.")
  }
  plain_numbers(values)
}

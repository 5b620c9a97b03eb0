#' @rdname lldensity
#' @order 2
#' @export
summary.lldensity <- function(object, ...) {
  object <- check_fit(object, "lldensity")
  members <- object$members
  # The members describe the fit that a marginal or conditional came from, and not its parts.
  has_parts <- members$kind %in% c("factors", "elliptical") & is.null(object[["error"]])
  member <- rep(seq_len(nrow(members)), members$components * (has_parts & members$share > 0))
  parts <- object$blend[["parts"]][seq_along(member)]
  components <- data.frame(
    member,
    share = vapply(parts, `[[`, 0, "share"),
    form = vapply(parts, describe_part, "", flow_names(object))
  )
  structure(
    list(
      overview = lldensity_overview(object),
      columns = table_reading(object),
      members = members,
      components = components
    ),
    class = "summary.lldensity"
  )
}

#' @export
print.summary.lldensity <- function(x, ...) {
  print_fields("Automatic density estimate", x$overview)
  cat("\nHow each column was read:\n")
  print(x$columns, row.names = FALSE, right = FALSE)
  if (nrow(x$members) > 0) {
    cat("\nModels, with their held-out mean log densities (`score`):\n")
    shown <- x$members[x$members$kind != "guard", ]
    shown$kind <- member_labels[shown$kind]
    print(shown, digits = 3)
  }
  if (nrow(x$components) > 0) {
    cat("\nComponents of the flows in the blend:\n")
    print(x$components, digits = 2, row.names = FALSE, right = FALSE)
  }
  invisible(x)
}

#' @export
print.lldensity <- function(x, ...) {
  print_fields("Automatic density estimate", lldensity_overview(check_fit(x, "lldensity")))
  invisible(x)
}

lldensity_overview <- function(fit) {
  reading <- table_reading(fit)
  read_as <- function(...) {
    chosen <- reading$reading %in% c(...)
    if (any(chosen)) enumerate(reading$column[chosen])
  }
  given <- vapply(fit[["given"]], format, "")
  n <- nobs(fit)
  c(
    Sample = describe_sample(n, ncol(fit$x), length(fit$na.action) - length(fit[["incomplete"]]$w)),
    `Fitted to` = if (fit$rows.used < n) counted(fit$rows.used, "row"),
    Discrete = read_as("count"),
    Atoms = read_as("heaped"),
    Categorical = read_as("category", "ordered category"),
    Derived = read_as("derived", "capped"),
    `Set aside` = read_as("set aside"),
    Given = if (length(given) > 0) paste(names(given), "=", given, collapse = ", "),
    Blend = if (nrow(fit$members) > 0) describe_shares(fit$members),
    Error = if (!is.null(fit[["error"]])) format(round(fit$error, 4), scientific = FALSE),
    Converged = if (isFALSE(fit$converged)) "no; the estimate is a density all the same"
  )
}

# Released fits fix the kinds' codes, so what is printed comes from here.
member_labels <- c(
  factors = "flows",
  averaged = "bagged mixtures",
  elliptical = "elliptical mixtures",
  kernel = "kernel estimate"
)

describe_shares <- function(members) {
  shares <- tapply(members$share, members$kind, sum)
  shares <- sort(shares[names(shares) %in% names(member_labels) & shares > 0], decreasing = TRUE)
  paste0(round(100 * shares / sum(shares)), "% ", member_labels[names(shares)], collapse = ", ")
}

describe_part <- function(part, names) {
  warped <- names[vapply(part$margins, `[[`, 0L, "axis")]
  paste(
    c(
      if (is.finite(part$df)) paste0("Student (", short(part$df), " df)") else "normal",
      if (length(warped) > 0) paste("warped", enumerate(warped)),
      if (length(part$warps) > 0) counted(length(part$warps), "warped direction"),
      if (length(part$bends) > 0) counted(length(part$bends), "bend")
    ),
    collapse = "; "
  )
}

# The only hidden column that a flow can have is the wait between two dates.
flow_names <- function(fit) {
  names <- fit$names
  for (relation in Filter(adds_parts(fit$blend), fit$blend[["relations"]])) {
    sources <- relation_sources(relation)
    names[sources[2]] <- paste(names[relation$column], "-", names[sources[1]])
  }
  names[fit$blend[["numeric"]]]
}

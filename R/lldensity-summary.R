#' @rdname lldensity
#' @export
summary.lldensity <- function(object, ...) {
  object <- check_fit(object, "lldensity")
  members <- object$members
  owner <- rep(seq_len(nrow(members)), members$components * (members$share > 0))
  parts <- object$blend$parts
  components <- data.frame(
    member = owner,
    share = vapply(parts, `[[`, 0, "share"),
    form = vapply(parts, describe_part, "", object$names)
  )
  structure(
    list(
      overview = lldensity_overview(object),
      members = members,
      components = components[members$kind[owner] != "guard", ]
    ),
    class = "summary.lldensity"
  )
}

#' @export
print.summary.lldensity <- function(x, ...) {
  print_fields("Automatic density estimate", x$overview)
  cat("\nCandidates, with their cross-validated mean log densities (`score`):\n")
  print(x$members[x$members$kind != "guard", ], digits = 3)
  if (nrow(x$components) > 0) {
    cat("\nComponents of those in the blend:\n")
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
  shares <- tapply(fit$members$share, fit$members$kind, sum)
  labels <- c(
    factors = "factor models",
    elliptical = "elliptical mixtures",
    kernel = "kernel estimate"
  )
  shares <- sort(shares[names(shares) %in% names(labels) & shares > 0], decreasing = TRUE)
  c(
    Sample = describe_sample(nrow(fit$x), ncol(fit$x), length(fit$na.action)),
    `Fitted to` = if (fit$rows.used < nrow(fit$x)) counted(fit$rows.used, "row"),
    Blend = paste0(round(100 * shares / sum(shares)), "% ", labels[names(shares)], collapse = ", ")
  )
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

# Pieces that the print methods share.

print_fields <- function(title, fields) {
  writeLines(c(title, paste0("  ", format(paste0(names(fields), ":")), " ", fields)))
}

short <- function(numbers) vapply(numbers, format, "", digits = 3)

describe_named <- function(numbers) paste(names(numbers), short(numbers), collapse = ", ")

describe_sample <- function(n, d, omitted) {
  paste0(
    counted(n, "row"),
    ", ",
    counted(d, "column"),
    if (omitted > 0) paste0(" (", counted(omitted, "incomplete row"), " left out)")
  )
}

percent_labels <- function(prob) paste0(signif(100 * prob, 10), "%")

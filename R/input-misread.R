# Text that a file held as numbers, and that was read in the wrong way. It must never pass as a
# category or an identifier.

# So few different values are categories, whatever they look like.
few_levels <- 20

# For text whose `strays` are at these places.
stray_remedy <- function(strays) {
  is_heading <- length(strays) <= 3 && identical(strays, seq_along(strays))
  paste0(
    if (is_heading) ". If the file has a title or a row of units, pass over it with `skip`",
    ". Correct such entries, or list them in `na.strings` when you read the file."
  )
}

read_numbers <- function(text) suppressWarnings(as.numeric(iconv(text, to = "ASCII", sub = "?")))

# `seen` is the column's different values, in a table of this `width`.
check_not_misread <- function(values, seen, label, width) {
  if (length(seen) == 0) {
    return(invisible())
  }
  is_few <- length(seen) <= min(few_levels, sum(!is.na(values)) / 2)
  remedy <- joined_fields(seen, alone = width == 1 && !is_few)
  if (is.null(remedy) && !is_meant(values, seen, is_few)) {
    remedy <- mistyped_numbers(values) %||% if (!is_few) numbers_with_units(seen)
  }
  if (!is.null(remedy)) {
    abort(
      label,
      if (is.factor(values)) " is a factor" else " is text",
      remedy,
      if (!is.factor(values) && is_few) " If these are categories, use factor()."
    )
  }
}

# A factor of a few numbers, or of whole ones, was made on purpose. So were codes, and a few classes
# such as "3" and "4+". No reader of files leaves whole numbers as text by mistake.
is_meant <- function(values, seen, is_few) {
  numbers <- read_numbers(seen)
  strays <- seen[is.na(numbers)]
  if (length(strays) > 0) {
    classes <- is.factor(values) | all(grepl("^[^,]*[0-9][^,]*$", strays, useBytes = TRUE))
    return(all(is_few, classes) || has_lettered_codes(numbers, strays))
  }
  whole <- all(numbers == round(numbers))
  if (is.factor(values)) is_few || whole else whole && (is_few || has_padded_codes(seen))
}

has_lettered_codes <- function(numbers, strays) {
  whole <- !all(is.na(numbers)) && all(numbers == round(numbers), na.rm = TRUE)
  # Units would be the same letters after every number.
  suffixes <- unique(sub(
    "^[0-9]+",
    "",
    grep("^[0-9]+[A-Za-z]$", strays, value = TRUE, useBytes = TRUE)
  ))
  whole && length(strays) > 1 && (most_match(strays, "^[A-Za-z].*[0-9]") || length(suffixes) > 1)
}

has_padded_codes <- function(seen) {
  all(grepl("^[0-9]+$", seen)) &&
    (any(startsWith(seen, "0") & seen != "0") || is_constant(nchar(seen) + 0))
}

most_match <- function(text, pattern) mean(grepl(pattern, text, perl = TRUE, useBytes = TRUE)) > 0.5

# A column that is `alone` in its table may be whole lines of the file.
joined_fields <- function(seen, alone) {
  number <- "[-+]?[0-9][0-9.,]*"
  patterns <- c(
    paste0("(^|[;\t|])", number, "[;\t|]|[;\t|]", number, "$"),
    if (alone) {
      c(
        "[;\t|]",
        ",.*,|[^0-9],|,[^0-9]|[.].*,",
        paste0("(^| )", number, " +(.* )?", number, "($| )")
      )
    }
  )
  if (any(vapply(patterns, most_match, NA, text = seen))) {
    paste0(
      " that holds several fields, such as ",
      quoted(seen[1]),
      ". Read the file with the right `sep`."
    )
  }
}

# What is wrong with text that was meant as numbers, and the remedy. NULL for other text.
mistyped_numbers <- function(values) {
  text <- as.character(values[!is.na(values)])
  text <- text[!is_blank(text)]
  if (length(text) == 0) {
    return(NULL)
  }
  strays <- which(is.na(read_numbers(text)))
  if (length(strays) == 0) {
    return(" that holds numbers. Convert it with as.numeric(as.character()), or leave it out.")
  }
  unread <- text[strays]
  example <- quoted(unread[1])
  if (most_match(unread, "^ *[-+]?[0-9. ]*(,[0-9]+)+([eE][-+]?[0-9]+)?([.][0-9]+)? *$")) {
    paste0(
      " that looks like numbers with decimal commas, such as ",
      quoted(grep(",", unread, fixed = TRUE, value = TRUE, useBytes = TRUE)[1]),
      ". Read the file with dec = \",\", as read.csv2() does",
      if (most_match(unread, ",[0-9]{3}([.][0-9]+)? *$")) {
        "; or, if the commas mark thousands, remove them"
      },
      "."
    )
  } else if (length(unread) < length(text) / 2 || mean(!is.na(read_numbers(unique(text)))) > 0.8) {
    paste0(": mostly numbers, but also ", example, stray_remedy(strays))
  } else {
    joined_fields(unique(unread), alone = FALSE)
  }
}

# Text is numbers with units only if most of it is one number, with at most a currency or a sign
# before it and a unit after it. Anything else, such as "Auto(S6)", "E11.9" or "3rd", is a name.
numbers_with_units <- function(seen) {
  space <- " |\\xc2\\xa0|\\xe2\\x80\\xaf"
  before <- "USD|EUR|GBP|CHF|[A-Z]{0,2}[$]|(?:[<>=~]|[\\x80-\\xff])*"
  number <- paste0("[0-9]+(?:(?:[.,']|", space, ")[0-9]+)*")
  after <- "(?:[^-_(+0-9][^0-9]*?(?:(?<=[a-z^])[23])?)?"
  parts <- paste0("^ *[-+]?(", before, ") ?[-+]?(", number, ")(", after, ") *$")
  amounts <- grep(parts, seen, perl = TRUE, useBytes = TRUE, value = TRUE)
  part <- function(k) sub(parts, paste0("\\", k), amounts, perl = TRUE, useBytes = TRUE)
  units <- setdiff(unique(part(3)), "")
  # Seats and forms have one letter of several, and ranks an ending.
  lone <- grepl("^[A-JLN-Za-z]$", setdiff(units, c("k", "m", "g", "B")), useBytes = TRUE)
  is_name <- sum(lone) > 1 || any(grepl("^(st|nd|rd|th)( |$)", units, useBytes = TRUE))
  if (length(amounts) <= length(seen) / 2 || length(units) > most_units || is_name) {
    return(NULL)
  }
  has_unit <- mean(nzchar(part(1)) | nzchar(part(3))) > 0.5
  has_marks <- mean(grepl("^[0-9]+[.,][0-9]+$|[^0-9][0-9]{3}$", part(2), useBytes = TRUE)) > 0.25
  if (has_unit || has_marks) {
    paste0(
      " that holds numbers with units or marks, such as ",
      quoted(amounts[which.max(nchar(amounts, "bytes"))]),
      ". Remove those, and convert it with as.numeric()."
    )
  }
}

# One column's amounts have no more, such as "g", "kg" and "t".
most_units <- 4

# The last is the space that does not break, which spreadsheets leave behind.
is_blank <- function(text) grepl("^([ \t\r\n]|\\xc2?\\xa0)*$", text, perl = TRUE, useBytes = TRUE)

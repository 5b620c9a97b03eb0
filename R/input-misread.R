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

# A code such as "ID12" has letters before a whole number, and nothing after it.
numbers_with_units <- function(seen) {
  number <- "[0-9]+(?:(?:[.,' ]|\\xc2\\xa0|\\xe2\\x80\\xaf)[0-9]+)*"
  parts <- paste0("^([^0-9]*?)[-+]?(", number, ")([^0-9]*(?<=[a-z^])[23]|[^0-9]*)$")
  amounts <- grep(parts, seen, perl = TRUE, useBytes = TRUE)
  part <- function(k) sub(parts, paste0("\\", k), seen[amounts], perl = TRUE, useBytes = TRUE)
  if (length(amounts) <= length(seen) / 2 || length(unique(paste(part(1), part(3)))) > 6) {
    return(NULL)
  }
  is_code <- most_match(part(1), "^[A-Za-z#][A-Za-z_.: -]*$") &&
    !most_match(part(1), "^(USD|EUR|GBP|CHF)")
  has_unit <- most_match(part(3), "[^ ]") || most_match(part(1), "[^ ]")
  has_marks <- mean(grepl("^[0-9]+[.,][0-9]+$|[^0-9][0-9]{3}$", part(2), useBytes = TRUE)) > 0.25
  if (has_marks || (has_unit && !is_code)) {
    paste0(
      " that holds numbers with units or marks, such as ",
      quoted(seen[amounts[which.max(nchar(seen[amounts], "bytes"))]]),
      ". Remove those, and convert it with as.numeric()."
    )
  }
}

# Spreadsheets make these.
note_odd_levels <- function(levels, label) {
  bytes <- iconv(enc2utf8(levels), "UTF-8", "ASCII", sub = "byte")
  plain <- tolower(gsub("^\\s+|[[:space:].]+$", "", bytes))
  # An accent is either part of its letter, or a mark after it.
  mark <- "[a-z](<c[cd]><..>)+"
  folded <- gsub(paste0(mark, "|<c[3-7]><..>|<e1><b[89ab]><..>"), "?", plain)
  odd <- plain %in%
    plain[duplicated(plain)] |
    folded %in% intersect(folded[duplicated(folded)], folded[grepl(mark, plain)])
  if (any(odd)) {
    inform(
      label,
      ": each of ",
      enumerate(quoted(levels[odd])),
      " is taken as a level, though it differs from another only in case, spaces, a full stop ",
      "or how an accent is written."
    )
  }
}

# A spreadsheet's row of totals would pass as an outlier.
note_total_row <- function(x) {
  last <- x[nrow(x), ]
  is_total <- function(k) {
    others <- x[-nrow(x), k]
    sum(others != 0, na.rm = TRUE) >= 10 &&
      isTRUE(abs(sum(others, na.rm = TRUE) / last[k] - 1) < 1e-6)
  }
  ends <- column_ranges(x)
  totals <- Filter(is_total, which(last == ends[2, ] & ends[1, ] >= 0))
  if (length(totals) > 0) {
    inform(
      columns_of(x, totals),
      ": the last row is the sum of the others. If it is a total, drop it."
    )
  }
}

# The last is the space that does not break, which spreadsheets leave behind.
is_blank <- function(text) grepl("^([ \t\r\n]|\\xc2?\\xa0)*$", text, perl = TRUE, useBytes = TRUE)

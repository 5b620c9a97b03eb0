# Readings of a table that are probably not what was meant. Each piece of advice is a line of the
# one message, with its remedy.

# For a `table` from as_table(). The lines are named by their pieces. Columns that the user has
# `named` a reading for are not second-guessed.
reading_advice <- function(table, named = NULL) {
  x <- sample_cases(table)$x
  by_column <- function(advise, columns) {
    unlist(lapply(columns, function(k) {
      advice <- advise(x[!is.na(x[, k]), k], table$types[[k]])
      if (!is.null(advice)) paste(ticked(table$names[k]), advice)
    }))
  }
  unnamed <- !table_places(table) %in% named
  numbers <- which(is_number(table$types))
  categories <- which(is_categorical(table$types))
  pieces <- list(
    dates = by_column(advise_packed_dates, c(numbers[unnamed[numbers]], categories)),
    codes = by_column(advise_missing_code, numbers[unnamed[numbers]]),
    years = by_column(advise_short_years, which(is_time(table$types))),
    levels = by_column(advise_odd_levels, categories),
    groups = advise_unseen_in_group(x, table),
    total = advise_total_row(x, numbers, table$names)
  )
  pieces <- lapply(pieces, few_lines)
  c(
    stats::setNames(as.character(unlist(pieces)), rep(names(pieces), lengths(pieces))),
    describe_degrees(table, x)
  )
}

# A survey may have the same fault in a hundred columns. Each line starts with its column's name.
few_lines <- function(lines, most = 3) {
  if (length(lines) <= most) {
    return(lines)
  }
  others <- sub("(?s)^(`.*?`) .*", "\\1", lines[-seq_len(most - 1)], perl = TRUE, useBytes = TRUE)
  c(lines[seq_len(most - 1)], paste0("The like holds for ", enumerate(unique(others)), "."))
}

# By their number of digits. A day that comes first may have lost its zero.
packed_date_formats <- list(
  `6` = "%Y%m",
  `8` = c("%Y%m%d", "%d%m%Y", "%m%d%Y"),
  `12` = "%Y%m%d%H%M",
  `14` = "%Y%m%d%H%M%S"
)

advise_packed_dates <- function(values, type) {
  seen <- unique(utils::head(values, 1000))
  seen <- if (is.null(type$levels)) seen else read_numbers(type$levels[seen])
  # Of other numbers in their range, at most one in eight is a date.
  if (length(seen) < 6 || !isTRUE(all(seen == round(seen), stats::median(seen) > 1e5))) {
    return(NULL)
  }
  digits <- min(2 * ceiling(log10(stats::median(seen)) / 2), 16)
  text <- sprintf("%0*.0f", digits, seen)
  are_dates <- function(format) mean(is_packed_date(text, format)) > 0.95
  format <- Find(are_dates, packed_date_formats[[as.character(digits)]])
  if (!is.null(format)) {
    paste0(
      "looks like dates, such as ",
      text[is_packed_date(text, format)][1],
      ", but is not read as such. Convert it with ",
      if (digits > 8) "as.POSIXct()" else "as.Date()",
      ", from text in the format \"",
      format,
      if (digits == 6) "%d\" with a day pasted on." else "\"."
    )
  }
}

# From 1800 to 2100. A month needs a day to be a date.
is_packed_date <- function(text, format) {
  day <- if (format == "%Y%m") c("01", "%d") else c("", "")
  read <- strptime(paste0(text, day[1]), paste0(format, day[2]), "UTC")
  read$year %in% -100:200 & format(read, format) == text
}

# Such as -1, 99, -999.9, 9998 and -666666666.
looks_like_code <- function(values) {
  digits <- gsub("[-.]", "", sprintf("%.15g", values))
  grepl("^(9+[5-9]?|([678])\\2+)$", digits) | (values < 0 & grepl("^([1-9])\\1*$", digits))
}

# A code stands apart at one end of its column, perhaps beside a few others.
advise_missing_code <- function(values, type) {
  codes <- c(codes_at_end(values, -1), codes_at_end(values, 1))
  if (length(codes) > 0) {
    paste0(
      "has ",
      enumerate(vapply(sort(codes), format, "", digits = 15, scientific = 8)),
      " in ",
      counted(sum(values %in% codes), "row"),
      ", apart from its other values. If that stands for a missing value, set it to NA."
    )
  }
}

# The codes at the lower or the upper `side` of the `values`.
codes_at_end <- function(values, side) {
  codes <- NULL
  found <- NULL
  repeat {
    end <- side * max(side * values)
    rows <- sum(values == end)
    if (length(codes) == 5 || rows == length(values) || (rows == 1 && !looks_like_code(end))) {
      return(found)
    }
    values <- values[values != end]
    codes <- c(codes, end)
    if (stands_apart(end, rows, values)) {
      found <- codes
    }
    if (!looks_like_code(end)) {
      return(found)
    }
  }
}

# Whether a `code` in so many `rows` is none of the `others`, which lie on one side of it. The more
# it looks like a code, the less far off it need be.
stands_apart <- function(code, rows, others) {
  ends <- range(others)
  gap <- min(abs(code - ends))
  widths <- gap / diff(ends)
  distinct <- length(unique(utils::head(others, 1000)))
  is_varied <- distinct > few_levels
  if (!looks_like_code(code)) {
    return(widths > 10 && is_varied)
  }
  is_long <- abs(code) > 90
  # Beside zero, -1 may be the end of a tail, unless it is the commoner.
  is_tail <- gap <= 1 && rows <= sum(others == ends[1])
  is_lone_negative <- all(code < 0, ends[1] >= 0, is_long | all(rows > 2, !is_tail, is_varied))
  # A value in the tail of a skewed column may be 999 by chance, but not again and again.
  is_heap <- code > 9000 && rows > 2
  # In -1, 0 and 1, or 3, 6 and 9, it is only the next step.
  is_far <- distinct > 1 && widths >= max(if (rows == 1) 3 else 1, 2 / (distinct - 1))
  any(is_lone_negative, is_heap, is_far & (is_long | rows > 2))
}

advise_short_years <- function(values, type) {
  if (grepl("%y", type[["format"]] %||% "", fixed = TRUE)) {
    years <- format(base_times(range(values), type), "%Y")
    paste0(
      "has two-digit years, read as ",
      enumerate(unique(years), "to"),
      ". If the century is wrong, convert it to dates yourself, with four-digit years."
    )
  }
}

# Spreadsheets make these.
advise_odd_levels <- function(values, type) {
  levels <- type$levels[unique(values)]
  bytes <- iconv(enc2utf8(levels), "UTF-8", "ASCII", sub = "byte")
  plain <- tolower(gsub("^\\s+|[[:space:].]+$", "", bytes))
  # An accent is either part of its letter, or a mark after it.
  mark <- "[a-z](<c[cd]><..>)+"
  folded <- gsub(paste0(mark, "|<c[3-7]><..>|<e1><b[89ab]><..>"), "?", plain)
  odd <- plain %in%
    plain[duplicated(plain)] |
    folded %in% intersect(folded[duplicated(folded)], folded[grepl(mark, plain)])
  if (any(odd)) {
    paste0(
      "has ",
      enumerate(quoted(levels[odd])),
      ", each taken as a level, though it differs from another only in case, spaces, a full stop ",
      "or how an accent is written. If they are the same, write them alike."
    )
  }
}

# Holes that fell at random would empty some group as often as this, in the whole table.
chance_of_empty_group <- 0.001

# A group is a level of a category, or a value of a column with few. Each column with holes gets
# the group that is least likely to have none of its values.
advise_unseen_in_group <- function(x, table) {
  if (!anyNA(x)) {
    return(NULL)
  }
  holed <- which(colSums(is.na(x)) > 0)
  known <- 1 * !is.na(x[, holed, drop = FALSE])
  is_grouping <- function(k) length(unique(utils::head(x[, k], 1000))) <= few_levels
  grouping <- Filter(is_grouping, seq_len(ncol(x)))
  groups <- lapply(union(which(is_categorical(table$types)), grouping), function(k) {
    at <- !is.na(x[, k])
    counts <- rowsum(cbind(1, known[at, , drop = FALSE]), x[at, k])
    seen <- counts[, -1, drop = FALSE]
    in_all <- colSums(seen)[col(seen)]
    chances <- ifelse(seen > 0, 1, stats::dhyper(0, in_all, sum(at) - in_all, counts[, 1]))
    list(labels = cbind(k, sort(unique(x[at, k])), counts[, 1]), chances = chances)
  })
  labels <- do.call(rbind, lapply(groups, `[[`, "labels"))
  chances <- do.call(rbind, lapply(groups, `[[`, "chances"))
  describe <- function(j) {
    group <- labels[which.min(chances[, j]), ]
    paste0(
      ticked(table$names[holed[j]]),
      " is never known in the ",
      counted(group[3], "row"),
      " where ",
      ticked(table$names[group[1]]),
      " is ",
      format(decode_values(unname(group[2]), table$types[[group[1]]])),
      ", so its values there are guessed from other rows. If it does not apply or was cut off, ",
      "give it a value there, or fit those rows apart."
    )
  }
  is_odd <- function(j) min(chances[, j]) * length(chances) < chance_of_empty_group
  if (length(groups) > 0) vapply(Filter(is_odd, seq_along(holed)), describe, "")
}

# A spreadsheet's row of totals would pass as an outlier.
advise_total_row <- function(x, columns, names) {
  is_total <- function(k) {
    last <- x[nrow(x), k]
    others <- x[-nrow(x), k]
    isTRUE(abs(sum(others, na.rm = TRUE) / last - 1) < 1e-6) &&
      all(others >= 0, na.rm = TRUE) &&
      sum(others != 0, na.rm = TRUE) >= 10
  }
  totals <- Filter(is_total, columns)
  if (length(totals) > 0) {
    paste0(
      "In ",
      enumerate(ticked(names[totals])),
      ", the last row is the sum of the others. If it is a total, drop it."
    )
  }
}

# For lldensity(): repeated whole numbers with the name of an identifier, in the columns of `x`.
advise_labels <- function(x, names) {
  advise <- function(k) {
    values <- x[!is.na(x[, k]), k]
    count <- length(unique(values))
    if (all(values == round(values)) && count > 2 && count <= length(values) / 2) {
      paste(
        ticked(names[k]),
        "looks like the labels of",
        count,
        "subjects or groups, but is read as a number.",
        "Make it a factor to learn each one's values, or name it in `blocks` to describe a new one."
      )
    }
  }
  few_lines(unlist(lapply(which(names_an_identifier(names)), advise)))
}

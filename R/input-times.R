# Dates, times and durations. Their type has the class "time"; the `seconds` in one of the numbers
# that stand for them; whether they are `durations`; and either the `attributes` that bring them
# back, or the `format` of their text.

holds_times <- function(values) inherits(values, c("Date", "POSIXt", "difftime"))

seconds_in <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)

time_type <- function(values) {
  if (inherits(values, "POSIXlt")) {
    values <- as.POSIXct(values)
  }
  durations <- inherits(values, "difftime")
  unit <- if (durations) {
    attr(values, "units")
  } else if (inherits(values, "Date")) {
    "days"
  } else {
    "secs"
  }
  list(
    class = "time",
    seconds = seconds_in[[unit]],
    durations = durations,
    attributes = attributes(values)[intersect(
      names(attributes(values)),
      c("class", "tzone", "units")
    )],
    integer = is.integer(unclass(values))
  )
}

date_formats <- c(
  outer(
    c("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y"),
    c("-", "/", "."),
    Vectorize(
      function(format, mark) gsub("-", mark, format, fixed = TRUE)
    )
  ),
  "%d-%b-%Y",
  "%d-%b-%y",
  "%d %b %Y",
  "%d %B %Y",
  "%b %d, %Y",
  "%B %d, %Y"
)
clock_formats <- c("%H:%M:%S", "%H:%M")
text_time_formats <- c(
  date_formats,
  outer(date_formats, clock_formats, paste),
  paste0("%Y-%m-%dT%H:%M:%S", c("", "Z")),
  clock_formats
)

# Seconds from the start of 1970, or for a clock's time from midnight. strptime() would pass over
# what follows a time, so the text must be what the format writes, but for leading zeros.
read_text_times <- function(text, format) {
  text <- trimws(iconv(text, to = "ASCII", sub = "?"))
  day <- if (format %in% clock_formats) "1970-01-01 " else ""
  times <- as.POSIXct(strptime(paste0(day, text), paste0(if (nzchar(day)) "%F ", format), "UTC"))
  bare <- function(text) tolower(gsub("(?<![0-9])0+(?=[0-9])", "", text, perl = TRUE))
  written <- format(times, format)
  # A year of one or two digits belongs to another format.
  fits <- !is.na(times) & bare(written) == bare(text) & times > as.POSIXct("1000-01-01", "UTC")
  replace(as.double(times), !fits, NA)
}

# Those that read most of the first values `seen`, the best first.
likely_formats <- function(seen) {
  tried <- utils::head(seen, 20)
  looks_timely <- grepl("^ *[[:alnum:]]{1,9}[-/.: ][[:alnum:]]{1,9}", tried, useBytes = TRUE)
  if (sum(looks_timely) > length(tried) / 2) {
    read <- function(format) mean(!is.na(read_text_times(tried, format)))
    fractions <- vapply(text_time_formats, read, 0)
    utils::head(text_time_formats[order(-fractions)], sum(fractions > 0.5))
  }
}

# NULL unless the text that was `seen` holds times. The first format that reads them all is taken.
text_time_type <- function(values, seen, label) {
  # A factor of a few dates, such as a study's waves, was made on purpose.
  formats <- if (!is.factor(values) || length(seen) > few_levels) likely_formats(seen)
  unread <- NULL
  for (format in formats) {
    own <- seen[is.na(read_text_times(seen, format))]
    if (length(own) == 0) {
      seconds <- seconds_in[[if (format %in% date_formats) "days" else "secs"]]
      durations <- format %in% clock_formats
      return(list(
        class = "time",
        seconds = seconds,
        durations = durations,
        format = format,
        factor = is.factor(values)
      ))
    }
    unread <- unread %||% own
  }
  if (!is.null(unread) && length(seen) > few_levels) {
    remedy <- stray_remedy(match(unread, seen))
    abort(label, " is text: mostly dates or times, but also ", quoted(unread[1]), remedy)
  }
}

# NA for a value that is no time of this `type`.
encode_times <- function(values, type) {
  if (holds_times(values)) {
    own <- time_type(values)
    numbers <- as.double(if (inherits(values, "POSIXlt")) as.POSIXct(values) else unclass(values))
    return(numbers * if (own$durations == type$durations) own$seconds / type$seconds else NA)
  }
  if (!holds_levels(values)) {
    return(rep(NA_real_, length(values)))
  }
  text <- as.character(values)
  seen <- unique(text[!is.na(text)])
  format <- type[["format"]] %||%
    if (type$seconds == seconds_in[["days"]] && !type$durations) "%Y-%m-%d"
  numbers <- if (!is.null(format) && length(seen) > 0) read_text_times(seen, format) / type$seconds
  as.double(numbers)[match(text, seen)]
}

decode_times <- function(numbers, type) {
  if (!is.null(type[["format"]])) {
    text <- format(.POSIXct(round(numbers) * type$seconds, "UTC"), type$format)
    return(if (type$factor) factor(text) else text)
  }
  `attributes<-`(if (type$integer) as_whole(numbers) else numbers, type$attributes)
}

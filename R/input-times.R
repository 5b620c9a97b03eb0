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
iso_formats <- grep("^%Y-", text_time_formats, value = TRUE)

# Seconds from the start of 1970, or for a clock's time from midnight. strptime() would pass over
# what follows a time, so the text must be what the format writes, but for leading zeros.
read_text_times <- function(text, format) {
  text <- trimws(iconv(text, to = "ASCII", sub = "?"))
  day <- if (format %in% clock_formats) "1970-01-01 " else ""
  dated <- paste0(day, text, recycle0 = TRUE)
  times <- as.POSIXct(strptime(dated, paste0(if (nzchar(day)) "%F ", format), "UTC"))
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

text_type <- function(format, values) {
  list(
    class = "time",
    seconds = seconds_in[[if (format %in% date_formats) "days" else "secs"]],
    durations = format %in% clock_formats,
    format = format,
    factor = is.factor(values)
  )
}

# NULL unless the text that was `seen` holds times. The first format that reads them all is taken.
text_time_type <- function(values, seen, label) {
  # A factor of a few dates, such as a study's waves, was made on purpose.
  formats <- if (!is.factor(values) || length(seen) > few_levels) likely_formats(seen)
  unread <- NULL
  for (format in formats) {
    own <- seen[is.na(read_text_times(seen, format))]
    if (length(own) == 0) {
      return(text_type(format, values))
    }
    unread <- unread %||% own
  }
  if (!is.null(unread) && length(seen) > few_levels) {
    remedy <- stray_remedy(match(unread, seen))
    abort(label, " is text: mostly dates or times, but also ", quoted(unread[1]), remedy)
  }
}

# The type of `values` that are given for a column of times of this `type`; or NULL if they are no
# times. Text is read in the column's own format, or else as ISO 8601 writes it.
time_type_of <- function(values, type) {
  if (holds_times(values)) {
    return(time_type(values))
  }
  formats <- c(type[["format"]], if (!type$durations) iso_formats)
  if (!holds_levels(values) || length(formats) == 0) {
    return(NULL)
  }
  seen <- utils::head(stats::na.omit(unique(plain_text(values))), 100)
  count <- function(format) sum(!is.na(read_text_times(seen, format)))
  best <- if (count(formats[1]) == length(seen)) 1 else which.max(vapply(formats, count, 0))
  text_type(formats[best], values)
}

# NA for a value that is no time of this `type`.
encode_times <- function(values, type) {
  own <- time_type_of(values, type)
  if (is.null(own)) {
    return(rep(NA_real_, length(values)))
  }
  if (holds_times(values)) {
    values <- if (inherits(values, "POSIXlt")) as.POSIXct(values) else values
    return(convert_times(as.double(unclass(values)), own, type))
  }
  text <- plain_text(values)
  seen <- unique(text)
  convert_times(read_text_times(seen, own$format) / own$seconds, own, type)[match(text, seen)]
}

# The zone of a type whose times are instants. NULL for dates and other text, which are what a
# calendar and a clock show, wherever those are.
time_zone <- function(type) {
  if ("POSIXct" %in% type[["attributes"]]$class) {
    c(type$attributes$tzone, "")[1]
  } else if (isTRUE(endsWith(type[["format"]] %||% "", "Z"))) {
    "UTC"
  }
}

time_unit <- function(type) names(seconds_in)[seconds_in == type$seconds]

is_date <- function(type) !type$durations && time_unit(type) == "days"

# `numbers` of one type of time, as those of another. A date begins at midnight in the zone of the
# times that it meets, and a time has the date of its own zone.
convert_times <- function(numbers, from, to) {
  if (from$durations != to$durations) {
    return(numbers * NA)
  }
  zones <- list(time_zone(from), time_zone(to))
  if (sum(lengths(zones)) == 1) {
    at <- is.finite(numbers)
    shown <- as.POSIXlt(.POSIXct(numbers[at] * from$seconds, zones[[1]] %||% "UTC"))
    minute <- as.POSIXct(format(shown, "%Y-%m-%d %H:%M"), zones[[2]] %||% "UTC", "%Y-%m-%d %H:%M")
    numbers[at] <- (as.double(minute) + shown$sec) / from$seconds
  }
  if (from$seconds == to$seconds) {
    return(numbers)
  }
  numbers <- numbers * from$seconds / to$seconds
  if (is_date(to)) floor(numbers) else numbers
}

# Times of base R's classes, unrounded, whatever class or format they came in.
base_times <- function(numbers, type) {
  if (type$durations) {
    as.difftime(numbers, units = time_unit(type))
  } else if (is_date(type)) {
    .Date(numbers)
  } else {
    .POSIXct(numbers, time_zone(type) %||% "UTC")
  }
}

decode_times <- function(numbers, type) {
  if (!is.null(type[["format"]])) {
    text <- format(.POSIXct(round(numbers) * type$seconds, "UTC"), type$format)
    return(if (type$factor) factor(text) else text)
  }
  `attributes<-`(if (type$integer) as_whole(numbers) else numbers, type$attributes)
}

# Tables in every class that the package takes, each beside a twin of plain numbers and factors that
# must give the same answers.

# Each kind can `wear` its class over plain values, and be `stripped` of it. `plain` says what those
# values are: "decimal" or "whole" numbers, or "levels". A kind that is `numeric` suits kernels.
column_kinds <- function() {
  kind <- function(plain, wear, stripped = as.double, numeric = plain != "levels") {
    list(plain = plain, wear = wear, stripped = stripped, numeric = numeric)
  }
  number <- function(wear, plain = "decimal") kind(plain, wear)
  time <- function(wear, stripped = as.double) kind("whole", wear, stripped, FALSE)
  level <- function(wear, stripped = as.character) {
    kind("levels", wear, function(values) factor(stripped(values), c("a", "b")))
  }
  coded <- function(x, code) haven::labelled_spss(replace(x, is.na(x), code), na_values = code)
  decoded <- function(values) replace(as.vector(unclass(values)), is.na(values), NA)
  list(
    double = number(identity),
    integer = number(as.integer, "whole"),
    described = number(function(x) structure(x, label = "A question")),
    as_is = number(I),
    series = number(stats::ts),
    scaled = number(function(x) structure(matrix(x), `scaled:center` = 3)),
    units = number(function(x) units::set_units(x, "km", mode = "standard")),
    integer64 = number(bit64::as.integer64, "whole"),
    labelled = number(function(x) haven::labelled(as.integer(x), c(low = 1L), "Rating"), "whole"),
    spss = kind("decimal", function(x) coded(x, -1), decoded),
    factor = level(function(x) structure(x, label = "A choice")),
    text = level(as.character),
    blank_text = level(function(x) ifelse(is.na(x), " ", as.character(x))),
    spss_text = level(function(x) coded(as.character(x), "X"), decoded),
    logical = level(function(x) x == "b", function(values) c("a", "b")[1 + values]),
    ordered = kind("ordered", identity, identity, FALSE),
    date = time(.Date),
    whole_date = time(function(x) .Date(as.integer(x))),
    idate = time(function(x) data.table::as.IDate(.Date(x))),
    zoned = time(function(x) .POSIXct(x, "Pacific/Auckland")),
    unzoned = time(.POSIXct),
    duration = time(function(x) as.difftime(x, units = "hours")),
    written = time(
      function(x) sub("^0", "", format(.Date(x), "%d/%m/%Y")),
      function(values) as.double(as.Date(values, "%d/%m/%Y"))
    ),
    clock = time(
      function(x) format(.POSIXct(x, "UTC"), "%H:%M:%S"),
      function(values) as.double(as.difftime(values, "%H:%M:%S", "secs"))
    )
  )
}

# Each makes its class of a data frame that has the columns `X`, `Y` and `group`.
table_classes <- function() {
  points <- function(x, ...) sf::st_as_sf(x, coords = c("X", "Y"), crs = 32633, ...)
  grouped <- function(x) dplyr::grouped_df(x, "group")
  list(
    data.frame = identity,
    named_rows = function(x) `row.names<-`(x, paste0("r", seq_len(nrow(x)))),
    numbered_rows = function(x) `row.names<-`(x, 2L * seq_len(nrow(x))),
    tibble = tibble::as_tibble,
    grouped = grouped,
    rowwise = function(x) dplyr::rowwise(x, "group"),
    data.table = function(x) data.table::setkeyv(data.table::setDT(data.table::copy(x)), "X"),
    sf = points,
    sf_with_copies = function(x) points(x, remove = FALSE),
    sf_tibble = function(x) points(tibble::as_tibble(x)),
    sf_grouped = function(x) dplyr::group_by(points(x), dplyr::across("group"))
  )
}

# The `table` of this class with these `kinds` of column, and its `plain` twin. `holes` is the
# fraction of their cells that are missing.
twin_tables <- function(as_class, kinds, holes = 0, n = 60) {
  size <- sort(stats::rnorm(n))
  values <- function(kind) {
    latent <- size + stats::rnorm(n)
    values <- switch(
      kind$plain,
      decimal = round(50 + 5 * latent, 2),
      whole = round(20000 + 300 * latent),
      levels = factor(latent > 0, labels = c("a", "b")),
      ordered = cut(latent, 3, ordered_result = TRUE)
    )
    replace(values, stats::runif(n) < holes, NA)
  }
  frame <- data.frame(X = 5e5 + 1e3 * size, Y = stats::rnorm(n, 5e6, 1e3), group = 1:3 / 2)
  plain <- data.frame(frame, lapply(kinds, values))
  for (name in names(kinds)) {
    frame[[name]] <- kinds[[name]]$wear(plain[[name]])
  }
  list(table = as_class(frame), plain = plain)
}

# The plain twin of a `table` that came back.
stripped_table <- function(table, kinds) {
  places <- if (inherits(table, "sf")) sf::st_coordinates(table) else cbind(table$X, table$Y)
  own <- Map(function(kind, values) kind$stripped(values), kinds, as.list(table)[names(kinds)])
  data.frame(X = places[, 1], Y = places[, 2], group = table$group, own, row.names = NULL)
}

# Whether `table` is of the kind of `like`, and what it keeps about its rows is true of them.
expect_same_kind <- function(table, like) {
  testthat::expect_identical(class(table), class(like))
  describe <- function(values) {
    values <- if (stats::is.ts(values)) as.vector(values) else values
    all <- attributes(values)
    list(typeof(values), all[sort(setdiff(names(all), c("dim", "bbox")))], NCOL(values))
  }
  testthat::expect_identical(
    lapply(as.list(table)[names(like)], describe),
    lapply(as.list(like)[names(like)], describe)
  )
  if (inherits(like, c("grouped_df", "rowwise_df"))) {
    groups <- dplyr::group_data(table)
    testthat::expect_identical(
      rep(groups$group, lengths(groups$.rows)),
      table$group[unlist(groups$.rows)]
    )
  }
  if (inherits(like, "data.table")) {
    testthat::expect_identical(is.null(data.table::key(table)), is.unsorted(table$X))
    testthat::expect_gt(data.table::truelength(table), ncol(table))
  }
}

# The same, and whether its values are those of the plain table `expected`.
expect_same_rows <- function(table, like, expected, kinds) {
  expect_same_kind(table, like)
  testthat::expect_equal(stripped_table(table, kinds), expected, ignore_attr = "seed")
}

# Whole tables, as their packages have them: every data frame of 100 rows or more.

whole_packages <- c("AER", "carData", "HSAUR3", "modeldata", "psychTools", "vcd")

whole_tables <- function(packages = whole_packages) {
  of_package <- function(package) {
    names <- grep(
      " ",
      utils::data(package = package)$results[, "Item"],
      value = TRUE,
      invert = TRUE
    )
    tables <- lapply(sort(names, method = "radix"), function(name) {
      home <- new.env()
      suppressMessages(utils::data(list = name, package = package, envir = home))
      if (is.data.frame(home[[name]]) && nrow(home[[name]]) >= 100) as.data.frame(home[[name]])
    })
    Filter(length, stats::setNames(tables, paste0(package, "::", sort(names, method = "radix"))))
  }
  do.call(c, lapply(packages, of_package))
}

# Sixty of them, drawn at random from those of up to 40 columns, since the peers take too long over
# more. Every third was set aside before the table model was written.
compared_tables <- function(tables = whole_tables()) {
  set.seed(1)
  sample(Filter(function(table) ncol(table) <= 40, tables), 60)
}

# Two halves, of up to 2,000 rows each.
halves <- function(table) {
  set.seed(1)
  rows <- sample.int(nrow(table), 2 * min(nrow(table) %/% 2, 2000))
  list(seen = table[rows[c(TRUE, FALSE)], ], unseen = table[rows[c(FALSE, TRUE)], ])
}

# The columns that the peers are given and that draws are judged on, as numbers and factors. Names
# and constants are left out.
plain_columns <- function(table, like) {
  names(like) <- make.names(names(like))
  names(table) <- make.names(names(table))
  kept <- names(Filter(is_informative, like))
  data.frame(Map(plain_values, table[kept], like[kept]))
}

plain_values <- function(values, all = values) {
  if (is.factor(all) || is.character(all) || is.logical(all)) {
    factor(as.character(values), levels(factor(all)), ordered = is.ordered(all))
  } else if (is.integer(all) && !is.object(all)) {
    as.integer(values)
  } else {
    as.numeric(values)
  }
}

is_informative <- function(values) {
  seen <- length(unique(stats::na.omit(values)))
  is_name <- is.factor(plain_values(values)) && seen > max(20, sum(!is.na(values)) / 4)
  seen > 1 && !is_name
}

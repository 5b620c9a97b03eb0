# How often each piece of advice, and each refusal, is given on real tables.
source("tools/bench/measure.R")
source("tools/bench/whole-sets.R")

pieces <- c("dates", "codes", "years", "groups", "meridian", "levels", "total")

advise <- function(table) {
  read <- function() llkde:::as_table(llkde:::unpack_sample(table), NULL, "na.pass", FALSE)
  tryCatch(
    llkde:::reading_advice(suppressMessages(read())),
    llkde_error = function(error) c(refused = conditionMessage(error))
  )
}

# The rules were written with the first of these in view, and without the second.
others <- c("datasets", "dslabs", "ggplot2", "MASS", "mice", "palmerpenguins", "rpart", "survival")
suites <- list(tuning = whole_tables(), `set aside` = whole_tables(others))
rows <- do.call(
  rbind,
  Map(
    function(tables, suite) {
      found <- lapply(tables, function(table) names(advise(table)))
      given <- lapply(stats::setNames(nm = c(pieces, "refused")), function(piece) {
        vapply(found, function(own) sum(own == piece) > 0, NA)
      })
      data.frame(suite, table = names(tables), given)
    },
    suites,
    names(suites)
  )
)
record("advice", rows)
counts <- stats::aggregate(cbind(tables = 1, rows[-(1:2)]), rows["suite"], sum)
report("Tables that get each piece of advice", counts)

#' Tables in and out
#'
#' A fit keeps a `prototype` of its table: its class and its columns, with no rows. Every later
#' value is read as that table's were, and every table comes back in its class. The table that was
#' fitted is always valid as `newdata`.
#'
#' @section What is taken:
#' A table may be a data frame, a tibble (grouped or not), a data.table, sf points, a matrix or a
#' vector. Groups do not split a fit: a grouping column is a column like any other.
#'
#' | Column | Read as |
#' |---|---|
#' | Numbers, with or without units (units), labels (haven) or 64 bits (bit64) | Numbers |
#' | A matrix or a data frame, such as `m` | One column for each of its own: `m.a`, `m.b` |
#' | Points (sf) | `X`, `Y` and any `Z`, before the other columns |
#' | Factors, text and logical values | Categories |
#' | Dates, times and durations, or text in a common format for them | Times |
#'
#' The last two need [lldensity()] or the default [llcluster()]. SPSS's codes for missing values are
#' missing. A column that only repeats a coordinate is not read twice.
#'
#' @section Later values:
#' New rows, bounds and given values are converted to the column that they are for. A plain number
#' is taken to be in the column's unit.
#'
#' * Units are converted, or refused if they cannot be. Points are moved to the fit's reference
#'   system.
#' * Levels match by their text, whether they are factors, text or numbers.
#' * A date that meets a column of times is midnight in that column's zone. A time that meets a
#'   column of dates is its date in its own zone. Text is read in the column's own format, or else
#'   as in `"2021-03-17 14:30"`.
#'
#' @section What comes back:
#' [impute_missing()], [augment()][augment.wkde] and [simulate()][simulate.wkde] give a table with
#' the class, labels, units, zones and geometry of the one that they were given, or else of the one
#' that was fitted. A fit to a matrix or a vector gives a data frame.
#'
#' * Groups are worked out again. A data.table is a copy, and keeps its key only if that is still
#'   true.
#' * A column that cannot hold a value is widened: a factor gains the level, and integers become
#'   doubles, as they do in a kernel fit's draws. Labelled and 64-bit integers then lose their
#'   class.
#' * Draws of points, and `augment()` of a fit's own, also have the coordinates as columns.
#'
#' Summaries are plain data frames or vectors, in the fit's units. Such are quantiles, a predicted
#' `target`, [unusual_values()], `residuals()` and `tidy()`.
#'
#' @section Advice:
#' [lldensity()] and the default [llcluster()] say how they read a table in one message. It also
#' names these signs that a reading was not what you meant, with a remedy for each. The fit is made
#' as the table stands.
#'
#' * Numbers that are dates, such as 20210317.
#' * A code for missing values, such as -9999, that stands apart from the rest of its column.
#' * Years of two digits. Those up to 68 are read as 2000 to 2068.
#' * A column that is never known in some group of rows, beyond what chance would give. Its values
#'   there are then guesses that no row supports.
#' * Longitudes on both sides of 180 degrees, or of 0 if they run to 360.
#' * Levels that differ only in case, spaces or accents; and a last row of totals.
#'
#' The first two are not given for a column that is named in `discrete`, `atoms` or `continuous`.
#' @examplesIf requireNamespace("units", quietly = TRUE)
#' x <- data.frame(height = units::set_units(trees$Height, "ft"), volume = trees$Volume)
#' fit <- lldensity(x)
#' simulate(fit, 2, seed = 1)
#' impute_missing(fit, data.frame(height = units::set_units(c(NA, 24), "m"), volume = 30))
#' @name llkde-tables
NULL

#' Automatic density estimate
#'
#' @description
#' Estimates the joint distribution of a table as it comes: measurements, counts, categories, dates
#' and missing cells. It is the most accurate estimate in the package, and has nothing to tune. It
#' is not in Azzalini's paper.
#'
#' ```r
#' fit <- lldensity(iris)
#' predict(fit, iris[71, ])                     # the density at a row
#' predict(fit, iris[71, ], target = "Species") # one column from the others
#' ```
#'
#' @details
#' The estimate is a blend \eqn{\sum_m \pi_m f_m}{sum_m pi_m f_m} of models of two kinds:
#'
#' * A **bagged mixture** is the average of many mixtures, each fitted to a part of the rows. Every
#'   cell is a point or an interval on a latent scale. A component is a normal distribution there,
#'   times a table of probabilities for each category. Those tables are joined in a tree.
#' * A small mixture of **normalising flows** suits skewness, bounds and curves. A flow is a smooth,
#'   invertible map that turns the data into normal or Student noise. Flows are tried on up to 10
#'   measurements with no missing cells.
#'
#' The shares \eqn{\pi_m}{pi_m} are chosen by **stacking**: they maximise the likelihood of rows
#' that the models were not fitted to. `vignette("lldensity", "llkde")` explains each step, and says
#' where the estimate does badly.
#'
#' The estimate sums and integrates to one, and uses no random numbers. It does not depend on the
#' order of the rows or columns, or on the names of levels. Units matter only through what they
#' hide, such as that numbers are whole or that one column caps another. A fit that takes over a
#' second shows its progress.
#'
#' @section How a table is read:
#' One message says what was found, with [advice][llkde-tables] if that is probably not what you
#' meant. `summary()` gives each column's reading.
#'
#' * **Measurements** have a density. [simulate()][simulate.lldensity] rounds their draws as the
#'   sample was rounded.
#' * **Counts and ratings** have a probability at each value, which is spread over the step around
#'   it. So there is a density between the values, that of the nearest. There is none below zero
#'   unless the sample has some.
#' * **Heaps** are values with far more rows than rounding explains. Each is an atom, with a
#'   probability. If it is the column's least or greatest value, nothing lies beyond it.
#' * **Categories** are factors, logical values and text. Ordered factors keep their order. A level
#'   with no rows gets a tiny probability.
#' * **Dummies** that exclude each other are one category, so draws and filled rows are possible
#'   ones.
#' * **Angles**, hours and months go round, if they are named in `period`. Their density repeats,
#'   and integrates to one over a turn. Results are in the data's turn, such as 0 to 360, so a
#'   target's lower quantile may be 350 and its upper 10. Its mean is the mean direction.
#' * **Dates, times and durations** are numbers, in days, seconds or their own units. So is text in
#'   a common format for them. A date that could have its day or its month first is read day first.
#'   A date that closely follows another is modelled by the wait. One may also be modelled by its
#'   place in the day, week or month. Its density then has that much detail, which makes a region
#'   slow. Name it in `continuous` to have a smooth one.
#' * **Missing cells** and blank text are taken as missing at random, and the rest of the row is
#'   used. Draws have no missing cells.
#' * **Derived columns** follow from others in every row, as a total, a ratio, a logarithm or a
#'   town's region does. The density is then that of the other columns. A row that breaks the
#'   relation has about \eqn{1 / 2n} of it, spread over the derived column's values. Where the
#'   sources are missing the derived cell still counts. The first density, tail or residual of
#'   such a row fits a second model to draws, which can take as long as the fit, and is only
#'   nearly exact.
#' * A **capped** column never passes another, and often equals it. It has a probability there.
#' * **Identifiers, constants, empty columns** and lists are set aside. Draws have the constant, and
#'   `NA` for the rest. Text is an identifier if it has more values than half its rows, and a factor
#'   if more than 90%. Distinct whole numbers are one only if they have a name such as `id`.
#' * **Misread numbers** are refused, with the cause: text with decimal commas, units, stray words
#'   or several fields. A name that holds digits, such as `"Auto(S6)"`, is a category.
#'
#' @section Limits:
#' There may be 150 columns, and more columns than rows. Categories may have 5,000 levels in all,
#' beyond which those with most are set aside. Up to 200,000 rows fit the parameters, and up to
#' 12,000 of them choose the blend. Each circle whose rows go all the way round doubles the time of
#' an answer. Six can be joined so, and any more have a step where their rows are thinnest.
#'
#' @inheritParams wkde
#' @param x Data frame, matrix or vector; or sf points. See [llkde-tables].
#' @param na.action Function or its name. `na.pass` uses the known cells of incomplete rows.
#'   `na.exclude` and `na.omit` leave those rows out, and `na.fail` refuses them. An incomplete
#'   row's results are `NA`, or with `na.omit` absent.
#' @param w Numeric or logical: a weight of zero or more for each row. Only their ratios matter, and
#'   uneven weights count as a smaller sample.
#' @param discrete,atoms,continuous Vectors of column names or numbers, which override the reading.
#'   A `discrete` column has a probability at each whole number, and nothing between them. One in
#'   `atoms` has a probability at its commonest value and at any heaps, and a density elsewhere. A
#'   `continuous` one has only a density, and its draws are not rounded.
#' @param bounds Named list, with a lower and an upper bound for each of some columns. There is no
#'   mass outside them.
#' @param blocks Vector with a label for each row, or the name of a column of labels. Rows with one
#'   label, such as a subject's or those of a stretch of track, are held out together. The fit then
#'   describes a new subject or stretch. There must be at least four labels.
#' @param period Named positive numbers: the length of a turn in each column that goes round, such
#'   as `c(direction = 360, hour = 24)`. Dates and times find their own cycles.
#' @param object A fit from `lldensity()`.
#' @return A list of class `lldensity`:
#'   * `x`: the complete rows, as a matrix, or as a data frame if there are categories or times.
#'   * `incomplete`: the other rows that were used, as numbers (`x`), with their weights (`w`).
#'   * `aside`: a list with the `name`, `reason` and `values` of each column that was set aside.
#'   * `prototype`: the table's class and columns, by which later rows are read and given back.
#'   * `members`: a data frame of the models. Their `kind` is `"factors"` for flows (no factor
#'     analysis is involved), `"averaged"` for bagged mixtures, or `"guard"` for a wide density that
#'     keeps the estimate above zero. Each has its number of `components`, its `share`, its
#'     cross-validated mean log density (`score`), the number of `fits` averaged, and whether the
#'     optimiser `converged`. That is `NA` for bagged mixtures, which stop early on purpose.
#'   * `converged`: whether the optimiser did so for every flow in use.
#'   * `blend` and `row.blocks`: the parameters, and which rows were held out together.
#'   * `settings`: what [compare_densities()] needs to fit it again.
#'
#'   `summary()` adds two data frames: `columns`, with each one's reading, and `components`, which
#'   describes each flow.
#' @references Papamakarios, G., Nalisnick, E., Rezende, D. J., Mohamed, S. and Lakshminarayanan, B.
#'   (2021). Normalizing flows for probabilistic modeling and inference. *Journal of Machine
#'   Learning Research* 22, 1-64.
#'
#'   Smyth, P. and Wolpert, D. (1997). Stacked density estimation. *Advances in Neural Information
#'   Processing Systems*, 668-674.
#' @seealso [predict()][predict.lldensity], [logLik()][logLik.lldensity],
#'   [simulate()][simulate.lldensity], [plot()][plot.lldensity], [marginal_density()],
#'   [conditional_density()] and [density_region()].
#' @examples
#' fit <- lldensity(faithful)
#' summary(fit)
#' predict(fit, data.frame(eruptions = 4.5, waiting = 80))
#' plot(fit)
#'
#' air <- lldensity(airquality)
#' summary(air)$columns
#' simulate(air, 3, seed = 1)
#' @order 1
#' @export
lldensity <- function(
  x,
  na.action = na.pass,
  w = NULL,
  discrete = NULL,
  atoms = NULL,
  frequency = FALSE,
  continuous = NULL,
  bounds = NULL,
  blocks = NULL,
  period = NULL,
  ...
) {
  check_no_dots(...)
  sample <- unpack_sample(x)
  x <- sample$columns
  roles <- list(discrete = discrete, atoms = atoms, continuous = continuous)
  settings <- check_column_settings(x, roles, bounds, period)
  named <- unlist(settings$roles)
  labels <- blocks_column(blocks, x)
  table <- as_table(sample, w, na.action, check_flag(frequency), named, labels)
  cases <- sample_cases(table)
  check_table_estimable(cases, table$types)
  requests <- column_requests(cases, table$types, settings, table_places(table))
  codes <- if (!is.null(blocks)) {
    check_blocks(if (is.null(labels)) blocks else x[, labels], table, cases)
  }
  fitted <- fit_blend(cases, requests, codes)
  fit <- list(
    blend = fitted$blend,
    members = as.data.frame(fitted$members),
    converged = all(fitted$members$converged, na.rm = TRUE),
    row.blocks = replace(rep(1L, nrow(table$x)), cases$rows, fitted$blocks),
    rows.used = min(observations(cases) - sum(copies(cases)[fitted$wild]), fitted$most),
    settings = list(
      requests = requests,
      blocks = if (!is.null(codes)) replace(numeric(nrow(table$x)), cases$rows, codes)
    ),
    call = match.call()
  )
  fit <- new_fit(with_table_fields(c(stored_rows(table), fit), table), "lldensity")
  track <- if (is.null(blocks)) advise_track(cases$x[, is_number(table$types), drop = FALSE])
  unnamed <- is_number(table$types) & !table_places(table) %in% named
  subjects <- advise_labels(cases$x[, unnamed, drop = FALSE], table$names[unnamed])
  note_reading(fit, named, c(reading_advice(table, named), subjects, track))
  note_ignored_rows(
    list(x = table$x, na.action = table$dropped),
    sort(cases$rows[fitted$wild]),
    "the model"
  )
  fit
}

fit_blend <- function(cases, requests, blocks) {
  call_rust(
    rs_fit_blend,
    x = cases$x,
    w = cases$w,
    frequency = cases$frequency,
    requests = requests,
    blocks = blocks
  )
}

check_table_estimable <- function(cases, types) {
  check_estimable(cases, "nothing")
  if (effective_size(cases) < 3 - 1e-6) {
    abort(
      "`x` has too few rows: as they are weighted, they count as ",
      short(effective_size(cases)),
      ", and at least 3 are needed. Give more rows, or more even weights."
    )
  }
  # Leaving incomplete rows out can make a column constant.
  numbers <- cases$x[, !is_categorical(types), drop = FALSE]
  if (ncol(numbers) > 0) {
    check_not_constant(numbers, column_ranges(numbers))
  }
}

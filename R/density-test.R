#' Do two samples differ, and where?
#'
#' @description
#' Tests whether two samples, or the groups of one table, come from the same distribution. It finds
#' differences of any kind: in location, spread, shape or dependence. It does the jobs of
#' `ks::kde.test()` and `ks::kde.local.test()`, with a p-value that is valid at any size.
#'
#' ```r
#' test <- density_test(iris[51:150, ], by = "Species")
#' plot(test)
#' ```
#'
#' @section Method:
#' 1. The rows are pooled. Each number becomes its normal score, the scores are made uncorrelated,
#'    and each level becomes an indicator. So units, skewness and outliers do not matter.
#' 2. At up to 1,000 of the rows, the *places*, the groups' kernel estimates are compared. The
#'    squared differences add up to a distance, for each of four bandwidths from narrow to wide.
#' 3. The same is done with the groups shuffled. The statistic is the largest of the four distances,
#'    in standard deviations of the shuffled ones. The p-value is the fraction of all these
#'    arrangements, the real one among them, that reach it.
#' 4. A place's p-value is the fraction in which *any* place differs as much, at any bandwidth but
#'    the widest. So if the groups are alike, the chance that any is below 0.05 is at most 0.05.
#'
#' A place stands for the neighbourhood that its kernel covers. The test can find a difference that
#' is spread too thinly for any one place to show it. The rows must be independent: it is not valid
#' for pairs, repeated measures or time series. Beyond 4,000 rows, each is moved to the nearest of
#' so many, which keeps the test valid and the work linear in the rows.
#'
#' @param a,b Data frames, matrices or vectors with the same columns, up to 150: see [llkde-tables].
#'   They may have categories and times. Incomplete rows, identifiers and constant columns are left
#'   out, with a message.
#' @param by In place of `b`: the name or number of a column of `a`, or a vector with a label for
#'   each row. There may be 2 to 20 groups.
#' @param permutations Whole number, from 19 to a million. The least p-value is one over one more.
#' @param seed `NULL`, to use R's random numbers; or a whole number, which leaves them alone.
#' @param x For `plot()`, a result of `density_test()`. For the test, another name for `a`.
#' @param columns Vector of one or two column names or numbers to draw. By default they are those in
#'   which the places that differ stand out most.
#' @param level Number between 0 and 1: mark the places whose p-value is no more.
#' @param ... For `plot()`, graphical arguments. Otherwise it must be empty.
#' @return An `htest`, with the `statistic` and `p.value`, and:
#'   * `places`: a data frame of the places, those that differ most first. It has their columns; the
#'     group that is `.denser` there; the `.ratio` of its density to the least; and the corrected
#'     `.p.value`.
#'   * `bandwidth`: the one at which a place differs most, in normal scores.
#'   * `sizes`: the rows of each group that were used.
#'
#'   `plot()` colours the places that differ by the denser group, and returns `x` invisibly.
#' @references Duong, T. (2013). Local significant differences from nonparametric two-sample tests.
#'   *Journal of Nonparametric Statistics* 25, 635-645.
#' @seealso [density_overlap()], for the size of a difference.
#' @examples
#' test <- density_test(quakes[quakes$mag < 4.6, 1:3], quakes[quakes$mag >= 4.6, 1:3], seed = 1)
#' test
#' head(test$places)
#' plot(test)
#' plot(density_test(ToothGrowth[c("len", "dose")], by = "dose", seed = 1))
#' @export
density_test <- function(a, b = NULL, by = NULL, permutations = 999, seed = NULL, ..., x = NULL) {
  check_no_dots(...)
  if (missing(a) == is.null(x) || is.null(b) == is.null(by)) {
    abort("Give two samples, `a` and `b`; or one table, and its groups in `by`.")
  }
  label <- function(code) deparse(code, width.cutoff = 60, nlines = 1)
  data_name <- paste(
    label(if (missing(a)) substitute(x) else substitute(a)),
    if (is.null(by)) paste("and", label(substitute(b))) else paste("by", label(substitute(by)))
  )
  permutations <- check_count(permutations, 19, 1e6)
  pooled <- if (is.null(by)) pool_samples(x %||% a, b) else pool_groups(x %||% a, by)
  found <- call_rust(
    rs_compare_groups,
    z = pooled_scores(pooled),
    groups = as.integer(pooled$group),
    permutations = permutations,
    seed = with_seed(seed, sample.int(1e15, 1))
  )
  result <- list(
    statistic = c(distance = found$statistic),
    parameter = c(permutations = permutations),
    p.value = found$p_value,
    method = "Kernel permutation test of equal densities",
    data.name = data_name,
    places = tested_places(found, pooled),
    bandwidth = found$bandwidth,
    sizes = c(table(pooled$group)),
    pooled = pooled
  )
  structure(result, class = c("density_test", "htest"))
}

# Centred coordinates of the pooled rows, which owe nothing to their groups.
pooled_scores <- function(pooled) {
  x <- pooled$x
  is_used <- !constant_columns(x)
  if (!any(is_used)) {
    abort("The complete rows are all the same, so there is nothing to compare.")
  }
  is_level <- is_categorical(pooled$types) & type_classes(pooled$types) != "ordered"
  levels <- lapply(which(is_used & is_level), function(k) list(x[, k], sort(unique(x[, k]))))
  width <- sum(is_used & !is_level, lengths(lapply(levels, `[[`, 2)))
  check_limit(
    width * nrow(x),
    1e8,
    "The pooled rows",
    "values",
    "Give fewer rows, or join rare levels."
  )
  indicators <- lapply(levels, function(own) scale(outer(own[[1]], own[[2]], `==`), scale = FALSE))
  numbers <- x[, is_used & !is_level, drop = FALSE]
  do.call(cbind, c(if (ncol(numbers) > 0) list(white_scores(numbers)), indicators))
}

white_scores <- function(x) {
  scores <- scale(stats::qnorm((apply(x, 2, rank) - 0.5) / nrow(x)))
  axes <- eigen(stats::cor(scores), symmetric = TRUE)
  # With few rows for the columns, the thinnest directions are chance, and must not be stretched.
  variances <- pmax(axes$values, 0) + (ncol(x) / nrow(x))^2 + 1e-6
  map <- axes$vectors %*% (t(axes$vectors) / sqrt(variances))
  # Column by column, since a matrix product may round copies of a row differently.
  Reduce(`+`, lapply(seq_len(ncol(x)), function(k) outer(scores[, k], map[k, ])))
}

tested_places <- function(found, pooled) {
  ratios <- apply(found$ratios, 1, max) / apply(found$ratios, 1, min)
  added <- list(
    .denser = factor(levels(pooled$group), levels(pooled$group))[max.col(found$ratios, "first")],
    .ratio = ratios,
    .p.value = found$p_values
  )
  places <- with_columns(decode_table(pooled$x[found$places, , drop = FALSE], pooled), added)
  `rownames<-`(places[order(found$p_values, -ratios), ], NULL)
}

#' @export
print.density_test <- function(x, ...) {
  NextMethod()
  differing <- sum(x$places$.p.value <= 0.05)
  writeLines(paste0(
    differing,
    " of ",
    counted(nrow(x$places), "place"),
    " differ at 5%: see plot().\n"
  ))
  invisible(x)
}

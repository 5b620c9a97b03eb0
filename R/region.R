#' Highest-density region
#'
#' @description
#' The smallest region that holds a given probability: a home range, a niche, or a reference range
#' for several measurements at once.
#'
#' ```r
#' region <- density_region(lldensity(faithful), 0.95)
#' region$volume
#' ```
#'
#' @details
#' For an estimate \eqn{f} and a probability \eqn{p}, the region is \eqn{\{x : f(x) \ge t\}}, where
#' the *level* \eqn{t} is the greatest that leaves probability \eqn{p} inside. It can have several
#' pieces, and holes.
#'
#' The probability is the estimate's own. Kernels spread the sample out, so a kernel fit's region
#' tends to be too large in few columns, and to miss new rows in many. For a volume, prefer
#' [lldensity()]. ks's contours hold a part of the *sample* instead, as [density_levels()] does.
#'
#' @section Error:
#' The level is a quantile of \eqn{f(X)}, and the volume is the mean of \eqn{1 / f(X)} inside the
#' region, over quasi-random draws \eqn{X} from the estimate. They are the same on every call, and
#' use none of R's random numbers. There are from 32,768 to a million of them: enough for a standard
#' error of 0.2% of the volume, or 0.5% above three columns. A fit whose density is slow to
#' work out stops sooner, after some seconds' work. `$std.error` is the error reached, and a warning
#' says if it is four times the aim.
#'
#' An [lldensity()] fit of two columns is first summed over a grid, which is far quicker. That is
#' kept if halving the grid shows the volume to be right to 0.5%.
#'
#' Intervals are found by bisection. Polygons are contours on a grid, which is refined until their
#' area is within 0.5% and three standard errors of that from the draws. The volume is then their
#' length or area, and the gap is added to its error. A piece with a probability below about 1e-4
#' can be missed.
#'
#' @section Maps:
#' A fit to sf points has their coordinates as the columns `X` and `Y`, beside any others. Its
#' regions of those two keep the reference system in `sf::st_as_sf()`. Project longitude and
#' latitude first, since an area in square degrees means little. Points astride longitude 180 must
#' be projected or shifted, and their regions are otherwise refused as polygons.
#'
#' @section Counts, atoms and categories:
#' A count that [lldensity()] has found has a density, and is like any measurement here. In a
#' `discrete` column or a category, each value counts as one unit of volume. An atom counts as a
#' stretch of its column, about one standard deviation long, and its probability is spread over
#' that before it is compared with the level. So a region holds the same rows in any units.
#'
#' A derived column adds nothing to the volume. Values of equal density go in or out together, so a
#' region can hold more than `prob`. Outlines leave the atoms out. There are none for categories or
#' derived columns, and no polygons for `discrete` ones.
#'
#' @param fit A fit from [wkde()], [llkde()] or [lldensity()], or a marginal or conditional of one.
#' @param prob Numeric: up to 100 probabilities, each from 0.0001 to 0.9999.
#' @param by Name or number of a category or count of an [lldensity()] fit. The result is then
#'   [a region for each level][density_regions].
#' @param object,x A result of `density_region()`.
#' @param newdata Numeric matrix or data frame, as in [predict()][predict.wkde]. The default is the
#'   fit's sample.
#' @param crs The coordinate reference system, as `sf::st_crs()` takes it, for a fit to plain
#'   numbers. A fit to sf points has its own, and its polygons are moved to this one if it is given.
#' @param row.names,optional Unused.
#' @inheritParams wkde
#' @return A list of class `density_region`:
#'   * `prob`, `level`, `log.level`, `volume` and `std.error` (the volume's), with one value a
#'     probability.
#'   * `intervals`, for one column: a data frame of `prob`, `lower` and `upper`.
#'   * `polygons`, for two: a data frame of vertices, with `prob`, `piece`, `ring`, `hole`, `x` and
#'     `y`. Each piece has an outer ring, and one for each hole. A ring ends where it starts.
#'   * `fit`, `names` and `format.version`.
#'
#'   `predict()` says whether each row is inside. It gives a logical vector, or for several
#'   probabilities a matrix with a column for each. `tidy()` and `as.data.frame()` give one row a
#'   probability. So does `sf::st_as_sf()`, with a multipolygon in each.
#' @references Hyndman, R. J. (1996). Computing and graphing highest density regions. *The American
#'   Statistician* 50, 120-126.
#' @seealso [plot()][plot.density_region], [geom_density_region()], [density_overlap()].
#' @examples
#' region <- density_region(lldensity(faithful), c(0.5, 0.95))
#' region
#' predict(region, data.frame(eruptions = c(2, 3.5), waiting = c(55, 50)))
#' plot(region, drawpoints = TRUE)
#'
#' density_region(wkde(faithful$eruptions), 0.9)$intervals
#' @export
density_region <- function(fit, prob = 0.95, by = NULL, ...) {
  check_no_dots(...)
  fit <- check_fit(fit, density_classes)
  prob <- check_region_prob(prob)
  check_limit(length(prob), 100, "The region", "probabilities", "Give fewer in `prob`.")
  if (anyDuplicated(prob)) {
    abort("`prob` has ", prob[anyDuplicated(prob)], " twice. Give each probability once.")
  }
  note_square_degrees(fit)
  remembered(
    fit,
    list("region", prob, by),
    if (is.null(by)) new_region(fit, prob) else regions_by_level(fit, prob, by)
  )
}

#' @rdname density_region
#' @export
predict.density_region <- function(object, newdata = NULL, ...) {
  check_no_dots(...)
  object <- check_region(object)
  inside <- is_inside(object, region_points(object, newdata))
  if (ncol(inside) == 1) inside[, 1] else `colnames<-`(inside, percent_labels(object$prob))
}

#' @rdname density_region
#' @export
tidy.density_region <- function(x, ...) {
  x <- check_region(x)
  frame <- as.data.frame(unclass(x)[c("prob", "level", "volume", "std.error")])
  count <- function(probs) tabulate(match(probs, x$prob), length(x$prob))
  if (!is.null(x[["intervals"]])) {
    frame$pieces <- count(x$intervals$prob)
  }
  if (!is.null(x[["polygons"]])) {
    rings <- x$polygons[!duplicated(ring_numbers(x$polygons)), ]
    frame$pieces <- count(rings$prob[!rings$hole])
    frame$holes <- count(rings$prob[rings$hole])
  }
  frame
}

#' @rdname density_region
#' @export
as.data.frame.density_region <- function(x, row.names = NULL, optional = FALSE, ...) tidy(x)

#' @export
print.density_region <- function(x, ...) {
  frame <- tidy(x)
  frame$std.error <- signif(frame$std.error, 2)
  title <- if (nrow(frame) > 1) "regions" else "region"
  writeLines(paste("Highest-density", title, "of", enumerate(x$names)))
  print(frame, digits = 4, row.names = FALSE)
  type <- check_region(x)$fit$types[[1]]
  for (prob in unique(x[["intervals"]]$prob)) {
    own <- x$intervals[x$intervals$prob == prob, ]
    # Enough digits to tell the ends apart, however far they are from zero.
    digits <- 3 + ceiling(log10(max(1, abs(own$upper) / max(own$upper - own$lower), na.rm = TRUE)))
    ends <- function(values) {
      if (is_dated(type)) {
        return(format(decode_times(values, type)))
      }
      vapply(values, format, "", digits = min(digits, 15))
    }
    pieces <- paste0("[", ends(own$lower), ", ", ends(own$upper), "]")
    writeLines(paste0(percent_labels(prob), ": ", enumerate(pieces)))
  }
  invisible(x)
}

#' @rdname density_region
#' @method st_as_sf density_region
#' @exportS3Method sf::st_as_sf density_region
st_as_sf.density_region <- function(x, ..., crs = NA) {
  check_no_dots(...)
  x <- check_region(x)
  if (is.null(x[["polygons"]])) {
    abort("Only a region of two continuous columns has polygons. Use marginal_density() first.")
  }
  as_rings <- function(piece) unname(lapply(split(piece, piece$ring), wound_ring))
  shapes <- lapply(x$prob, function(prob) {
    own <- x$polygons[x$polygons$prob == prob, ]
    sf::st_multipolygon(unname(lapply(split(own, own$piece), as_rings)))
  })
  crs <- sf::st_crs(crs)
  check_mappable(x$fit, crs)
  polygons <- sf::st_sf(tidy(x), geometry = sf::st_sfc(shapes, crs = plane_of(x$fit) %||% crs))
  if (is.na(crs) || crs == sf::st_crs(polygons)) polygons else sf::st_transform(polygons, crs)
}

# Whether the polygons of a fit can be shapes on the ground, in the system `crs` or its own.
check_mappable <- function(fit, crs) {
  if (!is.na(crs) && !is.null(fit$crs) && is.null(plane_of(fit))) {
    abort(
      "The region is of ",
      enumerate(ticked(fit$names)),
      ", and a map needs `X` and `Y` in that order. Choose them with marginal_density()."
    )
  }
  meridian <- if (isTRUE(sf::st_is_longlat(plane_of(fit) %||% crs))) {
    cut_meridian(typical_cases(fit)$x[, 1])
  }
  if (!is.null(meridian)) {
    abort(
      "The rows lie astride longitude ",
      meridian,
      ", so the region is in two halves that overlap on the ground. ",
      meridian_remedy(meridian),
      " Then fit again."
    )
  }
}

# Simple features run anticlockwise around an outer ring, and clockwise around a hole.
wound_ring <- function(ring) {
  vertices <- unname(as.matrix(ring[c("x", "y")]))
  if ((signed_areas(ring) < 0) == ring$hole[1]) vertices else vertices[rev(seq_len(nrow(ring))), ]
}

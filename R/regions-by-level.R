#' Regions for each level
#'
#' With `by`, [density_region()] gives a list of class `density_regions`. It has a region for each
#' level that the sample has, under that level's name. Each is of the other columns, given the
#' level. The levels share one model, so a small one is drawn a little towards the rest.
#'
#' @param x,object A result of `density_region()` with `by`.
#' @param newdata Data frame or matrix of the other columns. The default is the fit's sample.
#' @param col Colours, one a level.
#' @param ... For `plot()`, graphical arguments for the frame. Otherwise unused.
#' @inheritParams density_region
#' @inheritParams plot.density_region
#' @return `tidy()`, `as.data.frame()` and `sf::st_as_sf()` give one row for each level and
#'   probability, with the level first. `predict()` says whether each row is inside each level's
#'   region: a logical matrix with a column a level, and a third dimension for several
#'   probabilities.
#' @examples
#' regions <- density_region(lldensity(iris[3:5]), 0.9, by = "Species")
#' regions
#' regions$setosa$volume
#' plot(regions, drawpoints = TRUE)
#' @name density_regions
NULL

regions_by_level <- function(fit, prob, by) {
  levels <- by_level(fit, check_by(by, fit))
  regions <- lapply(levels$fits, new_region, prob)
  by <- c(levels[c("name", "values")], list(rows = lapply(levels$cases, `[[`, "x")))
  structure(regions, by = by, class = "density_regions")
}

# The frames that `describe` gives for each region, after a column of their levels.
stacked_by_level <- function(regions, describe) {
  frames <- unname(lapply(regions, describe))
  by <- attr(regions, "by")
  frame <- do.call(rbind, frames)
  # `level` and `prob` are likely names for a user's column too.
  name <- utils::tail(make.unique(c(names(frame), by$name)), 1)
  frame[[name]] <- rep(by$values, vapply(frames, nrow, 0))
  frame[c(name, setdiff(names(frame), name))]
}

#' @rdname density_regions
#' @export
tidy.density_regions <- function(x, ...) {
  # A region can lack an outline that the others have.
  columns <- unique(unlist(lapply(x, function(region) names(tidy(region)))))
  stacked_by_level(x, function(region) {
    frame <- tidy(region)
    replace(frame, setdiff(columns, names(frame)), NA)[columns]
  })
}

#' @rdname density_regions
#' @export
as.data.frame.density_regions <- function(x, row.names = NULL, optional = FALSE, ...) tidy(x)

#' @export
print.density_regions <- function(x, ...) {
  frame <- tidy(x)
  frame$std.error <- signif(frame$std.error, 2)
  columns <- enumerate(x[[1]]$names)
  writeLines(paste0("Highest-density regions of ", columns, ", by ", attr(x, "by")$name))
  print(frame, digits = 4, row.names = FALSE)
  invisible(x)
}

#' @rdname density_regions
#' @export
predict.density_regions <- function(object, newdata = NULL, ...) {
  check_no_dots(...)
  first <- check_region(object[[1]])
  # Each region is asked about every row, whatever its level.
  first$fit$given[attr(object, "by")$name] <- NULL
  points <- region_points(first, newdata)
  inside <- lapply(object, function(region) is_inside(check_region(region), points))
  size <- c(nrow(points), length(first$prob), length(object))
  labels <- list(NULL, names(object), percent_labels(first$prob))
  inside <- `dimnames<-`(aperm(array(unlist(inside), size), c(1, 3, 2)), labels)
  if (size[2] == 1) array(inside, size[-2], labels[1:2]) else inside
}

#' @rdname density_regions
#' @method st_as_sf density_regions
#' @exportS3Method sf::st_as_sf density_regions
st_as_sf.density_regions <- function(x, ..., crs = NA) {
  check_no_dots(...)
  stacked_by_level(x, function(region) sf::st_as_sf(region, crs = crs))
}

#' @rdname density_regions
#' @export
plot.density_regions <- function(x, ..., col = NULL, drawpoints = FALSE, legend = TRUE) {
  regions <- lapply(x, function(region) check_outlined(check_region(region)))
  by <- attr(x, "by")
  shown <- if (check_flag(drawpoints)) by$rows
  draw_region_frame(regions, do.call(rbind, as.list(shown)), graphical_arguments(...))
  colours <- rep_len(col %||% cluster_colours(length(x)), length(x))
  for (k in seq_along(regions)) {
    plot(regions[[k]], col = colours[k], border = colours[k], add = TRUE)
    if (drawpoints) draw_sample(shown[[k]], colours[k])
  }
  if (check_flag(legend)) {
    draw_key(list(title = by$name, legend = names(x), fill = colours))
  }
  invisible(x)
}

# Points from the sf package. A fit has their coordinates as columns, and keeps their `crs`.

is_spatial <- function(x) inherits(x, c("sf", "sfc"))

# The number of the column of `x` whose coordinates are to be read; or NULL. New rows may carry
# shapes that their `fit` has no use for.
geometry_column <- function(x, fit) {
  if (!inherits(x, "sf")) {
    return(NULL)
  }
  need_package("sf", "Reading spatial data")
  at <- match(attr(x, "sf_column"), names(x))
  lacking <- setdiff(fit$names, if (is.null(fit[["crs"]])) names(x))
  is_needed <- is.null(fit) || any(c("X", "Y") %in% lacking)
  is_all_there_is <- !any(fit$names %in% names(x)) && inherits(.subset2(x, at), "sfc_POINT")
  if (is_needed || is_all_there_is) at
}

# A named list. An empty point has NA, and no points have any coordinates that are `wanted`.
point_coordinates <- function(geometry, name, wanted = NULL) {
  if (length(geometry) == 0) {
    names <- c("X", "Y", intersect(c("Z", "M"), wanted))
    return(stats::setNames(rep(list(numeric()), length(names)), names))
  }
  shapes <- setdiff(as.character(sf::st_geometry_type(geometry)), "POINT")
  if (length(shapes) > 0) {
    abort(
      ticked(name),
      " has ",
      shapes[1],
      " geometries, and only points are a sample. Use sf::st_cast() or sf::st_centroid()."
    )
  }
  coordinates <- sf::st_coordinates(sf::st_cast(geometry, "POINT"))
  coordinates[is.nan(coordinates)] <- NA
  lapply(stats::setNames(nm = colnames(coordinates)), function(k) unname(coordinates[, k]))
}

# The reverse. If `like` has the same rows, only its empty points change.
as_points_like <- function(coordinates, like) {
  need_package("sf", "Making spatial data")
  points <- as_points(coordinates)
  if (length(points) == length(like)) {
    empty <- sf::st_is_empty(like)
    points <- replace(unclass(like), empty, unclass(points)[empty])
  }
  bare <- unclass(points)[seq_along(points)]
  sf::st_sfc(bare, crs = sf::st_crs(like), precision = sf::st_precision(like))
}

as_points <- function(coordinates) {
  if (length(coordinates[[1]]) == 0) {
    return(sf::st_sfc())
  }
  dimensions <- if ("M" %in% names(coordinates)) "XYM" else "XYZ"
  frame <- as.data.frame(coordinates)
  sf::st_geometry(sf::st_as_sf(frame, coords = seq_along(frame), dim = dimensions, na.fail = FALSE))
}

# st_as_sf(remove = FALSE) leaves the coordinates among the `columns` too. Gives the coordinate that
# each copies, or NA. A column that is `wanted` is no copy, whatever its values.
coordinate_copies <- function(columns, coordinates, wanted) {
  names <- utils::tail(make.unique(c(names(coordinates), names(columns))), length(columns))
  copied <- function(values, name) {
    numbers <- if (is.numeric(values) && !name %in% wanted) plain_numbers(values)
    Position(
      function(coordinate) identical(coordinate, numbers),
      coordinates,
      nomatch = NA_integer_
    )
  }
  unname(unlist(Map(copied, columns, names)))
}

# For an unpacked table or a prototype: the `column` of its geometry, the `places` of its
# coordinates, and their `crs` if they have one. NULL if it has no coordinates.
unpacked_geometry <- function(unpacked) {
  at <- match(attr(unpacked$table, "sf_column"), names(unpacked$outer))
  if (isTRUE(at > 0) && length(unpacked$parts[[at]]) > 1) {
    crs <- attr(unpacked$outer[[at]], "crs")
    list(column = at, places = unpacked$parts[[at]], crs = if (!is.na(crs$wkt)) crs)
  }
}

# A file can word a system in another way. One that is unknown is taken as the other.
is_same_system <- function(a, b) {
  is.null(a) || is.null(b) || identical(a$wkt, b$wkt) || (is_installed("sf") && a == b)
}

# The list of `coordinates`, moved from one reference system to another if both are known.
moved_coordinates <- function(coordinates, from, to) {
  if (is_same_system(from, to) || length(coordinates[[1]]) == 0) {
    return(coordinates)
  }
  point_coordinates(sf::st_transform(sf::st_set_crs(as_points(coordinates), from), to), "newdata")
}

degrees_remedy <- paste(
  "Those shrink towards the poles. For true areas, project the points first,",
  "as sf::st_transform() does."
)

# That of a fit whose columns are just the two coordinates; otherwise NULL.
plane_of <- function(fit) if (identical(fit$names, c("X", "Y"))) fit[["crs"]]

note_square_degrees <- function(fit) {
  if (!is.na(longitude_column(fit))) {
    inform("With longitude and latitude, an area is in square degrees. ", degrees_remedy)
  }
}

# The number of a fit's or a sample's column of longitudes, or NA.
longitude_column <- function(fit) {
  named <- function(pattern) grep(pattern, fit$names, ignore.case = TRUE, useBytes = TRUE)[1]
  if (is.null(fit[["crs"]])) {
    return(if (is.na(named("^(lat|latitude)$"))) NA else named("^(lon|long|lng|longitude)$"))
  }
  if (is_installed("sf") && isTRUE(sf::st_is_longlat(fit$crs))) match("X", fit$names) else NA
}

# The meridian at which `longitudes` are cut, if the rows lie on both sides of it and so in two far
# pieces; otherwise NULL.
cut_meridian <- function(longitudes) {
  values <- sort(longitudes)
  if (length(values) < 2 || values[1] < -180 || values[length(values)] > 360) {
    return(NULL)
  }
  across <- 360 - (values[length(values)] - values[1])
  # Rows all round the world have no better place for the cut.
  if (max(diff(values)) > max(120, 2 * across)) {
    if (values[1] < 0) 180 else 0
  }
}

# Advice for a sample of this `table`, whose longitudes are among the columns of `x`.
describe_degrees <- function(table, x) {
  k <- longitude_column(table)
  meridian <- if (!is.na(k)) cut_meridian(x[, k])
  c(
    degrees = if (!is.na(k) && !is.null(table[["crs"]])) {
      paste(
        "`x` is in longitude and latitude, so a density is over square degrees.",
        degrees_remedy
      )
    },
    meridian = if (!is.null(meridian)) {
      paste0(
        "The rows lie astride longitude ",
        meridian,
        ", so ",
        ticked(table$names[k]),
        " has them in two far pieces. ",
        meridian_remedy(meridian)
      )
    }
  )
}

meridian_remedy <- function(meridian) {
  paste0(
    "Project them with sf::st_transform(), or ",
    if (meridian == 0) "take 360 from longitudes above 180." else "add 360 to negative longitudes."
  )
}

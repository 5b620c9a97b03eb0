# Points from the sf package. A fit has their coordinates as columns, and keeps their `crs`.

is_spatial <- function(x) inherits(x, c("sf", "sfc"))

# Anything else is left as it is. Points are first moved to the reference system `crs`, if given.
without_geometry <- function(x, name = "x", crs = NULL) {
  if (!is_spatial(x)) {
    return(x)
  }
  need_package("sf", "Reading spatial data")
  geometry <- sf::st_geometry(x)
  shapes <- setdiff(as.character(sf::st_geometry_type(geometry)), "POINT")
  if (length(shapes) > 0) {
    abort(
      ticked(name),
      " has ",
      shapes[1],
      " geometries, and only points are a sample. Use sf::st_cast() or sf::st_centroid()."
    )
  }
  if (!is.null(crs) && !is.na(sf::st_crs(geometry)) && sf::st_crs(geometry) != crs) {
    geometry <- sf::st_transform(geometry, crs)
  }
  coordinates <- sf::st_coordinates(sf::st_cast(geometry, "POINT"))
  coordinates <- as.data.frame(replace(coordinates, is.nan(coordinates), NA), row.names = FALSE)
  if (!inherits(x, "sf")) {
    return(`rownames<-`(coordinates, NULL))
  }
  others <- as.data.frame(sf::st_drop_geometry(x))
  # st_as_sf(remove = FALSE) leaves the coordinates there too.
  is_copy <- function(values) {
    is.numeric(values) && any(vapply(coordinates, identical, NA, plain_numbers(values)))
  }
  columns <- c(as.list(coordinates), Filter(Negate(is_copy), as.list(others)))
  structure(
    stats::setNames(columns, make.unique(names(columns))),
    class = "data.frame",
    row.names = .row_names_info(others, 0)
  )
}

# That of a sample, or NULL if it has none.
reference_system <- function(x) {
  crs <- if (is_spatial(x) && requireNamespace("sf", quietly = TRUE)) sf::st_crs(x)
  if (is.null(crs) || is.na(crs)) {
    return(NULL)
  }
  if (isTRUE(sf::st_is_longlat(crs))) {
    inform(
      "`x` is in longitude and latitude, so a density is over square degrees. ",
      degrees_remedy
    )
  }
  crs
}

degrees_remedy <- paste(
  "Those shrink towards the poles. For true areas, project the points first,",
  "as sf::st_transform() does."
)

# That of a fit whose columns are just the two coordinates; otherwise NULL.
plane_of <- function(fit) if (identical(fit$names, c("X", "Y"))) fit[["crs"]]

note_square_degrees <- function(fit) {
  if (is_in_degrees(fit)) {
    inform("With longitude and latitude, an area is in square degrees. ", degrees_remedy)
  }
}

is_in_degrees <- function(fit) {
  has <- function(pattern) any(grepl(pattern, fit$names, ignore.case = TRUE, useBytes = TRUE))
  if (is.null(fit[["crs"]])) {
    return(has("^(lon|long|lng|longitude)$") && has("^(lat|latitude)$"))
  }
  "X" %in% fit$names && requireNamespace("sf", quietly = TRUE) && isTRUE(sf::st_is_longlat(fit$crs))
}

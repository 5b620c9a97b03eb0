#' Highest-density regions as a ggplot2 layer
#'
#' Fits a density to `x` and `y` in each group and facet, and draws its regions, with their holes.
#' The fill is translucent, so smaller regions come out darker.
#'
#' The layer takes the aesthetics of `ggplot2::geom_polygon()`, and `weight` for case weights. It
#' computes `prob`, an ordered factor, and each region's `level` and `volume`, for use in
#' `after_stat()`. The fit is made after any transformation of the scales. A scale's limits leave
#' out the rows beyond them, as for every ggplot2 stat, and clip the regions; to zoom without
#' changing the fit, use `coord_cartesian()`. A group that cannot be fitted is left out, with a
#' warning that says why.
#'
#' @param mapping,data,position,na.rm,show.legend,inherit.aes As in `ggplot2::layer()` and
#'   `ggplot2::geom_polygon()`.
#' @param ... Fixed aesthetics, such as `colour = "black"` or `fill = NA`.
#' @param prob Numeric probabilities, as in [density_region()].
#' @param method Function that takes a data frame, with weights as `w`, and gives a fit:
#'   [lldensity()], [wkde()], [llkde()], or your own that calls one of them.
#' @return A ggplot2 layer.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' library(ggplot2)
#' ggplot(iris, aes(Sepal.Length, Sepal.Width, colour = Species, fill = Species)) +
#'   geom_density_region() +
#'   geom_point()
#' @export
geom_density_region <- function(
  mapping = NULL,
  data = NULL,
  ...,
  prob = c(0.5, 0.95),
  method = lldensity,
  position = "identity",
  na.rm = FALSE,
  show.legend = NA,
  inherit.aes = TRUE
) {
  need_package("ggplot2", "geom_density_region()")
  settings <- list(
    prob = sort(unique(check_region_prob(prob)), decreasing = TRUE),
    method = check_function(method),
    na.rm = check_flag(na.rm)
  )
  ggplot2::layer(
    geom = region_geom(),
    stat = region_stat(),
    data = data,
    mapping = mapping,
    position = position,
    params = c(settings, list(...)),
    inherit.aes = check_flag(inherit.aes),
    show.legend = show.legend
  )
}

# ggplot2 is only suggested, so its objects are made when they are needed.
region_geom <- function() {
  look <- ggplot2::GeomPolygon$default_aes
  look[c("colour", "fill", "alpha")] <- list("grey30", "grey40", 0.2)
  ggplot2::ggproto("GeomDensityRegion", ggplot2::GeomPolygon, default_aes = look)
}

region_stat <- function() {
  ggplot2::ggproto(
    "StatDensityRegion",
    ggplot2::Stat,
    required_aes = c("x", "y"),
    optional_aes = "weight",
    non_missing_aes = "weight",
    dropped_aes = "weight",
    compute_group = function(data, scales, prob, method) {
      tryCatch(
        clip_to_scales(group_regions(data, prob, method), scales),
        llkde_error = function(error) {
          warn(
            "A group of ",
            counted(nrow(data), "row"),
            " has no region, as its fit failed: ",
            conditionMessage(error)
          )
          data.frame()
        }
      )
    }
  )
}

group_regions <- function(data, prob, method) {
  x <- data.frame(x = as.double(data$x), y = as.double(data$y))
  # An outline is of a smooth surface, whatever the values look like.
  if (identical(method, lldensity)) {
    method <- function(...) lldensity(..., continuous = 1:2)
  }
  fit <- if (is.null(data[["weight"]])) method(x) else method(x, w = data$weight)
  region <- check_outlined(density_region(fit, prob))
  polygons <- region$polygons
  k <- match(polygons$prob, prob)
  data.frame(
    polygons[c("x", "y")],
    # Larger regions come first, so that they are drawn underneath.
    group = (data$group[1] + 1L) * length(prob) + k,
    subgroup = ring_numbers(polygons),
    prob = ordered(k, seq_along(prob), percent_labels(prob)),
    level = region$level[k],
    volume = region$volume[k]
  )
}

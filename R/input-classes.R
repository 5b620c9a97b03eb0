# What the class of an input says about its numbers: how to read them, or that they are no sample.

# Objects of these classes can be read from a file while their package is not loaded. Without its
# methods, a missing code would pass as a value, and a 64-bit integer as a number near 1e-320.
class_packages <- c(haven_labelled_spss = "haven", integer64 = "bit64")

load_class_methods <- function(values) {
  for (class in intersect(class(values), names(class_packages))) {
    need_package(class_packages[[class]], paste("Reading numbers of class", class))
  }
}

# Bare doubles, with NA wherever the object's own is.na() finds a missing value.
plain_numbers <- function(values) {
  if (!is.object(values)) {
    return(as.double(values))
  }
  load_class_methods(values)
  # hardhat's weights refuse conversion, to keep them out of arithmetic by accident.
  numbers <- as.double(if (inherits(values, "hardhat_case_weights")) unclass(values) else values)
  replace(numbers, as.vector(is.na(values)), NA)
}

# Bare text, in the same way.
plain_text <- function(values) {
  load_class_methods(values)
  text <- as.character(values)
  if (is.object(values) && is.atomic(values)) replace(text, is.na(values), NA) else text
}

# Labels that match(), factor() and is.na() all read in the same way.
plain_labels <- function(labels) {
  if (!is.object(labels) || !is.numeric(labels)) {
    return(labels)
  }
  if (!inherits(labels, "integer64")) {
    return(plain_numbers(labels))
  }
  # Doubles could not tell two long identifiers apart.
  load_class_methods(labels)
  factor(as.character(labels), as.character(sort(unique(labels))))
}

table_remedy <- paste(
  "a table of counts, not a sample. Give the values that were counted,",
  "or give the cells' values as `x` and their counts as `w`, with frequency = TRUE."
)

distance_remedy <- paste(
  "distances between rows, and a density needs the rows themselves.",
  "Give them, or turn the distances into coordinates with cmdscale()."
)

sf_remedy <- "a spatial object. Give its coordinates, from sf::st_coordinates()."

# Most of these hold numbers, and would otherwise give an estimate that means nothing.
not_samples <- c(
  dist = paste("a dist object: it holds", distance_remedy),
  table = table_remedy,
  ftable = table_remedy,
  histogram = "a histogram. Give its `mids` as `x` and `counts` as `w`, with frequency = TRUE.",
  Surv = "a Surv object, and its times are censored. Give the times alone to ignore that.",
  sf = sf_remedy,
  sfc = sf_remedy,
  Matrix = "of one of the Matrix package's classes. Convert it with as.matrix()."
)

check_sample_class <- function(x, label, except = NULL) {
  if (!is.object(x)) {
    return(invisible())
  }
  # As as.data.frame() lays a table out.
  if (is.data.frame(x) && identical(names(x)[!vapply(x, is.factor, NA)], "Freq") && ncol(x) > 1) {
    abort(label, " is ", table_remedy)
  }
  classes <- setdiff(names(not_samples), except)
  found <- classes[vapply(classes, inherits, NA, x = x)]
  if (length(found) > 0) {
    abort(label, " is ", not_samples[[found[1]]])
  }
}

# For a sample that is about to be refused for its shape, as a square matrix is.
check_not_distances <- function(x) {
  square <- nrow(x) == ncol(x) && nrow(x) > 2
  if (square && isTRUE(all(diag(x) == 0) && all(x == t(x), x >= 0))) {
    abort("`x` is square and symmetric with a zero diagonal, so it seems to hold ", distance_remedy)
  }
}

# The graph that says which rows are neighbours: its settings, limits and ingredients.

check_graph <- function(
  x,
  graphtype = "knn",
  Q = "QJ",
  lambda = 0.1,
  grid.pairs = 10,
  neighbours = NULL
) {
  type <- check_choice(graphtype, graph_types)
  if (ncol(x) == 1 && type != "knn") {
    type <- "unidimensional"
  }
  if (ncol(x) > 1 && type == "unidimensional") {
    abort(
      "graphtype = \"unidimensional\" needs one column, and `x` has ",
      ncol(x),
      ". Use \"knn\"."
    )
  }
  graph <- list(
    type = type,
    Q = check_choice(Q, c("QJ", "QT")),
    lambda = check_numbers(lambda, 0, 1),
    grid.pairs = check_count(grid.pairs, 3, 1000),
    neighbours = if (!is.null(neighbours)) check_count(neighbours)
  )
  n <- nrow(x)
  instead <- "Use graphtype = \"knn\"."
  if (type == "pairs") {
    check_limit(n, 5000, "A pairs graph", "rows", instead)
  }
  if (type == "delaunay") {
    check_limit(expected_simplices(n, ncol(x)), 2e7, "This Delaunay graph", "simplices", instead)
  }
  check_limit(
    as.double(n) * min(n, graph$neighbours %||% 0),
    2e8,
    "This graph",
    "edges",
    "Lower `neighbours`."
  )
  graph[c("type", graph_arguments[[type]])]
}

graph_types <- c("knn", "unidimensional", "delaunay", "pairs")

graph_arguments <- list(knn = "neighbours", delaunay = "Q", pairs = c("lambda", "grid.pairs"))

# Simplices a point grow about sevenfold with each dimension, from 2 in the plane and 187 in five.
expected_simplices <- function(n, d) {
  each <- if (d <= 6) c(1, 2, 7, 32, 187, 1300)[d] else 1300 * 8^(d - 6)
  round(min(n * each, choose(n, d + 1), 2 * choose(n, d %/% 2 + 1)))
}

delaunay_simplices <- function(z, Q) {
  # Qhull needs d + 2 points, and any fewer are all neighbours.
  if (nrow(z) <= ncol(z) + 1) {
    return(matrix(rep_len(seq_len(nrow(z)), ncol(z) + 1), 1))
  }
  slow <- expected_simplices(nrow(z), ncol(z)) > 2e5
  triangulate <- function(options) {
    if (slow) run_in_child(run_qhull, scale(z), options) else run_qhull(scale(z), options)
  }
  simplices <- if (Q == "QT") tryCatch(triangulate("Qt"), error = function(error) NULL)
  # Lattices and flat samples have no unique triangulation, and only joggling gives one.
  if (length(simplices) == 0) {
    simplices <- tryCatch(triangulate("QJ"), error = function(error) {
      abort(
        "Qhull could not triangulate `x`. Use graphtype = \"knn\". Its report: ",
        conditionMessage(error)
      )
    })
  }
  matrix(as.integer(simplices), ncol = ncol(z) + 1)
}

# Without joggling, Qhull leaves duplicate rows out, which our graphs allow for. geometry 0.5 warns
# of it, and from four columns up fails for want of a variable that only the warning uses.
run_qhull <- function(points, options) {
  delaunayn <- geometry::delaunayn
  environment(delaunayn) <- list2env(list(default.options = ""), parent = environment(delaunayn))
  suppressWarnings(delaunayn(points, options))
}

# What a user's functions need beyond their own text. Workers must be sent it, and a checkpoint
# must notice when it changes.

# Walks `value`, and gives:
# * `signature`: `value` with each function replaced by its text and the values that it reads;
# * `workspace`: those values that come from the workspace. The others travel with their closures;
# * `packages`: the attached packages that the functions use.
trace_closures <- function(value) {
  found <- list2env(list(workspace = list(), packages = character(), seen = list()))
  signature <- signature_of(value, found)
  list(signature = signature, workspace = found$workspace, packages = unique(found$packages))
}

signature_of <- function(value, found) {
  if (is.function(value)) {
    once(function_signature, value, found)
  } else if (is.environment(value)) {
    once(environment_signature, as.environment(value), found)
  } else if (typeof(value) %in% c("externalptr", "weakref")) {
    typeof(value)
  } else {
    data_signature(value, found)
  }
}

# Recursive functions, and environments that hold themselves, would otherwise never end.
once <- function(describe, value, found) {
  earlier <- Position(function(other) identical(other, value), found$seen)
  if (!is.na(earlier)) {
    return(earlier)
  }
  found$seen <- c(found$seen, value)
  describe(value, found)
}

data_signature <- function(value, found) {
  # Attributes may hold functions and environments too, as a formula's do.
  extras <- attributes(value)[setdiff(names(attributes(value)), "dimnames")]
  if (!is.language(value) && all(vapply(extras, is.atomic, NA))) {
    return(if (is.list(value)) lapply(unclass(value), signature_of, found) else value)
  }
  bare <- if (is.language(value)) {
    deparse(value)
  } else if (!isS4(value)) {
    `attributes<-`(value, NULL)
  }
  lapply(c(list(bare), attributes(value)), signature_of, found)
}

belongs_to_package <- function(scope) {
  isNamespace(scope) || grepl("^(base$|package:|imports:)", environmentName(scope))
}

environment_signature <- function(scope, found) {
  if (belongs_to_package(scope) || identical(scope, globalenv())) {
    return(environmentName(scope))
  }
  names <- sort(ls(scope, all.names = TRUE), method = "radix")
  lapply(stats::setNames(nm = names), function(name) signature_of(value_in(scope, name), found))
}

function_signature <- function(f, found) {
  text <- deparse(f)
  if (is.primitive(f) || belongs_to_package(environment(f))) {
    return(text)
  }
  names <- globals::findGlobals(f, environment(f), method = "ordered", dotdotdot = "return")
  names <- unique(sub("^[.][.][0-9]+$", "...", names))
  values <- lapply(stats::setNames(nm = names), trace_variable, environment(f), found)
  # What a function assigns with `<<-` is its state, such as a count of calls, not its settings.
  values <- Filter(Negate(is.null), values[setdiff(names, superassigned(body(f)))])
  if (length(values) == 0) text else list(text = text, values = values)
}

# The signature of the variable that `name` means in `scope`; NULL if it is a package's, or absent.
trace_variable <- function(name, scope, found) {
  shared <- FALSE
  while (!identical(scope, emptyenv())) {
    shared <- shared || identical(scope, globalenv())
    if (exists(name, scope, inherits = FALSE)) {
      break
    }
    scope <- parent.env(scope)
  }
  if (identical(scope, emptyenv()) || belongs_to_package(scope)) {
    attached <- grep("^package:", environmentName(scope), value = TRUE)
    found$packages <- c(found$packages, sub("package:", "", attached, fixed = TRUE))
    return(NULL)
  }
  value <- value_in(scope, name)
  if (shared) {
    found$workspace[name] <- list(value)
  }
  list(signature_of(value, found))
}

# An argument that was never given has no value, and the function may well not need one.
value_in <- function(scope, name) {
  read <- if (name == "...") as.call(list(list, quote(...))) else as.name(name)
  tryCatch(eval(read, scope), error = function(error) NULL)
}

superassigned <- function(code) {
  if (!is.call(code)) {
    return(NULL)
  }
  target <- if (identical(code[[1]], quote(`<<-`))) all.vars(code[[2]])[1]
  c(target, unlist(lapply(Filter(is.call, as.list(code)), superassigned)))
}

# Fails if files in R/ use each other in a circle, and names the files and the uses.
definitions <- function(file) {
  is_definition <- function(code) is.call(code) && identical(code[[1]], as.name("<-"))
  found <- Filter(is_definition, as.list(parse(file)))
  stats::setNames(lapply(found, `[[`, 3), vapply(found, function(code) format(code[[2]]), ""))
}

defined <- lapply(stats::setNames(nm = list.files("R", full.names = TRUE)), definitions)
homes <- stats::setNames(rep(names(defined), lengths(defined)), unlist(lapply(defined, names)))
imports <- lapply(defined, function(own) {
  used <- codetools::findGlobals(as.function(list(as.call(c(as.name("{"), unname(own))))))
  homes[setdiff(intersect(used, names(homes)), names(own))]
})

# A file that imports none of those left, or that none imports, is in no circle.
repeat {
  imports <- lapply(imports, function(own) own[own %in% names(imports)])
  is_left <- lengths(imports) > 0 & names(imports) %in% unlist(imports)
  if (all(is_left)) {
    break
  }
  imports <- imports[is_left]
}
for (file in names(imports)) {
  cat(file, "uses", toString(paste0(names(imports[[file]]), " (", imports[[file]], ")")), "\n")
}
quit(status = length(imports) > 0)

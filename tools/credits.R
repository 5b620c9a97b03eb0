# Writes inst/COPYRIGHTS: the authors and licence of every Rust crate in Cargo.lock.
metadata <- system2(
  "cargo",
  c("metadata --locked --format-version 1 --manifest-path src/rust/Cargo.toml"),
  stdout = TRUE
)
crates <- jsonlite::parse_json(paste(metadata, collapse = ""))$packages
crates <- Filter(function(crate) crate$name != "llkde", crates)

credit <- function(crate) {
  authors <- trimws(sub("<.*>", "", unlist(crate$authors)))
  if (length(authors) == 0) {
    authors <- paste("The", crate$name, "developers")
  }
  paste0(
    crate$name,
    " ",
    crate$version,
    "\n  Authors: ",
    paste(authors, collapse = ", "),
    "\n  Licence: ",
    crate$license,
    "\n"
  )
}

writeLines(
  c(
    "llkde is built with the Rust crates below. A release tarball holds their sources and licence",
    "texts in src/rust/vendor.tar.xz. The copyright of each belongs to its authors.\n",
    vapply(crates, credit, "")
  ),
  "inst/COPYRIGHTS",
  useBytes = TRUE
)

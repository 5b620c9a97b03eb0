# Finished cases on disk: one file each, with the settings that made it. A `design` here is
# its signature from trace_closures(), since functions do not compare equal after a restart.

open_checkpoint <- function(folder) {
  if (is.null(folder)) {
    return()
  }
  if (!is.character(folder) || length(folder) != 1 || is.na(folder)) {
    abort("`checkpoint` must be the path of a folder.")
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2) != 0) {
    abort("`checkpoint` is not a folder that can be written to: ", folder)
  }
}

checkpoint_file <- function(folder, design) {
  file.path(folder, paste0("case-", utils::URLencode(paste(design$case$id), TRUE, TRUE), ".rds"))
}

read_saved_case <- function(path) {
  saved <- tryCatch(suppressWarnings(readRDS(path)), error = function(error) NULL)
  if (!inherits(saved, "llstudy_case")) {
    abort(path, " is not a saved case. Remove it, or use another folder.")
  }
  saved
}

saved_seed <- function(folder) {
  paths <- if (!is.null(folder)) list.files(folder, "^case-.*[.]rds$", full.names = TRUE)
  if (length(paths) > 0) read_saved_case(paths[1])$design$seed
}

read_checkpoint <- function(folder, design) {
  if (is.null(folder) || !file.exists(checkpoint_file(folder, design))) {
    return(NULL)
  }
  path <- checkpoint_file(folder, design)
  saved <- read_saved_case(path)
  changed <- names(design)[!mapply(identical, design, saved$design[names(design)])]
  if (length(changed) > 0) {
    abort(
      path,
      " was saved with other ",
      enumerate(ticked(changed)),
      ". A function counts as changed if a variable that it reads has. ",
      "Use another `checkpoint` folder."
    )
  }
  saved$result
}

write_checkpoint <- function(folder, design, result) {
  if (!is.null(folder)) {
    path <- checkpoint_file(folder, design)
    # Renaming is atomic, so a run that is killed leaves no half-written case.
    saveRDS(
      new_fit(list(design = design, result = result), "llstudy_case"),
      paste0(path, ".part")
    )
    file.rename(paste0(path, ".part"), path)
  }
  result
}

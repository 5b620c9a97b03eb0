# Finished cases on disk: one file each, with the settings that made it and its spot checks.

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
  settings <- saved_settings(design)
  saved <- upgrade_case(read_saved_case(path), settings)
  changed <- names(settings)[!mapply(identical, settings, saved$design[names(settings)])]
  if (length(changed) == 0 && length(saved$spot_checks) == 0) {
    inform(
      path,
      " is from llkde 0.4.0 or earlier, and has no replicates to compare. It is used as it is, ",
      "so remove it if anything that the estimators or the case read has changed."
    )
  } else if (length(changed) == 0) {
    changed <- disagreement(spot_checks_here(design), saved$spot_checks)
  }
  if (length(changed) > 0) {
    abort(
      path,
      " was saved with other ",
      enumerate(ticked(changed)),
      ". A function counts as changed if its text has, or if it now gives other numbers. ",
      "Use another `checkpoint` folder."
    )
  }
  saved$result
}

# Functions do not compare equal after a restart, so their text stands for them.
saved_settings <- function(design) {
  settings <- design[c("estimators", "points", "exponent", "combine", "seed", "case", "replicates")]
  fields <- c("n", "d", "m", "axis", "stream", "components", "mix", "draw", "density")
  settings$case <- settings$case[intersect(fields, names(settings$case))]
  rapply(settings, deparse, "function", how = "replace")
}

write_checkpoint <- function(folder, design, result, spot_checks) {
  if (!is.null(folder)) {
    path <- checkpoint_file(folder, design)
    saved <- list(design = saved_settings(design), result = result, spot_checks = spot_checks)
    # Renaming is atomic, so a run that is killed leaves no half-written case.
    saveRDS(new_fit(saved, "llstudy_case"), paste0(path, ".part"))
    file.rename(paste0(path, ".part"), path)
  }
}

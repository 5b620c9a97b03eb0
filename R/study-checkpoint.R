# Finished cases on disk: one file each, with the settings that made it and its witnesses.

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
  settings <- saved_settings(design)
  early <- saved$format.version < 5
  stored <- if (early) upgrade_settings(saved$design, settings) else saved$design
  changed <- names(settings)[!mapply(identical, settings, stored[names(settings)])]
  if (length(changed) == 0 && early) {
    inform(
      path,
      " is from llkde 0.4.0 or earlier, and has no replicates to compare. It is used as it is, ",
      "so remove it if anything that the estimators or the case read has changed."
    )
  } else if (length(changed) == 0) {
    changed <- disagreement(witnesses_here(design), saved$witnesses)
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

# Up to format 4, a saved case has its other fields too. A function there may be a list with its
# `text`, or the number of an earlier mention, which leaves its `present` text to stand for it.
upgrade_settings <- function(saved, present) {
  as_text <- function(old, now) {
    if (!is.character(now) || is.character(old)) {
      old
    } else if (is.list(old)) {
      old$text
    } else {
      now
    }
  }
  saved$case <- saved$case[names(present$case)]
  for (part in c("estimators", "case")) {
    saved[[part]] <- Map(as_text, saved[[part]], present[[part]][names(saved[[part]])])
  }
  saved
}

write_checkpoint <- function(folder, design, result, witnesses) {
  if (!is.null(folder)) {
    path <- checkpoint_file(folder, design)
    saved <- list(design = saved_settings(design), result = result, witnesses = witnesses)
    # Renaming is atomic, so a run that is killed leaves no half-written case.
    saveRDS(new_fit(saved, "llstudy_case"), paste0(path, ".part"))
    file.rename(paste0(path, ".part"), path)
  }
}

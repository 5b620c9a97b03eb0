# Runs the whole simulation study and makes data/study_errors.rda. Run from the package's root,
# with a folder for finished cases as its argument if the run should be able to resume.
future::plan("multisession")
folder <- commandArgs(trailingOnly = TRUE)
options(llkde.progress = TRUE)
study_errors <- llkde::llstudy(1:54, seed = 2016, checkpoint = if (length(folder) > 0) folder[1])
study_errors[-(1:3)] <- signif(study_errors[-(1:3)], 4)
save(study_errors, file = "data/study_errors.rda", compress = "xz")

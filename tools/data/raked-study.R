# Makes data/raked_errors.rda: the first replicates of the simulation study, with the raked estimate
# beside the paper's. Run from the package's root.
future::plan("multisession")
estimators <- c("kde", "plain", "average", "fill", "raked")
raked_errors <- llkde::llstudy(1:54, replicates = 20, estimators, seed = 2016)
raked_errors[-(1:3)] <- signif(raked_errors[-(1:3)], 4)
save(raked_errors, file = "data/raked_errors.rda", compress = "xz")

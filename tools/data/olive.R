# Makes data/olive_oil.rda from the dslabs package. Run from the package's root.
source_data <- dslabs::olive
acids <- round(100 * source_data[-(1:2)])
acids[] <- lapply(acids, as.integer)
regions <- c(`Southern Italy` = "South", Sardinia = "Sardinia", `Northern Italy` = "Centre-North")
olive_oil <- data.frame(
  region = factor(unname(regions[as.character(source_data$region)]), regions),
  area = source_data$area,
  acids
)
save(olive_oil, file = "data/olive_oil.rda", compress = "xz")

shifted <- as.matrix(acids) + 1
log_ratios <- -log(shifted[, colnames(shifted) != "oleic"] / shifted[, "oleic"])
olive_scores <- princomp(log_ratios, cor = TRUE)$scores[, 1:5]
dimnames(olive_scores) <- list(NULL, paste0("pc", 1:5))
save(olive_scores, file = "data/olive_scores.rda", compress = "xz")

# Makes data/paper_cases.rda and data/paper_errors.rda from the settings and the quantiles in the
# paper's Appendix B, which the two files beside this one tabulate. Run from the package's root.
as_component <- function(component) {
  list(
    xi = unlist(component$xi),
    Omega = do.call(rbind, lapply(component$Omega, unlist)),
    alpha = unlist(component$alpha),
    nu = if (is.null(component$nu)) Inf else component$nu
  )
}
paper_cases <- lapply(jsonlite::read_json("tools/data/paper-cases.json"), function(case) {
  case$components <- lapply(case$components, as_component)
  case
})
save(paper_cases, file = "data/paper_cases.rda", compress = "xz")

paper_errors <- read.csv("tools/data/paper-errors.csv")
class(paper_errors) <- c("llstudy", "data.frame")
save(paper_errors, file = "data/paper_errors.rda", compress = "xz")

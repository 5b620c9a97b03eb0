#' Fatty acids of Italian olive oils
#'
#' The 572 oils that the paper clusters, and the five scores on which it does so.
#'
#' @format `olive_oil` is a data frame of 572 rows: `region` (three levels), `area` (nine), and
#'   eight acids in hundredths of a percent: `palmitic`, `palmitoleic`, `stearic`, `oleic`,
#'   `linoleic`, `linolenic`, `arachidic` and `eicosenoic`.
#'
#'   `olive_scores` is a 572 by 5 matrix. One is added to each acid; the other seven are taken as
#'   `-log(acid / oleic)`; and these are the first five scores of `princomp(cor = TRUE)`.
#' @source Measured and labelled by Forina, Armanino, Lanteri and Tiscornia (1983), Classification
#'   of olive oils from their fatty acid composition, in *Food Research and Data Analysis*,
#'   189-214. Taken from `olive` in the dslabs package of Rafael Irizarry and Amy Gill
#'   (Artistic-2.0), by the script `tools/data/olive.R` in llkde's sources.
#' @examples
#' table(olive_oil$region, llcluster(olive_scores)$cluster)
"olive_oil"

#' @rdname olive_oil
#' @format NULL
"olive_scores"

#' The paper's simulation cases and results
#'
#' `paper_cases` and `paper_errors` are the settings and error quantiles that the paper reports.
#' `study_errors` is this package's run of the same study, `llstudy(1:54, seed = 2016)`.
#' `raked_errors` has its first 20 replicates, with the [raked][llkde-raked] estimate too.
#'
#' @format `paper_cases` is a list of 54 cases. Each has its number (`case`), `replicates`, the
#'   sample size `n`, dimension `d`, model order `m`, a grid of `grid_points` points over
#'   `[-q, q]^d`, the first component's share `mix`, and one or two `components`. Each of those has
#'   the skew-t parameters `xi`, `Omega`, `alpha` and `nu`, which is `Inf` for the skew-normal.
#'
#'   `paper_errors` and `study_errors` are data frames of 432 rows: `case`, `points` (`"grid"` or
#'   `"sample"`), `estimator` (`"kde"`, `"plain"`, `"average"` or `"fill"`), and the quantiles
#'   `q25`, `q50`, `q75`, `q90`, `q95` and `q99` of `abs(f - estimate) / sqrt(f)`. `raked_errors`
#'   has the same columns, and 540 rows.
#' @source Azzalini, A. (2016). Combining local and global smoothing in multivariate density
#'   estimation, Appendix B. The scripts `paper.R`, `study.R` and `raked-study.R`, in
#'   `tools/data` of llkde's sources, make these objects.
#' @examples
#' str(paper_cases[[10]])
#' subset(paper_errors, case == 10)
#' subset(study_errors, case == 10)
"paper_cases"

#' @rdname paper_cases
#' @format NULL
"paper_errors"

#' @rdname paper_cases
#' @format NULL
"study_errors"

#' @rdname paper_cases
#' @format NULL
"raked_errors"

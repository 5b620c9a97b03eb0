library(testthat)
library(llkde)

test_check("llkde")

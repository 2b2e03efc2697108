library(testthat)
library(fishfield)

test_check("fishfield")

#!/bin/sh
# Regenerates the Rust wrappers, NAMESPACE, man/ and the crates' credits, and installs the result.
. "$(dirname "$0")/setup.sh"
set_up jsonlite roxygen2
R CMD INSTALL --no-docs --no-help --no-byte-compile .
Rscript tools/generate.R
Rscript tools/credits.R
R CMD INSTALL .

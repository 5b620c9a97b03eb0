#!/bin/sh
# Installs what is missing, and prints the paper's Table 1.
. "$(dirname "$0")/setup.sh"
set_up
install_llkde
Rscript tools/olive-table.R

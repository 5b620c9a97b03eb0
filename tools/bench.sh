#!/bin/sh
# Runs llkde beside the peers that are installed, and prints tables in Markdown.
# Arguments choose among everyday, speed, scale, clusters and density; the default is all five.
# PYTHON may name an interpreter that has pykeops and scikit-learn.
. "$(dirname "$0")/setup.sh"
set_up dbscan dslabs ggplot2 ks mclust mlbench palmerpenguins sn
install_llkde
[ $# -gt 0 ] || set -- everyday speed scale clusters density
for name in "$@"; do
  Rscript "tools/bench/$name.R"
done

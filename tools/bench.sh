#!/bin/sh
# Runs llkde beside the peers that are installed, and prints tables in Markdown. The rows for each
# set go to docs/results.
# Arguments choose among everyday, binned, largest, speed, scale, clusters, groups, suite, ablation,
# density, tables, whole, binary, calibration, advice, answers, regions, weights, raking, checks,
# selectors, inference and wide; the default is all.
# PYTHON may name an interpreter that has KDEpy, finufft, pykeops, scikit-learn, fast-plscan and
# genieclust.
# CLUSTERING_SUITE may name a folder with version 1 of Gagolewski's clustering suite.
# BINARY_SUITE may name the `datasets` folder of UCLA-StarAI/Density-Estimation-Datasets.
# pdfCluster, arf, missRanger and VarSelLCM are compared with if they are installed.
# LLKDE_BASELINE may name a library that has llkde 0.5.0.
# LLKDE_BENCH_CACHE may name a folder in which to keep the scores of the slow peers.
. "$(dirname "$0")/setup.sh"
set_up AER callr carData cluster dbscan dslabs ggplot2 HSAUR3 ks MASS mclust mice mlbench modeldata \
  palmerpenguins psychTools ranger robustbase rpart sn survival vcd ade4 gclus GGally kernlab rrcov TH.data
install_llkde
[ $# -gt 0 ] || set -- everyday binned largest speed scale clusters groups suite ablation density \
  tables whole binary calibration advice answers regions weights raking checks selectors inference wide
for name in "$@"; do
  Rscript "tools/bench/$name.R"
done

#!/bin/sh
# The checks that are too long for tools/test.sh: the build, other vector instructions, the
# generated files, R CMD check, and other versions of R and of the peers.
. "$(dirname "$0")/setup.sh"
if [ $# -gt 0 ]; then
  echo "Usage: tools/check.sh" >&2
  exit 2
fi
. tools/steps.sh

step "Set-up"
# shellcheck disable=SC2086
set_up $test_packages jsonlite knitr remotes rmarkdown roxygen2
if uses_apt; then apt_install devscripts git pandoc qpdf; fi

step "The build's choice of Rust"
tools/test-toolchain.sh

# These have the second core, while the rest mostly uses one.
has_conda=$(command -v micromamba || true)
if [ -n "$has_conda" ]; then
  . tools/test-conda.sh
  make_conda_environments
  in_background conda test_in_conda
fi

step "Rust: cargo check, and the tests with narrower vector instructions"
# shellcheck disable=SC2086
cargo check --locked --quiet $features --manifest-path src/rust/Cargo.toml
logged avx2 test_rust avx2
logged portable test_rust portable

step "R: install from a git URL, and run the olive example from elsewhere"
copy_sources "$scratch/clone"
git -C "$scratch/clone" init --quiet
git -C "$scratch/clone" add --all
git -C "$scratch/clone" -c user.name=llkde -c user.email=llkde@localhost commit --quiet -m "Snapshot"
cd "$scratch"
quietly Rscript -e 'remotes::install_git(paste0("file://", getwd(), "/clone"), git = "external",
  lib = "library", dependencies = FALSE, upgrade = "never", force = TRUE)
  library(llkde, lib.loc = "library")'
with_llkde Rscript "$root/tools/olive-table.R"

step "R: ks's help pages and vignette, with wkde() in place of kde()"
with_llkde Rscript "$root/tools/ks-examples.R"

step "R: generated files that are out of date"
cd "$scratch/clone"
quietly with_llkde Rscript tools/generate.R
Rscript tools/credits.R
git add --all
git --no-pager diff --cached --stat --exit-code || {
  echo "Run tools/document.sh, and commit the result." >&2
  exit 1
}

step "R: the release tarball under R CMD check --as-cran, with no network"
"$root/tools/release.sh" "$scratch"
cd "$scratch"
# If a suggested package is missing, the check asks CRAN whether it is orphaned, and halts when it
# cannot. An empty list stands in for CRAN's.
mkdir -p cran/web/packages
Rscript -e 'saveRDS(cbind(Package = character(), Maintainer = character()), "cran/web/packages/packages.rds")'
export R_CRAN_WEB="file://$scratch/cran"
status=0
export TESTTHAT_PARALLEL=true
CARGO_NET_OFFLINE=true NOT_CRAN=true _R_CHECK_FORCE_SUGGESTS_=false _R_CHECK_SYSTEM_CLOCK_=false \
  _R_CHECK_CRAN_INCOMING_REMOTE_=false R CMD check --as-cran --no-manual llkde_*.tar.gz || status=$?
tail -n 40 llkde.Rcheck/tests/testthat.Rout* || true
[ "$status" -eq 0 ] && grep -Eq '^Status: (OK|[0-9]+ NOTEs?)$' llkde.Rcheck/00check.log || exit 1
R_LIBS="$scratch/llkde.Rcheck${R_LIBS:+:$R_LIBS}" Rscript "$root/tools/olive-table.R" | grep Rand

if [ -n "$has_conda" ]; then
  wait_for conda
else
  step "Left out, since micromamba is not on the path"
  echo "The tests in R 4.3 with pdfCluster and ks 1.15, and in R 4.5 with ggplot2 4."
fi

step "Done. The Rust tests, and those of R CMD check"
count_tests "$scratch/avx2.log" "$scratch/portable.log" llkde.Rcheck/tests/testthat.Rout

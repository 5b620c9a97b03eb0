#!/bin/sh
# Installs what is missing, then runs every check and test. `tools/test.sh quick` runs only the
# linters and the tests, on a build that is quick to make.
. "$(dirname "$0")/setup.sh"
case "$*" in
  "" | quick) ;;
  *)
    echo "Usage: tools/test.sh [quick]" >&2
    exit 2
    ;;
esac
set_up bit64 callr data.table future ggplot2 hardhat haven jsonlite knitr ks lintr MASS mclust mice \
  palmerpenguins plot3D progressr raster remotes rmarkdown roxygen2 sf sn survival testthat tibble \
  units withr
if uses_apt; then apt_install devscripts git pandoc qpdf; fi
if ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
  rustup component add rustfmt clippy
fi

root=$(pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/library"
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/src/rust/target}"
export LC_ALL=C.UTF-8
features=""
conda_tests=""
if [ "$(rust_minor)" -ge 89 ]; then features="--all-features"; fi

started=$(date +%s)
step() { printf '\n== %s (after %d s)\n' "$1" "$(($(date +%s) - started))"; }
with_llkde() { R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}" "$@"; }
lint_r() {
  with_llkde Rscript -e 'lints <- lintr::lint_dir(pattern = "[.](R|Rmd)$")
    print(lints)
    quit(status = length(lints) > 0)' && Rscript tools/check-imports.R
}

# The arguments name the vector instructions to test.
check_rust() (
  step "Rust: format, clippy, tests"
  cd src/rust
  cargo fmt --check
  cargo clippy --locked --quiet --all-targets $features -- -D warnings
  for instructions in "$@"; do
    LLKDE_SIMD=$instructions cargo test --locked --quiet --profile quick $features
  done
)

if [ "$*" = quick ]; then
  check_rust widest
  step "R: install"
  LLKDE_PROFILE=quick quietly R CMD INSTALL --no-docs --library="$scratch/library" .
  step "R: lintr and tests"
  lint_r >"$scratch/lints" 2>&1 &
  linter=$!
  status=0
  LLKDE_QUICK=true NOT_CRAN=true TESTTHAT_PARALLEL=true \
    with_llkde Rscript tools/run-tests.R || status=$?
  wait "$linter" || status=$?
  cat "$scratch/lints"
  step "Done"
  exit "$status"
fi

step "The build's choice of Rust"
tools/test-toolchain.sh

# These have the second core, while the rest mostly uses one.
if command -v micromamba >/dev/null 2>&1; then
  . tools/test-conda.sh
  make_conda_environments
  (test_with_peers; test_with_current_r) >"$scratch/conda.log" 2>&1 &
  conda_tests=$!
  trap 'kill "$conda_tests" 2>/dev/null || true; rm -rf "$scratch"' EXIT
fi

cargo check --locked --quiet $features --manifest-path src/rust/Cargo.toml
check_rust widest avx2 portable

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

# The check that follows leaves a core idle.
lint_r >"$scratch/lints" 2>&1 &
linter=$!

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

step "R: lintr, and circles among the files"
wait "$linter" || status=$?
cat "$scratch/lints"
[ "$status" -eq 0 ] || exit 1

if [ -n "$conda_tests" ]; then
  wait "$conda_tests" || status=$?
  cat "$scratch/conda.log"
  [ "$status" -eq 0 ] || exit 1
else
  step "Left out, since micromamba is not on the path"
  echo "The tests in R 4.3 with pdfCluster and ks 1.15, and in R 4.5 with ggplot2 4."
fi

step "R CMD check's tests"
sed -n 's/.*FAIL \([0-9]*\).*SKIP \([0-9]*\).*PASS \([0-9]*\).*/\3 passed, \1 failed, \2 skipped/p' \
  llkde.Rcheck/tests/testthat.Rout | tail -n 1

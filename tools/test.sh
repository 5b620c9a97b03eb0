#!/bin/sh
# Installs what is missing, then runs the linters and the Rust and R tests. tools/check.sh has the
# longer checks, and the few slowest tests.
. "$(dirname "$0")/setup.sh"
case "$*" in
  "" | quick) ;;
  *)
    echo "Usage: tools/test.sh [quick]" >&2
    exit 2
    ;;
esac
. tools/steps.sh

step "Set-up"
set_up_r
if ! { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1; then
  rustup component add rustfmt clippy
fi
# Rust needs only R itself, so it is built while R's packages are installed.
# shellcheck disable=SC2086
in_background rust cargo test --locked --quiet --profile quick --no-run $features \
  --manifest-path src/rust/Cargo.toml
# shellcheck disable=SC2086
set_up $test_packages lintr

step "Rust: format and clippy"
cargo fmt --check --manifest-path src/rust/Cargo.toml
# shellcheck disable=SC2086
cargo clippy --locked --quiet --profile quick --all-targets $features \
  --manifest-path src/rust/Cargo.toml -- -D warnings
wait_for rust

step "R: install"
in_background rust test_rust widest
LLKDE_PROFILE=quick quietly R CMD INSTALL --no-docs --library="$scratch/library" .

status=0
step "Rust: tests"
wait_for rust || status=1

step "R: tests, lintr, and circles among the files"
lint_r() {
  Rscript -e 'lints <- lintr::lint_dir(pattern = "[.](R|Rmd)$")
    print(lints)
    quit(status = length(lints) > 0)' && Rscript tools/check-imports.R
}
in_background lints with_llkde lint_r
export LLKDE_QUICK=true NOT_CRAN=true TESTTHAT_PARALLEL=true
logged r with_llkde Rscript tools/run-tests.R || status=1
wait_for lints || status=1

step "Done"
count_tests "$scratch/rust.log" "$scratch/r.log"
exit "$status"

#!/bin/sh
# Makes a source tarball that carries its Rust crates, in the given folder or this one.
destination=$(cd "${1:-.}" && pwd)
. "$(dirname "$0")/setup.sh"
set_up jsonlite knitr rmarkdown ks sn ggplot2
if uses_apt; then apt_install pandoc; fi

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$(pwd)/src/rust/target}"
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
copy_sources "$stage/llkde"
cd "$stage/llkde"

quietly cargo vendor --locked --manifest-path src/rust/Cargo.toml src/rust/vendor
Rscript tools/credits.R
tar -cJf src/rust/vendor.tar.xz -C src/rust vendor
rm -rf src/rust/vendor

cd "$stage"
echo "Building the tarball and its vignettes"
# The vignettes can use the crates that are already built.
quietly env LLKDE_VENDORED=false R CMD build llkde
tarball=$(ls llkde_*.tar.gz)
if [ "$(wc -c <"$tarball")" -ge 10000000 ]; then
  echo "$tarball is over 10 MB." >&2
  exit 1
fi
mv "$tarball" "$destination"
ls -l "$destination/$tarball"

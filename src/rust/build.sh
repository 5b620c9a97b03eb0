#!/bin/sh
# Builds src/libllkde.a. Makevars runs this from src/, with any further arguments for cargo.
set -e
. rust/toolchain.sh
prepare_build
target_dir=${CARGO_TARGET_DIR:-rust/target}
profile=${LLKDE_PROFILE:-release}

if [ "$(rust_minor)" -ge 89 ]; then
  set -- "$@" --features avx512
fi

# A release tarball carries its crates. It builds offline, on two jobs, and leaves nothing behind.
if [ -f rust/vendor.tar.xz ] && [ "${LLKDE_VENDORED:-true}" = true ]; then
  target_dir=rust/target
  CARGO_HOME="$(pwd)/rust/.cargo-home"
  export CARGO_HOME
  trap 'rm -rf rust/vendor rust/target rust/.cargo-home' EXIT
  tar -xJf rust/vendor.tar.xz -C rust
  set -- "$@" --offline --jobs 2 \
    --config 'source.crates-io.replace-with="vendored"' \
    --config 'source.vendored.directory="rust/vendor"'
fi

cargo build --lib --profile "$profile" --locked --manifest-path rust/Cargo.toml \
  --target-dir "$target_dir" "$@"
cp "$target_dir/${CARGO_BUILD_TARGET:-.}/$profile/libllkde.a" .

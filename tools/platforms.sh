#!/bin/sh
# Checks other platforms from Debian 12 on x86-64, all with the oldest Rust that llkde supports.
# Arguments choose among these; the default is all.
#   oldest   the Rust tests, on this machine
#   arm      the Rust tests on aarch64, under qemu-user
#   arm-r    the R tests in R for aarch64, under qemu-user
#   windows  a DLL built by Makevars.win and MinGW
# Emulation is slow. LLKDE_TEST_FILTER may hold a regular expression that chooses R test files.
# Debian's Rust and its arm64 packages are unpacked in LLKDE_PLATFORMS (by default
# src/rust/target/platforms), and are not installed.
. "$(dirname "$0")/setup.sh"
[ $# -gt 0 ] || set -- oldest arm arm-r windows
for name in "$@"; do
  case "$name" in
    oldest | arm | arm-r | windows) ;;
    *)
      echo "Usage: tools/platforms.sh [oldest] [arm] [arm-r] [windows]" >&2
      exit 2
      ;;
  esac
done
if ! uses_apt || [ "$(uname -m)" != x86_64 ]; then
  echo "tools/platforms.sh needs Debian on x86-64." >&2
  exit 1
fi
set_up
apt_install crossbuild-essential-arm64 gcc-mingw-w64-x86-64 qemu-user

root=$(pwd)
store=${LLKDE_PLATFORMS:-$root/src/rust/target/platforms}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CARGO_TARGET_DIR="$store/target" LC_ALL=C.UTF-8
. tools/platforms/unpack.sh
. tools/platforms/arm.sh
. tools/platforms/windows.sh
use_oldest_rust

rust_tests() {
  cargo test --locked --quiet --profile quick --manifest-path src/rust/Cargo.toml
}

for name in "$@"; do
  printf '\n== %s, with %s\n' "$name" "$(rustc --version)"
  case "$name" in
    oldest) rust_tests ;;
    arm) (use_arm; rust_tests) ;;
    arm-r) (use_arm; arm_r_tests) ;;
    windows) (link_windows_dll) ;;
  esac
done

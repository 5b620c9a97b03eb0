#!/bin/sh
# Tests which Rust and which target the build chooses, with stand-ins for Rust, R and uname.
set -e
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch/bin" "$scratch/package/src/rust"
cp configure configure.win "$scratch/package"
cp src/rust/build.sh src/rust/toolchain.sh "$scratch/package/src/rust"
for tool in sh sed cp mkdir; do ln -s "$(command -v "$tool")" "$scratch/bin"; done

stand_in() {
  mkdir -p "$(dirname "$scratch/$1")"
  printf '#!/bin/sh\n%s\n' "$2" >"$scratch/$1"
  chmod +x "$scratch/$1"
}

# A Rust of minor version $2 in the folder $1. It has the targets that are folders in `targets`, and
# the library that it builds says what built it.
rust_in() {
  stand_in "$1/rustc" "[ \$1 = --version ] && echo 'rustc 1.$2.0' || echo \"$scratch/targets/\$4\""
  stand_in "$1/cargo" "[ \$1 = --version ] && echo 'cargo 1.$2.0' && exit
    folder=rust/target/\$CARGO_BUILD_TARGET/release
    mkdir -p \$folder
    echo \"cargo 1.$2, \$(rustc --version), target \${CARGO_BUILD_TARGET:-host}\" >\$folder/libllkde.a"
}

# Runs the shell code $3 in the package. It must end with the status $1, and print the text $2.
expect() {
  status=0
  (cd "$scratch/package" &&
    env -i HOME="$scratch/home" R_HOME="$scratch/R" PATH="$scratch/bin" sh -c "$3") \
    >"$scratch/output" 2>&1 || status=$?
  [ "$status" -eq "$1" ] && grep -qF "$2" "$scratch/output" && return
  echo "Expected status $1 and \"$2\" from: $3. It gave status $status, and:" >&2
  cat "$scratch/output" >&2
  exit 1
}
build='sh configure && cd src && sh rust/build.sh && sed -n p libllkde.a'

stand_in bin/uname 'echo Linux'
expect 1 "cargo was not found" "$build"
rust_in home/.cargo/bin 70
expect 1 "found: rustc 1.70.0" "$build"
rust_in bin 63
expect 1 "found: rustc 1.63.0" "$build"
rust_in home/.cargo/bin 90
expect 0 "cargo 1.90, rustc 1.90.0, target host" "$build"
rust_in bin 85
expect 0 "cargo 1.85, rustc 1.85.0, target host" "$build"

stand_in bin/uname 'echo Darwin'
for architecture in x86_64 aarch64; do
  stand_in R/bin/Rscript "echo $architecture"
  expect 1 "rustup target add $architecture-apple-darwin" "$build"
  mkdir -p "$scratch/targets/$architecture-apple-darwin"
  expect 0 "rustc 1.85.0, target $architecture-apple-darwin" "$build"
done

for target in x86_64-pc-windows-gnu aarch64-pc-windows-gnullvm; do
  stand_in R/bin/Rscript "echo ${target%%-*}"
  expect 1 "rustup target add $target" "sh configure.win"
  mkdir "$scratch/targets/$target"
  expect 0 "for $target" "sh configure.win"
done
stand_in R/bin/Rscript "echo i386"
expect 1 "found R for: i386" "sh configure.win"
echo "The build chooses the right Rust and target."

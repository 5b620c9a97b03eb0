# Sourced by configure, the build and the set-up scripts: finds Rust and checks its version.
OLDEST_RUST_MINOR=85

rust_minor() {
  rustc --version 2>/dev/null | sed -n 's/^rustc 1\.\([0-9]*\).*/\1/p'
}

rust_is_usable() {
  minor=$(rust_minor)
  cargo --version >/dev/null 2>&1 && [ "${minor:-0}" -ge "$OLDEST_RUST_MINOR" ]
}

# The Rust on the path comes first, and then rustup's, which a GUI often leaves off the path.
if ! rust_is_usable; then
  for folder in "${CARGO_HOME:-$HOME/.cargo}/bin" "$HOME/.cargo/bin"; do
    if (PATH="$folder:$PATH" && rust_is_usable); then
      PATH="$folder:$PATH"
      break
    fi
    # So that the message can name the version that it has.
    PATH="$PATH:$folder"
  done
  export PATH
fi

require_rust() {
  rust_is_usable && return
  if cargo --version >/dev/null 2>&1; then
    echo "llkde needs Rust 1.$OLDEST_RUST_MINOR or later, and found: $(rustc --version 2>&1)" >&2
  else
    echo "llkde needs Rust 1.$OLDEST_RUST_MINOR or later, and cargo was not found." >&2
  fi
  echo "Install or update it with rustup (https://rustup.rs), then try again." >&2
  exit 1
}

# The Rust target that links with this R, on `Windows` or `macOS`. R is asked, since an ARM64
# machine can run R and Rust for either architecture. Rtools is GCC on x86-64, and LLVM on ARM64.
target_for_r() {
  architecture=$("${R_HOME}/bin/Rscript" --vanilla -e 'cat(R.version$arch)')
  case "$1:$architecture" in
    Windows:x86_64) echo x86_64-pc-windows-gnu ;;
    Windows:aarch64) echo aarch64-pc-windows-gnullvm ;;
    macOS:x86_64) echo x86_64-apple-darwin ;;
    macOS:aarch64 | macOS:arm64) echo aarch64-apple-darwin ;;
    *)
      echo "llkde needs R for x86-64 or ARM64 on $1, and found R for: $architecture" >&2
      return 1
      ;;
  esac
}

# Makes cargo build for that target, or stops if Rust lacks it.
use_target_for_r() {
  CARGO_BUILD_TARGET=$(target_for_r "$1") || exit 1
  export CARGO_BUILD_TARGET
  [ -d "$(rustc --print target-libdir --target "$CARGO_BUILD_TARGET" 2>/dev/null)" ] && return
  echo "llkde needs the Rust target $CARGO_BUILD_TARGET, which is not installed. Add it, then try again:" >&2
  echo "  rustup target add $CARGO_BUILD_TARGET" >&2
  exit 1
}

# On Windows, Makevars.win chooses the target. Elsewhere but on macOS, it is Rust's own.
prepare_build() {
  require_rust
  if [ "$(uname -s)" = Darwin ]; then use_target_for_r macOS; fi
}

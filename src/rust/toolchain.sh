# Sourced by configure, the build and the set-up scripts: finds Rust and checks its version.
PATH="$PATH:$HOME/.cargo/bin"
export PATH
OLDEST_RUST_MINOR=84

rust_minor() {
  rustc --version 2>/dev/null | sed -n 's/^rustc 1\.\([0-9]*\).*/\1/p'
}

rust_is_usable() {
  minor=$(rust_minor)
  cargo --version >/dev/null 2>&1 && [ "${minor:-0}" -ge "$OLDEST_RUST_MINOR" ]
}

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

# Sourced by the other scripts. `set_up PACKAGE...` installs R and those R packages if they are
# missing: with apt on Debian and its relatives, and from CRAN elsewhere.
set -e
cd "$(dirname "$0")/.."
. src/rust/toolchain.sh

as_root() {
  if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

apt_install() {
  wanted=""
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || wanted="$wanted $package"
  done
  [ -n "$wanted" ] || return 0
  echo "Installing$wanted"
  as_root apt-get update -qq
  # shellcheck disable=SC2086
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $wanted >/dev/null
}

uses_apt() {
  command -v apt-get >/dev/null 2>&1
}

missing_r_packages() {
  Rscript -e 'cat(Filter(function(name) !nzchar(system.file(package = name)), commandArgs(TRUE)))' "$@"
}

set_up_r() {
  require_rust
  if uses_apt; then apt_install r-base-dev xz-utils; fi
  if ! command -v Rscript >/dev/null 2>&1; then
    echo "llkde needs R 4.2 or later, and Rscript was not found. Install R, then try again." >&2
    exit 1
  fi
  Rscript -e 'if (file.access(.libPaths()[1], 2) != 0) {
    dir.create(Sys.getenv("R_LIBS_USER"), showWarnings = FALSE, recursive = TRUE)
  }'
}

set_up() {
  set_up_r
  absent=$(missing_r_packages cli generics geometry isoband KernSmooth vctrs "$@")
  [ -n "$absent" ] || return 0
  # shellcheck disable=SC2046,SC2086
  if uses_apt; then
    apt_install $(printf 'r-cran-%s ' $absent | tr '[:upper:]' '[:lower:]')
  else
    Rscript -e 'if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1)
      install.packages(commandArgs(TRUE))' $absent
  fi
}

# Runs a command, and shows its output only if it fails.
quietly() {
  log=$(mktemp)
  status=0
  "$@" >"$log" 2>&1 || status=$?
  [ "$status" -eq 0 ] || cat "$log" >&2
  rm -f "$log"
  return "$status"
}

# Copies the working tree, less its history and builds, to a new folder.
copy_sources() {
  mkdir "$1"
  tar -cf - --exclude=./.git --exclude=./site --exclude=./src/rust/target . | tar -xf - -C "$1"
}

install_llkde() {
  echo "Installing llkde (the first build takes a few minutes)"
  quietly R CMD INSTALL .
}

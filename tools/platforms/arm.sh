# Linux on aarch64, emulated by qemu-user. Sourced by tools/platforms.sh.
arm="$store/arm64"
arm_target=aarch64-unknown-linux-gnu
arm_libraries="$arm/usr/lib/R/lib:$arm/usr/lib/aarch64-linux-gnu"
arm_libraries="$arm_libraries:$arm/usr/lib/aarch64-linux-gnu/blas:$arm/usr/lib/aarch64-linux-gnu/lapack"

# The kernel cannot start an aarch64 program by itself, so R's two programs become scripts.
unpack_arm() {
  version=$(oldest_rust_version)
  # shellcheck disable=SC2046
  unpack arm64 "$arm" "libstd-rust-web-dev=$version" r-base-core r-recommended $(printf 'r-cran-%s ' \
    bit64 callr cli data.table future generics geometry ggplot2 hardhat haven isoband ks \
    mclust palmerpenguins plot3d progressr sn testthat tibble vctrs withr)
  ln -sfn "$arm/usr/lib/rustlib/$arm_target" "$rust/usr/lib/rustlib/$arm_target"
  home="$arm/usr/lib/R"
  cp "$home/etc/Renviron.ucf" "$arm/etc/R/Renviron"
  sed -i -E "s#^(R_(HOME|SHARE|INCLUDE|DOC)_DIR=)#\1$arm#" "$home/bin/R"
  # Debian's site settings name this machine's own libraries.
  : >"$arm/etc/R/Renviron.site"
  for program in "$home/bin/exec/R" "$home/bin/Rscript"; do
    mv "$program" "$program.aarch64"
    write_wrapper "$program" "RHOME='$home' exec '$arm/emulate' '$program.aarch64'"
  done
  write_wrapper "$arm/emulate" "exec qemu-aarch64 -cpu cortex-a72 \
    -E 'GCONV_PATH=$arm/usr/lib/aarch64-linux-gnu/gconv' \
    '$arm/lib/ld-linux-aarch64.so.1' --library-path '$arm_libraries:$arm/lib/aarch64-linux-gnu'"
}

use_arm() {
  [ -x "$arm/emulate" ] || unpack_arm
  export R_LIBS="" R_LIBS_USER=NULL R_LIBS_SITE="$arm/usr/lib/R/site-library"
  export R_HOME="$arm/usr/lib/R" R_INCLUDE_DIR="$arm/usr/share/R/include"
  export CARGO_BUILD_TARGET=$arm_target
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="$arm/emulate"
  export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="-Clink-arg=-Wl,--allow-shlib-undefined"
}

arm_r_tests() {
  # Cargo keeps a build only for sources at the same path.
  rm -rf "$store/sources"
  copy_sources "$store/sources"
  mkdir "$scratch/library"
  echo "CC = aarch64-linux-gnu-gcc -L$R_HOME/lib" >"$scratch/Makevars"
  export R_MAKEVARS_USER="$scratch/Makevars" R_LIBS="$scratch/library"
  quietly "$R_HOME/bin/R" CMD INSTALL --preclean --no-docs "$store/sources"
  cd "$store/sources"
  NOT_CRAN=true "$R_HOME/bin/Rscript" -e 'stopifnot(R.version$arch == "aarch64")
    testthat::test_dir("tests/testthat", package = "llkde", load_package = "installed",
      reporter = "progress", filter = Sys.getenv("LLKDE_TEST_FILTER"))'
}

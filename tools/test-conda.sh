# Tests in two R installations from conda-forge, since Debian has no pdfCluster and an old R. Sourced
# by tools/check.sh. The environments are kept in LLKDE_CONDA (by default ~/.cache/llkde).

conda_store=${LLKDE_CONDA:-${XDG_CACHE_HOME:-$HOME/.cache}/llkde}
conda_common="callr cli future generics geometry ggplot2 isoband kernsmooth ks mass mclust plot3d
  raster sf testthat units vctrs withr"

# Makes the environment $1, with R $2 and the further packages, unless it is there with those.
make_conda() {
  prefix=$conda_store/$1
  version=$2
  shift 2
  # shellcheck disable=SC2046,SC2086
  set -- "r-base=$version" $(printf 'r-%s ' $conda_common "$@")
  [ "$(cat "$prefix/llkde-packages" 2>/dev/null)" = "$*" ] && return
  echo "Installing R $version from conda-forge in $prefix"
  rm -rf "$prefix"
  quietly micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@"
  echo "$*" >"$prefix/llkde-packages"
}

make_conda_environments() {
  make_conda peers 4.3 pdfcluster=1.0_4 'ks>=1.15' sn
  make_conda current 4.5 'ggplot2>=4' bit64 data.table dplyr hardhat haven palmerpenguins progressr \
    tibble
}

# Installs llkde for the environment $1, and defines `in_conda`, which runs a command there. No
# other R's packages may be seen, and extendr is built for each R apart.
enter_conda() {
  environment=$1
  copy_sources "$scratch/$environment"
  cd "$scratch/$environment"
  rm -f src/*.o src/*.so
  mkdir "$scratch/$environment-library"
  export R_LIBS="$scratch/$environment-library" R_LIBS_USER=NULL R_LIBS_SITE=NULL
  export CARGO_TARGET_DIR="$CARGO_TARGET_DIR/$environment" LLKDE_PROFILE=quick NOT_CRAN=true
  in_conda() { micromamba run --prefix "$conda_store/$environment" "$@"; }
  quietly in_conda R CMD INSTALL --no-docs .
}

test_with_peers() (
  step "R 4.3: the tests that run pdfCluster, ks or sn, and the olive table inside pdfCluster"
  enter_conda peers
  files=$(cd tests/testthat && grep -lE 'skip_if_not_installed\("(pdfCluster|ks|sn)"' test-*.R)
  # shellcheck disable=SC2086
  in_conda Rscript tools/run-tests.R --needing=pdfCluster,ks,sn $files
  in_conda Rscript tools/ks-examples.R
  in_conda Rscript tools/olive-table.R pdfCluster
)

test_with_current_r() (
  step "R 4.5, with ggplot2 4: all the R tests"
  enter_conda current
  in_conda Rscript tools/run-tests.R --needing=bit64,data.table,dplyr,future,ggplot2,haven,sf,units
)

test_in_conda() {
  test_with_peers
  test_with_current_r
}

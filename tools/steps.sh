# What tools/test.sh and tools/check.sh share. Sourced after setup.sh.

test_packages="bit64 callr data.table dplyr future ggplot2 hardhat haven ks MASS mclust mice
  palmerpenguins plot3D progressr raster sf sn survival testthat tibble units withr"

root=$(pwd)
scratch=$(mktemp -d)
trap 'kill $(cat "$scratch"/*.pid 2>/dev/null) 2>/dev/null || true; rm -rf "$scratch"' EXIT
mkdir "$scratch/library"
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/src/rust/target}"
export LC_ALL=C.UTF-8
require_rust
features=""
if [ "$(rust_minor)" -ge 89 ]; then features="--all-features"; fi

started=$(date +%s)
step() { printf '\n== %s (after %d s)\n' "$1" "$(($(date +%s) - started))"; }

with_llkde() (
  export R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}"
  "$@"
)

# `in_background NAME COMMAND...` starts a job. `wait_for NAME` prints its output, and has its status.
in_background() {
  job=$1
  shift
  "$@" >"$scratch/$job.log" 2>&1 &
  echo $! >"$scratch/$job.pid"
}

wait_for() {
  job_status=0
  wait "$(cat "$scratch/$1.pid")" || job_status=$?
  rm "$scratch/$1.pid"
  cat "$scratch/$1.log"
  return "$job_status"
}

# `logged NAME COMMAND...` shows the output as it comes, and keeps it as those do.
logged() {
  job=$1
  shift
  { "$@" 2>&1 && echo 0 >"$scratch/$job.status"; } | tee "$scratch/$job.log"
  [ -f "$scratch/$job.status" ]
}

# The argument names the vector instructions to test.
test_rust() {
  # shellcheck disable=SC2086
  LLKDE_SIMD=$1 cargo test --locked --quiet --profile quick $features \
    --manifest-path "$root/src/rust/Cargo.toml"
}

# Adds up the closing lines of cargo and testthat in these logs. testthat repeats its line after any
# skips or failures.
count_tests() {
  awk '
    /^test result:/ { passed += $4; failed += $6; skipped += $8 }
    /^\[ FAIL [0-9]+ / { last[FILENAME] = $0 }
    END {
      for (file in last) {
        split(last[file], words, " ")
        failed += words[3]; skipped += words[9]; passed += words[12]
      }
      printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped
    }' "$@"
}

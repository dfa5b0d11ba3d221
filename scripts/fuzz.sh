#!/usr/bin/env bash
# Usage: scripts/fuzz.sh [NAME...] [--seconds N]. Builds and runs those fuzz targets, or all.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

refuse() {
  echo "./run fuzz: $1" >&2
  exit 2
}

known=(tests/fuzz/targets/*.cpp)
known=("${known[@]##*/}")
known=("${known[@]%.cpp}")
names=()
seconds=300
while (($#)); do
  case $1 in
    --seconds) seconds=${2:-} && shift ;;
    --seconds=*) seconds=${1#*=} ;;
    *)
      [[ -f tests/fuzz/targets/$1.cpp ]] || refuse "'$1' is not one of: ${known[*]}"
      names+=("$1")
      ;;
  esac
  shift || true
done
[[ $seconds =~ ^[1-9][0-9]{0,8}$ ]] || refuse "--seconds needs a whole number from 1"
((${#names[@]})) || names=("${known[@]}")

[[ -f build-fuzz/build.ninja ]] || cmake --preset fuzz >&2
cmake --build build-fuzz --parallel "$(nproc)" --target "${names[@]/#/fuzz_}" >&2

# A fuzzer ends without tidying up.
TMPDIR=$(mktemp -d)
export TMPDIR
trap 'rm -rf "$TMPDIR"' EXIT

fuzz() {
  local name=$1
  local corpus=build-fuzz/corpus/$name findings=build-fuzz/findings/$name log=build-fuzz/$name.log
  mkdir -p "$corpus" "$findings"
  if "build-fuzz/bin/fuzz_$name" --seeds="$corpus" --cpu-seconds="$seconds" -max_len=4096 \
    -timeout=30 -rss_limit_mb=1024 -print_final_stats=1 -artifact_prefix="$findings/" "$corpus" \
    &>"$log"; then
    inputs=$(awk '/number_of_executed_units/ { print $2 }' "$log")
    edges=$(grep -ao 'cov: [0-9]*' "$log" | tail -n 1)
    echo "$name: no finding in $seconds s of CPU time; $inputs inputs, ${edges#cov: } edges"
  else
    grep -av '^#[0-9]' "$log" | tail -n 80
    echo "$name: FAILED; the input is in $findings, and the whole report in $log"
    return 1
  fi
}

export -f fuzz
export seconds
printf '%s\n' "${names[@]}" | xargs -P "$(nproc)" -I NAME bash -c 'fuzz NAME' || exit 1

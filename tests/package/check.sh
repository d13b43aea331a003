#!/usr/bin/env bash
# Installs the build folder $1 into a scratch prefix, and uses it as a new user would. Further
# arguments go to the examples' CMake.
set -euo pipefail
build=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cmake --install "$build" --prefix "$work/prefix" >/dev/null
prefix/bin/loeve reproduce approximation --seeds 1 --quiet >tables.md
grep -q "lsk_m20 | regular | relative_error_percent | 0.1023" tables.md
prefix/bin/loeve train prefix/share/loeve/configs/solar.json --set training.iterations=20 --quiet --out run

CMAKE_PREFIX_PATH=$work/prefix:${CMAKE_PREFIX_PATH:-${CONDA_PREFIX:-}} \
  cmake -S prefix/share/doc/loeve/examples -B examples -G Ninja --log-level=ERROR "${@:2}"
cmake --build examples
examples/own_spectrum
prefix/bin/loeve export run --format weights --out weights.pt
examples/load_weights
cd prefix/share/loeve
"$work/examples/fit_and_predict"
"$work/prefix/bin/loeve" predict solar.safetensors --grid 2001:2003:3

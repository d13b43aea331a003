#!/usr/bin/env bash
# Builds and tests on the newest LibTorch, and opens each build's models in the other. It downloads
# PyPI's torch, several GB, unless NEWEST names a Python environment that has it.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh build test
scripts/build.sh
newest=${NEWEST:-build/newest-torch}
[[ -d $newest ]] || python3 -m venv "$newest"
"$newest/bin/pip" install --quiet --upgrade torch numpy
CMAKE_PREFIX_PATH=$("$newest/bin/python" -c 'import torch; print(torch.utils.cmake_prefix_path)')
export CMAKE_PREFIX_PATH

cmake -S . -B build-torch2 -G Ninja -DLOEVE_TESTS=ON --log-level=WARNING
cmake --build build-torch2 --parallel "$(getconf _NPROCESSORS_ONLN)" --target loeve_tests
ctest --test-dir build-torch2 --output-on-failure "$@"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
for writer in build build-torch2; do
  for config in solar solar_auto; do
    run=$work/$writer-$config
    $writer/loeve train configs/$config.json --quiet --out "$run"
    paste -d, <(build/loeve predict "$run" --grid 1600:2020:85) \
      <(build-torch2/loeve predict "$run" --grid 1600:2020:85) |
      awk -F, -v name="$config, saved by $writer" '
        NR > 1 { for (i = 2; i <= 4; i++) if (($i - $(i + 6))^2 > worst) worst = ($i - $(i + 6))^2 }
        END { printf "%s: predictions differ by %.1e\n", name, sqrt(worst); exit NR != 86 || worst > 1e-18 }'
  done
done

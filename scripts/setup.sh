#!/usr/bin/env bash
# Installs the Debian packages that are missing, for each named group: build (the default), test,
# lint, fuzz or peers.
set -euo pipefail

declare -A groups=(
  [build]="g++ cmake ninja-build ccache libtorch-dev libopenblas0-openmp libcli11-dev
    nlohmann-json3-dev libfmt-dev libfast-float-dev libhwy-dev zlib1g-dev libopenmpi-dev
    openmpi-bin gnuplot-nox"
  [test]="libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev python3-numpy"
  [lint]="clang-format clang-tidy-16 libomp-16-dev shellcheck python3-venv git"
  [fuzz]="clang-16 libclang-rt-16-dev libomp-16-dev"
  [peers]="python3-venv time"
)

if ! command -v apt-get >/dev/null; then
  echo "There is no apt here. Install the equivalents of: $(xargs <<<"${groups[build]}")" >&2
  exit 0
fi

missing=()
for group in "${@:-build}"; do
  for package in ${groups[$group]:?is not a group of packages}; do
    status=$(dpkg-query -W -f='${Status}' "$package" 2>/dev/null || true)
    [[ $status == "install ok installed" ]] || missing+=("$package")
  done
done
((${#missing[@]})) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq >&2
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null

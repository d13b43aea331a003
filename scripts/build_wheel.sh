#!/usr/bin/env bash
# Writes a wheel into dist/ that carries the program and its libraries. It needs the environment of
# environment.yml to be active, because Debian's LibTorch links libraries that are under the GPL.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ -f ${CONDA_PREFIX:-/nowhere}/share/cmake/Torch/TorchConfig.cmake ]] || {
  echo "Activate the environment of environment.yml first; docs/install.md says how." >&2
  exit 1
}
scripts/build.sh
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python -m pip wheel --quiet --no-deps --config-settings=wheel.cmake=false \
  --config-settings=wheel.platlib=true --wheel-dir "$work" .
python -m wheel unpack --dest "$work/unpacked" "$work"/loeve-*.whl >/dev/null
platform=$(python scripts/bundle.py build/loeve "$work"/unpacked/*)
mkdir -p "$work/packed" dist
python -m wheel pack --dest-dir "$work/packed" "$work"/unpacked/* >/dev/null
name=$(python -m wheel tags --remove --platform-tag "$platform" "$work"/packed/*.whl)
mv "$work/packed/$name" dist/
bytes=$(wc -c <"dist/$name")
echo "dist/$name has $bytes bytes"
((bytes < 100000000)) || {
  echo "That is over 100 MB, and PyPI may refuse it." >&2
  exit 1
}

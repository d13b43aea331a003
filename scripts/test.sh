#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test. Arguments go to CTest.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh build test
scripts/build.sh all -DLOEVE_TESTS=ON -DLOEVE_WERROR=ON
ctest --test-dir build --output-on-failure --parallel 2 "$@"

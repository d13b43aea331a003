#!/usr/bin/env bash
# Tests the Python package against the program in a build folder, in an environment inside it.
set -euo pipefail
build=$1
cd "$(dirname "$0")/../.."

cmp -s tests/python/requirements.txt "$build/python-tests/requirements.txt" || {
  python3 -m venv "$build/python-tests"
  "$build/python-tests/bin/pip" install --quiet -r tests/python/requirements.txt
  cp tests/python/requirements.txt "$build/python-tests/"
}
LOEVE_PROGRAM=$build/loeve PYTHONDONTWRITEBYTECODE=1 "$build/python-tests/bin/pytest" -q -p no:cacheprovider

#!/usr/bin/env bash
# Tests the Python package against the program in a build folder, in an environment inside it.
set -euo pipefail
build=$1
cd "$(dirname "$0")/../.."

[[ -x $build/python-tests/bin/pytest ]] || {
  python3 -m venv "$build/python-tests"
  "$build/python-tests/bin/pip" install --quiet -r tests/python/requirements.txt
}
LOEVE_PROGRAM=$build/loeve PYTHONDONTWRITEBYTECODE=1 "$build/python-tests/bin/pytest" -q -p no:cacheprovider

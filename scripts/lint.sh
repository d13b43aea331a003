#!/usr/bin/env bash
# Runs every linter and type checker. It needs the build folder of scripts/test.sh.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/setup.sh lint
tools=build/lint-tools
if [[ ! -x $tools/bin/mypy ]]; then
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet -r scripts/lint-requirements.txt
fi

find examples include src tests -name '*.[ch]pp' -print0 | xargs -0 clang-format --dry-run --Werror
shellcheck scripts/*.sh tests/*/check.sh .ci/run
shellcheck --shell=bash scripts/completion.bash
"$tools/bin/ruff" check --quiet .
"$tools/bin/ruff" format --quiet --check examples scripts src tests
"$tools/bin/mypy"
python3 scripts/check_layers.py
python3 scripts/tidy.py
echo "The linters found nothing."

#!/usr/bin/env bash
# Builds the manual into a searchable site. A link to a missing page, heading or file is an error.
set -euo pipefail
cd "$(dirname "$0")/.."

tools=build/site-tools
if [[ ! -x $tools/bin/sphinx-build ]]; then
  scripts/setup.sh site
  python3 -m venv "$tools"
  "$tools/bin/pip" install --quiet -r docs/requirements.txt
fi
PYTHONDONTWRITEBYTECODE=1 "$tools/bin/sphinx-build" --quiet --fresh-env --fail-on-warning \
  --conf-dir docs . build/site
echo "The site starts at build/site/docs/index.html."

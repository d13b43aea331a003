#!/usr/bin/env bash
# Times loeve beside its peers, in a Python environment of its own. Arguments go to
# scripts/peers/compare.py; see its --help. PEERS names an environment that already exists.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

"$root/scripts/setup.sh" build test peers
"$root/scripts/build.sh" loeve_program -DLOEVE_TESTS=ON
"$root/scripts/build.sh" loeve_benchmarks
peers=${PEERS:-$root/build/peers}
[[ -d $peers ]] || python3 -m venv "$peers"
"$peers/bin/pip" install --quiet -r "$root/scripts/peers/requirements.txt"
exec "$peers/bin/python" "$root/scripts/peers/compare.py" "$@"

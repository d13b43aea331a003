#!/usr/bin/env bash
# Installs what is missing and builds the program. With arguments it runs the program on them.
# With none it trains the paper's model and the default one on the solar series.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

"$root/scripts/setup.sh" build
"$root/scripts/build.sh"
(($# == 0)) || exec "$root/build/loeve" "$@"

cd "$root"
run=runs/solar
for ((number = 2; ; number++)); do
  [[ -e $run ]] || break
  run=runs/solar-$number
done
paper=$(build/loeve train configs/solar.json --out "$run/paper")
default=$(build/loeve train configs/solar_auto.json --out "$run/default")
printf "\nThe paper's model\n%s\n\nThe default model\n%s\n\n" "$paper" "$default"
echo "The results are in $root/$run. Open each report.html in a browser."

"""Checks that each part of src/ includes only the parts below it."""

from __future__ import annotations

import re
import sys
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"

MODELS = ["models/known", "models/baselines", "models/series", "models/field", "models/channels"]
# A part may include those listed for it, and whatever they may include.
LAYERS: dict[str, list[str]] = {
    "core": [],
    "data": ["core"],
    "gp": ["data"],
    "fit": ["gp"],
    "models/network": ["fit"],
    "models/known": ["fit"],
    "models/channels": ["fit"],
    "models/baselines": ["models/network"],
    "models/evolutionary": ["models/network"],
    "models/lattice": ["models/network"],
    "models/series": ["models/evolutionary"],
    "models/recording": ["models/evolutionary"],
    "models/field": ["models/lattice"],
    "workflow": [*MODELS, "models/recording"],
    "cli": ["workflow"],
}


def part_of(path: str) -> str | None:
    return next((part for part in LAYERS if path.startswith(part + "/")), None)


def allowed(part: str) -> set[str]:
    return {part}.union(*(allowed(below) for below in LAYERS[part]))


def main() -> int:
    faults = []
    for file in sorted(SOURCE.glob("*/**/*.[ch]pp")):
        name = file.relative_to(SOURCE).as_posix()
        own = part_of(name)
        if own is None:
            faults.append(f"src/{name} lies in no part that {Path(__file__).name} lists")
            continue
        for header in re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE):
            if part_of(header) not in {None, *allowed(own)}:
                faults.append(f"src/{name} includes {header}, which is not below {own}/")
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

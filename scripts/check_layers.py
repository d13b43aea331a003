"""Checks that each folder of src/ includes only the folders below it."""

from __future__ import annotations

import re
import sys
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"

# A folder may include those listed for it, and whatever they may include.
LAYERS: dict[str, list[str]] = {
    "core": [],
    "data": ["core"],
    "statespace": ["core"],
    "banded": ["core"],
    "drawing": ["data"],
    "readers": ["data"],
    "config": ["data"],
    "numerics": ["data"],
    "optimise": ["numerics"],
    "kernels": ["numerics", "statespace", "banded"],
    "observation": ["numerics"],
    "spectra": ["kernels", "readers"],
    "network": ["kernels"],
    "inference": ["kernels", "observation"],
    "coupling": ["inference", "optimise"],
    "validation": ["inference", "optimise"],
    "search": ["validation"],
    "fit": ["coupling"],
    "training": ["config", "spectra", "network", "search", "fit"],
    "storage": ["fit", "network", "config", "optimise"],
    "report": ["fit", "drawing"],
    "run": ["training", "storage", "report"],
    "experiments": ["run"],
    "jobs": ["run"],
    "cli": ["experiments", "jobs"],
}


def allowed(folder: str) -> set[str]:
    return {folder}.union(*(allowed(below) for below in LAYERS[folder]))


def main() -> int:
    faults = []
    for file in sorted(SOURCE.glob("*/**/*.[ch]pp")):
        name = file.relative_to(SOURCE)
        for folder in re.findall(r'^#include "(\w+)/', file.read_text(), re.MULTILINE):
            if folder in LAYERS and folder not in allowed(name.parts[0]):
                faults.append(f"src/{name} includes {folder}/, which is not below its own folder")
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

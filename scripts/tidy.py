"""Runs clang-tidy on every C++ file, with the flags of build/compile_commands.json.

Nearly all of clang-tidy's time goes to the headers of LibTorch, once for each translation unit.
So the files of a target that the build may batch are checked as one unit.
"""

from __future__ import annotations

import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
OVERLAY = BUILD / "tidy_include"


def flags_of(command: str) -> list[str]:
    """The flags that bear on parsing, without the compiler's precompiled header."""
    words = shlex.split(command)
    flags = [word for word in words if word.startswith(("-I", "-D", "-std", "-fopenmp"))]
    for i, word in enumerate(words):
        if word.startswith("-isystem"):
            flags += ["-isystem", word.removeprefix("-isystem") or words[i + 1]]
    return flags


def mend_libtorch_header(flags: list[str]) -> None:
    """LibTorch 1.13 uses a vector of an incomplete type in two inline functions, which Clang
    rejects in C++20. The linter reads a copy where they are only declared."""
    bodies = (
        r"(explicit ListImpl\(.*?\))\s*:\s*list\(.*?\{\}",
        r"inline (const IValue\* ptr_to_first_element\(.*?\)) \{.*?\}",
    )
    for folder in (*flags, "/usr/include"):
        if (header := Path(folder, "ATen/core/List.h")).exists():
            text = header.read_text()
            for body in bodies:
                text = re.sub(body, r"\1;", text, count=1, flags=re.DOTALL)
            copy = OVERLAY / "ATen/core/List.h"
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text)
            return


def translation_units() -> list[tuple[Path, list[str]]]:
    units: dict[Path, list[str]] = {}
    batches: dict[Path, str] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        file = Path(entry["file"])
        if file.parent.name == "Unity":
            whole = BUILD / f"tidy_{file.parent.parent.stem}.cpp"
            batches[whole] = batches.get(whole, "") + f'#include "{file}"\n'
            units[whole] = flags_of(entry["command"])
        elif not file.name.startswith("cmake_pch"):
            units[file] = [*flags_of(entry["command"]), "-DHWY_COMPILE_ONLY_STATIC"]
    for example in (ROOT / "examples").glob("*.cpp"):
        units[example] = units[BUILD / "tidy_loeve.cpp"]
    for whole, text in batches.items():
        whole.write_text(text)
    return sorted(units.items(), key=lambda unit: -len(batches.get(unit[0], "")))


def check(unit: tuple[Path, list[str]]) -> bool:
    file, flags = unit
    config = f"--config-file={ROOT / '.clang-tidy'}"
    scope = f"--header-filter=^{ROOT}/(include|src|tests)/"
    command: list[str | Path] = [
        "clang-tidy-16",
        "--quiet",
        config,
        scope,
        file,
        "--",
        f"-isystem{OVERLAY}",
        *flags,
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout or done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    units = translation_units()
    mend_libtorch_header(units[0][1])
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return 0 if all(list(pool.map(check, units))) else 1


if __name__ == "__main__":
    sys.exit(main())

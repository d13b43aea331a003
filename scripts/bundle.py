"""Copies the program and the conda libraries that it loads into an unpacked wheel.

It prints the platform tag that the result may carry.
"""

from __future__ import annotations

import json
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

from licences import Package, declare_licences

PREFIX = Path(os.environ.get("CONDA_PREFIX", "")).resolve()
# Every Linux system has these, and they cannot be carried.
GLIBC = re.compile(r"lib(c|m|dl|rt|pthread|resolv|util)\.so")
# auditwheel counts the carried zlib's symbol versions too, which manylinux allows from 2.27 on.
OLDEST_GLIBC = 27


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def loaded_libraries(program: Path) -> dict[str, Path]:
    found = re.findall(r"(\S+) => (\S+)", output_of("ldd", program))
    return {name: Path(path).resolve() for name, path in found if not GLIBC.match(name)}


def needed_names(file: Path) -> list[str]:
    return output_of("patchelf", "--print-needed", file).split()


def make_runtime_private(file: Path) -> None:
    """Renames the symbol versions of the compiler's runtime, in its copy and in all that use it.

    auditwheel takes a version such as GLIBCXX_3.4.32 for a demand on the system, even where the
    wheel carries that library. Each name keeps its length, so nothing in the file moves.
    """
    contents = file.read_bytes()
    file.write_bytes(re.sub(rb"\0[GC](LIBCXX|XXABI|CC)_(?=\d)", rb"\0P\1_", contents))


def packages_by_file() -> dict[Path, Package]:
    packages = [json.loads(file.read_text()) for file in (PREFIX / "conda-meta").glob("*.json")]
    return {PREFIX / file: package for package in packages for file in package["files"]}


def main() -> None:
    program, wheel = map(Path, sys.argv[1:])
    folder = wheel / "loeve"
    owners = packages_by_file()
    libraries = loaded_libraries(program)
    if foreign := [path for path in libraries.values() if path not in owners]:
        sys.exit(f"{foreign[0]} is not from the environment; remove build/ and try again")

    # One library may be asked for by several names, such as BLAS and LAPACK. It is carried once,
    # under a name that no system has, so that no copy of the system's takes its place.
    names = {path: name.replace(".so", "-loeve.so", 1) for name, path in libraries.items()}
    copies = {folder / "lib" / name: path for path, name in names.items()}
    copies[folder / "bin" / "loeve"] = program
    for copy, source in copies.items():
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(source, copy)
        output_of("strip", "--strip-unneeded", copy)
        make_runtime_private(copy)
        changes = ["--force-rpath", "--set-rpath", "$ORIGIN/../lib"]
        if source != program:
            changes += ["--set-soname", copy.name]
        for needed in needed_names(copy):
            if carried := names.get((PREFIX / "lib" / needed).resolve()):
                changes += ["--replace-needed", needed, carried]
        output_of("patchelf", *changes, copy)

    compiled_in = {"cli11", "eigen", "fast_float", "fmt", "nanoflann", "nlohmann_json"}
    carried_by: dict[str, list[str]] = {name: [] for name in compiled_in}
    for path, name in names.items():
        carried_by.setdefault(owners[path]["name"], []).append(name)
    declare_licences(wheel, carried_by, {one["name"]: one for one in owners.values()}, PREFIX)

    versions = "".join(output_of("objdump", "--private-headers", copy) for copy in copies)
    newest = max(map(int, re.findall(r"GLIBC_2\.(\d+)", versions)))
    print(f"manylinux_2_{max(newest, OLDEST_GLIBC)}_{platform.machine()}")


if __name__ == "__main__":
    main()

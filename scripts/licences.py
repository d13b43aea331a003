"""Gives an unpacked wheel the licences of the conda packages that it carries."""

from __future__ import annotations

import re
import shutil
import sys
from pathlib import Path
from typing import Any

import yaml
from packaging.licenses import canonicalize_license_expression

Package = dict[str, Any]

# The compiler's runtime may be shipped with any program, by this exception to its licence.
RUNTIME = "GPL-3.0-only WITH GCC-exception-3.1"
# The runtime's packages hold only the exception. This one, a tool, has the licence that it amends.
HOLDER_OF_GPL_3 = "patchelf"
# One library of the runtime is under the LGPL instead, which its package does not say.
QUADMATH, QUADMATH_LICENCE, HOLDER_OF_LGPL = "libquadmath", "LGPL-2.1-or-later", "libsndfile"
# This package names its licence in other words than SPDX's.
SPDX_NAMES = {"nanoflann": "BSD-2-Clause"}
COPYLEFT = re.compile("GPL|MPL")
# Where rattler-build keeps the source of one package, or of several, and where conda-build does.
SOURCE_KEYS = ("finalized_sources", "finalized_cache_sources", "source")

NOTICE = """\
# What this wheel carries

loeve is under the MIT licence, which is in LICENSE. The wheel also carries the packages below, as
conda-forge built them. Each has a folder here with its licence.

The libraries are separate files in loeve/lib. You may replace any of them with a build of your
own under the same name, and may reverse engineer loeve to debug such a change. They were stripped,
and their names and search paths were changed. The symbol versions of the compiler's runtime were
renamed too. The script bundle.py in this folder made these changes.

The source of each package is at the address below. The folder of a package under the GPL, the
LGPL or the MPL also has its recipe, with the patches and the scripts that built it.

| Package | Version | Licence | Files | Source |
|---|---|---|---|---|
"""


def info_of(package: Package) -> Path:
    return Path(package["extracted_package_dir"], "info")


def source_of(package: Package) -> str:
    """The address of the archive that the recipe builds, or of its repository."""
    recipes = [info_of(package) / "recipe" / name for name in ("rendered_recipe.yaml", "meta.yaml")]
    recipe = yaml.safe_load(next(filter(Path.exists, recipes)).read_text())
    found = next(filter(None, map(recipe.get, SOURCE_KEYS)))
    source = found[0] if isinstance(found, list) else found
    address = source.get("url") or source.get("git_url") or source["git"]
    return str(address[0] if isinstance(address, list) else address)


def copy_texts(package: Package, folder: Path, prefix: Path) -> None:
    folder.mkdir()
    if (info_of(package) / "licenses").exists():
        shutil.copytree(info_of(package) / "licenses", folder, dirs_exist_ok=True)
    for file in package["files"]:
        if file.startswith("share/licenses/"):
            shutil.copy(prefix / file, folder)
    if not any(folder.iterdir()):
        sys.exit(f"{package['name']} comes without its licence, so the wheel cannot carry it")
    if COPYLEFT.search(package["license"]):
        shutil.make_archive(str(folder / "recipe"), "gztar", info_of(package), "recipe")


def declare_licences(
    wheel: Path, files: dict[str, list[str]], packages: dict[str, Package], prefix: Path
) -> None:
    """`files` names the libraries of each carried package. One with none is compiled in."""
    (metadata,) = wheel.glob("*.dist-info/METADATA")
    folder, notice = metadata.with_name("licenses"), NOTICE
    licences = {"MIT"}
    for name in sorted(files):
        package = packages[name]
        licence = canonicalize_license_expression(SPDX_NAMES.get(name, package["license"]))
        if re.search(r"(?<!L)GPL", licence.replace(RUNTIME, "")):
            sys.exit(f"{name} is under {licence}, so the wheel cannot carry it")
        copy_texts(package, folder / name, prefix)
        if RUNTIME in licence:
            shutil.copy(info_of(packages[HOLDER_OF_GPL_3]) / "licenses/COPYING", folder / name)
        if any(file.startswith(QUADMATH) for file in files[name]):
            text = info_of(packages[HOLDER_OF_LGPL]) / "licenses/COPYING"
            shutil.copy(text, folder / name / "COPYING.LIB")
            licence += f" AND {QUADMATH_LICENCE}"
        licences |= {f"({licence})"} if " OR " in licence else {*licence.split(" AND ")}
        carried = ", ".join(files[name]) or "Compiled in"
        notice += (
            f"| {name} | {package['version']} | {licence} | {carried} | {source_of(package)} |\n"
        )
    (folder / "NOTICE.md").write_text(notice)
    shutil.copy(Path(__file__).with_name("bundle.py"), folder)

    fields = [f"License-Expression: {' AND '.join(sorted(licences))}"]
    texts = sorted(filter(Path.is_file, folder.rglob("*")))
    fields += [
        f"License-File: {text.relative_to(folder)}" for text in texts if text.suffix != ".gz"
    ]
    before, after = metadata.read_text().split("License-Expression: MIT\nLicense-File: LICENSE\n")
    metadata.write_text(before + "\n".join(fields) + "\n" + after)

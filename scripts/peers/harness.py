"""Runs and times whole processes."""

from __future__ import annotations

import importlib
import io
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Word = str | Path | int

ROOT = Path(__file__).resolve().parents[2]
LOEVE = ROOT / "build" / "loeve"
THREADS = len(os.sched_getaffinity(0))
PEER_TABLE = "| Work | Peer | loeve, s | The peer, s | Its time over ours | Also |"
OWN_TABLE = "| Work | Beside | Its time, s | The other's, s | The other's over it | Also |"


@dataclass
class Timed:
    seconds: float
    megabytes: float
    output: str


def timed(*words: Word, stdin: int | None = None) -> Timed:
    command = ["/usr/bin/time", "--format=%M", *map(str, words)]
    start = time.perf_counter()
    done = subprocess.run(command, stdin=stdin, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    return Timed(seconds, int(done.stderr.split()[-1]) / 1024, done.stdout)


# The cells of each comparison so far, by the page and the heading of the manual's table.
SHOWN: dict[tuple[str, str], list[list[str]]] = {}


def rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def show(work: str, ours: float, peer: str, theirs: float, note: str = "") -> None:
    cells = [work, peer, rounded(ours), rounded(theirs), rounded(theirs / ours), note]
    table = OWN_TABLE if peer.startswith("loeve") else PEER_TABLE
    SHOWN.setdefault(("performance.md", table), []).append(cells)
    print("{0}: {2} s; {1}: {3} s; {4} times. {5}".format(*cells), flush=True)


def write_tables() -> None:
    """Puts what was shown into the manual. The rows of other comparisons stay as they are."""
    for (name, heading), shown in SHOWN.items():
        page = ROOT / "docs" / name
        before, rest = page.read_text().split(heading + "\n")
        table, after = rest.split("\n\n", 1)
        rule, *lines = table.splitlines()
        rows = [line[2:-2].split(" | ") for line in lines]
        latest = {(row[0], row[1]): row for row in rows + shown}
        body = "".join(f"\n| {' | '.join(row)} |" for row in latest.values())
        page.write_text(f"{before}{heading}\n{rule}{body}\n\n{after}")


def python_package() -> ModuleType:
    """The checkout's package, on the checkout's program, with its child started."""
    os.environ.setdefault("LOEVE_PROGRAM", str(LOEVE))
    sys.path.insert(0, str(ROOT / "src" / "python"))
    package = importlib.import_module("loeve")
    package.fit([1.0, 3.0, 2.0])
    return package


def in_process(name: str, repetitions: int = 1) -> float:
    """The best time, in seconds, of one of the C++ benchmarks."""
    flags = [f"--benchmark_filter={name}", f"--benchmark_repetitions={repetitions}"]
    command = [
        str(ROOT / "build" / "tests" / "loeve_benchmarks"),
        "--benchmark_format=json",
        *flags,
    ]
    runs = json.loads(subprocess.check_output(command, cwd=ROOT))["benchmarks"]
    return float(min(run["real_time"] for run in runs[:repetitions])) * 1e-9


def train(*words: Word, stdin: int | None = None, program: Path = LOEVE) -> Timed:
    """Trains into the folder `run`, replacing the last one."""
    shutil.rmtree("run", ignore_errors=True)
    return timed(program, "train", *words, "--quiet", "--out", "run", stdin=stdin)


def predict(*words: Word) -> tuple[pd.DataFrame, float]:
    done = timed(LOEVE, "predict", "run", *words)
    return pd.read_csv(io.StringIO(done.output), float_precision="round_trip"), done.seconds


def smooth_signal(x: Array) -> Array:
    return np.asarray(np.sin(x) + 0.5 * np.sin(2.3 * x + 1) + x / 20)


NOISE_SD = 0.5


def write_smooth_rows(rows: int) -> Path:
    """Unsorted noisy rows of the smooth signal on [0, 20]."""
    path = Path(f"smooth-{rows}.csv")
    if not path.exists():
        random = np.random.default_rng(0)
        x = random.uniform(0, 20, rows)
        y = smooth_signal(x) + NOISE_SD * random.normal(size=rows)
        pd.DataFrame({"x": x.round(7), "y": y.round(6)}).to_csv(path, index=False)
    return path


def signal_error(x: Array, mean: Array) -> float:
    """The root mean square error, as a share of the noise's sd."""
    return float(np.sqrt(np.mean((mean - smooth_signal(x)) ** 2))) / NOISE_SD

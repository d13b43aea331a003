"""Runs and times whole processes."""

from __future__ import annotations

import io
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Word = str | Path | int

ROOT = Path(__file__).resolve().parents[2]
LOEVE = ROOT / "build" / "loeve"
THREADS = len(os.sched_getaffinity(0))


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


def show(work: str, ours: float, peer: str, theirs: float, note: str = "") -> None:
    ratio = f"{theirs / ours:.2f} times"
    print(f"{work}: {ours:.3g} s; {peer}: {theirs:.3g} s; {ratio}. {note}", flush=True)


def train(*words: Word, stdin: int | None = None) -> Timed:
    """Trains into the folder `run`, replacing the last one."""
    shutil.rmtree("run", ignore_errors=True)
    return timed(LOEVE, "train", *words, "--quiet", "--out", "run", stdin=stdin)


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

"""Comparisons with an earlier build of loeve, which guard against losing speed or memory."""

from __future__ import annotations

import io
from pathlib import Path

import pandas as pd
from harness import LOEVE, ROOT, Timed, Word, timed, train
from m3 import m3_series, smape


def report(work: str, ours: Timed, theirs: Timed, note: str = "") -> None:
    print(
        f"{work}: {ours.seconds:.3g} s beside {theirs.seconds:.3g} s, "
        f"{theirs.seconds / ours.seconds:.3g} times as fast; "
        f"{ours.megabytes:.0f} MB beside {theirs.megabytes:.0f} MB. {note}",
        flush=True,
    )


def forecasts(earlier: Path) -> None:
    _, truth = m3_series("monthly")
    words: list[Word] = ["--data", "m3.csv", "--each", "unique_id", "--ahead", truth.shape[1]]
    runs = [timed(one, "forecast", *words, "--quantiles", "0.5") for one in (LOEVE, earlier)]
    medians = [pd.read_csv(io.StringIO(run.output))["q0.5"].to_numpy() for run in runs]
    scores = (f"{smape(truth, one.reshape(truth.shape)):.2f}" for one in medians)
    report("`forecast --each` on M3", runs[0], runs[1], f"sMAPE {' beside '.join(scores)}")


def paths(earlier: Path) -> None:
    """Both programs draw from the earlier one's model."""
    train("--data", ROOT / "data" / "solar.csv", "--no-report", program=earlier)
    ours, theirs = (
        timed(one, "sample", "run", "--ahead", 12, "--count", 1000) for one in (LOEVE, earlier)
    )
    report("1000 paths of 12 points from the solar model", ours, theirs)


def fits(earlier: Path, files: list[Path]) -> None:
    """Whole runs of `train` on one thread, with their reports."""
    for file in files:
        flags = ["--series", "series"] if "series" in pd.read_csv(file, nrows=0) else []
        words: list[Word] = ["--data", file, "--x", "x", "--y", "y", "--threads", "1", *flags]
        report(file.stem, train(*words), train(*words, program=earlier))

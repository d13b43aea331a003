"""Times loeve beside its peers, on the same threads, and prints a line for each comparison."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import releases
from forecasts import best_matern, seconds_of, short_fits
from harness import (
    LOEVE,
    ROOT,
    THREADS,
    Array,
    Timed,
    in_process,
    predict,
    python_package,
    show,
    signal_error,
    timed,
    train,
    write_smooth_rows,
    write_tables,
)
from m3 import m3
from recordings import long_gaps, long_smoothing
from spectra import spectra

SOLAR = ROOT / "configs" / "solar.json"
PAPERS_MODEL = Path(__file__).resolve().with_name("papers_model.py")
PAPERS_GRID = ["--model", "network", "--set", "grid.cutoff=32", "--set", "grid.features=199"]


def solar() -> None:
    rows = pd.read_csv(ROOT / "data" / "solar.csv")
    for low, high in json.loads(SOLAR.read_text())["data"]["holdout"]:
        rows = rows[~rows["year"].between(low, high, inclusive="neither")]
    rows.to_csv("solar.csv", index=False)
    for peer in ("torch", "gpytorch"):
        ours = train(SOLAR)
        theirs = timed(sys.executable, PAPERS_MODEL, peer, "solar.csv", 2000, THREADS)
        memory = f"{ours.megabytes:.0f} MB beside {theirs.megabytes:.0f} MB"
        show("The paper's solar run", ours.seconds, peer, theirs.seconds, memory)


def shared_cores() -> None:
    """The worker pool earns its place here. OpenMP's loops would wait for every thread."""
    alone = train(SOLAR)
    with subprocess.Popen([LOEVE, "train", SOLAR, "--quiet", "--out", "other"]):
        beside = train(SOLAR)
    show(
        "The solar run while another shares the cores", beside.seconds, "loeve alone", alone.seconds
    )


def python() -> None:
    loeve = python_package()
    x, y = pd.read_csv(ROOT / "data" / "solar.csv").to_numpy().T
    ours = min(seconds_of(loeve.fit, x, y, threads=1) for _ in range(7))
    show(
        "A default fit of the solar series from Python",
        ours,
        "loeve in C++",
        in_process("solar_fit", 5),
    )
    fit, at = loeve.fit(x, y, threads=1), np.linspace(1610, 2010, 100)
    ours = float(np.median([seconds_of(fit.predict, at) for _ in range(200)]))
    show(
        "A prediction of 100 points from Python",
        ours,
        "loeve in C++",
        in_process("solar_prediction", 3),
    )


def export() -> None:
    import torch

    for config in (SOLAR, SOLAR.with_name("solar_auto.json")):
        train(config)
        timed(LOEVE, "export", "run", "--out", "model.pt")
        table, _ = predict("--grid", "1550:2050:1001")
        outputs = torch.jit.load("model.pt")(torch.tensor(table["year"].to_numpy()))
        gap = np.abs(np.stack(outputs, 1) - table[["mean", "sd_latent", "sd_observed"]].to_numpy())
        print(f"TorchScript in Python against predict, {config.name}: {gap.max():.1e}", flush=True)


def million() -> None:
    rows = write_smooth_rows(1_000_000)
    ours = train("--data", rows, *PAPERS_GRID)
    step = float(timed(sys.executable, PAPERS_MODEL, "gpytorch", rows, 20, THREADS).output)
    show("The paper's model on 1e6 rows", ours.seconds, "gpytorch, from 20 steps", 2000 * step)


def sums() -> None:
    import finufft

    ours = in_process("one_pass_sums")
    random = np.random.default_rng(0)
    phase = 0.32 * random.uniform(-5, 5, 10_000_000)
    strengths = np.stack([np.ones_like(phase), random.normal(size=len(phase))]).astype(complex)
    packed = strengths[0] + 1j * strengths[1]
    times = []
    # Both sums come from one transform of 1 + iy, by symmetry. The best setting counts.
    for sort in (0, 1, 0, 1):
        start = time.perf_counter()
        finufft.nufft1d1(phase, packed, 397, eps=1e-12, nthreads=THREADS, spread_sort=sort)
        times.append(time.perf_counter() - start)
    show("The sums of 1e7 unsorted points, in process", ours, "finufft", min(times))


def timed_read(file: Path) -> Timed:
    start = time.perf_counter()
    pd.read_csv(file)
    return Timed(time.perf_counter() - start, 0, "")


def quickest(*works: Callable[[], Timed]) -> list[Timed]:
    """The best of seven runs of each. They take turns, since the machine's speed drifts."""
    rounds = [[work() for work in works] for _ in range(7)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


def csv() -> None:
    small, large = (write_smooth_rows(rows) for rows in (10_000, 10_000_000))
    one_step = ("--set", "training.iterations=1")
    theirs, few, many, base, ours = quickest(
        partial(timed_read, large),
        *(
            partial(train, "--data", rows, "--model", "network", *flags)
            for flags in (one_step, ())
            for rows in (small, large)
        ),
    )
    table, _ = predict("--grid", "0:20:1000")
    note = (
        f"{ours.megabytes - base.megabytes:.0f} MB more; the signal's error is "
        f"{signal_error(table['x'].to_numpy(), table['mean'].to_numpy()):.4f} of the noise's sd"
    )
    show(
        "`--model network` on a file of 1e7 rows, less its time on 1e4",
        ours.seconds - base.seconds,
        "pandas.read_csv",
        theirs.seconds,
        note,
    )
    # More rows earn a wider grid, which slows each step. One step shows the reading alone.
    show(
        "The same with one step of training",
        many.seconds - few.seconds,
        "pandas.read_csv",
        theirs.seconds,
    )
    feed = subprocess.Popen(["tail", "-q", "-n", "+2", *[large] * 10], stdout=subprocess.PIPE)
    assert feed.stdout is not None
    piped = train("--data", "-", "--model", "network", stdin=feed.stdout.fileno())
    memory = f"{piped.megabytes:.0f} MB beside {ours.megabytes:.0f} MB"
    show(
        "`--model network` on 1e7 rows",
        ours.seconds,
        "loeve on 1e8 from standard input",
        piped.seconds,
        memory,
    )


def celerite() -> None:
    from regressors import celerite_mean

    rows = write_smooth_rows(1_000_000)
    fitting = train("--data", rows, "--model", "mixture").seconds
    table, predicting = predict("--grid", "0:20:10000")
    at = table["x"].to_numpy().copy()
    start = time.perf_counter()
    x, y = pd.read_csv(rows).to_numpy().T
    mean = celerite_mean(x, y, at)
    theirs = time.perf_counter() - start
    errors = (
        f"errors {signal_error(at, table['mean'].to_numpy()):.4f} and {signal_error(at, mean):.4f}"
    )
    show(
        "`--model mixture` on 1e6 rows, with a prediction",
        fitting + predicting,
        "celerite2",
        theirs,
        errors,
    )


def wide_band() -> None:
    """An autoregression that rings at a fifth of the sampling rate, with a drifting amplitude."""
    from scipy.signal import lfilter

    seconds = []
    for rows in (5_000, 50_000):
        x = np.arange(rows)
        noise = np.random.default_rng(0).normal(size=rows)
        y = lfilter([1], [1, -0.6, 0.95], noise) * (2 + np.sin(9 * x / rows))
        pd.DataFrame({"x": x, "y": y}).to_csv("wide.csv", index=False)
        seconds.append(train("--data", "wide.csv").seconds)
    show("The default on 5000 wide-band rows", seconds[0], "loeve on 50,000", seconds[1])


def surface() -> None:
    import gstools

    gstools.config.NUM_THREADS = THREADS
    axis = np.linspace(-4, 4, 2048)
    start = time.perf_counter()
    gstools.SRF(gstools.Matern(dim=2, len_scale=0.2, nu=1.5), seed=0).structured([axis, axis])
    theirs = time.perf_counter() - start
    rough = {"type": "matern", "nu": 1.5, "lengthscale": 0.2, "domain": [-4, 4]}
    Path("rough.json").write_text(json.dumps({"kernel": {"type": "product", "axes": [rough] * 2}}))
    for config in (SOLAR.with_name("surface.json"), Path("rough.json")):
        ours = timed(LOEVE, "sample", config, "--grid", "-4:4:2048,-4:4:2048", "--out", "map.npy")
        show(
            f"Drawing a 2048 × 2048 surface, {config.name}",
            ours.seconds,
            "gstools",
            theirs,
            megabytes(ours),
        )


def write_height_map(side: int) -> Path:
    """Rough terrain whose relief grows along one side, under tilted grooves and noise."""
    random = np.random.default_rng(0)
    omega = 2 * np.pi * np.fft.fftfreq(2 * side)
    gain = (1 + 900 * (omega[:, None] ** 2 + omega**2)) ** -1.25
    terrain = np.fft.ifft2(np.fft.fft2(random.normal(size=gain.shape)) * gain).real[:side, :side]
    row, column = np.mgrid[:side, :side]
    heights = terrain / terrain.std() * (0.4 + row / side) + 0.15 * np.sin(column / 2 + row / 10)
    np.save("heights.npy", heights + 0.02 * random.normal(size=heights.shape))
    return Path("heights.npy")


def height_map() -> None:
    small, large = (
        train("--data", write_height_map(side), "--matrix", "--no-report") for side in (512, 2048)
    )
    memory = f"{megabytes(small)} beside {megabytes(large)}"
    show(
        "The default on a 512 × 512 map",
        small.seconds,
        "loeve on 2048 × 2048",
        large.seconds,
        memory,
    )


def megabytes(run: Timed) -> str:
    return f"{run.megabytes:.0f} MB"


def nlpd(y: Array, mean: Array, sd: Array) -> float:
    return float(np.mean(((y - mean) / sd) ** 2 / 2 + np.log(sd * np.sqrt(2 * np.pi))))


def series(files: list[Path]) -> None:
    """Holds out every fifth block of rows in each file, which has the columns x and y."""
    from regressors import spectral_mixture

    peers = {"gpytorch": spectral_mixture, "scikit-learn": best_matern}
    results: dict[str, list[tuple[float, float]]] = {name: [] for name in ("loeve", *peers)}
    for file in files:
        rows = pd.read_csv(file)[["x", "y"]].astype(float)
        is_test = rows.index // np.clip(len(rows) // 50, 3, 12) % 5 == 2
        rows["x"] = (rows["x"] - rows["x"].min()) / (rows["x"].max() - rows["x"].min())
        rows["y"] = (rows["y"] - rows["y"][~is_test].mean()) / rows["y"][~is_test].std()
        rows[~is_test].to_csv("train.csv", index=False)
        rows[is_test].to_csv("test.csv", index=False)
        x, y = rows[~is_test].to_numpy().T
        at, truth = rows[is_test].to_numpy().T
        fitting = train("--data", "train.csv", "--model", "mixture").seconds
        table, predicting = predict("--at", "test.csv")
        score = nlpd(truth, table["mean"].to_numpy(), table["sd_observed"].to_numpy())
        results["loeve"].append((fitting + predicting, score))
        for name, peer in peers.items():
            start = time.perf_counter()
            mean, sd = peer(x, y, at)
            results[name].append((time.perf_counter() - start, nlpd(truth, mean, sd)))
        print(file.stem, {name: np.round(runs[-1], 2).tolist() for name, runs in results.items()})
    ours = np.array(results["loeve"])
    for name in peers:
        theirs = np.array(results[name])
        scores = f"mean NLPD {ours[:, 1].mean():.2f} beside {theirs[:, 1].mean():.2f}"
        show(
            f"`--model mixture` on {len(files)} series, with predictions",
            ours[:, 0].sum(),
            name,
            theirs[:, 0].sum(),
            scores,
        )


def main() -> None:
    comparisons: dict[str, Callable[[], None]] = {
        work.__name__: work
        for work in (
            solar,
            shared_cores,
            python,
            export,
            million,
            sums,
            csv,
            celerite,
            wide_band,
            surface,
            height_map,
            m3,
            spectra,
            long_gaps,
            long_smoothing,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(comparisons)}; all by default")
    parser.add_argument("--series", nargs="+", type=Path, default=[], help="CSV files of x and y")
    parser.add_argument(
        "--short", nargs="+", type=Path, default=[], help="the same, to time the default on"
    )
    parser.add_argument(
        "--earlier", type=Path, help="an earlier loeve to time, on the --short files if any"
    )
    parser.add_argument("--write", action="store_true", help="update the manual's tables")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(comparisons):
        parser.error(f"there is no comparison {unknown.pop()}")
    files = [file.resolve() for file in arguments.series]
    short = [file.resolve() for file in arguments.short]
    program = arguments.earlier and arguments.earlier.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in arguments.names or ([] if files or short or program else comparisons):
            comparisons[name]()
        if files:
            series(files)
        if program and short:
            releases.fits(program, short)
        elif program:
            releases.forecasts(program)
            releases.paths(program)
        elif short:
            short_fits(short)
    if arguments.write:
        write_tables()


if __name__ == "__main__":
    main()

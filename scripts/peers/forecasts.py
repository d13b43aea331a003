"""The time of a fit on short series."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Array, python_package, show
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

SKLEARN = "scikit-learn, four Matérns from three starts each"


def best_matern(x: Array, y: Array, at: Array) -> tuple[Array, Array]:
    """scikit-learn's likeliest of four smoothnesses, from three starts each."""
    warnings.simplefilter("ignore")
    fits = [
        GaussianProcessRegressor(
            ConstantKernel() * Matern(0.1, (1e-4, 1e2), nu) + WhiteKernel(0.1, (1e-8, 10)),
            n_restarts_optimizer=2,
            random_state=0,
        ).fit(x[:, None], y)
        for nu in (0.5, 1.5, 2.5, np.inf)
    ]
    best = max(fits, key=lambda fit: fit.log_marginal_likelihood_value_)
    mean, sd = best.predict(at[:, None], return_std=True)
    return mean, sd


def seconds_of(work: Callable[..., object], *arguments: object, **keywords: object) -> float:
    start = time.perf_counter()
    work(*arguments, **keywords)
    return time.perf_counter() - start


def short_fits(files: list[Path], season: int = 12) -> None:
    """The median time of a default fit on one thread, in process, on files of x and y."""
    from statsforecast.models import AutoARIMA
    from threadpoolctl import threadpool_limits

    loeve = python_package()
    times: dict[str, list[float]] = {"loeve": [], SKLEARN: [], "AutoARIMA": []}
    with threadpool_limits(1):
        for file in files:
            x, y = pd.read_csv(file)[["x", "y"]].to_numpy(dtype=float).T
            unit_x, unit_y = (x - x.min()) / np.ptp(x), (y - y.mean()) / y.std()
            times["loeve"].append(seconds_of(loeve.fit, x, y, threads=1))
            times[SKLEARN].append(seconds_of(best_matern, unit_x, unit_y, unit_x[:1]))
            times["AutoARIMA"].append(seconds_of(AutoARIMA(season_length=season).fit, y))
    ours = float(np.median(times.pop("loeve")))
    for peer, seconds in times.items():
        show(
            f"A default fit in process, one thread, median of {len(files)} short series",
            ours,
            peer,
            float(np.median(seconds)),
        )

"""The error of loeve's spectrum on six standard processes, beside a tuned spectrogram's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from harness import SHOWN, Array, python_package
from scipy import ndimage, signal

TABLE = (
    "accuracy.md",
    "| Process | Rows | loeve | The best spectrogram | loeve's 90 % band covers |",
)
RECORDS = 8
TIMES = 64


@dataclass
class Process:
    """A(B) y = M(B) e, with the coefficients of A and M at each share of the record."""

    name: str
    rows: int
    autoregression: Callable[[float], list[float]] = lambda u: [1]
    average: Callable[[float], list[float]] = lambda u: [1]

    def draw(self, seed: int) -> Array:
        burn_in = 200
        noise = np.random.default_rng(seed).normal(size=burn_in + self.rows)
        y = np.zeros_like(noise)
        for t in range(8, len(y)):
            u = max(t - burn_in, 0) / self.rows
            a, m = self.autoregression(u), self.average(u)
            y[t] = noise[t : t - len(m) : -1] @ m - y[t - 1 : t - len(a) : -1] @ a[1:]
        return y[burn_in:]

    def log_density(self, rows: Array, frequencies: Array) -> Array:
        gains = [
            signal.freqz(self.average(u), self.autoregression(u), frequencies, fs=1)[1]
            for u in rows / self.rows
        ]
        return np.asarray(np.log(2 * np.abs(gains) ** 2))


def six_poles(u: float) -> list[float]:
    frequencies = np.array([0.05 + 0.1 * u, 0.25, 0.45 - 0.1 * u])
    poles = np.exp(2j * np.pi * frequencies) / [1.1, 1.12, 1.1]
    return list(np.poly([*poles, *poles.conj()]).real)


PROCESSES = [
    Process("TVAR2", 1024, lambda u: [1, -0.8 * (1 - 0.5 * np.cos(np.pi * u)), 0.81]),
    Process("TVAR6", 1024, six_poles),
    Process(
        "Piecewise",
        1024,
        lambda u: [1, -0.9] if u < 0.5 else [1, -1.69 if u < 0.75 else -1.32, 0.81],
    ),
    Process("LS1", 1500, average=lambda u: [1, 1.122 * (1 - 1.718 * np.sin(np.pi * u / 2)), -0.81]),
    Process("LS2", 1500, average=lambda u: [1, 1.1 * np.cos(1.5 - np.cos(4 * np.pi * u))]),
    Process("LS3", 1500, lambda u: [1, 0.6 - 1.2 * u]),
]


def spectrogram_errors(process: Process, y: Array, rows: Array) -> list[float]:
    """For each length of a Hann window, and each width of smoothing over time."""
    errors = []
    for length in (8, 16, 32, 64, 128):
        frequencies, centres, power = signal.spectrogram(
            y, window="hann", nperseg=length, noverlap=length - 1, nfft=256, detrend=False
        )
        power[[0, -1]] *= 2
        truth = process.log_density(rows, frequencies)
        nearest = np.abs(centres[:, None] - rows).argmin(axis=0)
        for width in (16, 32, 64, 128, 256):
            smooth = ndimage.gaussian_filter1d(power, width)[:, nearest].T
            errors.append(float(np.mean((np.log(smooth) - truth) ** 2)))
    return errors


def spectra() -> None:
    loeve = python_package()
    for process in PROCESSES:
        rows = np.linspace(0, process.rows - 1, TIMES).round()
        errors, covered, theirs = [], [], []
        for seed in range(RECORDS):
            y = process.draw(seed)
            fit = loeve.fit(np.arange(len(y)), y)
            density = fit.spectrogram(rows, observed=True)
            lower, upper = np.log(fit.spectrogram_band(rows, level=0.9, observed=True))
            truth = process.log_density(rows, density.columns.to_numpy())
            errors.append(np.mean((np.log(density.to_numpy()) - truth) ** 2))
            covered.append(np.mean((lower <= truth) & (truth <= upper)))
            theirs.append(spectrogram_errors(process, y, rows))
        cells = [process.name, str(process.rows), f"{np.mean(errors):.3f}"]
        cells += [f"{np.mean(theirs, axis=0).min():.3f}", f"{100 * np.mean(covered):.0f} %"]
        SHOWN.setdefault(TABLE, []).append(cells)
        print("{0}: an error of {2} beside {3}; the band covers {4}".format(*cells), flush=True)

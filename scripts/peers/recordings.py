"""Filling and smoothing a made-up recording at 44.1 kHz, beside Janssen's method."""

from __future__ import annotations

import time

import numpy as np
import pandas as pd
from harness import LOEVE, Array, show, timed
from scipy import linalg, signal
from scipy.io import wavfile

RATE = 44_100
# Mokrý and Rajmic's settings for gaps of 10 to 80 ms.
ORDER, SIDE, ROUNDS = 1024, 4096, 8


def music(seconds: int) -> Array:
    """Overlapping notes of twelve harmonics, some with a vibrato, over faint noise."""
    random = np.random.default_rng(0)
    y = 2e-3 * random.normal(size=seconds * RATE)
    for start in np.cumsum(random.integers(4000, 22_000, 12 * seconds)):
        t = np.arange(min(RATE, len(y) - start)) / RATE
        vibrato = random.choice([0, 0.004]) * np.sin(2 * np.pi * 5.5 * t)
        phase = 2 * np.pi * random.uniform(110, 700) * np.cumsum(1 + vibrato) / RATE
        for k in range(1, 13):
            size = random.uniform(0.02, 0.2) / k * np.minimum(100 * t, 1) * (1 - t) ** 2
            y[start : start + len(t)] += size * np.sin(k * phase + random.uniform(0, 7))
    return y


def burg(values: Array) -> Array:
    forward, backward, taps = values[1:], values[:-1], np.ones(1)
    for _ in range(ORDER):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward)
        taps = np.append(taps, 0)
        taps = taps + reflection * taps[::-1]
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection * forward)[:-1],
        )
    return taps


def janssen(y: Array, start: int, length: int) -> Array:
    """Fits a filter to the filled stretch and fills the gap under it, in turn."""
    known, gap = y[start - SIDE : start + length + SIDE].copy(), slice(SIDE, SIDE + length)
    known[gap] = 0
    filled = known.copy()
    for _ in range(ROUNDS):
        taps = burg(filled)
        precision = np.convolve(taps, taps[::-1])
        column = np.pad(precision[ORDER:], (0, length))[:length]
        pull = signal.fftconvolve(known, precision, "same")[gap]
        filled[gap] = linalg.solve_toeplitz(column, -pull)
    return filled[gap]


def long_gaps() -> None:
    y, length = music(7), RATE // 50
    starts = np.linspace(30_000, len(y) - 30_000, 10).astype(int)
    lost = (starts[:, None] + np.arange(length)).ravel()
    rows = pd.DataFrame({"x": np.arange(len(y)), "y": y})
    rows.drop(lost).to_csv("gaps.csv", index=False)
    ours = timed(LOEVE, "fill", "--data", "gaps.csv", "--out", "filled.csv")
    begun = time.perf_counter()
    theirs = np.concatenate([janssen(y, start, length) for start in starts])
    seconds = time.perf_counter() - begun
    filled = pd.read_csv("filled.csv")["y"].to_numpy()[lost]
    ratio = np.linalg.norm(filled - y[lost]) / np.linalg.norm(theirs - y[lost])
    note = f"{ratio:.2f} of its error, in {ours.megabytes:.0f} MB"
    show(
        "Filling ten gaps of 20 ms in 7 s of sound", ours.seconds, "Janssen's method", seconds, note
    )


def long_smoothing() -> None:
    runs = []
    for seconds in (18, 180):
        y = music(seconds)
        noise = y.std() / 5 * np.random.default_rng(1).normal(size=len(y))
        wavfile.write("noisy.wav", RATE, (y + noise).astype(np.float32))
        runs.append(timed(LOEVE, "smooth", "--data", "noisy.wav", "--out", "clean.wav"))
    left = np.std(wavfile.read("clean.wav")[1] - y) / noise.std()
    short, long = runs
    note = f"{len(y) / long.seconds:.0f} samples a second in {long.megabytes:.0f} MB"
    note += f", leaving {left:.2f} of the noise"
    show("Smoothing 18 s of sound", short.seconds, "loeve on 180 s", long.seconds, note)

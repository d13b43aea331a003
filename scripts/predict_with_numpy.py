"""Predicts from model.safetensors with NumPy alone: the formulas of docs/format.md, as code.

    predict_with_numpy.py RUN/model.safetensors X...

It covers the network, the mixture and the default, on one undated series with Gaussian noise, no
transform and no effects. It prints x, the mean, the latent sd and the observed sd.
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Tensors = dict[str, Array]


def read(path: Path) -> Tensors:
    """What `safetensors.numpy.load_file` does."""
    raw = path.read_bytes()
    start = 8 + int.from_bytes(raw[:8], "little")
    header = json.loads(raw[8:start])
    settings = json.loads(header.pop("__metadata__")["settings"])
    observation = settings.get("observation", {})
    extras = ("has_floor", "step", "turn", "is_rising", "level_chance", "spike_chance")
    if (
        observation.get("transform", "none") != "none"
        or observation.keys() & {"low", "high"}
        or any(observation.get(name) for name in extras)
        or any(".effect" in name or "rhythm" in name for name in header)
    ):
        sys.exit("this model has a transform, a range, rounding or effects; use the Python package")
    return {
        name: np.frombuffer(raw[start:][slice(*entry["data_offsets"])]).reshape(entry["shape"])
        for name, entry in header.items()
    }


def cosines(x: Array, first: int, count: int) -> Array:
    return np.cos(np.pi * np.outer(np.clip(x / 10 + 0.5, 0, 1), np.arange(first, first + count)))


def noise(m: Tensors, x: Array) -> Array:
    log_sd = m["noise_log_sd"] + cosines(x, 1, len(m["noise_envelope"])) @ m["noise_envelope"]
    return np.asarray(1e-8 + np.exp(2 * log_sd))


def basis(m: Tensors, x: Array) -> Array:
    mean = (np.stack([x**0, x], 1) * m["mean_sd"])[:, m["mean_sd"] > 0]
    if "kernel.factor" not in m:
        return np.asarray(mean)
    k = (len(m["kernel.factor"]) + 1) // 2
    phase = np.outer(x, np.arange(k) * m["kernel.cutoff"] / k)
    return np.hstack([mean, np.hstack([np.cos(phase), np.sin(phase[:, 1:])]) @ m["kernel.factor"]])


def mixture(m: Tensors, x: Array) -> Array:
    u, speed = x, m["kernel.speed"]
    if len(speed):
        width = 10 / (len(speed) - 1)
        past = (x[:, None] + 5) / width - np.arange(len(speed) - 1)
        u = speed[0] * x + width * (past.clip(0, 1) ** 2 / 2 + (past - 1).clip(0)) @ np.diff(speed)
    lag = np.abs(u[:, None] - u)
    sd = np.exp(
        m["kernel.log_sd"] + cosines(x, 1, len(m["kernel.envelope"])) @ m["kernel.envelope"]
    )
    total = np.zeros_like(lag)
    for p, q in enumerate(m["kernel.order"].astype(int)):
        tau = lag * m["kernel.rate"][p]
        terms = [(2 * tau) ** j * math.comb(q - 1, j) / math.perm(2 * q - 2, j) for j in range(q)]
        wave = np.cos(lag * m["kernel.frequency"][p])
        total += np.outer(sd[:, p], sd[:, p]) * sum(terms) * np.exp(-tau) * wave
    return total


def posterior(m: Tensors, rows: Array, x: Array) -> tuple[Array, Array]:
    free, mean, variance = basis(m, x), np.zeros_like(x), np.zeros_like(x)
    if "kernel.order" in m:
        known, y, error, count = rows.T[:4]
        n, k = len(rows), mixture(m, np.concatenate([known, x]))
        gain = np.linalg.solve(k[:n, :n] + np.diag(noise(m, known) / count + error**2), k[:n, n:]).T
        free, mean = free - gain @ basis(m, known), gain @ y
        variance = np.diag(k[n:, n:] - gain @ k[:n, n:])
    return mean + free @ m["beta"], variance + ((free @ m["q_root"]) ** 2).sum(1)


def main() -> None:
    file, at = read(Path(sys.argv[1])), np.array(sys.argv[2:], dtype=float)
    x = (at - file["x_centre"]) / file["x_unit"]
    names = sorted({name.split(".")[0] + "." for name in file if name.startswith("member")})
    members = [{k.removeprefix(n): v for k, v in file.items() if k.startswith(n)} for n in names]
    ahead = (np.maximum(x - file["x_range"][1], file["x_range"][0] - x) / file["spacing"]).clip(
        0, 1
    )
    blend = np.stack([1 - ahead, ahead])
    weights = (
        np.array([[m["weight"], m.get("forecast_weight", m["weight"])] for m in members]) @ blend
    )
    inflation = file.get("inflation", np.ones(2)) @ blend
    means, variances = np.stack([posterior(m, file["rows"], x) for m in members], 1)
    mean = (weights * means).sum(0)
    latent = (weights * (variances + (means - mean) ** 2)).sum(0)
    observed = latent + (weights * np.stack([noise(m, x) for m in members])).sum(0)
    table = np.stack([mean, inflation * latent**0.5, inflation * observed**0.5], 1) * file["y_unit"]
    table[:, 0] += file["y_centre"]
    np.savetxt(sys.stdout, np.column_stack([at, table]), fmt="%.17g", delimiter=",")


if __name__ == "__main__":
    main()

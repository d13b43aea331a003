"""Writes the manual's made-up data into a folder. Each function shows what loeve should find."""

from __future__ import annotations

import argparse
import datetime
from collections.abc import Iterator
from math import cos, exp, sin, tau
from pathlib import Path
from random import Random

Lines = Iterator[str]


def visits(draws: Random) -> Lines:
    week = (0.9, 0.85, 0.9, 1.0, 1.25, 1.6, 0.5)
    first_monday, refurbished, counter_broken = datetime.date(2024, 1, 1), 100, range(60, 63)
    yield "date,visits,rain"
    for day in range(182):
        rain = round(draws.expovariate(0.2), 1) if draws.random() < 0.4 else 0.0
        level = 200 * (1.4 if day >= refurbished else 1)
        people = level * week[day % 7] * exp(draws.gauss(-0.02 * rain, 0.05))
        count = "" if day in counter_broken else round(people)
        yield f"{first_monday + datetime.timedelta(day)},{count},{rain}"


def chirp(draws: Random) -> Lines:
    """A tone that rises from 100 to 700 Hz, and a short one of 850 Hz."""
    yield "seconds,pressure"
    for row in range(2000):
        t = row / 2000
        tone = exp(-(((t - 0.3) / 0.07) ** 2)) * sin(tau * 850 * t)
        yield f"{t},{sin(tau * (100 * t + 200 * t**3)) + tone + draws.gauss(0, 0.03):.4f}"


def _notes(draws: Random) -> Iterator[float]:
    for row in range(24000):
        note, age = row // 4000, row % 4000 / 8000
        tone = sum(sin(tau * k * 131 * 1.26**note * age + k * k) / k for k in range(1, 7))
        yield tone * (1 - exp(-200 * age)) * (1 - (2 * age) ** 4) + draws.uniform(-0.005, 0.005)


def music(draws: Random) -> Lines:
    yield "seconds,amplitude"
    yield from (f"{row / 8000},{y:.6f}" for row, y in enumerate(_notes(draws)))


def damaged(draws: Random) -> Lines:
    """The same music with clipping, a dropout and a click."""
    yield "seconds,amplitude"
    for row, y in enumerate(_notes(draws)):
        click = (-0.7 if y > 0 else 0.7) if row == 18000 else 0
        yield f"{row / 8000},{0 if 9000 <= row < 9200 else min(max(y + click, -1.5), 1.5):.6f}"


def quake(draws: Random) -> Lines:
    """The second difference of a displacement that dies down, in PEER's format."""
    yield "PEER NGA STRONG MOTION DATABASE RECORD\nA made-up event"
    yield "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS= 2000, DT= .01 SEC"
    wave, ground, cells = [0.0, 0.0], [0.0, 0.0], []
    for row in range(2000):
        t = row / 2000
        wave.append(1.9 * cos(0.35 - 0.2 * t) * wave[-1] - 0.9025 * wave[-2] + draws.random() - 0.5)
        ground.append(60 * t * t * exp(-12 * t) * (1 - t) * wave[-1])
        cells.append(f"{ground[-1] - 2 * ground[-2] + ground[-3]:15.7E}")
    yield from ("".join(cells[first : first + 5]) for first in range(0, 2000, 5))


def load(draws: Random) -> Lines:
    yield "time,load,temperature"
    warmth = 0.0
    for row in range(720):
        day, hour = divmod(row, 24)
        warmth = 0.98 * warmth + draws.random() - 0.5
        temperature = 20 + 4 * sin(tau * (hour - 9) / 24) + 2 * warmth
        peak = (200 if day % 7 < 5 else 80) * exp(-(((hour - 13) / 5) ** 2))
        value = f"{500 + peak + 8 * temperature + 20 * draws.random():.1f}" if row < 672 else ""
        yield f"2024-07-{day + 1:02} {hour:02}:00,{value},{temperature:.2f}"


def gauges(draws: Random) -> Lines:
    yield "step,source,mouth"
    flow = [0.0] * 3
    for step in range(400):
        flow.append(0.95 * flow[-1] + draws.random() - 0.5)
        mouth = "" if 200 <= step < 240 else f"{25 + 2 * flow[-4] + 0.1 * draws.random():.3f}"
        yield f"{step},{10 + flow[-1]:.3f},{mouth}"


def growth(draws: Random) -> Lines:
    yield "child,age,height"
    for child in range(1, 61):
        adult, pace = draws.uniform(155, 180), draws.uniform(0.13, 0.16)
        for age in sorted(draws.uniform(1, 18) for _ in range(5)):
            height = adult - (adult - 60) * exp(-pace * age) + draws.random() - 0.5
            yield f"{child},{age:.2f},{height:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for make in (visits, chirp, music, damaged, quake, load, gauges, growth):
        path = folder / (make.__name__ + (".AT2" if make is quake else ".csv"))
        path.write_text("".join(f"{line}\n" for line in make(Random(0))))


if __name__ == "__main__":
    main()

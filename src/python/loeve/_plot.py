"""The figure of a fit, with Matplotlib."""

from __future__ import annotations

from typing import Any

import pandas as pd

BLUE = "#0072B2"


def draw_series(axes: Any, rows: pd.Series, prediction: pd.DataFrame) -> None:
    axes.fill_between(
        prediction.index,
        prediction["lower"],
        prediction["upper"],
        color=BLUE,
        alpha=0.2,
        linewidth=0,
        label="95 % band",
    )
    axes.plot(prediction.index, prediction["mean"], color=BLUE, label="mean")
    axes.plot(rows.index, rows, ".", color="#555555", markersize=3, label="training")
    axes.set(xlabel=rows.index.name, ylabel=rows.name)
    axes.legend(frameon=False)


def draw_field(axes: Any, rows: pd.Series, prediction: pd.DataFrame) -> None:
    first, second = (prediction.index.get_level_values(level) for level in (0, 1))
    dots = axes.scatter(first, second, c=prediction["mean"], s=12)
    axes.set(xlabel=first.name, ylabel=second.name)
    axes.figure.colorbar(dots, ax=axes, label=f"mean of {rows.name}")

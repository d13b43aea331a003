"""The figures of a fit, with Matplotlib."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

BLUE = "#0072B2"
WIDTH_INCHES = 9
SHOWN_HORIZONS = 4
FEWEST_SHOWN_ROWS = 60


def new_axes(count: int, figure: Any = None) -> Any:
    """Panels above each other, in a new figure of pyplot's unless one is given."""
    if figure is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise ImportError("figures need Matplotlib; run pip install 'loeve[plot]'") from None
        figure = pyplot.figure()
    figure.set_size_inches(WIDTH_INCHES, 1.7 + 1.8 * count)
    figure.set_layout_engine("constrained")
    return figure.subplots(count, sharex=True, squeeze=False)[:, 0]


def _dated(values: Any) -> Any:
    """Matplotlib takes no periods."""
    return values.to_timestamp() if isinstance(values.index, pd.PeriodIndex) else values


def draw_band(axes: Any, mean: pd.Series, lower: pd.Series, upper: pd.Series) -> None:
    mean = _dated(mean)
    axes.fill_between(
        mean.index, lower, upper, color=BLUE, alpha=0.2, linewidth=0, label="95 % band"
    )
    axes.plot(mean.index, mean, color=BLUE, linewidth=1.2, label="mean")


def draw_series(axes: Any, rows: pd.Series, prediction: pd.DataFrame, ahead: int | None) -> None:
    """Under `ahead`, the prediction ends with so many steps, which get a fair share of room."""
    if ahead and len(prediction) > ahead:
        x = _dated(prediction).index
        start = x[-1] - SHOWN_HORIZONS * (x[-1] - x[-1 - ahead])
        start = min(start, _dated(rows).index[-FEWEST_SHOWN_ROWS:][0])
        rows, prediction = rows[_dated(rows).index >= start], prediction[x >= start]
    draw_band(axes, prediction["mean"], prediction["lower"], prediction["upper"])
    axes.plot(_dated(rows).index, rows, ".", color="#555555", markersize=3, label="training")
    axes.set(xlabel=rows.index.name, ylabel=rows.name)
    axes.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)


def broken_at_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """With a row of NaN in each long gap, where a line would suggest what is not known."""
    table = _dated(table)
    steps = table.index[1:] - table.index[:-1]
    if not len(steps):
        return table
    is_long = np.asarray(steps > 3 * steps.to_series().median())
    middles = table.index[:-1][is_long] + steps[is_long] / 2
    return pd.concat([table, pd.DataFrame(np.nan, middles, table.columns)]).sort_index()


def draw_field(axes: Any, mean: pd.Series, name: str) -> None:
    """`mean` covers a grid of its first two inputs."""
    cells = mean.droplevel(list(range(2, mean.index.nlevels))).unstack(0)
    picture = axes.pcolormesh(cells.columns, cells.index, cells, shading="nearest", rasterized=True)
    axes.set(xlabel=cells.columns.name, ylabel=cells.index.name)
    axes.figure.colorbar(picture, ax=axes, label=f"mean of {name}")

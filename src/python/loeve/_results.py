"""Results in the caller's terms: its library of tables, and its levels of the band."""

from __future__ import annotations

import contextvars
import functools
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd

from loeve._child import Message
from loeve._data import index_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Level = float | Sequence[float]
KINDS = ("spike", "shift", "stuck", "drift")
_IS_INSIDE = contextvars.ContextVar("is_inside", default=False)


def is_polars(value: Any) -> bool:
    """Whether it is a table of polars, or a model that was trained on one."""
    if type(value).__module__.startswith("loeve."):
        return bool(getattr(value, "_gives_polars", False))
    return type(value).__module__.startswith("polars.") and hasattr(type(value), "columns")


def _as_polars(table: pd.DataFrame) -> Any:
    """Without PyArrow, which polars' own conversion needs."""
    import polars as pl

    def column(values: pd.Series) -> Any:
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            zone = getattr(values.dt.tz, "key", None) or getattr(values.dt.tz, "zone", "UTC")
            universal = column(values.dt.tz_convert(None))
            return universal.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
        return pl.Series(values.to_numpy() if values.dtype.kind in "fiubM" else values.to_list())

    if any(name is not None and name not in table.columns for name in table.index.names):
        table = table.reset_index()
    return pl.DataFrame({str(name): column(values) for name, values in table.items()})


def like_its_input(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Makes a call that was given polars answer in polars. The calls that it makes keep pandas."""

    @functools.wraps(call)
    def wrapped(*values: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        converts = not _IS_INSIDE.get() and any(map(is_polars, [*values, *keywords.values()]))
        token = _IS_INSIDE.set(True)
        try:
            result = call(*values, **keywords)
        finally:
            _IS_INSIDE.reset(token)
        is_table = isinstance(result, pd.DataFrame)
        return cast(Result, _as_polars(result)) if converts and is_table else result

    return wrapped


def band_ends(level: Level) -> dict[str, str]:
    """For a list of levels, the quantile at each end of each band, and the name of its column.

    A zero is added to each quantile, which keeps it apart from those that the caller asked for.
    """
    return {
        f"{(1 + side * one) / 2:.12f}0": f"{name}_{100 * one:g}"
        for one in (np.ravel(level) if np.ndim(level) else ())
        for side, name in ((-1, "lower"), (1, "upper"))
    }


def with_bands(table: pd.DataFrame, level: Level) -> pd.DataFrame:
    """Under a list of levels, `lower_80` and the like take the place of `lower` and `upper`."""
    names = {f"q{quantile}": name for quantile, name in band_ends(level).items()}
    return (
        table.drop(columns=["lower", "upper"]).rename(columns=names)
        if names and len(table)
        else table
    )


def with_own_inputs(reply: Message, zone: Any) -> pd.DataFrame:
    """An answer with inputs of its own, such as `start` and `end`, which become columns."""
    x = index_of(reply.array("x"), reply.header["inputs"], zone)
    table = pd.DataFrame(reply.array(), x, reply.header["names"]).reset_index()
    if list(x.names) == ["start", "end"]:
        table["kind"] = np.array(KINDS, dtype=object)[table["kind"].to_numpy(int)]
    return table

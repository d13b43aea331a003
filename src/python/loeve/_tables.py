"""Other libraries' tables as pandas' own, and the pairing of rows by their labels."""

from __future__ import annotations

import contextlib
import warnings
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

NUMBERS = ("decimal", "integer", "floating", "mixed-integer-float")
# An offset from UTC at the end of a time of day.
OFFSET = r":\d\d(?:\.\d+)? ?[+-]\d\d(?::?\d\d)?$"


def _typed(column: Any) -> Any:
    """A column or an index of numbers or dates in their own type, whatever type holds them."""
    if isinstance(column.dtype, pd.CategoricalDtype) and is_dated(column.dtype.categories):
        return column.astype(column.dtype.categories.dtype)
    if column.dtype.kind != "O" or isinstance(column, pd.MultiIndex):
        return column
    kind = pd.api.types.infer_dtype(column.dropna().astype(object))
    if kind not in NUMBERS:
        return column
    return column.astype("int64" if kind == "integer" and not column.hasnans else float)


def _with_own_types(values: Any) -> Any:
    if isinstance(values, pd.Index):
        return _typed(values)
    if isinstance(values, pd.Series):
        return _typed(values).set_axis(_typed(values.index))
    table = values.set_axis(_typed(values.index))
    for place in np.flatnonzero([dtype.kind == "O" for dtype in table.dtypes]):
        table.isetitem(place, _typed(table.iloc[:, place]).array)
    return table


def _along_time(array: Any) -> Any:
    """An xarray whose dates are a coordinate such as `time(obs)`, with those as its dimension."""
    for name, one in array.coords.items():
        if one.ndim == 1 and one.dtype.kind == "M" and name not in array.dims:
            is_counter = array[one.dims[0]].dtype.kind in "iu"
            return array.swap_dims({one.dims[0]: name}) if is_counter else array
    return array


def _pandas_column(column: nw.Series[Any]) -> pd.Series:
    """Without PyArrow, which polars' own conversion needs."""
    zone = getattr(column.dtype, "time_zone", None)
    if not (column.dtype.is_numeric() or column.dtype in (nw.Datetime, nw.Duration, nw.Date)):
        # NumPy would lose the nulls of a dictionary, and cannot hold a struct.
        return _typed(pd.Series(column.to_list(), name=column.name, dtype=object))
    if zone is None:
        return _typed(pd.Series(column.to_numpy(), name=column.name))
    universal = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return _pandas_column(universal).dt.tz_localize("UTC").dt.tz_convert(zone)


def as_pandas(value: Any) -> Any:
    """A table or a column of polars, PyArrow or xarray as one of pandas. Anything else stays."""
    if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
        return _with_own_types(value)
    value = _along_time(value) if hasattr(value, "swap_dims") else value
    if hasattr(value, "data_vars"):
        return value.to_dataframe()[list(value.data_vars)]
    if hasattr(value, "coords"):
        return value.to_series() if value.ndim == 1 else value
    known = nw.from_native(value, pass_through=True, allow_series=True)
    if isinstance(known, nw.LazyFrame):
        known = known.collect()
    if isinstance(known, nw.DataFrame):
        return pd.DataFrame({name: _pandas_column(known[name]) for name in known.columns})
    return _pandas_column(known) if isinstance(known, nw.Series) else value


def is_dated(values: pd.Index) -> bool:
    return values.inferred_type in ("datetime64", "datetime", "date", "period")


def as_dates(values: pd.Index) -> pd.DatetimeIndex:
    if isinstance(values, pd.PeriodIndex):
        return values.to_timestamp()
    offsets = own_offsets(values)
    return pd.DatetimeIndex(pd.to_datetime(values, utc=True) if _vary(offsets) else values)


def _vary(offsets: pd.Index | None) -> bool:
    return offsets is not None and offsets.nunique() > 1


def with_text_as_dates(values: pd.Index) -> pd.Index:
    """Text that holds dates as dates. Any other index stays as it is."""
    if values.inferred_type != "string" or pd.to_numeric(values, errors="coerce").notna().all():
        return values
    readings = []
    for is_day_first in (False,) if values.str.match(r"\d{4}").all() else (False, True):
        for is_universal in (False, True):
            with contextlib.suppress(ValueError, TypeError), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                dates = pd.to_datetime(values, dayfirst=is_day_first, utc=is_universal)
                # A month's name alone comes back in the year 1.
                readings += [] if (dates.year == 1).any() else [pd.DatetimeIndex(dates)]
                break
    if len(readings) == 2 and not readings[0].equals(readings[1]):
        example = values[readings[0] != readings[1]][0]
        raise ValueError(
            f"the date {example!r} may have its day or its month first; convert the column with "
            "pandas.to_datetime and its dayfirst"
        )
    return readings[0] if readings else values


def with_numbers_as_dates(values: pd.Index, *, are_dates: bool = False) -> pd.Index:
    """Numbers such as 20240131 as dates, and so a spreadsheet's counts of days in a column `date`.

    Under `are_dates` the column's name does not matter. Any other index stays as it is.
    """
    known = values.dropna()
    if values.dtype.kind not in "iuf" or not len(known):
        return values
    if ((known >= 25_569) & (known < 50_000)).all() and (are_dates or _is_named_date(values)):
        return pd.to_datetime(values, unit="D", origin="1899-12-30").round("s")
    if not ((known >= 19_000_101) & (known < 21_000_000) & (known % 1 == 0)).all():
        return values
    dates = pd.to_datetime(values.map("{:.0f}".format), format="%Y%m%d", errors="coerce")
    return dates if dates.isna().sum() == len(values) - len(known) else values


def _is_named_date(values: pd.Index) -> bool:
    names = "date dates day datetime date_time timestamp datum fecha"
    return str(values.name).lower().replace(" ", "_") in names.split()


def own_offsets(values: pd.Index) -> pd.Index | None:
    """How far each date is ahead of UTC, where each has an offset of its own and no zone does."""
    known = values.dropna()
    if values.inferred_type == "string":
        has_offsets = known.str.contains(OFFSET).all()
    else:
        has_offsets = values.dtype == object and all(getattr(one, "tzinfo", None) for one in known)
    if not (has_offsets and len(known)):
        return None
    return pd.to_timedelta([None if pd.isna(x) else pd.Timestamp(x).utcoffset() for x in values])


def labels_of(*values: Any) -> pd.Index | None:
    """The index of the first of these that is pandas' own."""
    return next((one.index for one in values if isinstance(one, pd.DataFrame | pd.Series)), None)


def _comparable(own: pd.Index, wanted: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Dates of any kind as timestamps. Those without a zone take the other side's."""
    own = with_text_as_dates(own) if is_dated(wanted) else own
    if not (is_dated(own) and is_dated(wanted)):
        return own, wanted
    own, wanted = as_dates(own), as_dates(wanted)
    if (own.tz is None) != (wanted.tz is None):
        return own.tz_localize(None), wanted.tz_localize(None)
    return own, wanted


def aligned(values: Any, name: str, labels: pd.Index | None, x: pd.Index | None = None) -> Any:
    """`values` in the order of the rows, if its index holds their labels or their x.

    An index that has nothing to do with either says nothing, and leaves the order as it is.
    """
    if not isinstance(values, pd.DataFrame | pd.Series):
        return values
    is_plain = values.index.equals(pd.RangeIndex(len(values)))
    pairs = [
        _comparable(values.index, wanted)
        for wanted in (labels, None if is_plain else x)
        if wanted is not None and wanted.nlevels == values.index.nlevels
    ]
    if any(len(own) == len(wanted) and (own == wanted).all() for own, wanted in pairs):
        return values
    for own, wanted in pairs:
        if own.is_unique and wanted.isin(own).all():
            return values.iloc[own.get_indexer(wanted)]
    for place, (own, wanted) in enumerate(pairs):
        are_labels = place == 0 and labels is not None and not is_plain
        is_same_kind = (is_dated(own) and is_dated(wanted)) or (
            own.name is not None and own.name == wanted.name
        )
        if is_same_kind or (are_labels and wanted.isin(own).any()):
            absent = wanted[~wanted.isin(own)]
            fault = f"has no row for {absent[0]}" if len(absent) else "has repeated labels"
            raise ValueError(
                f"the index of {name} {fault}; give it each row's label once, or pair the rows by "
                "position with .reset_index(drop=True)"
            )
    return values

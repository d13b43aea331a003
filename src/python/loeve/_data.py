"""From NumPy's and pandas' objects to the program's data sets, and back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from loeve._child import Array, Message
from loeve._tables import (
    aligned,
    as_dates,
    as_pandas,
    is_dated,
    labels_of,
    own_offsets,
    with_numbers_as_dates,
    with_text_as_dates,
)

Columns = dict[str, Any]

EPOCH = pd.Timestamp(0, unit="s")


def _numbers(values: Any, name: str) -> Array:
    try:
        given = pd.Series(values)
        if given.dtype.kind in "cM":
            raise TypeError(f"its type is {given.dtype}")
        if given.dtype.kind == "m":
            given = given.dt.total_seconds()
        return np.asarray(given.to_numpy(dtype=float, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold one real number for each row: {error}") from None


def _input_columns(x: Any) -> list[pd.Index]:
    if isinstance(x, pd.DataFrame):
        return [pd.Index(x.iloc[:, i]) for i in range(x.shape[1])]
    if isinstance(x, pd.MultiIndex):
        return [x.get_level_values(level) for level in range(x.nlevels)]
    if isinstance(x, pd.Series | pd.Index):
        return [pd.Index(x)]
    table = np.atleast_1d(x)
    if table.ndim > 2:
        raise ValueError(f"x has {table.ndim} dimensions; give it a row for each point")
    return [
        pd.Index(column)
        for column in table.reshape(len(table), table.shape[1] if table.ndim == 2 else 1).T
    ]


@dataclass
class Rows:
    """A data set as the program takes it."""

    columns: Columns
    arrays: dict[str, Array] = field(default_factory=dict)
    inputs: list[pd.Index] = field(default_factory=list)
    zone: Any = None
    """The time zone of the dates, or the type of the periods that they stand for."""
    keys: pd.Index = field(default_factory=lambda: pd.Index([]))
    """The series' names as they were given, in the order of their codes."""
    reads_dates: bool = True
    """Whether numbers such as 20240131 are dates."""

    @classmethod
    def of(
        cls,
        x: Any,
        y: Any = None,
        y_err: Any = None,
        series: Any = None,
        covariates: Any = None,
        *,
        like: Columns | None = None,
        zone: Any = None,
        reads_dates: bool = True,
    ) -> Rows:
        """`like` and `zone` are those of the model that the rows are for."""
        labels = labels_of(x, y)
        x = as_pandas(x)
        y = as_pandas(aligned(y, "y", labels))
        rows = cls(
            {
                "x": [],
                "y": str(getattr(y, "name", None) or "y"),
                "y_err": "",
                "series": "",
                "series_names": [],
                "covariates": [],
            },
            zone=zone,
            reads_dates=reads_dates,
        )
        rows._set_inputs(_input_columns(x), like)
        y_err, series, covariates = (
            as_pandas(
                aligned(
                    as_pandas(one) if hasattr(one, "coords") else one, name, labels, rows.index()
                )
            )
            for name, one in (("y_err", y_err), ("series", series), ("covariates", covariates))
        )
        for name, values in (("y", y), ("y_err", y_err)):
            if values is not None:
                rows.arrays[name] = _numbers(values, name)
        if y_err is not None and np.ndim(y_err) == 0:
            rows.arrays["y_err"] = rows.arrays["y_err"].repeat(len(rows))
        if series is not None:
            codes, names = pd.factorize(
                pd.Series([series] * len(rows) if np.ndim(series) == 0 else series)
            )
            rows.keys = names
            rows.arrays["series"] = np.where(codes < 0, np.nan, codes)
            rows.columns.update(
                series=str(getattr(series, "name", None) or "series"),
                series_names=[str(name) for name in names],
            )
        if covariates is not None:
            rows._set_covariates(as_pandas(pd.DataFrame(covariates)), like)
        for name, array in rows.arrays.items():
            if len(array) != len(rows):
                raise ValueError(f"x has {len(rows)} rows, but {name} has {len(array)}")
        if series is not None:
            unnamed = np.isnan(rows.arrays["series"]) & rows.is_whole(("series",))
            if unnamed.any():
                raise ValueError(
                    f"{rows.columns['series']} is null in the row at position {unnamed.argmax()}, "
                    "so that belongs to no series; fill in its name, or drop the row"
                )
        return rows

    def __len__(self) -> int:
        return len(self.arrays["x"])

    def _set_inputs(self, inputs: list[pd.Index], like: Columns | None) -> None:
        if not 1 <= len(inputs) <= 3:
            raise ValueError(f"x has {len(inputs)} columns, but loeve takes 1 to 3 inputs")
        known = like["x"] if like else []
        names = [column.name for column in inputs]
        if len(known) == len(inputs) and set(names) == {one["name"] for one in known}:
            inputs = [inputs[names.index(one["name"])] for one in known]
        values = []
        for i, column in enumerate(inputs):
            name = str(column.name or ("x" if len(inputs) == 1 else f"x{i + 1}"))
            offsets = own_offsets(column)
            if i >= len(known):
                column = with_text_as_dates(column)
            if known[i]["is_date"] if i < len(known) else self.reads_dates:
                column = with_numbers_as_dates(column, are_dates=i < len(known))
            wants_dates = known[i]["is_date"] if i < len(known) else is_dated(column)
            if wants_dates != (
                is_dated(column) or (wants_dates and column.inferred_type == "string")
            ):
                raise ValueError(
                    f"{name} must hold {'dates' if wants_dates else 'numbers'}, as in training"
                )
            dates = self._dates(column) if wants_dates else None
            values.append(_numbers(column, name) if dates is None else self._seconds(dates, i))
            if offsets is not None and dates is not None and i == 0:
                self.arrays["utc_offset"] = _numbers(offsets, name)
            self.inputs.append(
                column if dates is None or isinstance(column, pd.PeriodIndex) else dates
            )
            self.columns["x"].append(
                {
                    "name": name,
                    "is_date": wants_dates,
                    "is_zoned": dates is not None and dates.tz is not None,
                }
            )
        self.arrays["x"] = np.column_stack(values)

    def _dates(self, column: pd.Index) -> pd.DatetimeIndex:
        dates = as_dates(column)
        periods = column.dtype if isinstance(column, pd.PeriodIndex) else None
        self.zone = self.zone or dates.tz or periods
        is_local = dates.tz is None and self.zone and not isinstance(self.zone, pd.PeriodDtype)
        return dates.tz_localize(self.zone) if is_local else dates

    def _seconds(self, dates: pd.DatetimeIndex, position: int) -> Array:
        universal = dates if dates.tz is None else dates.tz_convert(None)
        if dates.tz is not None and position == 0:
            self.arrays["utc_offset"] = _numbers(dates.tz_localize(None) - universal, "x")
        return _numbers(universal - EPOCH, "x")

    def _set_covariates(self, table: pd.DataFrame, like: Columns | None) -> None:
        known = [one["name"] for one in like["covariates"]] if like else []
        numbers = [str(i) for i in range(len(known))]
        names = [str(name) for name in table.columns]
        # Where either side has no names, the columns are paired by position.
        if len(names) == len(known) and numbers in (known, names) and set(names) != set(known):
            table = table.set_axis(known, axis=1)
        values = []
        for name, column in table.items():
            words: list[str] = []
            if not pd.api.types.is_numeric_dtype(column):
                codes, found = pd.factorize(column.astype(object).fillna("").astype(str), sort=True)
                column, words = codes, list(found)
            values.append(_numbers(column, f"the covariate {name}"))
            self.columns["covariates"].append({"name": str(name), "categories": words})
        self.arrays["covariates"] = np.column_stack(values)

    def for_each_of(self, names: pd.Index) -> Rows:
        """All the rows once for each name, as channels."""
        arrays = {name: np.concatenate([array] * len(names)) for name, array in self.arrays.items()}
        arrays["series"] = np.repeat(np.arange(len(names), dtype=float), len(self))
        texts = [str(name) for name in names]
        columns = {**self.columns, "series": "channel", "series_names": texts, "channels": texts}
        places = np.tile(np.arange(len(self)), len(names))
        return Rows(columns, arrays, [one[places] for one in self.inputs], self.zone, names)

    def where(self, mask: Any) -> Rows:
        return Rows(
            self.columns, {name: array[mask] for name, array in self.arrays.items()}, zone=self.zone
        )

    def is_whole(self, ignored: tuple[str, ...] = ()) -> Any:
        """Whether each row is free of NaN. A covariate may have holes."""
        ignored = (*ignored, "covariates")
        arrays = [array for name, array in self.arrays.items() if name not in ignored]
        return ~np.isnan(np.column_stack(arrays)).any(axis=1)

    def index(self) -> pd.Index:
        return self.inputs[0] if len(self.inputs) == 1 else pd.MultiIndex.from_arrays(self.inputs)

    def add_to(self, message: Message, prefix: str = "") -> Message:
        message.header[prefix + "columns"] = self.columns
        for name, array in self.arrays.items():
            message.blobs[prefix + name] = np.ascontiguousarray(array, dtype="<f8").tobytes()
        return message


def index_of(values: Array, columns: Columns, zone: Any) -> pd.Index:
    """The program's points, as an index of the model's inputs."""
    levels = []
    for one, column in zip(columns["x"], values.reshape(-1, len(columns["x"])).T, strict=True):
        level = pd.Index(column)
        if one["is_date"]:
            level = pd.to_datetime(np.round(column * 1e6).astype("int64"), unit="us")
            level = level.tz_localize("UTC").tz_convert(zone or "UTC") if one["is_zoned"] else level
            level = level.to_period(zone.freq) if isinstance(zone, pd.PeriodDtype) else level
        levels.append(level.rename(one["name"]))
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)

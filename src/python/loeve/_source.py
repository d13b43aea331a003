"""What a call was given to learn from: arrays, a long or a wide table, or a map."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from loeve._data import Columns, Rows
from loeve._tables import aligned, as_pandas, is_dated, labels_of, with_text_as_dates

# As in the program, an array of this many columns is a map, and a narrower one a table.
FEWEST_MAP_COLUMNS = 8


@dataclass
class Source:
    rows: Rows
    role: Literal["one", "curves", "each", "channels"] = "one"
    """What the rows' series stand for."""
    is_wide: bool = False
    x_is_column: bool = False
    labels: pd.Index | None = None
    """The index of the table, if there is one."""
    spare: list[str] = field(default_factory=list)
    """The table's columns that have no role, with those of words first."""


def _names(value: Any) -> list[Any] | None:
    """The columns that a keyword names, or None if it holds values."""
    if value is not None and np.ndim(value) == 0:
        return [value]
    is_list = isinstance(value, list | tuple | pd.Index) and len(value) > 0
    return list(value) if is_list and all(isinstance(one, str) for one in value) else None


def _as_table(values: Any) -> pd.DataFrame | pd.Series:
    """A 2-D array as a wide table, or as a map: a column over two inputs."""
    if hasattr(values, "coords"):
        table = values.to_pandas()
        if is_dated(table.columns) or table.index.inferred_type == "string":
            table = table.T
        is_map = not is_dated(table.index) and table.columns.inferred_type != "string"
        return values.to_series().rename(values.name or "value") if is_map else table
    array: Any = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if array.shape[1] < FEWEST_MAP_COLUMNS:
        return pd.DataFrame(array).rename_axis("row")
    cells = pd.MultiIndex.from_product(list(map(range, array.shape)), names=["row", "column"])
    return pd.Series(array.ravel(), cells, name="value")


class _Table:
    """Hands out a table's columns by name, and knows which are left."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self.free = list(table.columns)
        self._levels = list(table.index.names)

    def take(self, value: Any, keyword: str, *, as_table: bool = False) -> Any:
        """The columns that `value` names, or else `value` itself."""
        names = _names(value)
        if names is None:
            return value
        columns = [self._column(name, keyword) for name in names]
        return pd.concat(columns, axis=1) if as_table or len(columns) > 1 else columns[0]

    def _column(self, name: Any, keyword: str) -> pd.Series:
        if self.free.count(name) == 1:
            self.free.remove(name)
            return self._table[name]
        if name in self._levels and name not in self.free:
            self._levels.remove(name)
            return pd.Series(self._table.index.get_level_values(name), self._table.index)
        columns = ", ".join(map(repr, self.free[:12]))
        raise ValueError(
            f"{keyword} is {name!r}, which is not one of the table's columns {columns}"
        )

    def numeric(self) -> list[Any]:
        kinds = dict(zip(self._table.columns, self._table.dtypes, strict=True))
        return [name for name in self.free if kinds[name].kind in "fiub"]

    def likely_x(self, lacks_y: bool) -> Any:
        """An index that means something; or the one column of dates; or a first one that rises."""
        index = self._table.index
        if index.nlevels > 1 and self._levels:
            return index.droplevel([name for name in index.names if name not in self._levels])
        if self._levels and (index.name is not None or index.dtype.kind not in "iu"):
            return index
        dated = [
            name
            for name in self.free
            if self.free.count(name) == 1
            and is_dated(with_text_as_dates(pd.Index(self._table[name].dropna()[:1000])))
        ]
        numeric = self.numeric()
        first = self._table[numeric[0]] if len(numeric) > lacks_y else None
        rises = first is not None and first.is_monotonic_increasing and first.is_unique
        likely = [name for name in ("ds", "x") if name in self.free] or dated or numeric[:rises]
        if len(dated) > 1 and likely == dated:
            raise ValueError(f"the table has dates in {dated}; choose one with x=")
        return self._column(likely[0], "x") if likely else index


def _from_table(
    table: pd.DataFrame, x: Any, y: Any, extras: dict[str, Any], model: dict[str, Any]
) -> Source:
    if y is None and not table.columns.is_unique:
        twice = table.columns[table.columns.duplicated()][0]
        raise ValueError(f"two columns are called {twice!r}; give each a name of its own")
    columns = _Table(table)
    extras = {
        name: columns.take(value, name, as_table=name == "covariates")
        for name, value in extras.items()
    }
    x, y = columns.take(x, "x"), columns.take(y, "y")
    if (
        y is None
        and "y" in columns.free
        and ("x" in columns.free or x is not None or "ds" in columns.free)
    ):
        y = columns.take("y", "y")
    x = columns.likely_x(y is None) if x is None else x
    if y is None:
        names = columns.numeric()
        if not names:
            raise ValueError("the table has no column of numbers left for y; name one with y=")
        y = table[names] if len(names) > 1 else table[names[0]]
    source = _from_values(x, y, extras, model)
    source.labels, source.x_is_column = table.index, not isinstance(x, pd.Index)
    taken = list(y.columns) if isinstance(y, pd.DataFrame) else [getattr(y, "name", None)]
    spare = [name for name in columns.free if name not in taken]
    source.spare = [str(name) for name in sorted(spare, key=lambda one: one in columns.numeric())]
    return source


def _from_values(x: Any, y: Any, extras: dict[str, Any], model: dict[str, Any]) -> Source:
    named = [name for name in ("series", "each", "channel") if extras[name] is not None]
    y_table = as_pandas(y)
    if np.ndim(y_table) == 2 and np.shape(y_table)[1] > 1:
        if named or extras["y_err"] is not None:
            raise ValueError(
                f"y has several columns, so it takes no {(*named, 'y_err')[0]}; name one with y="
            )
        wide = pd.DataFrame(y_table)
        names = wide.columns.map(str)
        if not names.is_unique:
            twice = names[names.duplicated()][0]
            raise ValueError(f"two columns are called {twice!r}; give each a name of its own")
        first = wide.iloc[:, 0] if isinstance(y, pd.DataFrame) else wide.iloc[:, 0].to_numpy()
        rows = Rows.of(x, first, covariates=extras["covariates"], **model).for_each_of(wide.columns)
        wide = aligned(wide, "y", labels_of(x)) if isinstance(y, pd.DataFrame) else wide
        rows.arrays["y"] = wide.to_numpy(dtype=float, na_value=np.nan).T.ravel()
        rows.columns["y"] = "value"
        return Source(rows, "channels", is_wide=True)
    if len(named) > 1:
        raise ValueError(f"{named[0]} and {named[1]} both name the rows' series; give one of them")
    series = extras[named[0]] if named else None
    rows = Rows.of(x, y, extras["y_err"], series, extras["covariates"], **model)
    if named == ["channel"]:
        rows.columns["channels"] = rows.columns["series_names"]
        return Source(rows, "channels")
    return Source(rows, "each" if named == ["each"] else "curves" if named else "one")


def read_source(
    table: Any,
    x: Any = None,
    y: Any = None,
    *,
    y_err: Any = None,
    series: Any = None,
    covariates: Any = None,
    each: Any = None,
    channel: Any = None,
    like: Columns | None = None,
    zone: Any = None,
    reads_dates: bool = True,
) -> Source:
    """`table` is a table, an array, or else x. `like` and `zone` are those of a trained model."""
    extras = {
        "y_err": y_err,
        "series": series,
        "covariates": covariates,
        "each": each,
        "channel": channel,
    }
    model = {"like": like, "zone": zone, "reads_dates": reads_dates}
    if table is None:
        table, x = x, None
    known = as_pandas(table)
    if y is None and not isinstance(known, pd.DataFrame) and np.ndim(known) == 2:
        known = _as_table(known)
    if isinstance(known, pd.DataFrame) and (x is not None or y is None or _names(y)):
        return _from_table(known, x, y, extras, model)
    if x is not None and y is None and np.ndim(known) == 1:
        return _from_values(x, table, extras, model)
    if x is not None:
        raise ValueError("x was given twice; give a table and its columns' names, or x and y")
    if y is not None:
        return _from_values(table, y, extras, model)
    if np.ndim(known) != 1:
        raise ValueError("y is missing; give a table, x and y, or a pandas Series whose index is x")
    values = pd.Series(known)
    return _from_values(values.index, values, extras, model)

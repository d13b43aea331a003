"""The package's functions."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
import pandas as pd

from loeve._child import CHILD, Message, in_python_terms, warn
from loeve._data import Rows, index_of
from loeve._each import Fits
from loeve._fit import Fit
from loeve._results import Level, is_polars, like_its_input, with_bands, with_own_inputs
from loeve._settings import Band, Steps, config_of, request_of, steps_of
from loeve._source import Source, read_source
from loeve._tables import as_pandas

if TYPE_CHECKING:
    from loeve.torch import SpectralKernel

ROLES = ("y_err", "series", "covariates", "each", "channel")
# The program's limit. A wider table is forecast column by column, which gives the same.
MOST_CHANNELS = 100


def _source(arguments: Mapping[str, Any]) -> Source:
    roles = {name: arguments.get(name) for name in ROLES}
    reads_dates = arguments["options"].get("data", {}).get("date_order") != "none"
    table, x, y = (arguments[name] for name in ("table", "x", "y"))
    # These are the names that the tables of Nixtla's packages have.
    has_ids = {"unique_id", "ds", "y"} <= set(getattr(as_pandas(table), "columns", ()))
    if has_ids and all(roles[name] is None for name in ("series", "each", "channel")):
        roles["each"] = "unique_id"
    return read_source(table, x, y, **roles, reads_dates=reads_dates)


def _request(call: str, source: Source, arguments: Mapping[str, Any], **header: Any) -> Message:
    """Rows that lack only their y go along as blanks."""
    rows = source.rows
    header.update(call=call, options=config_of(rows, arguments), spare=source.spare)
    if source.role == "each":
        header["each"] = rows.columns["series"]
    elif source.role == "channels" and not source.is_wide:
        header["channel"] = rows.columns["series"]
    request = rows.where(rows.is_whole()).add_to(Message(header))
    blank = rows.where(rows.is_whole(("y", "y_err")) & np.isnan(rows.arrays["y"]))
    blank.arrays.pop("y_err", None)
    return blank.add_to(request, "blank_")


def _run(call: str, source: Source, arguments: Mapping[str, Any], **header: Any) -> Message:
    """A series that fails gets a warning, unless there are several and all do."""
    reply = CHILD.call(_request(call, source, arguments, **header))
    failures = reply.header["failures"]
    if 1 < len(failures) == len(source.rows.keys):
        name, cause = next(iter(failures.items()))
        raise ValueError(in_python_terms(f"every series failed; {name!r}: {cause}"))
    for name, cause in failures.items():
        warn(f"the series {name!r} failed, and is left out: {cause}")
    return reply


def _codes(names: Sequence[str], source: Source) -> Any:
    """Each name's place among the source's series."""
    return pd.Index(source.rows.columns["series_names"]).get_indexer(names)


def _series_codes(reply: Message, source: Source) -> Any:
    return _codes(reply.header["series_names"], source)[reply.array("series").astype(int)]


def _table(reply: Message, source: Source) -> pd.DataFrame:
    """The series lead. x is a column or the index, as it was in the source."""
    rows = source.rows
    if "names" not in reply.header:
        return pd.DataFrame()
    x = index_of(reply.array("x"), rows.columns, rows.zone)
    table = pd.DataFrame(reply.array(), x, reply.header["names"])
    if source.x_is_column:
        table = table.reset_index()
    if len(reply.array("series")):
        name = "channel" if source.role == "channels" else rows.columns["series"]
        table.insert(0, name, rows.keys[_series_codes(reply, source)])
    return table


def _table_with_own_inputs(reply: Message, source: Source) -> pd.DataFrame:
    """The series lead, and the answer's inputs follow them."""
    if "names" not in reply.header:
        return pd.DataFrame()
    table = with_own_inputs(reply, source.rows.zone)
    if source.role in ("each", "channels"):
        name = "channel" if source.role == "channels" else source.rows.columns["series"]
        table.insert(0, name, source.rows.keys[_series_codes(reply, source)])
    return table


def _in_given_order(result: pd.DataFrame, reply: Message, source: Source) -> pd.DataFrame:
    """If the result has just the rows of the source's table, it takes their order and labels."""
    count = len(result)
    if source.labels is None or count != len(source.labels):
        return result
    given, found = source.rows.arrays["x"][:count], reply.array("x").reshape(count, -1)
    if len(reply.array("series")):
        given = np.column_stack([given, source.rows.arrays["series"]])
        found = np.column_stack([found, _series_codes(reply, source)])
    own, theirs = np.lexsort(given.T), np.lexsort(found.T)
    if not np.array_equal(given[own], found[theirs]):
        return result
    return result.iloc[theirs[np.argsort(own)]].set_axis(source.labels)


def _row_keys(columns: list[Any]) -> pd.MultiIndex:
    """Each row's values, and how many equal rows came before it."""
    table = pd.DataFrame(dict(enumerate(columns)))
    repeats = table.groupby(list(table.columns), dropna=False).cumcount()
    return pd.MultiIndex.from_frame(table.assign(repeats=repeats))


def _each_alone(source: Source) -> Source:
    """A wide table's columns as unrelated series, of which there may be any number."""
    columns = {name: value for name, value in source.rows.columns.items() if name != "channels"}
    return replace(source, rows=replace(source.rows, columns=columns), role="each")


@overload
def fit(table: Any = None, /, y: Any = None, *, each: None = None, **options: Any) -> Fit: ...
@overload
def fit(
    table: Any = None, /, y: Any = None, *, each: str | list[Any] | pd.Series, **options: Any
) -> Fits: ...
def fit(
    table: Any = None,
    /,
    y: Any = None,
    *,
    x: Any = None,
    each: Any = None,
    channel: Any = None,
    series: Any = None,
    covariates: Any = None,
    y_err: Any = None,
    model: str | SpectralKernel = "auto",
    seed: int = 0,
    noise: str = "auto",
    transform: str = "auto",
    bounds: tuple[float | None, float | None] | str | None = None,
    wrap: float | None = None,
    rising: bool = False,
    periods: Any = None,
    holidays: Any = None,
    timezone: str | None = None,
    threads: int | None = None,
    **options: Any,
) -> Fit | Fits:
    """Learns a model, and returns a `Fit`, or with `each` a `Fits`.

    The columns `unique_id`, `ds` and `y` need no keywords. Name `each` for a type checker's sake.

    >>> fit = loeve.fit(sales)
    >>> fit = loeve.fit(shops, x="day", y="sales", channel="shop", periods=7)

    Args:
        table: A Series whose index is x; a table of pandas, polars or xarray; a 2-D array, which
            is a map if it has 8 columns or more; or the values of x, followed by those of y.
        x: The input, or up to three: numbers, dates, or dates as text. With a table, this and the
            next six may be names of columns. By default x is the index, or the column of dates.
        y: The output. Several columns are related channels. Rows with a NaN are left out.
        y_err: Error bars, as standard deviations.
        covariates: Columns that enter the mean.
        each: The series of each row, where each gets a model of its own.
        channel: The channel of each row, where related ones are modelled together.
        series: The curve of each row, where all share one kernel.
        model: "auto", "mixture", "network" (the paper's), "evolutionary", or a baseline. A
            `loeve.torch.SpectralKernel` is kept as it is, and only the noise is fitted.
        seed: Fixes every random draw.
        noise: "auto", "gaussian", "robust" or "counts".
        transform: "auto", "none", "sqrt", "log" or "logit".
        bounds: A range that y cannot leave, such as (0, None).
        wrap: If y is an angle, its full turn.
        rising: Whether y never falls.
        periods: Known periods, such as 7 (rows), "1w" or a Timedelta.
        holidays: A country such as "US" or "DE-BY", a file, dates, or a mapping of dates to names.
        timezone: The local clock. By default it is that of x.
        threads: By default, every core.
        **options: Any other config key, such as training={"iterations": 500} or out="run".
    """
    arguments = dict(locals())
    source = _source(arguments)
    rows = source.rows
    made: Fit | Fits
    if not isinstance(model, str):
        if source.role == "each":
            raise ValueError("a kernel from PyTorch takes one series, or curves; leave out each")
        request = _request("train", source, {**arguments, "model": "network"})
        made = Fit._made_by(model._add_to(request), rows.zone)
    elif source.role != "each":
        made = Fit._made_by(_request("train", source, arguments), rows.zone)
    else:
        models = _run("train_each", source, arguments).blobs
        named = {key: models[str(key)] for key in rows.keys if str(key) in models}
        made = Fits(named, rows.columns["series"], rows.zone)
    made._gives_polars = is_polars(table)
    return made


@like_its_input
def forecast(
    table: Any,
    steps: Steps,
    *,
    x: Any = None,
    y: Any = None,
    each: Any = None,
    channel: Any = None,
    covariates: Any = None,
    y_err: Any = None,
    quantiles: Sequence[float] | None = None,
    level: Level = 0.95,
    components: bool = False,
    model: str = "auto",
    seed: int = 0,
    noise: str = "auto",
    transform: str = "auto",
    bounds: tuple[float | None, float | None] | str | None = None,
    wrap: float | None = None,
    rising: bool = False,
    periods: Any = None,
    holidays: Any = None,
    timezone: str | None = None,
    threads: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Learns a model, and predicts the next `steps` points of each series.

    >>> loeve.forecast(shops, 7, x="day", y="sales", each="shop", quantiles=[0.1, 0.9]).shape
    (14, 9)

    The columns are those of `Fit.predict`, after the series' name and x. The covariates' future
    values are in rows whose y is NaN. The other keywords are those of `fit`.
    """
    arguments = dict(locals())
    source = _source(arguments)
    if source.is_wide and len(source.rows.keys) > MOST_CHANNELS:
        source = _each_alone(source)
    request = request_of(quantiles, level, components=components)
    reply = _run("forecast", source, arguments, count=steps_of(steps), **request)
    return with_bands(_table(reply, source), level)


@like_its_input
def backtest(
    table: Any,
    steps: int,
    *,
    origins: Any = 5,
    every: int | None = None,
    by: Literal["horizon", "origin", "channel", "row"] = "horizon",
    x: Any = None,
    y: Any = None,
    each: Any = None,
    channel: Any = None,
    covariates: Any = None,
    y_err: Any = None,
    model: str = "auto",
    seed: int = 0,
    noise: str = "auto",
    transform: str = "auto",
    bounds: tuple[float | None, float | None] | str | None = None,
    wrap: float | None = None,
    rising: bool = False,
    periods: Any = None,
    holidays: Any = None,
    timezone: str | None = None,
    threads: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Scores forecasts of `steps` points from some past origins, each from its own past alone.

    >>> scores = loeve.backtest(shops, 3, x="day", y="sales", each="shop", origins=2)
    >>> list(scores.columns[:6])
    ['shop', 'horizon', 'rows', 'crps', 'mae', 'coverage']

    `origins` is their number, `every` so many steps apart, or a list of the last x of each.
    There is a row for each series and horizon, or `by` each origin or channel. Columns such as
    `seasonal_naive_crps` score the last value at the same phase. `by="row"` gives the forecasts
    themselves. The other keywords are those of `fit`.
    """
    arguments = dict(locals())
    lists = {"horizon": "horizons", "origin": "by_origin", "channel": "channels", "row": ""}
    if by not in lists:
        raise ValueError(f"by is {by!r}, but must be one of {', '.join(lists)}")
    source = _source(arguments)
    source = _each_alone(source) if source.is_wide and by != "channel" else source
    if by == "channel" and source.role != "channels":
        raise ValueError("by='channel' needs channels; give a wide table, or channel=")
    placed, like = [], {**source.rows.columns, "covariates": []}
    if np.ndim(origins):
        placed = Rows.of(origins, like=like, zone=source.rows.zone).arrays["x"].ravel().tolist()
    places = {"origins": len(placed) or int(origins), "every": int(every or 0), "placed": placed}
    reply = _run("backtest", source, arguments, count=int(steps), **places)
    if by == "row" or not reply.header["scores"]:
        return _table_with_own_inputs(reply, source)
    names: list[str] = []
    found: list[dict[str, Any]] = []
    for name, all_ in reply.header["scores"]:
        own = all_[lists[by]]
        found += [{"channel": key, **one} for key, one in own.items()] if by == "channel" else own
        names += [name] * len(own)
    scores = ["crps", "mae", "coverage"]
    order = [by, "rows", *scores, *(f"seasonal_naive_{name}" for name in scores), "bias"]
    result = pd.json_normalize(found, sep="_")[order]
    if by == "origin" and like["x"][0]["is_date"]:
        result["origin"] = pd.to_datetime(result["origin"], format="ISO8601")
    if source.role == "each":
        result.insert(0, source.rows.columns["series"], source.rows.keys[_codes(names, source)])
    return result


@like_its_input
def fill(
    table: Any = None,
    /,
    y: Any = None,
    *,
    x: Any = None,
    each: Any = None,
    channel: Any = None,
    series: Any = None,
    covariates: Any = None,
    quantiles: Sequence[float] | None = None,
    level: float = 0.95,
    model: str = "auto",
    seed: int = 0,
    noise: str = "auto",
    transform: str = "auto",
    bounds: tuple[float | None, float | None] | str | None = None,
    wrap: float | None = None,
    rising: bool = False,
    periods: Any = None,
    holidays: Any = None,
    timezone: str | None = None,
    threads: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fills the NaN in y, and the absent steps of an even grid. Known values are unchanged.

    >>> list(loeve.fill(sales.drop(sales.index[20:25])).columns)
    ['sales', 'filled', 'lower', 'upper']

    The columns of a wide table fill each other's gaps, and it comes back wide: each column, and
    then `A_filled`, `A_lower`, `A_upper` and so on. The other keywords are those of `fit`.
    """
    arguments = dict(locals())
    source = _source(arguments)
    reply = _run("fill", source, arguments, **request_of(quantiles, level))
    result = _table(reply, source)
    if result.empty:
        return result
    if not source.is_wide:
        result = result.astype({"filled": int})
    else:
        names = dict(zip(source.rows.columns["series_names"], source.rows.keys, strict=True))
        result = result.astype({f"{name}_filled": int for name in names}).rename(columns=names)
    return _in_given_order(result, reply, source)


@like_its_input
def smooth(
    table: Any = None,
    /,
    y: Any = None,
    *,
    x: Any = None,
    each: Any = None,
    channel: Any = None,
    series: Any = None,
    covariates: Any = None,
    y_err: Any = None,
    band: Band = None,
    level: float = 0.95,
    model: str = "auto",
    seed: int = 0,
    noise: str = "auto",
    transform: str = "auto",
    bounds: tuple[float | None, float | None] | str | None = None,
    wrap: float | None = None,
    rising: bool = False,
    periods: Any = None,
    holidays: Any = None,
    timezone: str | None = None,
    threads: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The signal without its noise at each row, after y as it was recorded.

    >>> list(loeve.smooth(sales).columns)
    ['sales', 'mean', 'sd_latent', 'lower', 'upper']

    `lower` and `upper` hold the signal with the probability `level`. A `band` such as (40, 60)
    keeps only those frequencies, in cycles for each unit of x, or each second of dates. The other
    keywords are those of `fit`.
    """
    arguments = dict(locals())
    source = _source(arguments)
    reply = _run("smooth", source, arguments, **request_of(None, level, band))
    result = _table(reply, source)
    return result if source.is_wide else _in_given_order(result, reply, source)


@like_its_input
def anomalies(
    table: Any = None,
    /,
    y: Any = None,
    *,
    x: Any = None,
    each: Any = None,
    channel: Any = None,
    series: Any = None,
    covariates: Any = None,
    y_err: Any = None,
    level: float = 0.95,
    events: bool = False,
    model: str = "auto",
    seed: int = 0,
    noise: str = "auto",
    transform: str = "auto",
    bounds: tuple[float | None, float | None] | str | None = None,
    wrap: float | None = None,
    rising: bool = False,
    periods: Any = None,
    holidays: Any = None,
    timezone: str | None = None,
    threads: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Scores each row against the others. Rows with a NaN are left out.

    >>> found = loeve.anomalies(sales.mask(sales.index == "2020-06-01", 500))
    >>> found.index[found.wild == 1].strftime("%Y-%m").to_list()
    ['2020-06']

    The columns are y under its own name; the `mean`, `lower` and `upper` that the other rows
    predict; the two-sided tail probability `p`; and `wild`, which is 1 where training discounted
    the row. With `events` there is a row for each incident. The other keywords are those of `fit`.
    """
    arguments = dict(locals())
    source = _source(arguments)
    if events:
        return _table_with_own_inputs(_run("events", source, arguments), source)
    rows = source.rows
    reply = _run("anomalies", source, arguments, level=float(level))
    result = _table(reply, source)
    if result.empty:
        return result
    # The program answers in an order of its own, and not for rows that it left out.
    given = [*rows.arrays["x"].T, rows.arrays["y"]]
    found = [*reply.array("x").reshape(len(result), -1).T, reply.array()[:, 0]]
    if source.role != "one":
        given.append(rows.arrays["series"])
        found.append(_series_codes(reply, source).astype(float))
    order = _row_keys(found).get_indexer(_row_keys(given))
    places = np.flatnonzero(order >= 0)
    labels = (
        rows.index()[places]
        if source.labels is None
        else source.labels[places % len(source.labels)]
    )
    return result.iloc[order[places]].set_axis(labels).astype({"wild": int})


def load(path: str | os.PathLike[str]) -> Any:
    """Opens a model file or a run folder as a `Fit`, or a run with `--each` as a `Fits`.

    >>> loeve.fit(sales).save("sales.safetensors")
    >>> len(loeve.load("sales.safetensors").forecast(3))
    3
    """
    path = Path(path)
    if not (path / "series").is_dir():
        file = path / "model.safetensors" if path.is_dir() else path
        return Fit(file.read_bytes(), source=str(file))
    if (path / "checkpoint.safetensors").exists():
        raise ValueError(f"{path} is not finished; go on with `loeve train --resume --out {path}`")
    run = json.loads((path / "metrics.json").read_text(encoding="utf-8"))
    files = {one["name"]: path / "series" / Path(one["file"]).name for one in run["series"]}
    return Fits({name: file.read_bytes() for name, file in files.items()}, run["each"])

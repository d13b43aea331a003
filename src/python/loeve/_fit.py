"""A trained model, and the functions that make one."""

from __future__ import annotations

import datetime
import html
import io
import itertools
import os
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from loeve import _plot
from loeve._child import CHILD, Message
from loeve._data import Rows, index_of
from loeve._tables import as_pandas

_KEYS = itertools.count(1)


class Fit:
    """A trained model. It never changes, and can be pickled and shared among threads.

    `x` is anything that `loeve.fit` takes. A model with covariates needs them at each point, and
    `series` names the curve that the points belong to.
    """

    summary: dict[str, Any]
    """What was found and what was tried: the contents of metrics.json."""

    def __init__(
        self,
        model: bytes,
        zone: Any = None,
        source: str = "the model",
        *,
        _made: tuple[int, Message] | None = None,
    ) -> None:
        """Opens the bytes of a model file. `loeve.fit` and `loeve.load` are the usual ways."""
        self._model = model
        self._key = _made[0] if _made else next(_KEYS)
        weakref.finalize(self, CHILD.forgotten.append, self._key)
        described = _made[1] if _made else self._call("describe", source=source)
        self.summary = described.header["summary"]
        self._columns = described.header["columns"]
        self._findings: list[str] = described.header["findings"]
        self._zone = zone or _zone_of(described.header)
        self._shown = described.array()

    def __reduce__(self) -> tuple[type[Fit], tuple[bytes, Any]]:
        return Fit, (self._model, self._zone)

    def __repr__(self) -> str:
        return f"<loeve.Fit: {self._findings[0]}>"

    def _call(
        self, call: str, rows: Rows | None = None, given: Rows | None = None, **arguments: Any
    ) -> Message:
        request = Message({"call": call, "fit": self._key, **arguments})
        for prefix, some in (("", rows), ("given_", given)):
            if some is not None:
                some.add_to(request, prefix)
        return CHILD.call(request, self._model)

    def _rows(
        self, x: Any, y: Any = None, y_err: Any = None, series: Any = None, covariates: Any = None
    ) -> Rows:
        return Rows.of(x, y, y_err, series, covariates, like=self._columns, zone=self._zone)

    def _observations(self, x: Any, y: Any, y_err: Any, series: Any, covariates: Any) -> Rows:
        rows = self._rows(*_inputs_and_output(x, y), y_err, series, covariates)
        return rows.where(rows.is_whole())

    def _training_rows(self) -> tuple[pd.Series, pd.DataFrame | None]:
        """Up to 4000 of them, in order, with their covariates."""
        table = self._shown[np.argsort(self._shown[:, 0], kind="stable")]
        end = 2 + len(self._columns["x"])
        index = index_of(table[:, [0, *range(3, end)]], self._columns, self._zone)
        covariates = {
            one["name"]: np.array(one["categories"], dtype=object)[values.astype(int)]
            if one["categories"]
            else values
            for one, values in zip(self._columns["covariates"], table[:, end:].T, strict=True)
        }
        return pd.Series(table[:, 1], index, name=self._columns["y"]), pd.DataFrame(
            covariates
        ) if covariates else None

    def predict(
        self,
        x: Any,
        quantiles: Sequence[float] | None = None,
        *,
        level: float = 0.95,
        derivative: bool = False,
        components: bool = False,
        y_err: Any = None,
        series: Any = None,
        covariates: Any = None,
        given: pd.Series | None = None,
    ) -> pd.DataFrame:
        """The columns of `loeve predict`, indexed by x.

        `lower` and `upper` hold a new observation with the probability `level`. For a model of
        curves, `given` holds the known points of one new curve.
        """
        rows = self._rows(x, None, y_err, series, covariates)
        known = None if given is None else self._observations(given, None, None, None, None)
        levels = [repr(float(one)) for one in (() if quantiles is None else quantiles)]
        reply = self._call(
            "predict",
            rows,
            known,
            level=float(level),
            derivative=derivative,
            quantiles=levels,
            components=components,
        )
        return pd.DataFrame(reply.array(), rows.index(), reply.header["names"])

    def ahead(self, steps: int) -> pd.Index:
        """The next points after the data, by their own step or calendar."""
        return index_of(self._call("ahead", count=int(steps)).array(), self._columns, self._zone)

    def forecast(
        self, steps: int, quantiles: Sequence[float] | None = None, **options: Any
    ) -> pd.DataFrame:
        """`predict` at the next `steps` points."""
        return self.predict(self.ahead(steps), quantiles, **options)

    def components(
        self, x: Any = None, *, series: Any = None, covariates: Any = None
    ) -> pd.DataFrame:
        """The mean and its parts, each with its sd. By default, at up to 4000 training rows."""
        if x is None:
            rows, covariates = self._training_rows()
            x = rows.index
        table = self.predict(x, components=True, series=series, covariates=covariates)
        return table.drop(columns=["sd_latent", "sd_observed", "lower", "upper"])

    def sample(
        self,
        x: Any,
        count: int = 1,
        *,
        seed: int = 0,
        observed: bool = False,
        prior: bool = False,
        series: Any = None,
        covariates: Any = None,
    ) -> pd.DataFrame:
        """A column for each path. With `observed`, the paths have noise, as new rows would."""
        rows = self._rows(x, None, None, series, covariates)
        paths = self._call(
            "sample", rows, count=int(count), seed=int(seed), prior=prior, observed=observed
        ).array()
        return pd.DataFrame(paths, rows.index(), [f"sample_{i + 1}" for i in range(count)])

    def evaluate(
        self, x: Any, y: Any = None, y_err: Any = None, series: Any = None, covariates: Any = None
    ) -> dict[str, Any]:
        """The scores of `loeve evaluate` on these rows."""
        return dict(
            self._call("evaluate", self._observations(x, y, y_err, series, covariates)).header[
                "metrics"
            ]
        )

    def update(
        self,
        x: Any,
        y: Any = None,
        y_err: Any = None,
        series: Any = None,
        covariates: Any = None,
        *,
        refit: bool = False,
    ) -> Fit:
        """A new model that knows these rows too. Its parameters change only under `refit`."""
        key = next(_KEYS)
        reply = self._call(
            "update", self._observations(x, y, y_err, series, covariates), refit=refit, new_fit=key
        )
        return Fit(reply.blobs["model"], self._zone, _made=(key, reply))

    def kernel(self, x: Any) -> pd.DataFrame:
        """The learned prior covariance between all pairs of the points."""
        rows = self._rows(x)
        return pd.DataFrame(self._call("kernel", rows).array(), rows.index(), rows.index())

    def spectrum(self) -> pd.DataFrame:
        """The complex density s(f, f'), over frequencies in cycles per unit of x or per second.

        For two inputs it is the stationary density, with a row for each frequency of the first.
        """
        reply = self._call("spectrum")
        values = reply.array().view(complex)[..., 0]
        axes = reply.array("frequencies").reshape(-1, len(values))
        return pd.DataFrame(
            np.diag(values) if values.ndim == 1 else values,
            pd.Index(axes[0], name="frequency"),
            pd.Index(axes[-1], name="frequency"),
        )

    def spectrogram(self, x: Any) -> pd.DataFrame:
        """The spectrum at each point, with a column for each frequency.

        A row's integral over the frequencies is the variance at its point.
        """
        rows = self._rows(x)
        reply = self._call("spectrogram", rows)
        frequencies = pd.Index(reply.array("frequencies"), name="frequency")
        return pd.DataFrame(reply.array(), rows.index(), frequencies)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a model file, whole or not at all. The program's commands take it for a run."""
        partial = Path(f"{os.fspath(path)}.{os.getpid()}.loeve-partial")
        try:
            partial.write_bytes(self._model)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the HTML report. Its figures need gnuplot."""
        self._call("report", file=os.path.abspath(path))

    def plot(self, axes: Any = None) -> Any:
        """Draws the data, the mean and its band with Matplotlib, and returns the axes."""
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.figure(figsize=(9, 3.5), layout="constrained").add_subplot()
        rows, covariates = self._training_rows()
        x, is_field = rows.index, len(self._columns["x"]) > 1
        if not is_field and covariates is None:
            x = (
                x.unique()
                if len(x) >= 60
                else index_of(
                    np.linspace(self._shown[:, 0].min(), self._shown[:, 0].max(), 300),
                    self._columns,
                    self._zone,
                )
            )
            if not self._columns["series"]:
                x = x.append(self.ahead(max(1, len(rows) // 8)))
        (_plot.draw_field if is_field else _plot.draw_series)(
            axes, rows, self.predict(x, covariates=covariates)
        )
        return axes

    def _repr_html_(self) -> str:
        text = f"<p>{html.escape(' '.join(self._findings))}</p>"
        try:
            from matplotlib.figure import Figure
        except ImportError:
            return text
        figure, svg = Figure(figsize=(9, 3.5), layout="constrained"), io.StringIO()
        self.plot(figure.add_subplot())
        figure.savefig(svg, format="svg")
        return text + svg.getvalue()[svg.getvalue().index("<svg") :]


def _zone_of(described: dict[str, Any]) -> Any:
    """The model's named zone, or the one offset that all its rows had."""
    offsets = described["utc_offsets"]
    if described["timezone"] or len(offsets) > 1 or offsets[0] == 0:
        return described["timezone"] or None
    return datetime.timezone(datetime.timedelta(seconds=offsets[0]))


def _inputs_and_output(x: Any, y: Any) -> tuple[Any, Any]:
    if y is not None:
        return x, y
    if np.ndim(x) != 1:
        raise ValueError("y is missing; give x and y, or one pandas Series whose index is x")
    values = pd.Series(as_pandas(x))
    return values.index, values


def _holiday_options(holidays: Any) -> dict[str, Any]:
    """From a file's name, from dates, or from a mapping of dates to names."""
    if isinstance(holidays, (str, os.PathLike)):
        return {"holidays": os.path.abspath(holidays)}
    is_named = isinstance(holidays, Mapping)
    named = holidays.items() if is_named else ((date, "") for date in holidays)
    return {"holiday_dates": [f"{pd.Timestamp(date):%Y-%m-%d} {name}" for date, name in named]}


def _config(rows: Rows, options: dict[str, Any]) -> dict[str, Any]:
    """The keywords as a config, with the rows' own time zone."""
    zone = getattr(rows.zone, "key", None) or getattr(rows.zone, "zone", None)
    if zone and len(rows.columns["x"]) == 1:
        options = {"timezone": zone, **options}
    if (holidays := options.get("holidays")) is not None:
        options = {name: value for name, value in options.items() if name != "holidays"}
        options.update(_holiday_options(holidays))
    if not isinstance(bounds := options.get("bounds", ""), str):
        options = {**options, "bounds": ":".join("" if end is None else str(end) for end in bounds)}
    if options.get("out"):
        options = {**options, "out": os.path.abspath(options["out"])}
    return options


def fit(
    x: Any,
    y: Any = None,
    y_err: Any = None,
    series: Any = None,
    covariates: Any = None,
    model: str = "auto",
    seed: int = 0,
    **options: Any,
) -> Fit:
    """Learns a model from a pandas Series whose index is x, or from x and y.

    `x` holds numbers or dates, with a column for each of up to three inputs. `y_err` holds standard
    deviations, `series` names each row's curve, and `covariates` is a table whose columns enter the
    mean. Rows with a NaN in x or y are left out. Any config key is a keyword, such as
    `noise="gaussian"`, `bounds=(0, None)`, `periods=["1w"]` or `training={"iterations": 500}`.
    `holidays` is a file, a list of dates, or a mapping from dates to names.
    """
    rows, key = Rows.of(*_inputs_and_output(x, y), y_err, series, covariates), next(_KEYS)
    config = _config(rows, {"model": model, "seed": seed, **options})
    request = Message({"call": "train", "new_fit": key, "options": config})
    reply = CHILD.call(rows.where(rows.is_whole()).add_to(request))
    return Fit(reply.blobs["model"], rows.zone, _made=(key, reply))


def fill(
    x: Any, y: Any = None, *, covariates: Any = None, level: float = 0.95, **options: Any
) -> pd.DataFrame:
    """Fills the NaN in y, and the absent steps of an even grid.

    The columns are y under its own name, `filled`, `lower` and `upper`. Known values are unchanged.
    The keywords are those of `fit`.
    """
    rows = Rows.of(*_inputs_and_output(x, y), None, None, covariates)
    request = Message({"call": "fill", "options": _config(rows, options), "level": float(level)})
    rows.where(rows.is_whole()).add_to(request)
    rows.where(rows.is_whole(("y",)) & ~rows.is_whole()).add_to(request, "blank_")
    reply = CHILD.call(request)
    return pd.DataFrame(
        reply.array(), index_of(reply.array("x"), rows.columns, rows.zone), reply.header["names"]
    ).astype({"filled": int})


def anomalies(
    x: Any,
    y: Any = None,
    *,
    y_err: Any = None,
    covariates: Any = None,
    level: float = 0.95,
    **options: Any,
) -> pd.DataFrame:
    """Scores each row against the others. Rows with a NaN are left out.

    The columns are y under its own name; the `mean`, `lower` and `upper` that the other rows
    predict; the two-sided tail probability `p`; and `wild`, which is 1 where training discounted
    the row. The keywords are those of `fit`.
    """
    rows = Rows.of(*_inputs_and_output(x, y), y_err, None, covariates)
    is_whole = rows.is_whole()
    header = {"call": "anomalies", "options": _config(rows, options), "level": float(level)}
    request = rows.where(is_whole).add_to(Message(header))
    rows.where(np.zeros_like(is_whole)).add_to(request, "blank_")
    reply = CHILD.call(request)
    table = pd.DataFrame(reply.array(), rows.index()[is_whole], reply.header["names"])
    return table.astype({"wild": int})


def load(path: str | os.PathLike[str]) -> Fit:
    """Opens a model file, or the one in a run folder."""
    file = Path(path) / "model.safetensors" if Path(path).is_dir() else Path(path)
    return Fit(file.read_bytes(), source=str(file))

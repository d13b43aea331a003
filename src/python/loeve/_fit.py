"""A trained model."""

from __future__ import annotations

import datetime
import html
import io
import itertools
import os
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from loeve import _plot
from loeve._child import CHILD, Message
from loeve._data import Rows, index_of
from loeve._results import Level, like_its_input, with_bands, with_own_inputs
from loeve._settings import Band, Steps, request_of, steps_of
from loeve._source import read_source
from loeve._tables import as_pandas

_KEYS = itertools.count(1)
SPECTROGRAM_POINTS = 200
MOST_PIXELS = 150


class Fit:
    """A trained model. It never changes, and can be pickled and shared among threads.

    `x` is anything that `loeve.fit` takes. A model with covariates needs them at each point, and
    they may be columns of `x`. `series` names the curve that the points belong to, and `channel`
    their channel. Without it, a model of channels answers for each in turn.
    """

    summary: dict[str, Any]
    """What was found and what was tried, as in metrics.json."""
    _name: str | None = None  # Among many series, whose random numbers differ by it.
    _gives_polars = False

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
        self._channels: list[str] = self._columns.get("channels", [])
        self._findings: list[str] = described.header["findings"]
        self._zone = zone or _zone_of(described.header)
        self._shown = described.array()

    @classmethod
    def _made_by(cls, request: Message, zone: Any, model: bytes | None = None) -> Fit:
        key = request.header["new_fit"] = next(_KEYS)
        reply = CHILD.call(request, model)
        return cls(reply.blobs["model"], zone, _made=(key, reply))

    def __reduce__(self) -> tuple[type[Fit], tuple[bytes, Any], dict[str, Any]]:
        return Fit, (self._model, self._zone), self._habits()

    def _habits(self) -> dict[str, Any]:
        return {"_name": self._name, "_gives_polars": self._gives_polars}

    def _derived(self, request: Message) -> Fit:
        fit = Fit._made_by(request, self._zone, self._model)
        vars(fit).update(self._habits())
        return fit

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

    def _rows(self, x: Any, y_err: Any = None, series: Any = None, covariates: Any = None) -> Rows:
        table = as_pandas(x)
        inputs, wanted = (
            [one["name"] for one in self._columns[part]] for part in ("x", "covariates")
        )
        if isinstance(table, pd.DataFrame):
            if covariates is None and wanted and set(wanted) <= set(table.columns):
                covariates, table = table[wanted], table.drop(columns=wanted)
                x = table if len(table.columns) else table.index
            if set(inputs) < set(table.columns):
                x = table[inputs]
        rows = Rows.of(x, None, y_err, series, covariates, like=self._columns, zone=self._zone)
        return (
            rows.for_each_of(pd.Index(self._channels))
            if self._channels and series is None
            else rows
        )

    def _observations(self, x: Any, y: Any, y_err: Any, series: Any, covariates: Any) -> Rows:
        """A table's columns have the roles that they had in training."""
        table, inputs, columns = as_pandas(x), None, self._columns
        if y is None and isinstance(table, pd.DataFrame):

            def present(*names: str) -> list[str] | None:
                return [name for name in names if name in table.columns] or None

            inputs = present(*(one["name"] for one in columns["x"]))
            series = present(columns["series"]) if series is None else series
            y = present(columns["y"]) if series is not None or not self._channels else None
            y_err = present(columns["y_err"]) if y_err is None else y_err
            if covariates is None:
                covariates = present(*(one["name"] for one in columns["covariates"]))
            if self._channels and series is None:
                y = present(*self._channels)
        rows = read_source(
            x,
            inputs,
            y,
            y_err=y_err,
            series=series,
            covariates=covariates,
            like=columns,
            zone=self._zone,
        ).rows
        if self._channels and "series" not in rows.arrays:
            rows = rows.for_each_of(pd.Index([rows.columns["y"]]))
        return rows.where(rows.is_whole())

    def _table(self, values: Any, rows: Rows, names: Any) -> pd.DataFrame:
        table = pd.DataFrame(values, rows.index(), names)
        if self._channels:
            table.insert(0, "channel", rows.keys[rows.arrays["series"].astype(int)])
        return table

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

    @like_its_input
    def predict(
        self,
        x: Any,
        quantiles: Sequence[float] | None = None,
        *,
        level: Level = 0.95,
        derivative: bool = False,
        components: bool = False,
        y_err: Any = None,
        series: Any = None,
        channel: Any = None,
        covariates: Any = None,
        given: pd.Series | None = None,
        band: Band = None,
    ) -> pd.DataFrame:
        """The columns of `loeve predict`, indexed by x.

        `lower` and `upper` hold a new observation with the probability `level`. A list of levels
        gives `lower_80`, `upper_80` and so on. For a model of curves, `given` holds the known
        points of one new curve. `band` is that of `smooth`.

        >>> list(fit.predict(["2024-01-01"], quantiles=[0.9]).columns)
        ['mean', 'sd_latent', 'sd_observed', 'lower', 'upper', 'q0.9']
        """
        rows = self._rows(x, y_err, series if channel is None else channel, covariates)
        known = None if given is None else self._observations(given, None, None, None, None)
        request = request_of(quantiles, level, band, derivative=derivative, components=components)
        reply = self._call("predict", rows, known, **request)
        return with_bands(self._table(reply.array(), rows, reply.header["names"]), level)

    def ahead(self, steps: Steps) -> pd.Index:
        """The next points after the data, by their own step or calendar.

        >>> str(fit.ahead(2)[-1].date())
        '2023-02-01'
        """
        return index_of(
            self._call("ahead", count=steps_of(steps)).array(), self._columns, self._zone
        )

    @like_its_input
    def forecast(
        self,
        steps: Steps,
        quantiles: Sequence[float] | None = None,
        *,
        level: Level = 0.95,
        derivative: bool = False,
        components: bool = False,
        y_err: Any = None,
        series: Any = None,
        channel: Any = None,
        covariates: Any = None,
        given: pd.Series | None = None,
    ) -> pd.DataFrame:
        """`predict` at the next `steps` points, or at those within a length such as "7D".

        >>> fit.forecast(12, level=0.8).shape
        (12, 5)
        """
        return self.predict(
            self.ahead(steps),
            quantiles,
            level=level,
            derivative=derivative,
            components=components,
            y_err=y_err,
            series=series,
            channel=channel,
            covariates=covariates,
            given=given,
        )

    @like_its_input
    def components(
        self, x: Any = None, *, series: Any = None, covariates: Any = None
    ) -> pd.DataFrame:
        """The mean and its parts, each with its sd. By default, at up to 4000 training rows.

        >>> list(fit.components().columns[:3])
        ['mean', 'part_trend', 'sd_part_trend']
        """
        if x is None:
            own = self.channel(self._channels[0]) if self._channels else self
            rows, covariates = own._training_rows()
            x = rows.index
        table = self.predict(x, components=True, series=series, covariates=covariates)
        return table.drop(columns=["sd_latent", "sd_observed", "lower", "upper"])

    @like_its_input
    def sample(
        self,
        x: Any,
        count: int = 1,
        *,
        seed: int = 0,
        observed: bool = False,
        prior: bool = False,
        series: Any = None,
        channel: Any = None,
        covariates: Any = None,
    ) -> pd.DataFrame:
        """A column for each path. With `observed`, the paths have noise, as new rows would.

        >>> fit.sample(fit.ahead(12), count=100).shape
        (12, 100)
        """
        rows = self._rows(x, None, series if channel is None else channel, covariates)
        paths = self._call(
            "sample",
            rows,
            name=self._name,
            count=int(count),
            seed=int(seed),
            prior=prior,
            observed=observed,
        ).array()
        return self._table(paths, rows, [f"sample_{i + 1}" for i in range(count)])

    def evaluate(
        self, x: Any, y: Any = None, y_err: Any = None, series: Any = None, covariates: Any = None
    ) -> dict[str, Any]:
        """The scores of `loeve evaluate` on these rows.

        >>> loeve.fit(sales[:-12]).evaluate(sales[-12:])["rows"]
        12
        """
        return dict(
            self._call("evaluate", self._observations(x, y, y_err, series, covariates)).header[
                "metrics"
            ]
        )

    @like_its_input
    def anomalies(
        self,
        x: Any,
        y: Any = None,
        y_err: Any = None,
        series: Any = None,
        covariates: Any = None,
        *,
        level: float = 0.95,
        events: bool = False,
    ) -> pd.DataFrame:
        """Scores each new row against the model and the new rows before it.

        The columns are those of `loeve.anomalies`. With `events` there is a row for each incident.

        >>> list(loeve.fit(sales[:-12]).anomalies(sales[-12:], events=True).columns)
        ['start', 'end', 'kind', 'size', 'p']
        """
        rows = self._observations(x, y, y_err, series, covariates)
        reply = self._call("watch", rows, level=float(level), events=events)
        table = with_own_inputs(reply, self._zone)
        if self._channels:
            names = np.array(reply.header["series_names"], dtype=object)
            table.insert(0, "channel", names[reply.array("series").astype(int)])
        return (
            table
            if events
            else table.set_index(reply.header["inputs"]["x"][0]["name"]).astype({"wild": int})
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
        """A new model that knows these rows too. Its parameters change only under `refit`.

        >>> loeve.fit(sales[:-12]).update(sales[-12:]).summary["rows"]
        96
        """
        request = Message({"call": "update", "fit": self._key, "refit": refit})
        self._observations(x, y, y_err, series, covariates).add_to(request)
        return self._derived(request)

    def channel(self, name: Any) -> Fit:
        """One channel's own model, which knows nothing of the others.

        >>> loeve.fit(shops, x="day", y="sales", channel="shop").channel("north").summary["rows"]
        70
        """
        request = Message({"call": "channel", "fit": self._key, "name": str(name)})
        return self._derived(request)

    @property
    def history(self) -> pd.DataFrame:
        """The loss after each iteration of each candidate, as in history.csv.

        >>> list(fit.history.columns)
        ['iteration', 'loss', 'candidate']
        """
        if self._channels:
            raise ValueError("each channel has a history of its own; use fit.channel(name).history")
        number, iteration, loss = self._call("history").array().T
        names = np.array([one["name"] for one in self.summary["candidates"]], dtype=object)
        return pd.DataFrame(
            {
                "iteration": iteration.astype(int),
                "loss": loss,
                "candidate": names[number.astype(int)],
            }
        )

    @property
    def parameters(self) -> pd.DataFrame:
        """The kernel's parameters by name, in the data's units, with the heaviest candidate first.

        A model of channels lists those of each one's own model, after a column `channel`.

        >>> list(fit.parameters.columns)
        ['candidate', 'part', 'name', 'value', 'unit']
        """
        return self._parameters().drop(columns="sd")

    @property
    def parameter_sds(self) -> pd.DataFrame:
        """The table of `parameters`, with the posterior sd of each as its `value`.

        It is 0 for what was held fixed, and NaN where the model has no posterior of its kernel.

        >>> fit.parameter_sds.shape == fit.parameters.shape
        True
        """
        table = self._parameters()
        return table.assign(value=table["sd"].astype(float)).drop(columns="sd")

    def _parameters(self) -> pd.DataFrame:
        rows = self._call("parameters").header["rows"]
        columns = ["channel", "candidate", "part", "name", "value", "unit", "sd"]
        table = pd.DataFrame(rows, columns=columns)
        return table if self._channels else table.drop(columns="channel")

    def _cross_spectrum(self) -> pd.DataFrame:
        reply = self._call("cross_spectrum")
        first, second = np.triu_indices(len(self._channels), 1)
        coherence, delay = reply.array()[:, first, second]
        names, frequencies = np.array(self._channels, dtype=object), reply.array("frequencies")
        return pd.DataFrame(
            {
                "channel": names[first].repeat(len(frequencies)),
                "other": names[second].repeat(len(frequencies)),
                "frequency": np.tile(frequencies, len(first)),
                "coherence": coherence.ravel(),
                "delay": delay.ravel(),
            }
        )

    def _span(self, most: int | None = None) -> pd.Index:
        """The data's own steps from end to end, gaps included, or evenly spaced points."""
        steps = self._call("steps").array()
        if most is not None:
            steps = np.linspace(steps[0], steps[-1], most)
        return index_of(steps, {"x": self._columns["x"][:1]}, self._zone)

    def kernel(self, x: Any) -> pd.DataFrame:
        """The learned prior covariance between all pairs of the points.

        A model of channels gives each one's own matrix in turn, after a column `channel`.

        >>> fit.kernel(sales.index[:3]).shape
        (3, 3)
        """
        if self._channels:
            each = {name: self.channel(name).kernel(x) for name in self._channels}
            return pd.concat(each, names=["channel"]).reset_index("channel")
        rows = self._rows(x)
        return pd.DataFrame(self._call("kernel", rows).array(), rows.index(), rows.index())

    def spectrum(self) -> pd.DataFrame:
        """The complex density s(f, f'), over frequencies in cycles per unit of x or per second.

        For two inputs it is the stationary density, with a row for each frequency of the first.
        For channels it has the `coherence` and the `delay` of each pair at each frequency, and
        `fit.channel(name).spectrum()` is one channel's density.

        >>> fit.spectrum().index.name
        'frequency'
        """
        if self._channels:
            return self._cross_spectrum()
        reply = self._call("spectrum")
        values = reply.array().view(complex)[..., 0]
        axes = reply.array("frequencies").reshape(-1, len(values))
        return pd.DataFrame(
            np.diag(values) if values.ndim == 1 else values,
            pd.Index(axes[0], name="frequency"),
            pd.Index(axes[-1], name="frequency"),
        )

    def _spectrograms(self, x: Any, level: float | None, observed: bool) -> list[pd.DataFrame]:
        rows = self._rows(self._span(SPECTROGRAM_POINTS) if x is None else x)
        reply = self._call("spectrogram", rows, level=level, observed=observed)
        frequencies = pd.Index(reply.array("frequencies"), name="frequency")
        return [self._table(values, rows, frequencies) for values in reply.array()]

    def spectrogram(self, x: Any = None, *, observed: bool = False) -> pd.DataFrame:
        """The spectrum at each point, with a column for each frequency.

        A row's integral over the frequencies is the variance at its point. With `observed`, that
        has the noise in it. By default the points are 200 across the data. A model of channels
        gives each one's own in turn.

        >>> len(fit.spectrogram())
        200
        """
        return self._spectrograms(x, None, observed)[0]

    def spectrogram_band(
        self, x: Any = None, *, level: float = 0.95, observed: bool = False
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The lower and the upper end of the band about `spectrogram`, each a table like it.

        >>> lower, upper = fit.spectrogram_band(level=0.9)
        """
        _, lower, upper = self._spectrograms(x, float(level), observed)
        return lower, upper

    @like_its_input
    def psd(self, level: float = 0.95, *, observed: bool = False) -> pd.DataFrame:
        """The one-sided power spectral density, averaged over the data, with its band.

        The index has the frequencies, which lie closer where there is more power.

        >>> list(fit.psd(level=0.9).columns)
        ['density', 'lower', 'upper']
        """
        reply = self._call("psd", level=float(level), observed=observed)
        frequencies = pd.Index(reply.array("frequencies"), name="frequency")
        return pd.DataFrame(reply.array().T, frequencies, ["density", "lower", "upper"])

    @like_its_input
    def peak(self, x: Any = None, *, level: float = 0.95, observed: bool = False) -> pd.DataFrame:
        """The frequency of the strongest peak at the points of `spectrogram`, with its band.

        >>> list(fit.peak().columns)
        ['frequency', 'lower', 'upper']
        """
        rows = self._rows(self._span(SPECTROGRAM_POINTS) if x is None else x)
        reply = self._call("peak", rows, level=float(level), observed=observed)
        return self._table(reply.array(), rows, ["frequency", "lower", "upper"])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a model file, whole or not at all. The program's commands take it for a run.

        >>> fit.save("sales.safetensors")
        """
        partial = Path(f"{os.fspath(path)}.{os.getpid()}.loeve-partial")
        try:
            partial.write_bytes(self._model)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the report, as one HTML file with its figures.

        >>> fit.report("report.html")
        """
        self._call("report", file=os.path.abspath(path))

    @like_its_input
    def plot(self, axes: Any = None, *, ahead: int | None = None, covariates: Any = None) -> Any:
        """Draws the data, the mean and its band with Matplotlib, and returns the axes.

        `ahead` is the number of steps to forecast, by default an eighth of the rows. If you give
        it, only the last rows are shown. A model with covariates forecasts only if it gets their
        future values. A field is drawn as a picture, and channels get a panel each.

        >>> fit.plot(ahead=12).get_ylabel()
        'sales'
        """
        panels = _plot.new_axes(len(self._channels) or 1) if axes is None else np.ravel(axes)
        if len(self._columns["x"]) > 1:
            _plot.draw_field(panels[0], self._field_mean(), self._columns["y"])
            return panels[0]
        names: list[Any] = [*self._channels] or [None]
        for panel, name in zip(panels, names, strict=True):
            rows, known = (self if name is None else self.channel(name))._training_rows()
            if known is None:
                table = self.predict(self._span(), channel=name)
            else:
                table = _plot.broken_at_gaps(
                    self.predict(rows.index, channel=name, covariates=known)
                )
            can_forecast = (known is None or covariates is not None) and (
                name or not self._columns["series"]
            )
            steps = max(1, len(rows) // 8) if ahead is None and can_forecast else ahead
            if steps:
                table = pd.concat(
                    [table, self.forecast(steps, channel=name, covariates=covariates)]
                )
            _plot.draw_series(panel, rows, table, ahead)
        return panels if self._channels else panels[0]

    @like_its_input
    def plot_components(self, axes: Any = None) -> Any:
        """Draws each part of the mean in a panel, with two sds on either side. Returns the axes.

        >>> [panel.get_ylabel() for panel in fit.plot_components()][:2]
        ['trend', 'cycle 1y']
        """
        if self._channels or len(self._columns["x"]) > 1:
            raise ValueError(
                "only one series has its parts drawn; for a channel, use fit.channel(name)"
            )
        has_covariates = bool(self._columns["covariates"])
        table = _plot.broken_at_gaps(self.components(None if has_covariates else self._span()))
        parts = [name for name in table.columns if name.startswith("part_")]
        panels = _plot.new_axes(len(parts)) if axes is None else np.ravel(axes)
        for panel, name in zip(panels, parts, strict=True):
            mean, sd = table[name], table[f"sd_{name}"]
            _plot.draw_band(panel, mean, mean - 2 * sd, mean + 2 * sd)
            panel.set_ylabel(name.removeprefix("part_").replace("_", " "))
        panels[-1].set_xlabel(self._columns["x"][0]["name"])
        return panels

    def _field_mean(self) -> pd.Series:
        """On the data's own lines if they are few. Further inputs and covariates are fixed."""
        inputs = self._shown[:, [0, *range(3, 2 + len(self._columns["x"]))]].T
        lines = [np.unique(values) for values in inputs[:2]]
        lines = [
            one
            if MOST_PIXELS // 10 <= len(one) <= MOST_PIXELS
            else np.linspace(one[0], one[-1], MOST_PIXELS)
            for one in lines
        ]
        grid = np.meshgrid(*lines, *(np.median(values) for values in inputs[2:]))
        x = index_of(np.stack(grid, axis=-1), self._columns, self._zone)
        known = self._training_rows()[1]
        covariates = (
            None
            if known is None
            else known.dropna().iloc[np.zeros(len(x), int)].reset_index(drop=True)
        )
        return self.predict(x, covariates=covariates)["mean"]

    def _repr_html_(self) -> str:
        text = f"<p>{html.escape(' '.join(self._findings))}</p>"
        try:
            from matplotlib.figure import Figure
        except ImportError:
            return text
        figure, svg = Figure(), io.StringIO()
        self.plot(_plot.new_axes(len(self._channels) or 1, figure))
        figure.savefig(svg, format="svg")
        return text + svg.getvalue()[svg.getvalue().index("<svg") :]


def _zone_of(described: dict[str, Any]) -> Any:
    """The model's named zone, or the one offset that all its rows had."""
    offsets = described["utc_offsets"]
    if described["timezone"] or len(offsets) > 1 or offsets[0] == 0:
        return described["timezone"] or None
    return datetime.timezone(datetime.timedelta(seconds=offsets[0]))

"""The models of many unrelated series."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from loeve._child import CHILD, Message
from loeve._fit import Fit
from loeve._results import Level, like_its_input
from loeve._settings import Steps
from loeve._tables import as_pandas


class Fits(Mapping[Any, Fit]):
    """A `Fit` for each series, by its name. `loeve.fit` and `loeve.load` give one under `each`.

    >>> fits = loeve.fit(shops, x="day", y="sales", each="shop")
    >>> list(fits)
    ['north', 'south']
    >>> len(fits["north"].forecast(7))
    7

    Its calls give long tables. A table that they take has the column that names the series.
    """

    _gives_polars = False

    def __init__(self, models: dict[Any, bytes], each: str, zone: Any = None) -> None:
        self._models, self._each, self._zone = models, each, zone
        self._opened: dict[Any, Fit] = {}

    def __getitem__(self, name: Any) -> Fit:
        # A run folder has its series' names as text.
        name = name if name in self._models or str(name) not in self._models else str(name)
        if name not in self._opened:
            fit = Fit(self._models[name], self._zone, f"the model of {name!r}")
            fit._name, fit._gives_polars = str(name), self._gives_polars
            self._opened[name] = fit
        return self._opened[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __reduce__(self) -> tuple[type[Fits], tuple[Any, ...], dict[str, Any]]:
        return Fits, (self._models, self._each, self._zone), {"_gives_polars": self._gives_polars}

    def __repr__(self) -> str:
        return f"<loeve.Fits: {len(self)} series by {self._each}>"

    def _shares(self, value: Any, *, needs_names: bool = False) -> dict[Any, Any]:
        """Each series' own rows of a long table. Anything else goes to all of them."""
        table = as_pandas(value)
        if isinstance(table, pd.DataFrame | pd.Series) and self._each in table.index.names:
            table = table.reset_index()
        if not isinstance(table, pd.DataFrame) or self._each not in table.columns:
            if needs_names:
                raise ValueError(f"the rows need the column {self._each!r}, to name their series")
            return dict.fromkeys(self, value)
        known = {str(name): name for name in self}
        shares = {}
        for name, rows in table.groupby(self._each, sort=False, dropna=False, observed=True):
            if str(name) not in known:
                raise ValueError(f"there is no model of the series {name!r}; train again to add it")
            shares[known[str(name)]] = rows.drop(columns=self._each)
        return shares

    def _long(
        self, shares: dict[Any, Any], call: Callable[[Fit, Any], pd.DataFrame]
    ) -> pd.DataFrame:
        tables = {name: call(self[name], share) for name, share in shares.items()}
        table = pd.concat(tables, names=[self._each])
        named = [name for name in table.index.names if name is not None]
        return table.reset_index(named).reset_index(drop=True)

    def _future(self, steps: Steps, covariates: Any) -> dict[Any, Any]:
        """Each series' next points, with the covariates of the rows that have their x."""
        shares, points = self._shares(covariates), {}
        for name, fit in self.items():
            if name not in shares:
                raise ValueError(f"covariates has no rows for the series {name!r}")
            own, x = as_pandas(shares[name]), fit.ahead(steps)
            wanted = [one["name"] for one in fit._columns["covariates"]]
            if isinstance(own, pd.DataFrame) and set(wanted) <= set(own.columns):
                own = own.set_index(x.name)[wanted] if x.name in own.columns else own[wanted]
            points[name] = (x, own)
        return points

    @like_its_input
    def forecast(
        self,
        steps: Steps,
        quantiles: Sequence[float] | None = None,
        *,
        level: Level = 0.95,
        covariates: Any = None,
    ) -> pd.DataFrame:
        """Each series' next `steps` points. `covariates` is a long table of their future values.

        >>> fits = loeve.fit(shops, x="day", y="sales", each="shop")
        >>> list(fits.forecast(7).columns[:3])
        ['shop', 'day', 'mean']
        """
        return self._long(
            self._future(steps, covariates),
            lambda fit, own: fit.predict(own[0], quantiles, level=level, covariates=own[1]),
        )

    @like_its_input
    def predict(
        self, points: Any, quantiles: Sequence[float] | None = None, *, level: Level = 0.95
    ) -> pd.DataFrame:
        """Each series at the points that name it, or at all of them if they name none.

        >>> len(loeve.fit(shops, x="day", y="sales", each="shop").predict(shops[:3]))
        3
        """
        return self._long(
            self._shares(points), lambda fit, x: fit.predict(x, quantiles, level=level)
        )

    @like_its_input
    def anomalies(self, rows: Any, *, level: float = 0.95, events: bool = False) -> pd.DataFrame:
        """`Fit.anomalies` for each series that has new rows.

        >>> len(loeve.fit(shops[:-5], x="day", y="sales", each="shop").anomalies(shops))
        5
        """
        return self._long(
            self._shares(rows, needs_names=True),
            lambda fit, own: fit.anomalies(own, level=level, events=events),
        )

    @like_its_input
    def sample(
        self,
        steps: Any,
        count: int = 1,
        *,
        seed: int = 0,
        observed: bool = False,
        covariates: Any = None,
    ) -> pd.DataFrame:
        """Paths over the next `steps`, or at a table of points, with a column for each.

        They keep the dependence that the series' errors showed, so a column's total is right.

        >>> loeve.fit(shops, x="day", y="sales", each="shop").sample(7, count=100).shape
        (14, 102)
        """
        if np.ndim(as_pandas(steps)) == 0:
            points = self._future(steps, covariates)
        else:
            points = {name: (x, None) for name, x in self._shares(steps).items()}
        rows = {name: self[name]._rows(x, covariates=own) for name, (x, own) in points.items()}
        drawn = {"count": int(count), "seed": int(seed), "prior": False, "observed": observed}
        request = self._request("sample_each", list(rows), **drawn)
        for place, own in enumerate(rows.values()):
            own.add_to(request, f"{place}_")
        labels = self._long(rows, lambda _, own: pd.DataFrame(index=own.index()))
        names = [f"sample_{i + 1}" for i in range(count)]
        return labels.join(pd.DataFrame(CHILD.call(request).array(), columns=names))

    def update(self, rows: Any, *, refit: bool = False) -> Fits:
        """New models that know these rows too. A series without new rows keeps its own.

        >>> fits = loeve.fit(shops[:-5], x="day", y="sales", each="shop")
        >>> fits.update(shops)["south"].summary["rows"]
        70
        """
        models = dict(self._models)
        for name, own in self._shares(rows, needs_names=True).items():
            models[name] = self[name].update(own, refit=refit)._model
        fits = Fits(models, self._each, self._zone)
        fits._gives_polars = self._gives_polars
        return fits

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a new run folder, which `loeve.load` and the program's commands open.

        >>> loeve.fit(shops, x="day", y="sales", each="shop").save("shops")
        """
        CHILD.call(
            self._request("save_each", list(self), each=self._each, folder=os.path.abspath(path))
        )

    def _request(self, call: str, names: list[Any], **header: Any) -> Message:
        blobs = {f"model{place}": self._models[name] for place, name in enumerate(names)}
        return Message({"call": call, "names": [str(name) for name in names], **header}, blobs)

"""The models of many unrelated series."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from loeve._fit import Fit


class Fits(Mapping[Any, Fit]):
    """A `Fit` for each series, by its name. `loeve.fit` and `loeve.load` give one under `each`.

    >>> fits = loeve.fit(shops, x="day", y="sales", each="shop")
    >>> list(fits)
    ['north', 'south']
    >>> len(fits["north"].forecast(7))
    7
    """

    def __init__(self, models: dict[Any, bytes], each: str, zone: Any = None) -> None:
        self._models, self._each, self._zone = models, each, zone
        self._opened: dict[Any, Fit] = {}

    def __getitem__(self, name: Any) -> Fit:
        # A run folder has its series' names as text.
        name = name if name in self._models or str(name) not in self._models else str(name)
        if name not in self._opened:
            self._opened[name] = Fit(self._models[name], self._zone, f"the model of {name!r}")
        return self._opened[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __reduce__(self) -> tuple[type[Fits], tuple[Any, ...]]:
        return Fits, (self._models, self._each, self._zone)

    def __repr__(self) -> str:
        return f"<loeve.Fits: {len(self)} series by {self._each}>"

    def forecast(
        self, steps: int, quantiles: Sequence[float] | None = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        """Each series' next `steps` points, as one long table.

        >>> fits = loeve.fit(shops, x="day", y="sales", each="shop")
        >>> list(fits.forecast(7).columns[:3])
        ['shop', 'day', 'mean']
        """
        tables = {name: fit.forecast(steps, quantiles, level=level) for name, fit in self.items()}
        return pd.concat(tables, names=[self._each]).reset_index()

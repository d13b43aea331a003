"""loeve as a scikit-learn estimator."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

import loeve
from loeve._child import Array
from loeve._tables import as_pandas


def _without_times(X: Any) -> tuple[Any, dict[int, Any]]:
    """X with zeros for its dates and durations, and those columns by their places.

    scikit-learn would count each in whatever unit it is stored in.
    """
    table = as_pandas(X)
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.kind in "Mm":
        table = pd.DataFrame(X)
    kinds = [dtype.kind for dtype in table.dtypes] if isinstance(table, pd.DataFrame) else []
    times = {i: table.iloc[:, i].array for i, kind in enumerate(kinds) if kind in "Mm"}
    if not times:
        return X, times
    table = table.copy()
    for place in times:
        table.isetitem(place, np.zeros(len(table)))
    return table, times


def _with_times(X: Array, times: dict[int, Any]) -> Any:
    columns = {f"x{i + 1}": times.get(i, column) for i, column in enumerate(X.T)}
    return pd.DataFrame(columns) if times else X


def _seed_of(state: Any) -> int:
    return int(state.randint(2**31) if isinstance(state, np.random.RandomState) else state or 0)


class Regressor(RegressorMixin, BaseEstimator):
    """A Gaussian process over up to three features. The parameters are those of `loeve.fit`.

    After `fit`, the attribute `fit_` holds the `loeve.Fit`.
    """

    def __init__(
        self,
        model: str = "auto",
        noise: str = "auto",
        transform_y: str = "auto",
        periods: Any = None,
        random_state: Any = 0,
    ) -> None:
        self.model = model
        self.noise = noise
        # scikit-learn takes anything with an attribute `transform` for a transformer.
        self.transform_y = transform_y
        self.periods = periods
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Regressor:
        X, times = _without_times(X)
        self.has_times_ = bool(times)
        X, y = validate_data(self, X, y, y_numeric=True, dtype=np.float64, ensure_min_samples=2)
        periods: Any = [] if self.periods is None else np.ravel(self.periods)
        self.fit_ = loeve.fit(
            _with_times(X, times),
            y,
            model=self.model,
            seed=_seed_of(self.random_state),
            noise=self.noise,
            transform=self.transform_y,
            periods=periods,
        )
        return self

    def predict(self, X: Any, return_std: bool = False) -> Array | tuple[Array, Array]:
        """The mean, and with `return_std` the sd of a new observation."""
        check_is_fitted(self)
        # An estimator that version 0.2 pickled has no such attribute, and took times as counts.
        X, times = _without_times(X) if getattr(self, "has_times_", False) else (X, {})
        X = validate_data(self, X, reset=False, dtype=np.float64)
        table = self.fit_.predict(_with_times(X, times))
        mean: Array = table["mean"].to_numpy()
        return (mean, table["sd_observed"].to_numpy()) if return_std else mean

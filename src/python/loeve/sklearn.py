"""loeve as a scikit-learn estimator."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

import loeve
from loeve._child import Array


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
        random_state: int = 0,
    ) -> None:
        self.model = model
        self.noise = noise
        # scikit-learn takes anything with an attribute `transform` for a transformer.
        self.transform_y = transform_y
        self.periods = periods
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Regressor:
        X, y = validate_data(self, X, y, y_numeric=True, dtype=np.float64, ensure_min_samples=2)
        periods: Any = [] if self.periods is None else np.ravel(self.periods)
        self.fit_ = loeve.fit(
            X,
            y,
            model=self.model,
            seed=self.random_state or 0,
            noise=self.noise,
            transform=self.transform_y,
            periods=periods,
        )
        return self

    def predict(self, X: Any, return_std: bool = False) -> Array | tuple[Array, Array]:
        """The mean, and with `return_std` the sd of a new observation."""
        check_is_fitted(self)
        table = self.fit_.predict(validate_data(self, X, reset=False, dtype=np.float64))
        mean: Array = table["mean"].to_numpy()
        return (mean, table["sd_observed"].to_numpy()) if return_std else mean

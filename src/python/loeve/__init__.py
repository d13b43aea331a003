"""Learns the spectrum of a nonstationary process, and fills, forecasts and simulates with it.

Start with `loeve.fit(series).forecast(12)`.

The statistics are all in the loeve program, which this package runs as a child process.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from loeve._program import VERSION

if TYPE_CHECKING:
    from loeve._calls import anomalies, backtest, fill, fit, forecast, load, smooth
    from loeve._child import LoeveWarning
    from loeve._each import Fits
    from loeve._fit import Fit

__version__ = VERSION
__all__ = [
    "Fit",
    "Fits",
    "LoeveWarning",
    "__version__",
    "anomalies",
    "backtest",
    "fill",
    "fit",
    "forecast",
    "load",
    "smooth",
]


def __getattr__(name: str) -> Any:
    """Imports pandas at the first use, since the command on the PATH needs none."""
    if name not in __all__:
        raise AttributeError(f"module 'loeve' has no attribute {name!r}")
    module = {"Fit": "_fit", "Fits": "_each", "LoeveWarning": "_child"}.get(name, "_calls")
    globals()[name] = getattr(importlib.import_module(f"loeve.{module}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)

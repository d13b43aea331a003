"""Gaussian processes that learn their kernel, noise and cycles from the data.

    fit = loeve.fit(series)
    fit.forecast(12)

The statistics are all in the loeve program, which this package runs as a child process.
"""

from loeve._child import LoeveWarning
from loeve._fit import Fit, anomalies, fill, fit, load

__version__ = "0.2.0"
__all__ = ["Fit", "LoeveWarning", "__version__", "anomalies", "fill", "fit", "load"]

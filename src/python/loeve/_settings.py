"""From a call's keywords to the program's config."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from loeve._data import Rows

# The keywords that every call which trains has by name. Any other config key is a keyword too.
KEYWORDS = (
    "model",
    "seed",
    "noise",
    "transform",
    "bounds",
    "wrap",
    "rising",
    "periods",
    "holidays",
    "timezone",
    "threads",
)
# A model keeps its holidays, so it gets those of this many years after the data.
HOLIDAY_YEARS_AHEAD = 10


def _country_holidays(code: str, rows: Rows) -> Mapping[Any, str]:
    try:
        import holidays
    except ImportError:
        raise ImportError(
            f"holidays={code!r} needs the package holidays; run pip install 'loeve[holidays]'"
        ) from None
    if not rows.columns["x"][0]["is_date"]:
        raise ValueError("holidays need an x that holds dates")
    seconds = rows.arrays["x"][:, 0]
    first, last = pd.to_datetime([np.nanmin(seconds), np.nanmax(seconds)], unit="s").year
    country, _, region = code.partition("-")
    try:
        years = range(first, last + HOLIDAY_YEARS_AHEAD + 1)
        return dict(holidays.country_holidays(country, subdiv=region or None, years=years))
    except NotImplementedError as error:
        raise ValueError(
            f"holidays is {code!r}, which is no file and no known country: {error}"
        ) from None


Band = tuple[float | None, float | None] | None


def _holiday_options(holidays: Any, rows: Rows) -> dict[str, Any]:
    """From a country's code, a file's name, dates, or a mapping of dates to names."""
    if (
        isinstance(holidays, str)
        and re.fullmatch(r"[A-Z]{2,3}(-\w+)?", holidays)
        and not os.path.exists(holidays)
    ):
        holidays = _country_holidays(holidays, rows)
    if isinstance(holidays, str | os.PathLike):
        return {"holidays": os.path.abspath(holidays)}
    named = holidays.items() if isinstance(holidays, Mapping) else ((date, "") for date in holidays)
    return {"holiday_dates": [f"{pd.Timestamp(date):%Y-%m-%d} {name}" for date, name in named]}


def config_of(rows: Rows, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """`arguments` are those of a call, by name. The rows give the time zone, unless they do."""
    config = {name: arguments[name] for name in KEYWORDS if arguments[name] is not None}
    config.update(arguments["options"])
    zone = getattr(rows.zone, "key", None) or getattr(rows.zone, "zone", None)
    if zone and len(rows.columns["x"]) == 1:
        config.setdefault("timezone", zone)
    if "holidays" in config:
        config.update(_holiday_options(config.pop("holidays"), rows))
    if not isinstance(bounds := config.get("bounds", ""), str):
        config["bounds"] = ":".join("" if end is None else str(end) for end in bounds)
    if config.get("out"):
        config["out"] = os.path.abspath(config["out"])
    return config


def request_of(quantiles: Any, level: float, band: Band = None, **flags: bool) -> dict[str, Any]:
    """What a prediction is asked for."""
    levels = [repr(float(one)) for one in (() if quantiles is None else quantiles)]
    request = {"level": float(level), "quantiles": levels, **flags}
    if band is not None:
        low, high = band
        request["band"] = [float(low or 0), None if high in (None, np.inf) else float(high or 0)]
    return request

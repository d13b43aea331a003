"""From a call's keywords to the program's config."""

from __future__ import annotations

import copy
import datetime
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from loeve._data import Rows
from loeve._results import Level, band_ends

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


def _country_holidays(code: str) -> Any:
    try:
        import holidays
    except ImportError:
        raise ImportError(
            f"holidays={code!r} needs the package holidays; run pip install 'loeve[holidays]'"
        ) from None
    country, _, region = code.partition("-")
    try:
        return holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError as error:
        raise ValueError(
            f"holidays is {code!r}, which is no file and no known country: {error}"
        ) from None


def _in_all_years(calendar: Any, rows: Rows) -> dict[Any, str]:
    """A calendar of the package holidays fills a year only when a date in it is looked up."""
    if not rows.columns["x"][0]["is_date"]:
        raise ValueError("holidays need an x that holds dates")
    seconds = rows.arrays["x"][:, 0]
    first, last = pd.to_datetime([np.nanmin(seconds), np.nanmax(seconds)], unit="s").year
    calendar = copy.copy(calendar)
    calendar.years = set(calendar.years)
    for year in range(first, last + HOLIDAY_YEARS_AHEAD + 1):
        calendar.get(datetime.date(year, 1, 1))
    # It marks the later years of a lunar holiday as estimated, in its own language.
    label = getattr(calendar, "tr", str)(getattr(calendar, "estimated_label", "%s"))
    return {date: name.replace(label.replace("%s", ""), "") for date, name in calendar.items()}


Band = tuple[float | None, float | None] | None
Steps = int | str | datetime.timedelta


def _holiday_options(holidays: Any, rows: Rows) -> dict[str, Any]:
    """From a country's code, a file's name, dates, or a mapping of dates to names."""
    if (
        isinstance(holidays, str)
        and re.fullmatch(r"[A-Z]{2,3}(-[^./]+)?", holidays)
        and not os.path.exists(holidays)
    ):
        holidays = _country_holidays(holidays)
    if isinstance(holidays, Mapping) and hasattr(holidays, "years"):
        holidays = _in_all_years(holidays, rows)
    if isinstance(holidays, str | os.PathLike):
        return {"holidays": os.path.abspath(holidays)}
    named = holidays.items() if isinstance(holidays, Mapping) else ((date, "") for date in holidays)
    return {"holiday_dates": [f"{pd.Timestamp(date):%Y-%m-%d} {name}" for date, name in named]}


def config_of(rows: Rows, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """`arguments` are those of a call, by name. The rows give the time zone, unless they do."""
    config = {name: arguments[name] for name in KEYWORDS if arguments[name] is not None}
    config.update(arguments["options"])
    zone = getattr(rows.zone, "key", None) or getattr(rows.zone, "zone", None)
    # Dates with offsets of their own are held in UTC, which is not their clock.
    if zone and zone != "UTC" and len(rows.columns["x"]) == 1:
        config.setdefault("timezone", zone)
    if "holidays" in config:
        config.update(_holiday_options(config.pop("holidays"), rows))
    if not isinstance(bounds := config.get("bounds", ""), str):
        config["bounds"] = ":".join("" if end is None else str(end) for end in bounds)
    if config.get("out"):
        config["out"] = os.path.abspath(config["out"])
    return config


def steps_of(steps: Steps) -> int | str:
    """A number of steps, or a length in the program's words."""
    if not isinstance(steps, str | datetime.timedelta):
        return int(steps)
    # Months and years are no fixed lengths to pandas, and the program knows them.
    if isinstance(steps, str) and re.fullmatch(r"[\d.]+ ?(months?|y|years?)", steps):
        return steps
    return f"{pd.Timedelta(steps).total_seconds()}s"


def request_of(quantiles: Any, level: Level, band: Band = None, **flags: bool) -> dict[str, Any]:
    """What a prediction is asked for."""
    levels = [repr(float(one)) for one in (() if quantiles is None else quantiles)]
    request = {"level": float(np.max(level)), "quantiles": [*levels, *band_ends(level)], **flags}
    if band is not None:
        low, high = band
        request["band"] = [float(low or 0), None if high in (None, np.inf) else float(high or 0)]
    return request

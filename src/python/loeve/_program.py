"""Where the loeve program is. This imports nothing heavy, so that the command starts fast."""

from __future__ import annotations

import os

import tzdata

VERSION = "0.4.0"


def bundled_program() -> str | None:
    """The program that LOEVE_PROGRAM names, or else the package's own."""
    own = os.path.join(os.path.dirname(__file__), "bin", "loeve")
    return os.environ.get("LOEVE_PROGRAM") or (own if os.path.exists(own) else None)


def program_environment() -> dict[str, str]:
    """With Python's own time zones, since the system may have none."""
    return {"TZDIR": os.path.join(os.path.dirname(tzdata.__file__), "zoneinfo"), **os.environ}

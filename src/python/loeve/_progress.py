"""One progress bar for each slow call."""

from __future__ import annotations

import sys
import time
from typing import Any

# Work that ends sooner than this shows no progress.
QUIET_SECONDS = 2.0
BAR_CELLS = 30


def _is_notebook() -> bool:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")


class ProgressBar:
    """In a notebook it is one output that changes in place, and on a terminal one line."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._output: Any = None
        self._has_line = False

    def show(self, share: float) -> None:
        if time.monotonic() - self._start < QUIET_SECONDS:
            return
        if _is_notebook():
            self._display(f'<progress value="{share:.3f}"></progress> {share:.0%}')
        elif sys.stderr is not None and sys.stderr.isatty():
            bar = "#" * round(share * BAR_CELLS)
            print(f"\rloeve [{bar:{BAR_CELLS}}] {share:4.0%}", end="", file=sys.stderr, flush=True)
            self._has_line = True

    def clear(self) -> None:
        if self._output is not None:
            self._display("")
        if self._has_line:
            print("\r" + " " * (BAR_CELLS + 13) + "\r", end="", file=sys.stderr, flush=True)

    def _display(self, html: str) -> None:
        content = {"text/html": html}
        if self._output is None:
            self._output = sys.modules["IPython"].display.display(
                content, raw=True, display_id=True
            )
        else:
            self._output.update(content, raw=True)

"""One line on a terminal that shows what a long run is doing."""

import os
import sys
import threading
import time
from contextlib import suppress
from itertools import cycle
from typing import Self

from netflow_cli.terminal.messages import ERASE_LINE, is_live, printable, show

# A run shorter than this shows nothing.
_DELAY = 0.5
_REDRAW = 0.1


class Progress:
    """While open, redraws the stage, its latest detail and the time taken. It leaves nothing behind."""

    def __init__(self, wanted: bool = True) -> None:
        self._stage = self._detail = ""
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._draw, daemon=True) if wanted and is_live() else None

    def __enter__(self) -> Self:
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._done.set()
        if self._thread:
            self._thread.join()

    def begin(self, stage: str) -> None:
        self._stage, self._detail = stage, ""

    def note(self, detail: str) -> None:
        self._detail = detail

    def _draw(self) -> None:
        start = time.monotonic()
        if self._done.wait(_DELAY):
            return
        for frame in cycle("|/-\\"):
            if self._stage:
                what = printable(": ".join(filter(None, (self._stage, self._detail))))
                show(ERASE_LINE + f"{frame} {time.monotonic() - start:.1f} s  {what}"[: _columns() - 1])
            if self._done.wait(_REDRAW):
                break
        show(ERASE_LINE)


def _columns() -> int:
    with suppress(OSError, ValueError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80

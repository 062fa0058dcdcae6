"""How a command ends: its exit codes, and the watchdog that enforces Ctrl-C and the time limit."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from netflow_cli.solvers.base.structures import watchdog
from netflow_cli.terminal.messages import error_line

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
BY_STATUS = {"optimal": 0, "infeasible": 3, "unbounded": 4, "unknown": 5}

# Set by `main`. A command that runs inside another program leaves that program's signals alone.
owns_process = False
_unfinished: list[bytes] = []


def exit_at_once_on_interrupt() -> None:
    if owns_process:
        watchdog.exit_on_interrupt(error_line("interrupted").encode(), INTERRUPTED)


def exit_after(seconds: float, output: bytes, message: str) -> None:
    """End with this output and message, as at the time limit, unless `cancel_alarm` comes first."""
    if owns_process:
        watchdog.exit_after(seconds, output, error_line(message).encode(errors="replace"), BY_STATUS["unknown"])


def cancel_alarm() -> None:
    if owns_process:
        watchdog.cancel_alarm()


@contextmanager
def removed_on_signal(path: str) -> Iterator[None]:
    _unfinished.append(os.fsencode(path))
    watchdog.remove_on_exit(_unfinished)
    try:
        yield
    finally:
        _unfinished.remove(os.fsencode(path))
        watchdog.remove_on_exit(_unfinished)

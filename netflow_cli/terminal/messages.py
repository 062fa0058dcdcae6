"""Lines on standard error."""

import os
import sys
from contextlib import suppress

ERASE_LINE = "\r\x1b[K"


def is_live() -> bool:
    """Whether standard error is a terminal on which a line can be redrawn."""
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def printable(text: str, kept: str = "\n\t") -> str:
    """Text with its control characters spelled out, so that a name from a file cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() or each in kept else ascii(each)[1:-1] for each in text)


def one_line(text: str) -> str:
    return printable(text, kept="")


def error_line(message: str) -> str:
    return _line(f"netflow: {message}")


def tell(text: str) -> None:
    """Write a line, in place of any progress that is showing."""
    show(_line(text))


def complain(message: str) -> None:
    show(error_line(message))


def warn(message: str) -> None:
    complain(f"warning: {message}")


def show(text: str) -> None:
    """Write to standard error. If that is closed or full, the error is ignored, so that the result is not lost."""
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()


def _line(text: str) -> str:
    return f"{ERASE_LINE if is_live() else ''}{printable(text)}\n"

"""Where a command's result goes: standard output, or a file that is replaced only by a complete result."""

import errno
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import IO

from netflow_cli.commands import exits
from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.text import destination
from netflow_cli.parsers.text.destination import compression_of as compression_of
from netflow_cli.parsers.text.destination import suffix_of as suffix_of

Path = destination.Path | None


def is_standard(path: Path) -> bool:
    return path is None or os.fspath(path) == "-"


def same(left: Path, right: Path) -> bool:
    names = ["-" if is_standard(path) else os.path.realpath(path or "") for path in (left, right)]
    if names[0] != names[1] and names[0].casefold() == names[1].casefold():  # most disks of Macs ignore case
        return all(map(os.path.exists, names)) and os.path.samefile(*names)
    return names[0] == names[1]


@contextmanager
def output(path: Path) -> Iterator[IO[bytes]]:
    """A binary stream to the path, or to standard output for None or "-". A name such as x.gz asks for compression."""
    if path is None or is_standard(path):
        if sys.stdout is None:
            raise OSError(errno.EBADF, "standard output is closed")
        sys.stdout.flush()
        # Under `python -u` standard output is raw, and a raw write may take only part of its bytes.
        raw = isinstance(sys.stdout.buffer, io.RawIOBase)
        with open(sys.stdout.fileno(), "wb", closefd=False) if raw else nullcontext(sys.stdout.buffer) as standard:
            yield standard
            standard.flush()
        return
    with destination.created(path, exits.removed_on_signal) as stream:
        yield stream


def check_not_terminal(path: Path, what: str) -> None:
    """Refuse to send bytes that are not text to a terminal."""
    if path is None or is_standard(path):
        on_terminal = sys.stdout is not None and sys.stdout.isatty()
    else:
        on_terminal = re.match(r"/dev/(tty|pts/)|(?i:\\\\\.\\con)", os.path.realpath(path)) is not None
    if on_terminal:
        raise InputError(f"{what} cannot be shown on a terminal; give -o and the name of a file")


def check_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Fail now, rather than after a long solve, if the result will have nowhere to go or would replace an input."""
    if path is None or is_standard(path):
        return
    if not os.fspath(path):
        raise InputError("the name of the output file is empty")
    if not destination.is_special(path) and any(same(path, each) for each in inputs):
        raise InputError(f"{path} is an input, and would be lost; give the output another name")
    destination.check_creatable(path)

"""Where a command's result goes: standard output, or a file that is replaced only by a complete result."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import IO

from netflow_cli.commands import exits

Path = str | os.PathLike[str] | None


class _Named(str):
    """A file's name as the user gave it."""


def is_standard(path: Path) -> bool:
    return path is None or os.fspath(path) == "-"


def same(left: Path, right: Path) -> bool:
    return len({"-" if is_standard(path) else os.path.realpath(path or "") for path in (left, right)}) == 1


@contextmanager
def output(path: Path) -> Iterator[IO[bytes]]:
    """A binary stream to the path, or to standard output for None or "-"."""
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
    with _naming(path):
        if _is_special(path):
            with open(path, "ab") as stream:
                yield stream
        else:
            with _replacing(os.path.realpath(path)) as stream:
                yield stream


def check_writable(path: Path) -> None:
    """Fail now, rather than after a long solve, if the result will have nowhere to go."""
    if path is None or is_standard(path):
        return
    with _naming(path):
        if os.path.isdir(path) or os.fspath(path).endswith(os.sep):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if not _is_special(path):
            _check_replaceable(os.path.realpath(path))


def _check_replaceable(target: str) -> None:
    folder = os.path.dirname(target)
    os.stat(os.path.join(folder, ""))
    if not os.access(folder, os.W_OK) or (os.path.exists(target) and not os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def _is_special(path: str | os.PathLike[str]) -> bool:
    """A device, a pipe or an inherited descriptor is written to, never replaced."""
    if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def _replacing(target: str) -> Iterator[IO[bytes]]:
    _check_replaceable(target)
    draft = os.path.join(os.path.dirname(target), f".netflow-{os.urandom(6).hex()}.part")
    with exits.removed_on_signal(draft):
        try:
            with open(draft, "xb") as stream:
                with suppress(OSError):
                    os.fchmod(stream.fileno(), stat.S_IMODE(os.stat(target).st_mode))
                yield stream
            os.replace(draft, target)
        except BaseException:
            with suppress(OSError):
                os.unlink(draft)
            raise


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Make an error name the file that the user asked for, not its draft."""
    try:
        yield
    except OSError as error:
        if not isinstance(error.filename, _Named):
            error.filename = _Named(os.fspath(path))
        raise

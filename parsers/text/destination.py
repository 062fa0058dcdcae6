"""From a path to a stream of bytes: compressed as its name asks, and put in place only once it is complete."""

import errno
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import IO, Any

from netflow_cli.instances import system
from netflow_cli.parsers.text.unpacking import compression_module

Path = str | os.PathLike[str]
# A guard is called with the name of the temporary file. Its context stays open for as long as that file may exist.
Guard = Callable[[str], AbstractContextManager[Any]]

_COMPRESSIONS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma", ".zst": "zstd"}
# The default of the gzip program. Python's, 9, takes several times as long and saves next to nothing.
_GZIP_LEVEL = 6


class _Named(str):
    """A file's name as the user gave it."""


def compression_of(path: Path | None) -> str | None:
    return _COMPRESSIONS.get(os.path.splitext(path or "")[1].lower())


def suffix_of(path: Path | None) -> str:
    """What a name ends with, in lower case, without the dot and before any suffix of compression."""
    name = os.path.splitext(path or "")[0] if compression_of(path) else path or ""
    return os.path.splitext(name)[1][1:].lower()


@contextmanager
def created(path: Path, guard: Guard = nullcontext) -> Iterator[IO[bytes]]:
    with (
        _naming(path),
        open(path, "ab") if is_special(path) else _replacing(os.path.realpath(path), guard) as file,
        _compressing(file, compression_of(path)) as stream,
    ):
        yield stream


def check_creatable(path: Path) -> None:
    """Raise the OSError that `created` would."""
    with _naming(path):
        if os.path.isdir(path) or os.fspath(path).endswith((os.sep, "/")):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if not is_special(path):
            _check_replaceable(os.path.realpath(path))


def is_special(path: Path) -> bool:
    """A device, a pipe or an inherited descriptor is written to, never replaced."""
    return system.is_device(path) or (os.path.exists(path) and not os.path.isfile(path))


def _compressing(file: IO[bytes], compression: str | None) -> AbstractContextManager[IO[bytes]]:
    if compression is None:
        return nullcontext(file)
    module = compression_module(compression)
    # Without a name and a time in its header, the same result gives the same bytes.
    return module.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) if compression == "gzip" else module.open(file, "wb")


def _check_replaceable(target: str) -> None:
    folder = os.path.dirname(target)
    os.stat(os.path.join(folder, ""))
    if not os.access(folder, os.W_OK) or (os.path.exists(target) and not os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    if system.is_in_use(target):
        raise OSError(errno.EACCES, "another program has it open; close it there, or choose another name")


@contextmanager
def _replacing(target: str, guard: Guard) -> Iterator[IO[bytes]]:
    _check_replaceable(target)
    draft = os.path.join(os.path.dirname(target), f".netflow-{os.urandom(6).hex()}.part")
    with guard(draft):
        try:
            with system.create_removable(draft) as stream:
                with suppress(OSError):
                    os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
                yield stream
            os.replace(draft, target)
        except BaseException:
            with suppress(OSError):
                os.unlink(draft)
            raise


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Make an error name the file that the user asked for, not its draft."""
    try:
        yield
    except OSError as error:
        if not isinstance(error.filename, _Named):
            error.filename = _Named(os.fspath(path))
        raise

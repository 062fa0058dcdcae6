"""From a path or a stream to blocks of whole lines, whatever the compression, encoding and line ends."""

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from netflow_cli.instances.errors import InputError
from netflow_cli.parsers.text.unpacking import COMPRESSIONS, Unpacker, check_unpacked_size

# A path, "-" for standard input, or an open stream.
Readable = str | os.PathLike[str] | IO[Any]

# Blocks this small stay in the processor's cache, and malloc reuses their memory rather than mapping it afresh.
_BLOCK = 1 << 16
# This stops input that never ends its line, and is still enough for a path of ten million arcs.
_LONGEST_LINE = 1 << 28
# A line that Python must read counts as this many bytes, since the kernel could read about as many in that time.
_SLOW_LINE = 1024
# A Parquet file starts with its mark and then the first field of a header, so a table headed PAR1 is still text.
PARQUET = b"PAR1\x15"
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    _ZIP: "a zip archive or a workbook, not text",
    _OLD_WORKBOOK: "an old or locked workbook, or a word processor's file; save it as .xlsx, CSV or plain text",
    PARQUET: "a Parquet file, from which only the tables of a problem are read",
    b"%PDF-": "a PDF file, not plain text",
    b"{\\rtf": "a rich-text file; save it as plain text",
}
_UNICODE_LINE_ENDS = tuple(end.encode() for end in "\x85\N{LINE SEPARATOR}\N{PARAGRAPH SEPARATOR}")


class Source:
    """Text in UTF-8 or another superset of ASCII. `head` is its first block, by which its format is known.

    After each block, `progress` is called with the number of bytes read so far. It may raise to stop the reading.
    With `archives`, a zip archive, an .xls workbook or a Parquet file is accepted too, and only `archive` is then set.
    """

    def __init__(
        self, stream: IO[Any], name: str, progress: Callable[[int], None] | None = None, archives: bool = False
    ) -> None:
        self.name, self.head = name, b""
        self.archive: bytes | None = None
        self._stream: Any = stream
        self._progress, self._size = progress, 0
        self._declared_lines = self._slow_lines = 0
        self._decoder: codecs.IncrementalDecoder | None = None
        self._line_ends: tuple[bytes, ...] = ()
        head = self._read()
        if compression := _by_start(COMPRESSIONS, head):
            self._stream = Unpacker(compression, head, stream)
            head = self._read()
        if archives and head.startswith((_ZIP, _OLD_WORKBOOK, PARQUET)):
            self.archive = b"".join((head, *iter(self._read, b"")))
            return
        if encoding := _wide_encoding(head):
            self._decoder = codecs.getincrementaldecoder(encoding)("replace")
            head = self._decoder.decode(head).encode()
        if what := _by_start(_NOT_TEXT, head) or _binary(head):
            raise InputError(f"{name}: this is {what}")
        if b"\n" not in head.rstrip() and b"\r" not in head.rstrip():
            self._line_ends = _UNICODE_LINE_ENDS
        self.head = self._with_plain_line_ends(head).removeprefix(codecs.BOM_UTF8)

    @classmethod
    def of_lines(cls, text: bytes, name: str) -> "Source":
        """Text that is taken as it stands."""
        source = cls(io.BytesIO(), name)
        source.head = text
        return source

    def allow(self, lines: int) -> None:
        """Raise the limit on the decompressed size by enough for this many lines, which the input has declared."""
        self._declared_lines += lines

    def count_slow_line(self) -> None:
        """Count a line that Python had to read, so that the limit on the decompressed size bounds the time too."""
        self._slow_lines += 1

    def blocks(self, padding: bytes = b"") -> Iterator[bytes]:
        """The text, once, in blocks that each end with a line end and then the padding."""
        pending: list[bytes] = []
        block, done = self.head, 0
        while True:
            # A carriage return at the very end may be the first half of a line end.
            cut = 1 + block.rfind(b"\n") or 1 + block.rfind(b"\r", 0, -1)
            if cut:
                yield b"".join((*pending, memoryview(block)[:cut], padding))
                pending.clear()
            pending.append(block[cut:])
            if sum(map(len, pending)) > _LONGEST_LINE:
                raise InputError(f"{self.name}: a line is longer than {_LONGEST_LINE >> 20} MB")
            done += len(block)
            if self._progress:
                self._progress(done)
            if not (block := self._read()):
                break
            block = self._with_plain_line_ends(self._decoder.decode(block).encode() if self._decoder else block)
        if any(pending):
            yield b"".join((*pending, b"\n", padding))

    def _with_plain_line_ends(self, block: bytes) -> bytes:
        for end in self._line_ends:
            block = block.replace(end, b"\n")
        return block

    def _read(self) -> bytes:
        """A full block, unless the input ends first."""
        parts, size = [], 0
        try:
            while size < _BLOCK and (part := self._stream.read(_BLOCK - size)):
                parts.append(part.encode("utf-8", "replace") if isinstance(part, str) else part)
                size += len(part)
                if getattr(self._stream, "isatty", bool)():  # a terminal reports the end of its input only once
                    self._stream = io.BytesIO()
        except MemoryError:
            raise
        except Exception as error:  # each decompressor has errors of its own
            reason = getattr(error, "strerror", None) or f"the file is damaged or cut short ({error})"
            raise InputError(f"{self.name}: cannot be read: {reason}") from None
        self._size += size
        if isinstance(self._stream, Unpacker):
            spent = self._size + _SLOW_LINE * max(0, self._slow_lines - self._declared_lines)
            check_unpacked_size(self.name, spent, self._stream.packed, self._declared_lines)
        return b"".join(parts)


@contextmanager
def opened(source: Readable, progress: Callable[[int], None] | None = None, archives: bool = False) -> Iterator[Source]:
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed; name a file")
        yield Source(sys.stdin.buffer, "<stdin>", progress, archives)
    elif isinstance(source, str | os.PathLike):
        try:
            stream = open(source, "rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise InputError(f"{os.fspath(source)}: cannot be read: {getattr(error, 'strerror', error)}") from None
        with stream:
            yield Source(stream, os.fspath(source), progress, archives)
    else:
        yield Source(source, str(getattr(source, "name", "<stream>")), progress, archives)


def decoded(text: bytes) -> str:
    """UTF-8 if it is that, otherwise the Western Windows code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        # The five bytes that the code page leaves undefined keep their own numbers, so different names stay different.
        return text.decode("cp1252", "surrogateescape").translate({0xDC00 + byte: byte for byte in range(128, 256)})


def _by_start(table: dict[bytes, str], head: bytes) -> str | None:
    return next((value for start, value in table.items() if head.startswith(start)), None)


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or by where the zero bytes of ASCII characters fall."""
    if marked := _by_start(_BYTE_ORDER_MARKS, head):
        return marked
    sample = head[:1024]
    if b"\0" not in sample:
        return None
    mostly_zero = tuple(2 * sample[offset::4].count(0) > len(sample[offset::4]) for offset in range(4))
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(mostly_zero)  # type: ignore[arg-type]


def _binary(head: bytes) -> str | None:
    if head[257:262] == b"ustar" and b"\0" in head[:257]:
        return "a tar archive; unpack it"
    return "a binary file, not text" if b"\0" in head[:8] else None

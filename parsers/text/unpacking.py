"""Decompress a file that may hold several streams. Refuse one that expands far more than a real instance would."""

import sys
from importlib import import_module
from types import ModuleType
from typing import IO, Any

from netflow_cli.instances.errors import InputError

COMPRESSIONS = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bz2",
    b"\xfd7zXZ\x00": "lzma",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # a skippable frame, with which pzstd starts
}
# Any file may unpack to this much, which takes about a second.
_FREE_TEXT = 64 << 20
# Real networks compress by a factor of 3 to 30. This allowance is for files that declare no size, or a wrong one.
_TEXT_PER_PACKED_BYTE = 100
# A line with four 17-digit numbers has about 100 bytes.
_TEXT_PER_DECLARED_LINE = 512
_PACKED_BLOCK = 1 << 16
# Tapes, xz and careless transfers put these between streams and after the last. No stream starts with one.
_PADDING = b"\0\r\n \x1a"
_GZIP_WINDOW = 16 + 15


def compression_module(name: str) -> ModuleType:
    """gzip, bz2, lzma or zstd, loaded only when a file needs it."""
    if name == "zstd":
        name = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return import_module(name)


def check_unpacked_size(name: str, size: int, packed: int, declared_lines: int = 0) -> None:
    limit = _FREE_TEXT + _TEXT_PER_PACKED_BYTE * packed + _TEXT_PER_DECLARED_LINE * declared_lines
    if size > limit:
        sizes = "its own size and the network's" if declared_lines else "its size"
        excess = f"far more text than {sizes} can explain, past {limit >> 20:,} MB"
        raise InputError(f"{name}: it unpacks to {excess}; if that is meant, give it as plain text")


class Unpacker:
    """A binary stream of the decompressed bytes.

    The standard library's readers are not used, because they silently stop at a later stream that they cannot open.
    """

    def __init__(self, compression: str, head: bytes, rest: IO[bytes]) -> None:
        self.packed = len(head)
        self._compression, self._pending, self._rest = compression, head, rest
        self._decompressor: Any = None

    def read(self, size: int) -> bytes:
        while self._decompressor or self._begin_stream():
            decompressor = self._decompressor
            data = decompressor.decompress(self._pending, size)
            self._pending = getattr(decompressor, "unconsumed_tail", b"")
            if decompressor.eof:
                self._pending, self._decompressor = decompressor.unused_data, None
            elif not (data or self._pending or self._refill()):
                raise EOFError("it ends inside a compressed stream")
            if data:
                return data
        return b""

    def _begin_stream(self) -> bool:
        while not (start := self._pending.lstrip(_PADDING)):
            if not self._refill():
                return False
        self._pending = start
        if self._compression == "gzip":
            self._decompressor = import_module("zlib").decompressobj(_GZIP_WINDOW)
        else:
            kind = {"bz2": "BZ2", "lzma": "LZMA", "zstd": "Zstd"}[self._compression]
            self._decompressor = getattr(compression_module(self._compression), f"{kind}Decompressor")()
        return True

    def _refill(self) -> bool:
        self._pending = self._rest.read(_PACKED_BLOCK)
        self.packed += len(self._pending)
        return bool(self._pending)

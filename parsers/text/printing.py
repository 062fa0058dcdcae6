"""Rows of fixed text and columns, written through the compiled printer."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers.integers import INT64_MAX
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Number, format_number
from netflow_cli.parsers.text.kernels.printer import Printer

# A block stays in the processor's cache from its printing to its writing.
_BLOCK = 1 << 18


class Ids(NamedTuple):
    """A column that reads indices[i] + offset, with blanks after it up to `width`."""

    indices: NDArray[Any]
    offset: int
    width: int = 0


class Texts:
    """A list of texts, from which `at` makes columns."""

    def __init__(self, texts: Iterable[str]) -> None:
        encoded = [encode(text) for text in texts]
        lengths = np.fromiter(chain((0,), map(len, encoded)), np.int64, len(encoded) + 1)
        self.joined, self.starts, self.longest = b"".join(encoded), lengths.cumsum(), int(lengths.max())

    def at(self, choices: NDArray[Any]) -> "Choices":
        return Choices(choices, self)


class Choices(NamedTuple):
    """A column that reads texts[indices[i]]."""

    indices: NDArray[Any]
    texts: Texts


Column = Ids | Choices | Rationals | NDArray[Any]


class Names:
    """The labels of nodes as one format spells them."""

    def __init__(self, labels: Sequence[Any], spell: Callable[[Any], str]) -> None:
        self._first = labels.start if isinstance(labels, range) and labels.step == 1 else None
        self._texts = Texts(map(spell, labels) if self._first is None else ())
        self._count = len(labels)

    def of(self, nodes: Any) -> Column:
        indices = np.asarray(nodes, np.int32)
        return self._texts.at(indices) if self._first is None else Ids(indices, self._first)

    def all(self) -> Column:
        return self.of(np.arange(self._count, dtype=np.int32))


def encode(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def json_number(value: Number) -> str:
    """A JSON number where that is exact, and otherwise a string: "P/Q" or "inf"."""
    text = format_number(value)
    return f'"{text}"' if "/" in text or "n" in text else text


def write_lines(stream: IO[bytes], lines: Iterable[str]) -> None:
    for line in lines:
        stream.write(encode(line + "\n"))


def write_rows(stream: IO[bytes], *parts: "str | Column", separator: str = "", json: bool = False) -> None:
    """Write one row for each entry of the columns in `parts`. A part that is a string is repeated in every row."""
    spell = json_number if json else format_number
    printer = Printer(json, lambda value: spell(value).encode())
    prefix, counts = encode(separator), set()
    for part in parts:
        if isinstance(part, str):
            prefix += encode(part)
        else:
            counts.add(_add_column(printer, prefix, part, spell))
            prefix = b""
    printer.add_text(prefix)
    (count,) = counts
    buffer = bytearray(min(_BLOCK, 64 * count) + printer.longest_row)
    row, skip = 0, len(encode(separator))
    while row < count:
        text, row = printer.render(row, count, buffer)
        stream.write(text[skip:])
        skip = 0


def _add_column(printer: Printer, prefix: bytes, column: Column, spell: Callable[[Number], str]) -> int:
    """Add a column to the printer's row, and give its length."""
    if isinstance(column, np.ndarray):
        if column.dtype.kind == "f":
            printer.add_floats(prefix, np.ascontiguousarray(column, np.float64))
            return len(column)
        column = Rationals.of(column)
    if isinstance(column, Rationals):
        infinite = None if column.infinite is None else np.ascontiguousarray(column.infinite)
        if _fits_words(column):
            printer.add_rationals(prefix, column.numerator, column.denominator, infinite)
            return len(column)
        if (decimals := column.as_decimals()) is not None:
            decimals = decimals.entries()
            places, order = decimals.span()
            printer.add_decimals(prefix, decimals.values, decimals.pool, infinite, places + max(order, 0))
            return len(column)
        column = Texts(map(spell, column)).at(np.arange(len(column)))
    indices = np.ascontiguousarray(column.indices, np.int32)
    if isinstance(column, Ids):
        printer.add_indices(prefix, indices, column.offset, column.width)
    else:
        printer.add_texts(prefix, indices, column.texts.joined, column.texts.starts, column.texts.longest)
    return len(indices)


def _fits_words(column: Rationals) -> bool:
    if column.decimals is not None:
        return False
    below = column.denominator
    return column.numerator.dtype != object and (
        below <= INT64_MAX if isinstance(below, int) else below.dtype != object
    )

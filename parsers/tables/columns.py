"""A column of a table: the text of a CSV file, or the values of a workbook or a data frame."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.parsers.tables.kernels import splitter

# Stands for a formula that a workbook holds no value for.
UNCALCULATED = "=(not calculated)"
NUMBER_FIRST = r"\W{0,3}\d"
# Byte-order, zero-width and direction marks. Joiners stay: they are part of a name's spelling.
_UNSEEN = "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"
# The seed of the kernel's hash table. It differs from run to run, as Python's hashes of text do.
_SEED = hash("cells") % 2**64


class Cells:
    """Cell i is text[starts[i]:ends[i]], in UTF-8."""

    def __init__(self, text: NDArray[np.uint8], starts: NDArray[np.int64], ends: NDArray[np.int64]) -> None:
        self.text, self.starts, self.ends = text, np.ascontiguousarray(starts), np.ascontiguousarray(ends)

    @classmethod
    def of(cls, strings: Sequence[str]) -> "Cells":
        whole = "".join(strings)
        pieces = strings if whole.isascii() else (_encoded(each) for each in strings)
        bounds = np.r_[0, np.fromiter(map(len, pieces), np.int64, len(strings)).cumsum()]
        return cls(np.frombuffer(_encoded(whole), np.uint8), bounds[:-1], bounds[1:])

    @classmethod
    def blank(cls, count: int) -> "Cells":
        return cls(np.zeros(0, np.uint8), *np.zeros((2, count), np.int64))

    @classmethod
    def joined(cls, columns: "Sequence[Cells]") -> "Cells":
        texts = {id(column.text): column.text for column in columns}
        offsets = dict(zip(texts, np.cumsum([0, *map(len, texts.values())])))
        return cls(
            np.concatenate(list(texts.values())) if len(texts) > 1 else columns[0].text,
            np.concatenate([column.starts + offsets[id(column.text)] for column in columns]),
            np.concatenate([column.ends + offsets[id(column.text)] for column in columns]),
        )

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: int) -> str:
        return self.text[self.starts[row] : self.ends[row]].tobytes().decode("utf-8", "surrogatepass")

    def __iter__(self) -> Iterator[str]:
        return iter(splitter.strings(self))

    @property
    def cells(self) -> "Cells":
        return self

    def take(self, rows: Any) -> "Cells":
        return Cells(self.text, self.starts[rows], self.ends[rows])

    def filled(self) -> Mask:
        return self._filled.copy()

    @cached_property
    def _filled(self) -> Mask:
        return self.ends > self.starts

    def rows_with(self, string: str) -> NDArray[np.intp]:
        """The rows whose cell is this."""
        wanted = _encoded(string)
        rows = np.flatnonzero(self.ends - self.starts == len(wanted))
        for offset, byte in enumerate(wanted):
            if len(rows):
                rows = rows[self.text[self.starts[rows] + offset] == byte]
        return rows

    def distinct(self, *, shapes: bool = False) -> "tuple[Cells, Indices]":
        """The distinct cells in order of first occurrence, and for each cell its index among them.

        With `shapes`, every digit is replaced by 9 first, except for a 0 that begins a run of digits.
        """
        text, bounds, places = splitter.distinct(self, shapes, _SEED)
        return Cells(text, bounds[:-1], bounds[1:]), places


class Priced(NamedTuple):
    """A number that a workbook shows with a currency."""

    amount: float
    currency: str

    def __str__(self) -> str:
        return _spelled(self.amount)


class Values:
    """An array of numbers or of objects. None and NaN are empty cells."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, row: int) -> str:
        return self.take([row]).cells[0]

    def __iter__(self) -> Iterator[Any]:
        return (each.amount if isinstance(each, Priced) else each for each in self.array.tolist())

    @property
    def is_numeric(self) -> bool:
        return self.array.dtype.kind in "iuf"

    @cached_property
    def cells(self) -> Cells:
        """The values as a CSV file would hold them."""
        if self.is_numeric:
            different, inverse = np.unique(self.array, return_inverse=True)
            return Cells.of([_spelled(each) for each in different]).take(inverse)
        texts, places = Cells.of([each if type(each) is str else _spelled(each) for each in self.array]).distinct()
        return Cells.of([normalized(text).strip() for text in texts]).take(places)

    def singles(self) -> Mask | None:
        """The entries that are float32, and so count as rounded; None if there are none."""
        if self.array.dtype != object:
            return np.ones(len(self), bool) if self.array.dtype == np.float32 else None
        if np.float32 not in map(type, self.array):
            return None
        return np.array([type(each) is np.float32 for each in self.array])

    def without_marks(self) -> Cells:
        """As `cells`, but a stored number is written without a decimal point: 1.5 becomes 15e-1.

        So it is never ambiguous, and it is not taken as evidence of which decimal mark the cells with text use.
        """
        return Values(np.fromiter(map(_without_mark, self.array), object, len(self))).cells

    def take(self, rows: Any) -> "Values":
        return Values(self.array[rows])

    def filled(self) -> Mask:
        return ~np.isnan(self.array) if self.is_numeric else self.cells.filled()


Column = Cells | Values


def joined(columns: Sequence[Column]) -> Column:
    """The columns one below the other."""
    if all(isinstance(column, Cells) for column in columns):
        return Cells.joined([column.cells for column in columns])
    arrays = [
        each.array if isinstance(each, Values) else np.array([cell or None for cell in each], object)
        for each in columns
    ]
    alike = len({array.dtype for array in arrays}) == 1
    if not alike:  # numpy would widen a float32, and so change the decimal that it means
        arrays = [np.fromiter(each, object, len(each)) if each.dtype == np.float32 else each for each in arrays]
    return Values(np.concatenate(arrays, dtype=None if alike else object))


def begin_with_number(column: Column) -> Mask:
    """The cells that have a digit at their start, or after a sign or a currency's symbol."""
    if isinstance(column, Values) and column.is_numeric:
        return column.filled()
    cells = column.cells
    if not len(cells.text):
        return np.zeros(len(cells), bool)
    found = (cells.text.take(cells.starts, mode="clip") - np.uint8(ord("0")) < 10) & cells.filled()
    rest = np.flatnonzero(~found)
    shapes, places = cells.take(rest).distinct(shapes=True)
    found[rest] = np.array([bool(re.match(NUMBER_FIRST, shape)) for shape in shapes], bool)[places]
    return found


def has_digits(column: Column) -> bool:
    if isinstance(column, Values) and column.is_numeric:
        return bool(column.filled().any())
    shapes = column.cells.distinct(shapes=True)[0]
    return any(shape == UNCALCULATED or any(map(str.isdigit, shape)) for shape in shapes)


def normalized(text: str) -> str:
    """Text without invisible marks, and with each accented letter in one form."""
    if text.isascii():
        return text
    for mark in _UNSEEN:
        text = text.replace(mark, "")
    return unicodedata.normalize("NFC", text)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _spelled(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if value != value else str(value).removesuffix(".0")
    return format_number(value) if type(value) is int else "" if value is None else str(value)


def _without_mark(value: Any) -> Any:
    if isinstance(value, Priced):
        return f"{_without_mark(value.amount)} {value.currency}"
    if not isinstance(value, float | np.floating | Decimal) or "." not in (text := _spelled(value)):
        return value
    digits, _, exponent = text.lower().partition("e")
    whole, _, places = digits.partition(".")
    return f"{whole}{places}e{int(exponent or 0) - len(places)}"

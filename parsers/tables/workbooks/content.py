"""What every workbook reader returns: the cells of each sheet, with the formatting that affects their meaning."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.parsers.tables import currencies
from netflow_cli.parsers.tables.columns import Priced, Values

LAST_ROW, LAST_COLUMN = 2**20, 2**14
# How much of a cell's text is struck through.
NOT_STRUCK, PARTLY_STRUCK, STRUCK = range(3)
# A cell that a file only implies, by a gap or a count of repeats, counts as this many bytes of unpacked text.
IMPLIED_CELL = 4
CONDITIONAL_STRIKE = (
    "a rule of conditional formatting may show rows as struck through, and those are read like the others; "
    "delete any that should not count"
)
# Every whole number below this is a double.
_LARGEST_WHOLE = 2**53


class Content(NamedTuple):
    """Cell i lies in `rows[i]` and `columns[i]`, which count from 0 as all places here do.

    `merged` has the first row, first column, last row and last column of each merged range. `doubts` are warnings.
    """

    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[np.object_]
    struck: NDArray[np.int8]
    hidden_rows: Sequence[int] = ()
    merged: Sequence[tuple[int, int, int, int]] = ()
    doubts: Sequence[str] = ()

    @classmethod
    def of(cls, cells: Sequence[tuple[int, int, Any, int]], *rest: Any) -> "Content":
        """From the row, column, value and strike-through of each cell."""
        kinds = (np.int64, np.int64, object, np.int8)
        arrays: list[Any] = [np.fromiter((cell[at] for cell in cells), kind) for at, kind in enumerate(kinds)]
        return cls(*arrays, *rest)


class StoredSheet(NamedTuple):
    title: str
    hidden: bool
    content: Callable[[], Content]


class Formatted(float):
    """A number that remembers its cell's number format, so that a plan can show it in the same way."""

    __slots__ = ("number_format",)
    number_format: str


def formatted(number: float, number_format: str) -> Formatted:
    made = Formatted(number)
    made.number_format = number_format
    return made


def cell_number(number: float, number_format: str) -> Any:
    """A cell's number as a table holds it. The format is "" for a cell that has none."""
    if not number_format:
        return int(number) if number.is_integer() and abs(number) < _LARGEST_WHOLE else number
    currency = currency_of(number_format)
    return Priced(formatted(number, number_format), currency) if currency else formatted(number, number_format)


def own_format(number_format: str) -> str:
    """The format, or "" for those that say nothing about a number."""
    return "" if number_format.lower() in ("general", "@") else number_format


@lru_cache
def currency_of(number_format: str) -> str:
    """The currency that a number format shows, or "".

    In a format, [$EUR-407] gives a currency and a locale, other brackets give colours, and _X is a space as wide as X.
    """
    shown = re.sub(r'\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|_.|["\\]', lambda found: found[1] or "", number_format)
    return currencies.taken_from(re.sub(r"[-#0?,.*()\s]+", " ", shown.partition(";")[0]).strip())[1]


def number_formats(columns: Iterable[tuple[str, Any]]) -> dict[str, str]:
    """The most common number format of each named column. A column in several currencies has none."""
    found = {}
    for name, column in columns:
        if isinstance(column, Values) and not column.is_numeric:
            counts = Counter(cell.number_format for cell in column if isinstance(cell, Formatted))
            if len(set(map(currency_of, counts))) == 1:
                found[name] = counts.most_common(1)[0][0]
    return found


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"

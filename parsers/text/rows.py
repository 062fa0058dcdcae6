"""The lines of one kind, held as columns of exact numbers that remember where they came from."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.kernels.arithmetic import Table
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.decimals import Decimals, from_objects, from_text
from netflow_cli.instances.numbers.integers import INT64_MAX, Indices, Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import (
    MAX_DIGITS,
    Number,
    decimal_places,
    excerpt,
    format_number,
    parse_number,
    ratio,
)
from netflow_cli.parsers.text.kernels.scanner import Scanner, share_denominator

_LEAST_ROOM = 256
_HUGE_PAGE, _CACHE_LINE = 1 << 21, 64


class InputField(NamedTuple):
    """One number of a line.

    name: the problem's keyword and attribute, and the column's name in JSON and CSV. title: its name in messages.
    kind: "node" (an id), "whole" (an integer, not negative), "number", "positive", "capacity" (a number or inf), or
        "ignored" (any word).
    when_empty: what an empty cell of a table stands for, if it may be empty.
    """

    name: str
    title: str
    kind: Literal["node", "whole", "number", "positive", "capacity", "ignored"] = "number"
    when_empty: str = ""

    def parse(self, word: str, max_digits: int) -> Number:
        if self.kind == "ignored":
            return 0
        try:
            # Most words are short integers or decimals, which need no pattern.
            whole, _, places = word.partition(".")
            plain = len(word) < 100 and word.isascii() and (whole.removeprefix("-") + places).isdigit()
            value = ratio(int(whole + places), 10 ** len(places)) if plain else parse_number(word, max_digits)
        except InputError as error:
            remedy = "; write decimals with a point, and no thousands separators" if "," in word else ""
            raise InputError(f"{self.title} {error}{remedy}") from None
        if isinstance(value, float) and (value < 0 or self.kind != "capacity"):
            limit = "cannot be minus infinity" if self.kind == "capacity" else "must be finite"
            raise InputError(f"{self.title} {limit}")
        if self.kind in ("node", "whole") and (not isinstance(value, int) or value < 0):
            raise InputError(f"{self.title} must be a whole number, 0 or more, not {excerpt(word)}")
        if self.kind == "positive" and value <= 0:
            raise InputError(f"{self.title} must be positive, not {excerpt(word)}")
        return value


class _Column:
    """The arrays that the kernel fills, and apart from them the long numbers that Python has read."""

    def __init__(self, scanner: Scanner, kind: str, values: NDArray[Any]) -> None:
        self._scanner, self.kind, self.values = scanner, kind, values
        self.denominators: Integers | None = None
        self.infinite: NDArray[np.bool_] | None = None
        self.long: dict[int, Any] = {}
        self._finished: Rationals | None = None

    def grow(self, room: int) -> None:
        self.values = _grown(self.values, room)
        self.denominators = None if self.denominators is None else _grown(self.denominators, room)
        self.infinite = None if self.infinite is None else _grown(self.infinite, room)

    def put(self, row: int, value: Number) -> bool:
        """Store a value, and say whether that took a new array."""
        before = (self.denominators is None, self.infinite is None)
        numerator, denominator = (0, 1) if isinstance(value, float) else (value.numerator, value.denominator)
        if max(abs(numerator), denominator) > INT64_MAX:
            self.long[row] = value
            numerator, denominator = 0, 1
        if (denominator != 1 or self.long) and self.denominators is None:
            self.denominators = _zeros(len(self.values), np.int64)
        if isinstance(value, float) and self.infinite is None:
            self.infinite = _zeros(len(self.values), bool)
        if self.values[row] != numerator:
            self.values[row] = numerator
        if self.denominators is not None:
            self.denominators[row] = denominator
        if self.infinite is not None:
            self.infinite[row] = isinstance(value, float)
        return before != (self.denominators is None, self.infinite is None)

    def entry(self, row: int, count: int) -> Number:
        return int(self.values[row]) if self.kind == "node" else self.rationals(count)[row]

    def rationals(self, count: int) -> Rationals:
        """The finished column. No row may be added afterwards.

        The entries share one denominator if the largest denominator is a multiple of all the others.
        """
        if self._finished is None:
            infinite = None if self.infinite is None else self.infinite[:count]
            self._finished = self._numbers(count, infinite)
            self.denominators = None
        return self._finished

    def _numbers(self, count: int, infinite: NDArray[np.bool_] | None) -> Rationals:
        numerator = self.values[:count]
        if self.denominators is None:
            return Rationals(numerator, 1, infinite)
        denominator = self.denominators[:count]
        shelved = np.flatnonzero(denominator < 0)
        starts = numerator[shelved]
        ends = starts - denominator[shelved]
        np.maximum(denominator, 1, out=denominator)
        if not self.long and not len(shelved):
            largest, least = int(denominator.max()), int(denominator.min())
            fits = integers.magnitude(numerator) * (largest // least) <= INT64_MAX
            if least == largest or (fits and share_denominator(numerator, denominator, largest)):
                return Rationals(numerator, largest, infinite)
        rows, table = np.fromiter(self.long, np.int64), Table(count)
        are_decimals = all(decimal_places(value.denominator) is not None for value in self.long.values())
        if are_decimals and table.put_fractions(numerator, denominator):
            table.put(rows, (1, from_objects(list(map(format_number, self.long.values())), INT64_MAX)[0], None))
            table.put_texts(shelved, self._scanner.shelved(), starts, ends, MAX_DIGITS)
            return Rationals(Decimals(*table.finish()), 1, infinite)
        # Fractions are among them, and each entry keeps its own denominator.
        exact = [*self.long.values(), *from_text(self._scanner.shelved(), starts, ends, MAX_DIGITS)[0].tolist()]
        if exact:
            numerator, denominator = numerator.astype(object), denominator.astype(object)
        for row, value in zip((*rows, *shelved), exact):
            numerator[row], denominator[row] = value.numerator, value.denominator
        return Rationals(numerator, denominator, infinite)


class Rows:
    """The lines with one tag."""

    def __init__(
        self,
        scanner: Scanner,
        name: str,
        tag: str,
        fields: Sequence[InputField],
        room: int,
        largest_node: int,
        compiled: bool,
    ) -> None:
        self.tag, self.fields, self.largest_node = tag, fields, largest_node
        self._scanner, self._name, self._compiled = scanner, name, compiled
        self._skipped = np.zeros(max(room, _LEAST_ROOM), np.uint32)
        arrays = _blank_columns(fields, len(self._skipped))
        self._columns = [_Column(scanner, field.kind, values) for field, values in zip(fields, arrays)]
        self._attach()

    def __len__(self) -> int:
        return self._scanner.count(self.tag)

    @property
    def shape(self) -> str:
        return " ".join((self.tag, *(field.title for field in self.fields)))

    def append(self, values: Sequence[Number]) -> None:
        """Add the row of the line that the scanner has just handed back."""
        row = len(self)
        if full := row == len(self._skipped):
            self._skipped = _grown(self._skipped, 4 * row)
            for column in self._columns:
                column.grow(4 * row)
        replaced = [column.put(row, value) for column, value in zip(self._columns, values)]
        if full or any(replaced):
            self._attach()
        self._scanner.count_row(self.tag)

    def nodes(self, index: int) -> Indices:
        """The ids in a "node" field, as in the file."""
        return self._columns[index].values[: len(self)]

    def column(self, index: int) -> Rationals:
        """The numbers in a field, once the scan is over."""
        return self._columns[index].rationals(len(self))

    def line(self, row: int) -> int:
        return row + 1 + int(self._skipped[: row + 1].sum(dtype=np.int64))

    def fault(self, row: int, message: str) -> InputError:
        """The error for a row, with its line. The text is gone by now, so it is spelled again from the numbers."""
        words = [
            "..." if column.kind == "ignored" else format_number(column.entry(row, len(self)))
            for column in self._columns
        ]
        return fault_at(self._name, self.line(row), message, " ".join((self.tag, *words)))

    def _attach(self) -> None:
        self._scanner.attach(self.tag, self._columns, self._skipped, self.largest_node, self._compiled)


def fault_at(name: str, line: int, message: str, text: str) -> InputError:
    return InputError(f"{name}:{line}: {excerpt(text, 60)}: {message}")


def first_repeat(values: Integers) -> tuple[int, int] | None:
    """The indices (i, j) with i < j and values[i] == values[j] that have the least j, or None if none repeats."""
    if (values[1:] > values[:-1]).all():
        return None
    order = np.argsort(values, kind="stable")
    again = order[1:][values[order[1:]] == values[order[:-1]]]
    if not len(again):
        return None
    second = int(again.min())
    return int((values == values[second]).argmax()), second


def scattered(column: Rationals, places: Indices, count: int) -> Rationals:
    """A column of `count` entries with these at the given places, and zero elsewhere."""

    def spread(values: NDArray[Any], blank: NDArray[Any]) -> NDArray[Any]:
        blank[places] = values
        return blank

    infinite = None if column.infinite is None else spread(column.infinite, np.zeros(count, bool))
    if (held := column.decimals) is not None:
        values = spread(held.values, np.zeros(count, held.values.dtype))
        singles = spread(column.singles_mask(), np.zeros(count, bool)) if column.has_singles else None
        return Rationals(Decimals(values, held.pool, held.exponent), 1, infinite).with_singles(singles)
    below = column.denominator
    return Rationals(
        spread(column.numerator, np.zeros(count, column.numerator.dtype)),
        below if isinstance(below, int) else spread(below, np.ones(count, below.dtype)),
        infinite,
    )


def _zeros(room: int, dtype: Any) -> NDArray[Any]:
    """An array of zeros, on huge pages if it is large. With small pages, page faults add half to the parsing time."""
    size = room * np.dtype(dtype).itemsize
    if size < _HUGE_PAGE // 4:
        return np.zeros(room, dtype)
    # numpy asks the system for huge pages only if a block is at least two huge pages long.
    block = np.zeros((size // _HUGE_PAGE + 2) * _HUGE_PAGE, np.uint8)
    start = -block.__array_interface__["data"][0] % _HUGE_PAGE
    return block[start : start + size].view(dtype)


def _blank_columns(fields: Sequence[InputField], room: int) -> list[NDArray[Any]]:
    """Columns smaller than two huge pages share a block, so that little is cleared beyond their ends."""
    types = [np.dtype(np.int32 if field.kind == "node" else np.int64) for field in fields]
    if room * 8 >= 2 * _HUGE_PAGE:
        return [_zeros(room, dtype) for dtype in types]
    starts = [0, *accumulate((room * dtype.itemsize // _CACHE_LINE + 1) * _CACHE_LINE for dtype in types)]
    block = _zeros(starts[-1], np.uint8)
    return [block[start:].view(dtype)[:room] for start, dtype in zip(starts, types)]


def _grown(array: NDArray[Any], room: int) -> NDArray[Any]:
    larger = _zeros(room, array.dtype)
    if array.any():  # copying zeros would make the system allocate their pages
        larger[: len(array)] = array
    return larger

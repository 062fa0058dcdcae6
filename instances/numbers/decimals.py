"""A column of exact, finite decimals of any length, on which all arithmetic is compiled."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.kernels import arithmetic
from netflow_cli.instances.kernels.arithmetic import ENTRY, Table
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.scalars import Exact, simplest

Signs = NDArray[np.int8]
# A contiguous array of int32 or int64.
Rows = NDArray[Any]
# A term (sign, column, rows) stands for sign * column[rows]. If rows is None it stands for the whole column, and a
# column with a single entry is repeated.
Term = tuple[int, "Decimals", Rows | None]

# The largest absolute value that `to_units` returns.
UNITS_LIMIT = 10**18
DOWN, NEAREST, UP = -1, 0, 1


class Decimals:
    """A column of decimals. `values` is a contiguous array in one of three forms:

    - int64: each number is values[i] * 10^exponent.
    - float64 or float32: each number is the decimal that the float prints as. An infinite float counts as 0.
    - ENTRY records: each holds an exponent and up to 18 digits. A longer number keeps its digits in `pool`.

    Nothing writes to the arrays, which may be shared.
    """

    __slots__ = ("exponent", "pool", "values")

    def __init__(self, values: NDArray[Any], pool: NDArray[np.int64] | None = None, exponent: int = 0) -> None:
        self.values, self.pool, self.exponent = values, pool, exponent

    @classmethod
    def of_units(cls, units: Integers, exponent: int = 0) -> "Decimals":
        """The integers, of any size, times 10^exponent."""
        if units.dtype != object:
            return cls(np.ascontiguousarray(units, np.int64), None, exponent)
        table = Table(len(units))
        table.put_objects(list(map(int, units)), 0, exponent)
        return cls(*table.finish())

    @classmethod
    def sum_of(cls, *terms: Term) -> "Decimals":
        """The sums of up to four terms. The first has the full length."""
        _, column, rows = terms[0]
        table = Table(len(column if rows is None else rows))
        table.put(None, *terms)
        return cls(*table.finish())

    @classmethod
    def concatenate(cls, *columns: "Decimals") -> "Decimals":
        first = columns[0]
        if all(c.values.dtype == first.values.dtype and c.pool is first.pool for c in columns) and all(
            c.exponent == first.exponent for c in columns
        ):
            return cls(np.concatenate([column.values for column in columns]), first.pool, first.exponent)
        table, start = Table(sum(map(len, columns))), 0
        for column in columns:
            table.put(None, (1, column, None), start=start)
            start += len(column)
        return cls(*table.finish())

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: int) -> Exact:
        return _number(*arithmetic.exact_at(self, range(len(self))[row]))

    def __neg__(self) -> "Decimals":
        return Decimals(-self.values) if self.values.dtype.kind == "f" else Decimals.sum_of((-1, self, None))

    def tolist(self) -> list[Exact]:
        return [_number(*entry) for entry in arithmetic.exact_entries(self)]

    def take(self, selection: "NDArray[Any] | slice") -> "Decimals":
        return Decimals(np.ascontiguousarray(self.values[selection]), self.pool, self.exponent)

    def table(self) -> Table:
        """A copy that can be changed."""
        table = Table(len(self))
        table.put(None, (1, self, None))
        return table

    def entries(self) -> "Decimals":
        """The same numbers, stored as ENTRY records."""
        return self if self.values.dtype == ENTRY else Decimals(*self.table().finish())

    def replaced(self, rows: Rows, *terms: Term) -> "Decimals":
        """A copy with the sums of the terms in these rows."""
        table = self.table()
        table.put(rows, *terms)
        return Decimals(*table.finish())

    def plus_outflow(self, tail: Rows, head: Rows, flow: "Decimals") -> "Decimals":
        """For each node, its entry plus the flow that leaves it, less the flow that enters."""
        table = self.table()
        table.put_net(flow, tail, head)
        return Decimals(*table.finish())

    def signs(self) -> Signs:
        return arithmetic.signs(self)

    def total(self) -> Exact:
        return _number(*Table().dot(self))

    def dot(self, other: "Decimals") -> Exact:
        if len(other) != len(self):
            raise ValueError("the columns differ in length")
        return _number(*Table().dot(self, other))

    def floats(self) -> NDArray[np.float64]:
        """The nearest double for each entry, or infinity beyond the range of doubles.

        For a subnormal number, or one with more than 19 digits, the result may be a neighbour of the nearest double.
        """
        if self.values.dtype == np.float64:
            return np.where(np.isinf(self.values), 0, self.values)
        return arithmetic.floats(self)

    def estimates(self) -> NDArray[np.floating]:
        """Fast approximations of the entries. An entry that a double cannot hold becomes infinite or NaN."""
        return self.values if self.values.dtype.kind == "f" else arithmetic.floats(self, True)

    def digit_spans(self) -> NDArray[np.int32]:
        """Two arrays, a and b, such that entry i is a multiple of 10^a[i] and its absolute value is below 10^b[i].

        For an entry of 0, a is the largest int32 and b the smallest.
        """
        return arithmetic.digit_spans(self)

    def span(self) -> tuple[int, int]:
        """How many digits the entries need after the decimal point, and how many before. Either may be negative."""
        last, order = arithmetic.span(self)
        return -last, order

    def to_units(self, exponent: int, direction: int = NEAREST, limit: int = UNITS_LIMIT) -> NDArray[np.int64]:
        """Each entry as a whole number of units of 10^exponent, clipped to the range from -limit to limit."""
        return arithmetic.rounded(self, exponent, direction, limit)

    def to_integers(self, places: int) -> Integers:
        """The entries times 10^places, which must be whole."""
        units = self.to_units(-places)
        if integers.magnitude(units) < UNITS_LIMIT:
            return units
        entries = arithmetic.exact_entries(self)
        powers = {exponent: 10 ** abs(exponent + places) for exponent in {entry[1] for entry in entries}}
        scaled = [digits * powers[e] if e >= -places else digits // powers[e] for digits, e in entries]
        return integers.compact(np.array(scaled, object))


def signs_of(*terms: Term, margin: float = math.inf) -> Signs:
    """The sign of each sum of up to four terms. It is 2 or -2 if the sum is certain to exceed `margin` in size.

    The sums are computed in doubles. Exact arithmetic is used only where the rounding error could change the sign.
    """
    return Table().classify(margin, *terms)


def from_objects(items: Sequence[Any], max_digits: int) -> tuple[Decimals, list[int]]:
    """Convert the ints, finite floats and decimal texts in a list.

    Returns the column, and the indices of all other items. The column has 0 at those indices.
    """
    table = Table(len(items))
    others = table.put_objects(list(items), max_digits)
    return Decimals(*table.finish()), others


def from_text(text: Any, starts: Rows, ends: Rows, max_digits: int) -> tuple[Decimals, list[int]]:
    """Convert the decimals that are written in text[starts[i]:ends[i]].

    Returns the column, and the indices at which the text is not a decimal. The column has 0 at those indices.
    """
    table = Table(len(starts))
    others = table.put_texts(None, text, np.ascontiguousarray(starts), np.ascontiguousarray(ends), max_digits)
    return Decimals(*table.finish()), others


def _number(digits: int, exponent: int) -> Exact:
    return digits * 10**exponent if exponent >= 0 else simplest(Fraction(digits, 10**-exponent))

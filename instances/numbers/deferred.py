"""Columns that are made only when they are needed: a caller often wants no more of a solution than its value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.memory import require_memory
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals


class Deferred(Rationals):
    """A finite column that is computed by `_whole()` when it is first used."""

    __slots__ = ()

    def _whole(self) -> Rationals:
        raise NotImplementedError

    def __getattr__(self, name: str) -> Any:
        if name not in Rationals.__slots__:
            raise AttributeError(name)
        whole = self._whole()
        for slot in Rationals.__slots__:
            setattr(self, slot, getattr(whole, slot))
        return getattr(whole, name)


class InWords(Deferred):
    """Integers over one denominator. Each is a row of 64-bit words, the lowest first, in two's complement."""

    __slots__ = ("negated", "scale", "words")

    def __init__(self, words: NDArray[np.uint64], scale: int, negated: bool = False) -> None:
        self.words, self.scale, self.negated = words, scale, negated

    def _whole(self) -> Rationals:
        units = integers_of(self.words)
        column = Rationals(-units if self.negated else units, self.scale)
        decimals = column.as_decimals() if column.is_long else None
        return column if decimals is None else Rationals.of_decimals(decimals)


def integers_of(words: NDArray[np.uint64]) -> Integers:
    units: NDArray[Any] = words[:, -1].astype(np.int64)
    for lower in words.T[-2::-1]:
        units = units.astype(object) << 64 | lower.astype(object)
    return units


class Scattered(Deferred):
    """A sparse column, such as the flow on a dense matrix. Entry rows[i] is values[i], and all others are 0."""

    __slots__ = ("count", "rows", "values")

    def __init__(self, count: int, rows: NDArray[np.int64], values: Rationals) -> None:
        self.count, self.rows, self.values, self.infinite = count, rows, values, None

    def _whole(self) -> Rationals:
        return Rationals.concatenate(Rationals.zeros(1), self.values).take(self._spread(np.arange(len(self.rows)) + 1))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.count, self.rows, self.values)

    def __len__(self) -> int:
        return self.count

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self._spread(np.asarray(self.values, dtype))

    def floats(self) -> NDArray[np.float64]:
        return self._spread(self.values.floats())

    def _spread(self, values: NDArray[Any]) -> NDArray[Any]:
        # The array, and a copy or two that its user is likely to make.
        require_memory(3 * values.itemsize * self.count, f"the flow on each of {self.count:,} pairs")
        whole = np.zeros(self.count, values.dtype)
        whole[self.rows] = values
        return whole


class ScatteredFloats(Scattered):
    """A sparse column that gives floats when it is converted to an array."""

    __slots__ = ()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.floats()


def nonzero_entries(column: "Rationals | NDArray[Any]") -> tuple[NDArray[np.int64], Rationals]:
    """The rows that do not hold 0, in order, and their entries."""
    if isinstance(column, Scattered):
        order = np.argsort(column.rows)
        order = order[column.values.signs()[order] != 0]
        return column.rows[order], column.values.take(order)
    if not isinstance(column, Rationals):
        rows = np.flatnonzero(column)
        return rows, Rationals.of(column[rows])
    rows = np.flatnonzero(column.signs())
    return rows, column.take(rows)

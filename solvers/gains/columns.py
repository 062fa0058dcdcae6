"""Columns of numbers as the algorithms for gains pass them round: lists when exact, arrays of doubles when not."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, Number
from netflow_cli.solvers.base.control import Control

Floats = NDArray[np.float64]
Values = list[Any] | Floats
Item = TypeVar("Item")

LOG_2 = math.log(2)
# Products of a few numbers within this factor of 1 neither overflow nor lose digits by underflow.
_DOUBLE_RANGE = 1e60
# Reducing this many fractions takes a small part of a second, even if each has 100,000 bits.
_ENTRIES_PER_POLL = 16


def log(value: Number) -> float:
    """The natural logarithm of a number of any size. The error is a few roundings of 1 + |result|."""
    above, below = value.as_integer_ratio()
    doublings = above.bit_length() - below.bit_length()
    scaled = above / (below << doublings) if doublings >= 0 else (above << -doublings) / below
    return math.log(scaled) + doublings * LOG_2


def polled(items: Iterable[Item], control: Control) -> Iterator[Item]:
    """Yield the items, and check the time limit before each. It is for loops whose numbers may be very long."""
    for item in items:
        control.check()
        yield item


def entries(column: Rationals, control: Control) -> list[Any]:
    """The same as `column.tolist()`, but it checks the time limit as it goes."""
    if column.is_integer_array:
        return column.tolist()
    step = _ENTRIES_PER_POLL << (5 if column.is_long else 0 if column.numerator.dtype == object else 10)
    blocks = polled(range(0, len(column), step), control)
    return [entry for start in blocks for entry in column.take(slice(start, start + step))]


def as_floats(column: Rationals) -> Floats | None:
    """Each entry within three roundings, or None if one is too large or too small for safe work in doubles."""
    try:
        values = column.floats()
    except OverflowError:
        return None
    sizes = np.abs(values[(column.signs() != 0) & ~column.infinite_mask()])
    return values if ((sizes > 1 / _DOUBLE_RANGE) & (sizes < _DOUBLE_RANGE)).all() else None


def exact_column(values: Sequence[Number]) -> Rationals:
    """Unlike `Rationals.of`, this takes a double at its binary value."""
    infinite = [isinstance(value, float) and value == math.inf for value in values]
    ratios = [(0, 1) if endless else value.as_integer_ratio() for value, endless in zip(values, infinite)]
    numerator, denominator = (np.array([ratio[side] for ratio in ratios], object) for side in (0, 1))
    return Rationals(numerator, denominator if (denominator != 1).any() else 1, np.array(infinite, bool))


def joined(first: Rationals, more: Sequence[Number]) -> Rationals:
    """Unlike `Rationals.concatenate`, this needs no common denominator, which many fractions would make huge."""
    second = exact_column(more)
    if first.decimals is not None and second.as_decimals() is not None:
        return Rationals.concatenate(first, second)
    return Rationals(
        np.concatenate([first.numerator, second.numerator]),
        np.concatenate([_denominators(first), _denominators(second)]),
        np.concatenate([first.infinite_mask(), second.infinite_mask()]),
    )


def scaled(column: Rationals, where: Mask, factor: Exact) -> Rationals:
    """The column with the chosen entries multiplied by a positive factor."""
    above, below = Fraction(factor).as_integer_ratio()
    numerator = integers.times(column.numerator, _either(where, above, 1))
    return Rationals(numerator, integers.times(_denominators(column), _either(where, below, 1)), column.infinite)


def capped(column: Rationals, limit: int) -> Rationals:
    """The column with `limit` in place of infinity."""
    if column.infinite is None:
        return column
    filled = integers.times(_either(column.infinite, limit, 0), column.denominator)
    return Rationals(integers.plus(column.numerator, filled), column.denominator)


def _denominators(column: Rationals) -> NDArray[Any]:
    if isinstance(column.denominator, int):
        return integers.times(np.ones(len(column), np.int64), column.denominator)
    return column.denominator


def _either(where: Mask, chosen: int, other: int) -> NDArray[Any]:
    return integers.compact(np.array([other, chosen], object))[where.astype(np.intp)]

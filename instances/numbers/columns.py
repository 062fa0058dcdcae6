"""Columns made of other columns."""

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Number


def filled(column: Rationals, places: Mask, value: Number) -> Rationals:
    """The column with this value wherever the mask is set."""
    if not places.any():
        return column
    longer = Rationals.concatenate(column, Rationals.of([value]))
    return longer.take(np.where(places, len(column), np.arange(len(column))))


def spread(column: Rationals, places: Indices, count: int) -> Rationals:
    """A column of `count` entries with these at the given places, and zero elsewhere."""
    return Rationals.zeros(count).replaced(places, column)


def magnitudes(column: Rationals) -> Rationals:
    """The absolute values of a finite column."""
    return Rationals.where(column.signs() < 0, -column, column)


def products(left: Rationals, right: Rationals) -> Rationals:
    """The product of two finite columns, entry by entry."""
    left_scale, right_scale = common_denominator(left), common_denominator(right)
    return Rationals(integers.times(left.over(left_scale), right.over(right_scale)), left_scale * right_scale)


def fractional(column: Rationals) -> Mask:
    """The entries that are finite and not whole."""
    if column.decimals is not None:
        return column.decimals.digit_spans()[0] < 0
    if column.is_integer_array:
        return np.zeros(len(column), bool)
    numerator, below = column.numerator, column.denominator
    return (integers.holding(numerator, below) if isinstance(below, int) else numerator) % below != 0


def as_whole(column: Rationals) -> Rationals:
    """A column whose finite entries are whole, held over the denominator 1."""
    if column.is_integer_array:
        return column
    scale = common_denominator(column)
    return Rationals(integers.holding(column.over(scale), scale) // scale, 1, column.infinite)

"""Columns made of other columns."""

import numpy as np

from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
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

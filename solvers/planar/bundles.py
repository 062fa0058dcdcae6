"""Sums over the arcs that share an edge or a dart, for numbers of any size."""

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers


def totals(bundle: Integers, values: Integers, bundle_count: int) -> Integers:
    """The sum of the values in each bundle."""
    values = integers.holding(values, integers.magnitude(values) * len(values))
    sums = np.zeros(bundle_count, values.dtype)
    np.add.at(sums, bundle, values)
    return sums


def preceding(bundle: Indices, values: Integers) -> Integers:
    """For each value, the sum of those before it in its bundle. The bundles must be in ascending order."""
    values = integers.holding(values, integers.magnitude(values) * len(values))
    sums = np.cumsum(values) - values
    return sums - sums[np.searchsorted(bundle, bundle)]


def clipped(amounts: Integers, capacity: Integers) -> Integers:
    return np.minimum(np.maximum(amounts, 0), capacity)

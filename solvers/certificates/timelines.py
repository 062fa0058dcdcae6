"""Step functions of time, for many nodes or arcs at once.

Time t of node or arc i is stored as the single integer i * width + t. So all the functions lie end to end on one line,
and one sort or search serves them all.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.solvers.certificates.conditions import indices
from netflow_cli.solvers.certificates.rejection import RejectedError

# If the line has at most this many places per change, filling an array for the whole line is faster than sorting.
_SHORT_LINE = 8


def column(values: Sequence[Any] | Integers | Rationals) -> Integers:
    """The values as an array of integers. Raises RejectedError if one is not whole."""
    whole = np.asarray(Rationals.of(values)) if len(values) else np.zeros(0, np.int64)
    if whole.dtype == object and not all(isinstance(value, int) for value in whole):
        raise RejectedError("the solution has a time that is not a whole number")
    return whole


def numbered(values: Any, count: int, things: str) -> Integers:
    """The nodes or arcs that a solution lists, if any."""
    return indices(values, count, things) if len(values) else np.zeros(0, np.int32)


def shifted(values: Integers, offset: int) -> Integers:
    return integers.holding(values, integers.magnitude(values) + abs(offset)) + offset


def position(owner: Integers, time: Integers, width: int) -> Integers:
    """The place on the line of a time of a node or arc, each of which takes `width` places."""
    return integers.plus(integers.times(owner.astype(np.int64), width), time)


def running_total(values: Integers) -> Integers:
    return integers.compact(np.cumsum(integers.holding(values, integers.magnitude(values) * len(values))))


def step_function(first: Integers, last: Integers, rate: Integers, marks: Integers) -> tuple[Integers, Integers]:
    """The step function that is the sum of each rate[i] over the interval first[i]..last[i].

    Returns the places at which it may change, which include `marks`, and its value from each of those places on.
    """
    places = np.concatenate((first, shifted(last, 1), marks))
    changes = np.concatenate((rate, -rate, np.zeros(len(marks), np.int64)))
    is_small = places.dtype == np.int64 and integers.magnitude(rate) * len(places) <= integers.INT64_MAX
    if (
        is_small
        and places.min(initial=0) >= 0
        and (length := int(places.max(initial=0)) + 1) <= _SHORT_LINE * len(places)
    ):
        table, listed = np.zeros(length, np.int64), np.zeros(length, bool)
        np.add.at(table, places, changes)
        listed[places] = True
        places = np.flatnonzero(listed)
        return places, np.cumsum(table[places])
    order = np.argsort(places)
    level = running_total(changes[order])
    places = places[order]
    final = np.append(places[1:] != places[:-1], True)[: len(places)]
    return places[final], level[final]


def ranges(begin: Integers, end: Integers) -> tuple[Integers, Integers]:
    """All pairs (row, index) with begin[row] <= index < end[row], as two arrays."""
    counts = np.maximum(end - begin, 0)
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts - begin)[row]

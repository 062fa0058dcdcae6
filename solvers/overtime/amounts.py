"""The capacities and supplies of a flow over time, as finite integers."""

import math
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.problems.over_time import FlowOverTime

# For `coarse`. A limit of 40 bits can be summed over many nodes within 63 bits. A capacity that keeps 8 bits is within
# 1% of its true value.
_COARSE_BITS, _KEPT_BITS = 40, 8


class Amounts(NamedTuple):
    """The capacities and supplies, in units of 1/scale. At most `limit` is sent, so larger numbers are lowered to it.

    A cut of capacity below the limit holds no lowered number, and so has the same capacity in the problem as given.
    `capacity` has an entry for each period of the timetable. An unlimited source has the supply `limit`, and an
    unlimited sink `-limit`.
    """

    scale: int
    limit: int
    capacity: Integers
    supply: Integers

    def coarse(self) -> "Amounts":
        """The amounts in larger units, for computing bounds. Capacities and supplies round up, and the limit down."""
        narrowest = int(self.capacity[self.capacity > 0].min()) if self.capacity.any() else self.limit
        shift = min(self.limit.bit_length() - _COARSE_BITS, narrowest.bit_length() - _KEPT_BITS)
        if shift <= 0:
            return self
        limit = self.limit >> shift
        capacity, supply = (clipped(-(-abs(each).astype(object) >> shift), 0, limit) for each in self[2:])
        return Amounts(self.scale, limit, capacity, supply * np.sign(self.supply).astype(np.int64))

    def without_capacities(self) -> "Amounts":
        """The supplies and the limit alone, in the largest unit that keeps them whole."""
        unit = math.gcd(self.scale, self.limit, *self.supply[self.supply != 0].tolist())
        supply = integers.compact(integers.holding(self.supply, unit) // unit)
        return Amounts(self.scale // unit, self.limit // unit, np.zeros(len(self.capacity), np.int64), supply)


def amounts_of(problem: FlowOverTime, *, static: bool = False) -> Amounts:
    """The problem's amounts. With `static`, the limit is for a static flow, and does not grow with the horizon.

    If the flow from a source to a sink is bounded, its maximum is below the limit.
    """
    given = problem.timetable.capacity
    supply = Rationals.zeros(problem.node_count) if problem.supply is None else problem.supply
    wanted = Rationals.of([problem.amount or 0])
    scale = common_denominator(given, supply, wanted)
    capacity, held = given.over(scale), supply.over(scale)
    if problem.amount is not None:
        limit = int(wanted.over(scale)[0])
    elif problem.supply is None:
        limit = integers.total(capacity) * (1 if static else problem.deadline + 1) + 1
    else:
        limit = min(integers.total(held[held > 0]), -integers.total(held[held < 0]))
    capacity, held = clipped(capacity, 0, limit), clipped(held, -limit, limit)
    if given.infinite is not None:
        capacity = integers.holding(capacity, limit)
        capacity[given.infinite] = limit
    if problem.supply is None:
        held = integers.holding(held, limit)
        held[problem.source], held[problem.sink] = limit, -limit
    return Amounts(scale, limit, capacity, held)


def clipped(values: Integers, low: int, high: int) -> Integers:
    """Like `np.clip`, but the bounds may exceed 64 bits. The result is always a new array."""
    if values.dtype == object or not -integers.INT64_MAX <= low <= high <= integers.INT64_MAX:
        bounds = np.array([low, high], object)
        return integers.compact(np.minimum(np.maximum(values, bounds[:1]), bounds[1:]))
    return np.clip(values, low, high)


def filled(count: int, value: int) -> Integers:
    return np.full(count, value, np.int64 if abs(value) <= integers.INT64_MAX else object)

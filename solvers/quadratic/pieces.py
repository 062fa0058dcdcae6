"""The linear problem of one round: each quadratic cost is replaced by secants near the current flow.

All numbers are integers: int64 where a bound allows it, and Python integers elsewhere.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.problems.classic import MinCostFlow

# The ends of an arc's secants, as distances from its flow in multiples of its width. There are two inner secants on
# each side, since with one a round takes twice the pivots. The long outer secants let a flow that is far from its
# optimum get there in one round. Without them, or if they had no limit, the method would stall where the quadratic
# coefficients differ widely.
REACH = 32
_BREAKPOINTS = np.array([-REACH, -2, -1, 0, 1, 2, REACH])
# An arc at a bound gets a single secant if it would take this many widths to bring its reduced cost to 0.
_FAR = 2
# A round seldom changes a reduced cost by this many times quadratic * width.
_SETTLED = 32


class Iterate(NamedTuple):
    """A problem with a flow and potentials, in whole units.

    Amounts are in units of 1 / flow_scale. Costs per unit and potentials are in units of 1 / cost_scale, and in these
    units the secant of an arc between the flows a and b has the slope cost + quadratic * (a + b).
    """

    tail: Indices
    head: Indices
    lower: Integers
    capacity: Integers
    uncapacitated: Mask
    supply: Integers
    cost: Integers
    quadratic: Integers
    flow: Integers
    potential: Integers
    flow_scale: int
    cost_scale: int

    @classmethod
    def of(cls, problem: MinCostFlow) -> Self:
        """The flow is as near to 0 as the bounds allow, and need not meet the supplies."""
        quadratic = Rationals.of(problem.quadratic)
        flow_scale = common_denominator(problem.lower, problem.capacity, problem.supply)
        cost_scale = math.lcm(common_denominator(problem.cost), common_denominator(quadratic) * flow_scale)
        lower, capacity, supply = (each.over(flow_scale) for each in (problem.lower, problem.capacity, problem.supply))
        return cls(
            problem.tail,
            problem.head,
            lower,
            capacity,
            problem.capacity.infinite_mask(),
            supply,
            problem.cost.over(cost_scale),
            quadratic.over(cost_scale // flow_scale),
            integers.compact(np.maximum(lower, np.minimum(capacity, 0))),
            np.zeros(problem.node_count, np.int64),
            flow_scale,
            cost_scale,
        )

    def refined(self, factor: int) -> Self:
        """The same, in units that are this many times smaller."""
        names = ("lower", "capacity", "supply", "cost", "flow", "potential")
        return self._replace(
            flow_scale=self.flow_scale * factor,
            cost_scale=self.cost_scale * factor,
            **{name: integers.times(getattr(self, name), factor) for name in names},
        )

    def moved(self, pieces: "Pieces", change: Integers, potential: Integers) -> Self:
        """With the flow changed by this much on each piece, and with these potentials added."""
        bound = integers.magnitude(self.flow) + len(_BREAKPOINTS) * integers.magnitude(change)
        flow = integers.holding(self.flow, bound).copy()
        np.add.at(flow, pieces.arc, change.astype(flow.dtype, copy=False))
        potential = integers.plus(self.potential, integers.minus(potential, potential[:1]))
        return self._replace(flow=integers.compact(flow), potential=potential)


class Margins(NamedTuple):
    """For each arc, its reduced marginal cost, and how far its flow can rise and fall. `rise` is -1 for no limit."""

    reduced: Integers
    rise: Integers
    fall: Integers

    @classmethod
    def of(cls, at: Iterate) -> Self:
        bound = integers.magnitude(at.cost) + 2 * integers.magnitude(at.potential)
        bound += 2 * integers.magnitude(at.quadratic) * integers.magnitude(at.flow)
        potential = integers.holding(at.potential, bound)
        marginal = at.cost + 2 * (integers.holding(at.flow, bound) * at.quadratic)
        reduced = marginal + potential[at.tail] - potential[at.head]
        rise = np.where(at.uncapacitated, -1, integers.minus(at.capacity, at.flow))
        return cls(integers.compact(reduced), rise, integers.minus(at.flow, at.lower))

    def room(self) -> Integers:
        """How far each flow can move in the direction in which its reduced cost falls."""
        return np.where(self.reduced > 0, self.fall, self.rise)


class Pieces(NamedTuple):
    """Piece i changes the flow on arc[i] by anything from low[i] <= 0 to high[i] >= 0, at reduced cost[i] a unit."""

    arc: NDArray[np.intp]
    low: Integers
    high: Integers
    cost: Integers
    uncapacitated: Mask


def likely_pieces(at: Iterate, margins: Margins, width: Integers) -> Pieces:
    """The pieces of all arcs but those that lie at a bound, with a reduced cost that a round is unlikely to undo."""
    steps = integers.times(at.quadratic, width)
    curved = steps[steps > 0]
    sample = np.sort(curved[:: len(curved) // 1000 | 1])
    size, typical = abs(margins.reduced) // _SETTLED, sample[len(sample) // 2]
    arcs = np.flatnonzero((size <= typical) | (size <= steps) | (margins.room() != 0))
    if 4 * len(arcs) > 3 * len(width):
        return pieces_of(at, margins, width)
    part = at._replace(quadratic=at.quadratic[arcs], uncapacitated=at.uncapacitated[arcs])
    pieces = pieces_of(part, Margins(*(each[arcs] for each in margins)), width[arcs])
    return pieces._replace(arc=arcs[pieces.arc])


def pieces_of(at: Iterate, margins: Margins, width: Integers, ample: int | None = None) -> Pieces:
    """A linear arc is one piece. A quadratic arc gets secants of its `width` near its flow, and a wide one each way.

    Given `ample`, the outermost secants go on at their slopes, until the flow has changed by that much.
    """
    reduced, rise, fall = margins
    quadratic, is_linear = at.quadratic, at.quadratic == 0
    bound = 2 * REACH * integers.magnitude(quadratic) * integers.magnitude(width) + integers.magnitude(reduced)
    width = integers.holding(width, max(bound, ample or 0))
    is_far = (abs(reduced) > 2 * _FAR * quadratic * width) & (margins.room() == 0)
    reach = np.where(is_far, _FAR, REACH) * width
    high = np.where(is_linear, np.maximum(rise, 0), np.where(at.uncapacitated, reach, np.minimum(rise, reach)))
    low = -np.where(is_linear, fall, np.minimum(fall, reach))
    whole, cut = np.flatnonzero(is_linear | is_far), np.flatnonzero(~(is_linear | is_far))
    points = np.clip(_BREAKPOINTS * width[cut, None], low[cut, None], high[cut, None])
    left, right = points[:, :-1].ravel(), points[:, 1:].ravel()
    kept = np.flatnonzero(left < right)
    arc = np.r_[whole, cut[kept // (len(_BREAKPOINTS) - 1)]]
    left, right = np.r_[low[whole], left[kept]], np.r_[high[whole], right[kept]]
    cost = reduced[arc] + quadratic[arc] * (left + right)
    if ample is not None:
        highest = np.where(at.uncapacitated, ample, np.minimum(integers.holding(rise, ample), ample))
        right = np.where((right == reach[arc]) & ~is_linear[arc], np.maximum(highest[arc], right), right)
        lowest = -np.minimum(integers.holding(fall, ample), ample)
        left = np.where((left == -reach[arc]) & ~is_linear[arc], np.minimum(lowest[arc], left), left)
    low, high = np.minimum(left, 0) - np.minimum(right, 0), np.maximum(right, 0) - np.maximum(left, 0)
    low, high, cost = map(integers.compact, (low, high, cost))
    return Pieces(arc, low, high, cost, (at.uncapacitated & is_linear)[arc])

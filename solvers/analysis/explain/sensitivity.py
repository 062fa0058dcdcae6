"""Sensitivity analysis: what an arc's capacity is worth, and how far its cost can change before the flow does.

The *gap* of an arc is the cost of the cheapest cycle that uses the arc forwards, and otherwise only residual arcs.

- If the arc is full and its gap is negative, one more unit of capacity saves -gap.
- If the arc is not full, its cost can fall by the gap before that cycle becomes negative.
- In the same way, the cheapest cycle that uses the arc backwards says how far its cost can rise.

Unlike reduced costs, these figures do not depend on which optimal duals are used. The duals serve only to make all
lengths non-negative for the shortest-path searches.
"""

import math

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Number, ratio
from netflow_cli.instances.problems.classic import MinCostFlow
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.paths.between import Distances
from netflow_cli.solvers.paths.search import shortest_paths

# Candidates are tried in batches that double from this size, since each batch tightens the limit for the next.
_FIRST_BATCH = 32


class Sensitivity:
    """Lengths and gaps are integers, in units of 1 / `scale`. `unusable` marks arcs that no cycle may use."""

    def __init__(
        self, problem: MinCostFlow, flows: Rationals, potentials: Rationals | None, unusable: Mask, control: Control
    ) -> None:
        self.problem, self.control = problem, control
        self.can_rise, self.can_fall = flows.below(problem.capacity), problem.lower.below(flows) & ~unusable
        forward, backward = np.flatnonzero(self.can_rise & ~unusable), np.flatnonzero(self.can_fall)
        tail = np.concatenate([problem.tail[forward], problem.head[backward]])
        head = np.concatenate([problem.head[forward], problem.tail[backward]])
        self.forward, self.backward = forward, backward
        if potentials is None:
            scale = common_denominator(problem.cost)
            cost = problem.cost.over(scale)
            length = np.concatenate([cost[forward], integers.times(cost[backward], -1)])
            paths = shortest_paths(problem.node_count, tail, head, length, None, control)
            potentials = Rationals(paths.distance, scale)
        reduced = problem.cost.reduced(potentials, problem.tail, problem.head)
        self.scale = common_denominator(reduced)
        units = reduced.over(self.scale)
        length = integers.compact(np.concatenate([units[forward], -units[backward]]))
        self.distances = Distances(problem.node_count, tail, head, length, control)
        self.reduced = integers.holding(units, 4 * (self.distances.far + integers.magnitude(units)))

    def best_to_widen(self, among: Mask, count: int) -> Indices:
        return self._least_gaps(np.flatnonzero(among & ~self.can_rise & (self.reduced < 0)), count, 0)

    def nearest_to_paying(self, among: Mask, count: int) -> Indices:
        beyond = self.distances.far + integers.magnitude(self.reduced)
        return self._least_gaps(np.flatnonzero(among & self.can_rise & ~self.can_fall), count, beyond)

    def _least_gaps(self, arcs: Integers, count: int, below: int) -> Indices:
        """The `count` arcs with the smallest gaps under `below`, by branch and bound. Ties go to the first found."""
        tail, head, far = self.problem.tail, self.problem.head, self.distances.far
        bound = self.reduced[arcs] + self.distances.at_least(head[arcs], tail[arcs])
        found, gaps, size = arcs[:0], bound[:0], _FIRST_BATCH
        while len(arcs):
            is_next = _among_least(bound, size)
            batch = arcs[is_next]
            limit = np.minimum(below - self.reduced[batch], far)
            back = self.distances.between(head[batch], tail[batch], limit)
            found = np.concatenate([found, batch[back < limit]])
            gaps = np.concatenate([gaps, (self.reduced[batch] + back)[back < limit]])
            best = np.argsort(gaps, kind="stable")[:count]
            found, gaps = found[best], gaps[best]
            below = int(gaps[-1]) if len(gaps) == count else below
            is_open = ~is_next & (bound < below)
            arcs, bound, size = arcs[is_open], bound[is_open], 2 * size
        return found.astype(np.int32)

    def worths(self, arcs: Indices) -> list[Number]:
        """What one more unit of capacity saves on each arc: -gap for a full arc whose gap is negative, and else 0."""
        worth = np.where(self.can_rise[arcs], 0, np.maximum(-self.reduced[arcs], 0))
        back = self.distances.between(self.problem.head[arcs], self.problem.tail[arcs], worth)
        return [ratio(each, self.scale) for each in np.where(back < self.distances.far, worth - back, 0).tolist()]

    def cost_ranges(self, arcs: Indices, has_room: Mask) -> tuple[list[Number], list[Number]]:
        """For each arc, the lowest and the highest cost at which the flow stays optimal.

        `has_room` marks those of the arcs that could carry more flow, including any that are `unusable`.
        """
        can_fall, tail, head = self.can_fall[arcs], self.problem.tail[arcs], self.problem.head[arcs]
        is_free = has_room & can_fall
        back, on = np.full((2, len(arcs)), self.distances.far, self.reduced.dtype)
        only = has_room & ~can_fall
        back[only] = self.distances.between(head[only], tail[only])
        only = can_fall & ~has_room
        on[only] = self.distances.between(tail[only], head[only])
        # An arc strictly between its bounds is residual in both directions. The search must leave it out, or the arc
        # would be its own detour.
        on[is_free] = self.distances.without(np.searchsorted(self.forward, arcs[is_free]))
        back[is_free] = self.distances.without(len(self.forward) + np.searchsorted(self.backward, arcs[is_free]))
        return self._costs(arcs, back, -1), self._costs(arcs, on, 1)

    def _costs(self, arcs: Indices, detour: Integers, sign: int) -> list[Number]:
        """For each arc, the cost at which the cycle of the arc and its shortest detour costs 0."""
        is_finite = detour < self.distances.far
        change = Rationals(np.where(is_finite, sign * detour - self.reduced[arcs], 0), self.scale)
        costs = self.problem.cost.take(arcs).plus(change).tolist()
        return [cost if finite else sign * math.inf for cost, finite in zip(costs, is_finite.tolist())]


def _among_least(values: Integers, count: int) -> Mask:
    """The `count` least values. Of equal ones the first are taken; `np.argpartition` would choose by the processor."""
    if count >= len(values):
        return np.ones(len(values), bool)
    last = np.partition(values, count - 1)[count - 1]
    chosen = values < last
    chosen[np.flatnonzero(values == last)[: count - np.count_nonzero(chosen)]] = True
    return chosen

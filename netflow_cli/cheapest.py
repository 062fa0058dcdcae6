"""The maximum flow of least cost, as a min-cost problem with --most and supplies that are too large to limit it."""

import math
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow

_DECIDING_THE_SUPPLIES = frozenset(("tail", "head", "capacity", "node_capacity", "cost"))


class CheapestMaximum(MinCostFlow):
    """A min-cost problem whose supplies are computed again when its capacities change, so they never limit the flow."""

    __slots__ = ("_maximum",)

    def __init__(self, maximum: MaxFlow, cost: Rationals) -> None:
        self._maximum = maximum
        columns: dict[str, Any] = maximum.columns("arcs") | maximum.columns("nodes")
        super().__init__(tail=maximum.tail, head=maximum.head, labels=maximum.labels, cost=cost, most=True, **columns)

    def _take(self, given: dict[str, Any]) -> None:
        follows = given.get("supply") is None and not _DECIDING_THE_SUPPLIES.isdisjoint(given)
        super()._take(given)
        if follows:
            super()._take({"supply": self._ample_supplies()})

    def _ample_supplies(self) -> Rationals:
        """Supplies that exceed the capacity of one cut, and so the maximum flow.

        The source side of that cut is what the sources reach through arcs and nodes of unlimited capacity.
        """
        from netflow_cli.solvers.base.control import Control
        from netflow_cli.solvers.paths.search import reach

        tail, head, capacity, limits = self.tail, self.head, self.capacity, self.node_capacity
        sources, sinks, start = self._maximum.sources, self._maximum.sinks, self.node_count
        free = np.ones(start, bool) if limits is None else limits.infinite_mask()
        unlimited = capacity.infinite_mask() & ~self.cost.infinite_mask() & free[tail]
        arcs = np.r_[tail[unlimited], [start] * len(sources)], np.r_[head[unlimited], sources]
        reached = reach(start + 1, *arcs, start, Control()).reached[:-1]
        for sink in sinks:
            if reached[sink] and free[sink]:
                raise InputError(
                    f"the flow to {self.node_name(sink)} has no maximum: a path to it has no capacity limit"
                )
        crossing = capacity.take(reached[tail] & ~reached[head]).total()
        ample = 1 + math.ceil(crossing + (0 if limits is None else limits.take(reached).total()))
        supply = np.zeros(start, object)
        supply[list(sources)], supply[list(sinks)] = ample, -ample
        return Rationals(supply)

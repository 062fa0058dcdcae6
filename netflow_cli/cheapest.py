"""The maximum flow of least cost, as the most that ample supplies can deliver."""

import math
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow


class CheapestMaximum(MinCostFlow):
    """Its supplies follow its capacities, so that they never bind."""

    def __init__(self, maximum: MaxFlow, cost: Rationals) -> None:
        network = {name: getattr(maximum, name) for name in ("tail", "head", "capacity", "node_capacity", "labels")}
        super().__init__(**network, cost=cost, most=True)
        self._ends = maximum.sources, maximum.sinks
        self.supply = self._ample_supplies(vars(self))

    def _checked(self, columns: dict[str, Any], *allowed: Any) -> dict[str, Any]:
        checked = super()._checked(columns, *allowed)
        return checked if "supply" in columns else checked | {"supply": self._ample_supplies(vars(self) | checked)}

    def _ample_supplies(self, data: dict[str, Any]) -> Rationals:
        """More than the capacity of a cut: round what the sources reach through arcs and nodes without a limit."""
        from netflow_cli.solvers.base.control import Control
        from netflow_cli.solvers.paths.search import reach

        tail, head, capacity, limits = (data[name] for name in ("tail", "head", "capacity", "node_capacity"))
        (sources, sinks), start = self._ends, self.node_count
        free = np.ones(start, bool) if limits is None else limits.infinite_mask()
        unlimited = capacity.infinite_mask() & ~data["cost"].infinite_mask() & free[tail]
        arcs = np.r_[tail[unlimited], [start] * len(sources)], np.r_[head[unlimited], sources]
        reached = reach(start + 1, *arcs, start, Control()).reached[:-1]
        for sink in sinks:
            if reached[sink] and free[sink]:
                raise InputError(f"the flow to {self.node_name(sink)} has no maximum: a path to it has no capacity")
        crossing = capacity.take(reached[tail] & ~reached[head]).total()
        ample = 1 + math.ceil(crossing + (0 if limits is None else limits.take(reached).total()))
        supply = np.zeros(start, object)
        supply[list(sources)], supply[list(sinks)] = ample, -ample
        return Rationals(supply)

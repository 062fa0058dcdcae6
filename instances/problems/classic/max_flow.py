"""The maximum flow problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.problems.fields import (
    Capacities,
    NodeCapacities,
    Terminals,
)
from netflow_cli.instances.problems.network import Problem


class MaxFlow(Problem, kind="max"):
    """Find the largest flow from the source to the sink.

    tail, head, node_count, labels: the graph, as for `Problem`.
    capacity: the most flow on each arc, with inf for no limit.
    source, sink: a node, or a list of nodes. The attributes `sources` and `sinks` hold all of them, and the attributes
        `source` and `sink` hold the first of each.
    node_capacity: a limit on the flow through each node, as for `MinCostFlow`.

    >>> import netflow_cli as nf
    >>> nf.solve(nf.MaxFlow(tail=[0, 1, 0], head=[1, 2, 2], capacity=[5, 3, 1], source=0, sink=2)).value
    4
    """

    __slots__ = ()

    capacity = Capacities()
    sources = Terminals("source")
    sinks = Terminals("sink")
    node_capacity = NodeCapacities()

    def __init__(
        self,
        *,
        tail: Any,
        head: Any,
        capacity: Any,
        source: Any,
        sink: Any,
        node_capacity: Any = None,
        node_count: int | None = None,
        labels: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(
            tail, head, node_count, labels, capacity=capacity, source=source, sink=sink, node_capacity=node_capacity
        )

    @property
    def source(self) -> int:
        return self.sources[0]

    @source.setter
    def source(self, nodes: Any) -> None:
        self.sources = nodes

    @property
    def sink(self) -> int:
        return self.sinks[0]

    @sink.setter
    def sink(self, nodes: Any) -> None:
        self.sinks = nodes

    @property
    def supplying(self) -> Mask:
        """The nodes at which flow may start."""
        marked = np.zeros(self.node_count, bool)
        marked[list(self.sources)] = True
        return marked

    @property
    def terminals(self) -> Mapping[str, tuple[int, ...]]:
        return {"source": self.sources, "sink": self.sinks}

    @property
    def maximizes(self) -> bool:
        return True

    @property
    def needs_further_nodes(self) -> bool:
        return self.node_capacity is not None or len(self.sources) + len(self.sinks) > 2

    def _take(self, given: dict[str, Any]) -> None:
        for role in ("source", "sink"):
            if role in given:
                given[f"{role}s"] = given.pop(role)
        super()._take(given)

    def _check_data(self) -> None:
        if both := set(self.sources).intersection(self.sinks):
            raise InputError(f"{self.node_name(min(both))} is both the source and the sink")

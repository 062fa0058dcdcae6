"""Problems from networkx graphs. It uses only the graph's own methods, so networkx is never imported."""

import math
import warnings
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from netflow_cli.instances.classic import MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers import to_number
from netflow_cli.instances.rationals import Rationals
from netflow_cli.labelled import MultigraphLabels


def from_networkx(
    graph: Any,
    *,
    source: Hashable | None = None,
    sink: Hashable | None = None,
    demand: str = "demand",
    capacity: str = "capacity",
    weight: str = "weight",
    lower: str | None = None,
) -> MinCostFlow | MaxFlow | ShortestPaths:
    """A minimum-cost flow; given `source` and `sink`, a maximum flow; given only `source`, shortest paths.

    The other arguments name attributes, with networkx's meanings: a negative demand is a supply, a missing capacity is
    infinite, and a missing weight is a cost of 0 or a length of 1. `lower` names lower bounds for a minimum-cost flow.
    An undirected edge becomes an arc each way. The solution's `flow_by_label` has the shape of networkx's flow dict.
    """
    if not hasattr(graph, "adjacency"):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}")
    if lower is not None and (source is not None or not graph.is_directed()):
        raise InputError("lower bounds go only with a minimum-cost flow on a directed graph")
    arcs = _Arcs(graph)
    network: dict[str, Any] = {"tail": arcs.tail, "head": arcs.head, "labels": arcs.labels}
    if sink is not None:
        ends = arcs.node(source, "source"), arcs.node(sink, "sink")
        return MaxFlow(**network, capacity=arcs.column(capacity, math.inf), source=ends[0], sink=ends[1])
    if source is not None:
        return ShortestPaths(**network, length=arcs.column(weight, 1), source=arcs.node(source, "source"))
    node_data = [data for _, data in graph.nodes(data=True)]
    demands = _column(node_data, demand, 0, lambda node: f"node {arcs.labels[node]!r}")
    return MinCostFlow(
        **network,
        cost=arcs.column(weight, 0),
        capacity=arcs.column(capacity, math.inf),
        lower=0 if lower is None else arcs.column(lower, 0),
        supply=-demands,
    )


class _Arcs:
    def __init__(self, graph: Any) -> None:
        self.index = {label: node for node, label in enumerate(graph)}
        self.tail: list[int] = []
        self.head: list[int] = []
        self.data: list[Mapping[str, Any]] = []
        keys: list[Hashable] = []
        multigraph = graph.is_multigraph()
        for label, neighbours in graph.adjacency():
            if multigraph:
                for neighbour, parallels in neighbours.items():
                    self.head += [self.index[neighbour]] * len(parallels)
                    self.data += parallels.values()
                    keys += parallels
            else:
                self.head += map(self.index.__getitem__, neighbours)
                self.data += neighbours.values()
            self.tail += [self.index[label]] * (len(self.head) - len(self.tail))
        self.labels = MultigraphLabels(self.index, keys) if multigraph else list(self.index)

    def node(self, label: Any, role: str) -> int:
        if not isinstance(label, Hashable) or label not in self.index:
            raise InputError(f"the {role} must be a node of the graph, not {label!r}")
        return self.index[label]

    def column(self, name: str, default: float) -> Rationals:
        return _column(self.data, name, default, self._name)

    def _name(self, arc: int) -> str:
        return f"edge {self.labels[self.tail[arc]]!r} -> {self.labels[self.head[arc]]!r}"


def _column(data: list[Mapping[str, Any]], name: str, default: float, owner: Callable[[int], str]) -> Rationals:
    """An attribute's values, which may be infinite only if its default is. A fault is named by its node or edge."""
    if callable(name) or not isinstance(name, Hashable):
        raise InputError(f"expected the name of an attribute, not a {type(name).__name__}; store the values under one")
    if data and name not in (None, "demand", "capacity", "weight") and not any(name in each for each in data):
        warnings.warn(f"nothing in the graph has the attribute {name!r}, so it is {default} throughout", stacklevel=2)
    values = [each.get(name, default) for each in data]
    try:
        column = Rationals.of(values, name)
        if column.infinite is None or default == math.inf:
            return column
    except InputError:
        pass
    numbers = []
    for place, value in enumerate(values):
        try:
            numbers.append(to_number(value))
        except InputError as error:
            raise InputError(f"the {name} of {owner(place)}: {error}") from None
        if isinstance(numbers[-1], float) and numbers[-1] != default:
            raise InputError(f"the {name} of {owner(place)} cannot be {value}")
    return Rationals.of(numbers, name)

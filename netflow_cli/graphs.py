"""Problems from networkx graphs. It uses only the graph's own methods, so networkx is never imported."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from netflow_cli.cheapest import CheapestMaximum
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import to_number
from netflow_cli.instances.problems.arguments import truth
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow, ShortestPaths
from netflow_cli.instances.problems.gains import GeneralizedFlow, GeneralizedMinCostFlow
from netflow_cli.instances.problems.network import Problem
from netflow_cli.labelled import MultigraphLabels


class _Usual(str):
    """The default name of an attribute. Its type tells it apart from the same name given by the caller."""


_DEMAND, _CAPACITY, _WEIGHT = _Usual("demand"), _Usual("capacity"), _Usual("weight")
# For each argument, the roles of a table's columns whose headings would suit its attribute.
_EDGE_ROLES = {
    "weight": ("cost", "length"),
    "capacity": ("capacity",),
    "lower": ("lower",),
    "gain": ("gain",),
    "quadratic": ("quadratic",),
}
_NODE_ROLES = {"demand": ("demand", "supply"), "node_capacity": ("node_capacity",)}
# If the graph has the attribute that is read, only an unused attribute with one of these names gives a warning.
_RIVALS = {"weight": ("weight", "cost"), "capacity": ("capacity", "cap"), "demand": ("demand", "supply")}
# Ignoring one of these attributes changes the answer to every problem except shortest paths.
_BINDING = ("lower", "gain", "node_capacity", "quadratic")


def from_networkx(
    graph: Any,
    *,
    source: Any = None,
    sink: Any = None,
    demand: str = _DEMAND,
    capacity: str = _CAPACITY,
    weight: str = _WEIGHT,
    lower: str | None = None,
    gain: str | None = None,
    node_capacity: str | None = None,
    cheapest: bool = False,
    quadratic: str | None = None,
) -> Problem:
    """Make a problem from a networkx graph or multigraph. By default it is a minimum-cost flow.

    graph: the graph. An undirected edge becomes one arc in each direction.
    source, sink: with both, the problem is a maximum flow, and each may be a list of nodes. With only `source`, it is
        shortest paths.
    demand: the name of the node attribute that holds the demand. As in networkx, a negative demand is a supply.
    capacity: the name of the edge attribute that holds the capacity. An edge without it has no limit.
    weight: the name of the edge attribute that holds the cost or length. An edge without it has cost 0 or length 1.
    lower, gain, quadratic: the names of edge attributes for lower bounds, gains and quadratic cost terms.
    node_capacity: the name of a node attribute that limits the flow through the node.
    cheapest: among the maximum flows from `source` to `sink`, find one of least cost.

    The solution's `flow_by_label` has the shape of networkx's flow dict. An attribute that seems to belong to the
    problem but is not read, such as `cost` in place of `weight`, gives a warning.

    >>> import networkx as nx
    >>> import netflow_cli as nf
    >>> graph = nx.DiGraph([("well", "tank", {"capacity": 5}), ("tank", "town", {"capacity": 3})])
    >>> nf.solve(nf.from_networkx(graph, source="well", sink="town")).flow_by_label
    {'well': {'tank': 3}, 'tank': {'town': 3}, 'town': {}}
    """
    if not hasattr(graph, "adjacency"):
        raise InputError(f"expected a networkx graph, not a {type(graph).__name__}")
    if lower is not None and (source is not None or not graph.is_directed()):
        raise InputError("lower bounds go only with a minimum-cost flow on a directed graph")
    if truth(cheapest, "cheapest") and (sink is None or gain is not None):
        raise InputError("cheapest=True needs a source and a sink, and does not go with gains")
    if node_capacity is not None and (gain is not None or (source is not None and sink is None)):
        raise InputError("node_capacity goes only with a minimum-cost or maximum flow without gains")
    if quadratic is not None and (gain is not None or source is not None or sink is not None):
        raise InputError("quadratic costs go only with a minimum-cost flow without gains, a source or a sink")
    names = {"demand": demand, "capacity": capacity, "weight": weight, "lower": lower, "gain": gain}
    network = _Network(graph, names | {"node_capacity": node_capacity, "quadratic": quadratic})
    problem = _problem(network, source, sink, cheapest)
    for doubt in network.unused(isinstance(problem, ShortestPaths)):
        warnings.warn(doubt, stacklevel=2)
    if not graph.is_directed() and isinstance(problem, MaxFlow | MinCostFlow):
        problem.opposite = network.opposite_arcs()
    return problem


def _problem(network: "_Network", source: Any, sink: Any, cheapest: bool) -> Problem:
    given: dict[str, Any] = {"tail": network.tail, "head": network.head, "labels": network.labels}
    has_gains = network.names["gain"] is not None
    if source is not None and sink is None and not has_gains:
        length = network.by_edge("weight", 1, infinite=True)
        return ShortestPaths(**given, length=length, source=network.node(source, "source"))
    given["capacity"] = network.by_edge("capacity", math.inf, infinite=True)
    if has_gains:
        given["gain"] = network.by_edge("gain", 1)
    elif network.names["node_capacity"] is not None:
        given["node_capacity"] = network.by_node("node_capacity", math.inf, infinite=True)
    if network.names["quadratic"] is not None:
        given["quadratic"] = network.by_edge("quadratic", 0)
    if source is None and sink is None:
        return (GeneralizedMinCostFlow if has_gains else MinCostFlow)(
            **given,
            cost=network.by_edge("weight", 0, infinite=not has_gains),
            lower=0 if network.names["lower"] is None else network.by_edge("lower", 0),
            supply=-network.by_node("demand", 0),
        )
    if has_gains:
        end = None if sink is None else network.node(sink, "sink")
        return GeneralizedFlow(**given, source=network.node(source, "source"), sink=end)
    maximum = MaxFlow(**given, source=network.nodes(source, "source"), sink=network.nodes(sink, "sink"))
    if not cheapest:
        return maximum
    return CheapestMaximum(maximum, network.by_edge("weight", 0, infinite=True))


class _Network:
    """A graph's arcs and attributes. `names` has the attribute that each argument names."""

    def __init__(self, graph: Any, names: dict[str, Any]) -> None:
        self.names, self.used = names, set[str]()
        self.node_data = [data for _, data in graph.nodes(data=True)]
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
        self.keys = keys
        self.labels = MultigraphLabels(self.index, keys) if multigraph else list(self.index)

    def node(self, label: Any, role: str) -> int:
        if not isinstance(label, Hashable) or label not in self.index:
            raise InputError(f"the {role} must be a node of the graph, not {label!r}")
        return self.index[label]

    def nodes(self, labels: Any, role: str) -> list[int]:
        return [self.node(label, role) for label in (labels if isinstance(labels, list | set) else [labels])]

    def by_edge(self, argument: str, default: float, *, infinite: bool = False) -> Rationals:
        self.used.add(argument)
        return _column(self.data, self.names[argument], default, infinite, self._name)

    def by_node(self, argument: str, default: float, *, infinite: bool = False) -> Rationals:
        self.used.add(argument)
        return _column(self.node_data, self.names[argument], default, infinite, lambda v: f"node {self.labels[v]!r}")

    def opposite_arcs(self) -> Indices:
        """For each arc of an undirected graph, the other arc of its edge."""
        keys = self.keys or [None] * len(self.tail)
        place = {ends: arc for arc, ends in enumerate(zip(self.tail, self.head, keys))}
        return np.array([place[ends] for ends in zip(self.head, self.tail, keys)], np.int32)

    def unused(self, only_paths: bool) -> Iterator[str]:
        """A warning for each argument without effect, and for each unused attribute that looks like problem data."""
        for argument, name in self.names.items():
            if argument not in self.used and name is not None and not isinstance(name, _Usual):
                has_cheapest = argument == "weight" and self.names["gain"] is None
                remedy = "; add cheapest=True for the cheapest maximum flow" * has_cheapest
                yield f"{argument}={name!r} plays no part in this problem{remedy}"
        for owners, data, roles in (("edges", self.data, _EDGE_ROLES), ("nodes", self.node_data, _NODE_ROLES)):
            present = set().union(*data)
            spare = present - {self.names[argument] for argument in self.used & roles.keys()}
            for found in sorted(each for each in spare if isinstance(each, str)):
                meant = _role_of(found, owners)
                remedies = [
                    self._remedy(argument, found, meant)
                    for argument in roles
                    if self._is_rival(argument, found, meant in roles[argument], present, only_paths)
                ]
                for remedy in remedies or self._misplaced(found, owners, only_paths):
                    yield f"the {owners}' attribute {found!r} is not used; {remedy}"

    def _misplaced(self, found: str, owners: str, only_paths: bool) -> Iterator[str]:
        """A remedy, if an attribute of the edges belongs on the nodes, or the other way round."""
        others, arguments = ("nodes", _NODE_ROLES) if owners == "edges" else ("edges", _EDGE_ROLES)
        for argument in arguments:
            matters = argument in self.used or (argument in (*_BINDING, "demand") and not only_paths)
            if matters and (found == self.names[argument] or found.lower() in _RIVALS.get(argument, (argument,))):
                remedy = f"{argument!r} is read only from {others}"
                if found.lower() == "demand" and "demand" in self.used:
                    remedy += f"; for the least flow on a directed edge, give lower={found!r}"
                yield remedy
                return

    def _is_rival(self, argument: str, found: str, suits: bool, present: set[Any], only_paths: bool) -> bool:
        name = self.names[argument]
        if argument not in self.used:
            return suits and name is None and argument in _BINDING and not only_paths
        if not isinstance(name, _Usual):
            return False
        if name in present:
            return found.lower() in _RIVALS[argument]
        return suits or (argument == "capacity" and found == "weight" and "weight" not in self.used)

    def _remedy(self, argument: str, found: str, role: str | None) -> str:
        if role == "supply":
            return "a supply is a negative 'demand'"
        if argument == "lower" and "demand" not in self.used:
            return "only a minimum-cost flow has lower bounds"
        return f"to use it, give {argument}={found!r}"

    def _name(self, arc: int) -> str:
        return f"edge {self.labels[self.tail[arc]]!r} -> {self.labels[self.head[arc]]!r}"


def _role_of(attribute: str, owners: str) -> str | None:
    from netflow_cli.parsers.tables import headings

    found = headings.matches([attribute], headings.ARC_HEADINGS if owners == "edges" else headings.NODE_HEADINGS, {})
    return found[0].role if found else None


def _column(
    data: list[Mapping[str, Any]], name: str, default: float, infinite: bool, owner: Callable[[int], str]
) -> Rationals:
    """An attribute's values. A fault is named by its node or edge."""
    if callable(name) or not isinstance(name, Hashable):
        raise InputError(f"expected the name of an attribute, not a {type(name).__name__}; store the values under one")
    if data and name not in (None, "demand", "capacity", "weight") and not any(name in each for each in data):
        warnings.warn(f"nothing in the graph has the attribute {name!r}, so it is {default} throughout", stacklevel=2)
    values = [each.get(name, default) for each in data]
    try:
        column = Rationals.of(values, name)
        if column.infinite is None or infinite:
            return column
    except InputError:
        pass
    numbers = []
    for place, value in enumerate(values):
        try:
            numbers.append(to_number(value))
        except InputError as error:
            raise InputError(f"the {name} of {owner(place)}: {error}") from None
        if isinstance(numbers[-1], float) and not (infinite and numbers[-1] > 0):
            raise InputError(f"the {name} of {owner(place)} cannot be {value}")
    return Rationals.of(numbers, name)

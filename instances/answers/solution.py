"""The answer to a problem, with its proof. Nodes and arcs are numbered from 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import Exact, Number, format_number

Status = Literal["optimal", "infeasible", "unbounded", "unknown"]
# Floats come only from the algorithms for gains, when an exact answer is not asked for.
Column = Rationals | NDArray[np.float64]


class Route(NamedTuple):
    """`rate` units start along these arcs at each time first..last."""

    rate: Exact
    first: int
    last: int
    arcs: tuple[int, ...]


class Departures(NamedTuple):
    """Row i: flow[i] units enter arc[i] at time[i]."""

    arc: Indices
    time: Integers
    flow: Rationals


class Element(NamedTuple):
    """One piece of a decomposed flow: flows[i] units enter arcs[i], and the piece adds `value` to the objective."""

    kind: str
    value: Number
    arcs: tuple[int, ...]
    flows: tuple[Number, ...]


@dataclass(eq=False, repr=False)
class Solution:
    """A verdict and its proof.

    Optimal: `value`, `flows` by arc and `potentials` by node. Infeasible: the nodes of `cut` or, with gains, Farkas
    prices in `potentials`. Unbounded: the arcs of `ray` (with gains, `ray_amounts` too) and a feasible flow.
    `explanation` gives either verdict in words. Over time: `routes` or `departures`, and for an earliest-arrival flow
    the corners (time, amount arrived) of its curve in `arrivals`. A node is on the source side of the cut over time
    from its potential on, and during its `spans` (node, first, last). `moves` (horizon, node, time, pace) give the cuts
    for shorter horizons: from that horizon on, the node joins at `time`, and `pace` later for each further step.

    Where supplies are limits, or miss by a rounding error, `leftovers` has what stays unsent or unmet at each node,
    never negative. If some of both stays, `cut` holds the nodes from which no more can get out.

    Where nodes have capacities, `tolls` has their duals. A node's toll adds to the reduced cost of the arcs that leave
    it if it is a supplier or a source, and otherwise to that of the arcs that enter it. The limits of the nodes in
    `bottlenecks` cross `cut`: the arcs that count towards such a limit end on the other side from their node.

    `warnings` are for the user, and are given by whoever hands the solution over.
    """

    status: Status
    value: Number | None = None
    flows: Column | None = None
    potentials: Column | None = None
    stats: dict[str, int | float] = field(default_factory=dict)
    algorithm: str = ""
    explanation: str = ""
    cut: Sequence[int] = ()
    ray: Sequence[int] = ()
    ray_amounts: Sequence[Number] = ()
    routes: Sequence[Route] = ()
    departures: Departures | None = None
    arrivals: Sequence[tuple[int, Exact]] = ()
    spans: Sequence[tuple[int, int, int]] = ()
    moves: Sequence[tuple[int, int, int, int]] = ()
    elements: Sequence[Element] = ()
    leftovers: Rationals | None = None
    tolls: Rationals | None = None
    bottlenecks: Sequence[int] = ()
    warnings: Sequence[str] = ()

    @cached_property
    def flow(self) -> NDArray[Any] | None:
        """The flow on each arc: int64 where that is exact, otherwise int and Fraction objects, or floats."""
        return None if self.flows is None else np.asarray(self.flows)

    @cached_property
    def potential(self) -> NDArray[Any] | None:
        """The dual value of each node, in the same form as `flow`."""
        return None if self.potentials is None else np.asarray(self.potentials)

    @cached_property
    def leftover(self) -> NDArray[Any] | None:
        """What stays unsent or unmet at each node, in the same form as `flow`."""
        return None if self.leftovers is None else np.asarray(self.leftovers)

    @cached_property
    def toll(self) -> NDArray[Any] | None:
        """The dual value of each node's capacity, in the same form as `flow`."""
        return None if self.tolls is None else np.asarray(self.tolls)

    def __repr__(self) -> str:
        value = format_number(self.value) if isinstance(self.value, Number) else self.value
        return f"<Solution: {self.status}, value {value}, by {self.algorithm or 'an unnamed algorithm'}>"


class _Watched:
    """A new column makes the array that was made of the old one stale. A `__setattr__` would slow every field."""

    def __init__(self, name: str) -> None:
        self.name, self.array_name = name, name.removesuffix("s")

    def __set__(self, solution: Solution, column: Any) -> None:
        held = vars(solution)
        held[self.name] = column
        held.pop(self.array_name, None)


for _name in ("flows", "potentials", "leftovers", "tolls"):
    setattr(Solution, _name, _Watched(_name))

"""The answer to a problem, with its proof. Nodes and arcs are numbered from 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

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

    Under --fair, `shares` has the fraction of each demand that is served. Every other node has the share of the
    demands on its side of the bottlenecks. `limit_shares` has (node, share) for the far side of a node's limit, where
    that limit is a bottleneck.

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
    shares: Rationals | None = None
    limit_shares: Sequence[tuple[int, Exact]] = ()
    # For each column whose array the user has seen or set: the column at that time, and the array.
    _arrays: dict[str, tuple[Column | None, Any]] = field(default_factory=dict, init=False)

    @property
    def flow(self) -> NDArray[Any] | None:
        """The flow on each arc: int64 where that is exact, otherwise int and Fraction objects, or floats."""
        return self._array("flow", self.flows)

    @flow.setter
    def flow(self, values: Any) -> None:
        self._arrays["flow"] = self.flows, values

    @property
    def potential(self) -> NDArray[Any] | None:
        """The dual value of each node, in the same form as `flow`."""
        return self._array("potential", self.potentials)

    @potential.setter
    def potential(self, values: Any) -> None:
        self._arrays["potential"] = self.potentials, values

    @property
    def leftover(self) -> NDArray[Any] | None:
        """What stays unsent or unmet at each node, in the same form as `flow`."""
        return self._array("leftover", self.leftovers)

    @leftover.setter
    def leftover(self, values: Any) -> None:
        self._arrays["leftover"] = self.leftovers, values

    @property
    def toll(self) -> NDArray[Any] | None:
        """The dual value of each node's capacity, in the same form as `flow`."""
        return self._array("toll", self.tolls)

    @toll.setter
    def toll(self, values: Any) -> None:
        self._arrays["toll"] = self.tolls, values

    @property
    def share(self) -> NDArray[Any] | None:
        """Under --fair, the fraction of each node's demand that is served, in the same form as `flow`."""
        return self._array("share", self.shares)

    def as_edited(self) -> Self:
        """A copy whose columns hold what the arrays now show. An array may be a copy, which its user may change."""
        return replace(
            self,
            flows=self._edited("flow", self.flows),
            potentials=self._edited("potential", self.potentials),
            leftovers=self._edited("leftover", self.leftovers),
            tolls=self._edited("toll", self.tolls),
            shares=self._edited("share", self.shares),
        )

    def __repr__(self) -> str:
        value = format_number(self.value) if isinstance(self.value, Number) else self.value
        return f"<Solution: {self.status}, value {value}, by {self.algorithm or 'an unnamed algorithm'}>"

    def _has_array(self, name: str, column: Column | None) -> bool:
        """An array that was made of an earlier column is stale."""
        return name in self._arrays and self._arrays[name][0] is column

    def _array(self, name: str, column: Column | None) -> Any:
        if not self._has_array(name, column):
            self._arrays[name] = column, None if column is None else np.asarray(column)
        return self._arrays[name][1]

    def _edited(self, name: str, column: Column | None) -> Any:
        if not self._has_array(name, column):
            return column
        values = self._arrays[name][1]
        as_it_is = values is None or (isinstance(values, np.ndarray) and values.dtype == np.float64)
        return values if as_it_is else Rationals.of(values, name)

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
    """The answer to a problem, with its proof. `solve` returns one, and `verify` checks one.

    Read the numbers through the numpy arrays `flow`, `potential`, `leftover`, `toll` and `share`. The fields with the
    plural names hold the same numbers as columns. A field is None or empty where it does not apply.

    status: "optimal", "infeasible", "unbounded", or "unknown" if the time limit was reached.
    value: the optimal value.
    flows: the flow on each arc. For an unbounded problem it is some feasible flow.
    potentials: the dual value of each node, which proves the flow optimal. For an infeasible problem with gains, they
        are the multipliers of Farkas' lemma.
    stats: the algorithm's operation counts, and `solve_seconds`.
    algorithm: the name of the algorithm that ran.
    explanation: why the problem is infeasible or unbounded, in words.
    cut: a set of nodes that proves the problem infeasible. If both some supply and some demand are left over, it is the
        set of nodes that no more flow can leave.
    ray: the arcs along which flow can grow without limit, which prove the problem unbounded.
    ray_amounts: with gains, the amount that enters each arc of `ray`.
    elements: the flow split into paths and cycles, if `decompose` was asked for.
    warnings: messages for the user. The code that hands the solution to the user shows them.

    If supplies are limits, or fail to balance by a rounding error:

    leftovers: the supply that is not sent or the demand that is not met at each node. It is never negative.

    If nodes have capacities:

    tolls: the dual value of each node's capacity. At a node with a supply, or a source, it is added to the reduced cost
        of the arcs that leave the node. At any other node it is added to that of the arcs that enter.
    bottlenecks: the nodes whose capacity is part of `cut`. The arcs that count towards such a capacity are taken to
        meet the node on the other side of the cut.

    With the question `fair`:

    shares: the fraction of each demand that is served. A node without a demand has the share of the demands that lie on
        its side of the bottlenecks.
    limit_shares: a pair (node, share) for each node whose capacity is a bottleneck. The share is that on the other side
        of this capacity.

    For a flow over time, a node is on the source side of the cut from the time that its potential gives, and:

    routes, departures: the schedule, either as paths that are used at a steady rate, or by arc and time.
    arrivals: for an earliest-arrival flow, the corners (time, amount arrived) of the arrival curve.
    spans: rows (node, first, last), each a further period in which the node is on the source side of the cut.
    moves: rows (horizon, node, time, pace), which give the cuts for shorter horizons. In the cut for a horizon h >=
        horizon, the node is on the source side from time + pace * (h - horizon) on.

    >>> import netflow_cli as nf
    >>> problem = nf.MinCostFlow(tail=[0], head=[1], cost=[2], capacity=[3], supply=[5, -5])
    >>> solution = nf.solve(problem)
    >>> solution.status, [int(node) for node in solution.cut]
    ('infeasible', [0])
    >>> nf.solve(problem, most=True).leftover.tolist()
    [2, 2]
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
    # For each array that the user has read or assigned: the column that it was made from, and the array.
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
        """A copy whose columns include any changes that the user has made to arrays such as `flow`."""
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
        """Whether the array of this name exists, and was made from this column and not from an earlier one."""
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

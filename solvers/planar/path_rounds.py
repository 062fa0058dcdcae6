"""Flows built in rounds, each a shortest-path search and then a maximum flow along the shortest paths.

With reduced costs as lengths this is Ford and Fulkerson's primal-dual method. It takes a round for each distinct path
cost, so it suits the dual of a network with small flows: there the costs are amounts of flow, and most are zero. With
the plain costs as lengths it is a greedy way to a cheap feasible flow. The numbers may be of any size.

Ford and Fulkerson, Flows in Networks, 1962, chapter 3.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.maxflow.routing import route
from netflow_cli.solvers.mincost.engine import Outcome
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.paths.search import shortest_paths

# A greedy round meets a good share of the remaining demand: road networks and grids take 20 to 30.
_GREEDY_ROUNDS = 40


class BaseFlow(NamedTuple):
    """A flow within the capacities. It meets the supplies unless `cut` marks nodes whose supply cannot leave."""

    flow: Integers
    cut: Mask | None
    rounds: int


def greedy_flow(form: StandardForm, control: Control) -> BaseFlow:
    """Saturate the arcs of negative cost, then route along shortest paths, from supplies and to demands in turn."""
    gainful = form.cost < 0 if form.uncapacitated is None else (form.cost < 0) & ~form.uncapacitated
    network = _Residual(form, np.where(gainful, form.capacity, 0), control)
    rounds, moving = 0, True
    while moving and rounds < _GREEDY_ROUNDS and network.excess.any():
        control.progress(f"finding a base flow, round {rounds + 1}")
        arcs, before = network.open_arcs(), network.excess
        network.round(arcs, np.maximum(arcs.cost, 0), rounds % 2 == 1)
        rounds, moving = rounds + 1, not np.array_equal(before, network.excess)
    cut = network.send(network.open_arcs()) if network.excess.any() else None
    return BaseFlow(network.flow(), cut if network.excess.any() else None, rounds)


def primal_dual(form: StandardForm, start: Integers, control: Control, round_limit: int) -> Outcome:
    """Solve a feasible problem, starting from a flow that leaves no residual arc of negative cost.

    The outcome has no flow if `round_limit` rounds were not enough. Searching from the excesses and from the deficits
    in turn saves about a quarter of the rounds.
    """
    network = _Residual(form, start, control)
    potential = np.zeros(form.node_count, np.int64)
    rounds = 0
    while network.excess.any():
        if rounds == round_limit:
            return Outcome({"rounds": rounds, **network.stats})
        rounds += 1
        control.progress(f"solving the dual, round {rounds}")
        arcs = network.open_arcs()
        potential = integers.plus(potential, network.round(arcs, arcs.reduced(arcs.cost, potential), rounds % 2 == 0))
    return Outcome({"rounds": rounds, **network.stats}, network.flow(), potential)


class _Arcs(NamedTuple):
    """Some residual arcs. Number i < m is arc i of the network, and m + i its reverse."""

    number: Integers
    tail: Indices
    head: Indices
    cost: Integers

    def take(self, selection: Integers) -> "_Arcs":
        return _Arcs(*(column[selection] for column in self))

    def reduced(self, length: Integers, potential: Integers) -> Integers:
        potential = integers.holding(potential, integers.magnitude(length) + 2 * integers.magnitude(potential))
        return length + potential[self.tail] - potential[self.head]


class _Residual:
    """The residual network of a flow within the capacities, and the supplies that the flow leaves."""

    def __init__(self, form: StandardForm, flow: Integers, control: Control) -> None:
        self._control, self._arc_count = control, form.arc_count
        control.check()
        cost = integers.holding(form.cost, form.max_cost)
        ends = np.r_[form.tail, form.head], np.r_[form.head, form.tail]
        self._arcs = _Arcs(np.arange(2 * form.arc_count), *ends, np.concatenate([cost, -cost]))
        self._room = np.concatenate([form.capacity - flow, flow])
        self.excess = integers.minus(form.supply, integers.net_outflow(form.node_count, form.tail, form.head, flow))
        self.stats: Counter[str] = Counter()

    def flow(self) -> Integers:
        return integers.compact(self._room[self._arc_count :])

    def open_arcs(self) -> _Arcs:
        self._control.check()
        return self._arcs.take(np.flatnonzero(self._room))

    def round(self, arcs: _Arcs, length: Integers, backward: bool) -> Integers:
        """Send along shortest paths from the excesses, or backward to the deficits. Returns the search's potentials."""
        self._control.check()
        super_source = len(self.excess)
        ends = np.flatnonzero(self.excess < 0 if backward else self.excess > 0).astype(np.int32)
        tail, head = (arcs.head, arcs.tail) if backward else (arcs.tail, arcs.head)
        search_arcs = (
            np.r_[tail, np.full_like(ends, super_source)],
            np.r_[head, ends],
            np.r_[length, np.zeros_like(ends)],
        )
        paths = shortest_paths(super_source + 1, *search_arcs, super_source, self._control)
        distance = np.where(paths.reached, paths.distance, paths.distance.max(keepdims=True))[:super_source]
        potential = -distance if backward else distance
        self.send(arcs.take(np.flatnonzero(arcs.reduced(length, potential) == 0)), backward)
        return potential

    def send(self, arcs: _Arcs, backward: bool = False) -> Mask:
        """Send a maximum flow to the deficits along these arcs.

        Returns the side of a minimum cut that has the excesses or, if `backward`, the side that has the deficits.
        """
        # Capacities are lowered to this. Larger ones could not be used, and might need the wide kernel.
        ample = integers.total(self.excess[self.excess > 0]) + 1
        room = np.minimum(integers.holding(self._room[arcs.number], ample), ample)
        if backward:
            routing = route(arcs.head, arcs.tail, room, integers.times(self.excess, -1), self._control)
        else:
            routing = route(arcs.tail, arcs.head, room, self.excess, self._control)
        used = np.flatnonzero(routing.flow)
        carrying, amount = arcs.take(used), routing.flow[used]
        self._room[carrying.number] -= amount
        self._room[(carrying.number + self._arc_count) % len(self._room)] += amount
        sent = integers.net_outflow(len(self.excess), carrying.tail, carrying.head, amount)
        self.excess = integers.minus(self.excess, sent)
        self.stats.update(routing.stats)
        return routing.cut

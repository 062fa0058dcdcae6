"""Node splitting: the capacity of a node becomes the capacity of an arc.

Each node with a capacity gets a twin, and an arc of that capacity joins the two. What a supplier sends leaves through
its twin. At any other node, what arrives enters through its twin. In both cases that side carries the larger amount, so
the one arc limits both inflow and outflow. Supplies, sources and sinks stay where they were, and the problem's own
nodes and arcs keep their numbers.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.columns import filled, magnitudes, spread
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow

_Limited = TypeVar("_Limited", MinCostFlow, MaxFlow)


class NodeSplitting(Generic[_Limited]):
    """`split` is the problem without limits at nodes. Twin i is node n + i, and arc m + i joins it to `nodes[i]`."""

    def __init__(self, problem: _Limited) -> None:
        assert problem.node_capacity is not None
        self.problem: _Limited = problem
        self.nodes = np.flatnonzero(~problem.node_capacity.infinite_mask()).astype(np.int32)
        twins = problem.node_count + np.arange(len(self.nodes), dtype=np.int32)
        outward = problem.supplying[self.nodes]
        exit_of, entrance_of = np.tile(np.arange(problem.node_count, dtype=np.int32), (2, 1))
        exit_of[self.nodes[outward]], entrance_of[self.nodes[~outward]] = twins[outward], twins[~outward]
        names = (f"{problem.labels[node]} {'out' if out else 'in'}" for node, out in zip(self.nodes.tolist(), outward))
        self.split: _Limited = problem.extended(
            np.r_[exit_of[problem.tail], entrance_of[self.nodes]],
            np.r_[entrance_of[problem.head], exit_of[self.nodes]],
            further_labels(problem.labels, len(twins), names),
            {"capacity": problem.node_capacity.take(self.nodes)},
            node_capacity=None,
        )

    def flows(self, flows: Rationals) -> Rationals:
        """Extend a flow of the problem to the split network, by adding the flow between each node and its twin."""
        unjoined = Rationals.concatenate(flows, Rationals.zeros(len(self.nodes)))
        through = unjoined.net_outflow(self.split.node_count, self.split.tail, self.split.head).take(
            slice(self.problem.node_count, None)
        )
        return Rationals.concatenate(flows, magnitudes(through))

    def joined(self, answer: Solution) -> Solution:
        """Convert a solution of the split problem to one of the original. The explanation is not converted."""
        nodes, arcs = slice(self.problem.node_count), slice(self.problem.arc_count)
        solution = replace(answer)
        if answer.flows is not None:
            solution.flows = Rationals.of(answer.flows).take(arcs)
        if answer.leftovers is not None:
            solution.leftovers = answer.leftovers.take(nodes)
        if answer.potentials is not None:
            potentials = Rationals.of(answer.potentials)
            solution.potentials, solution.tolls = potentials.take(nodes), self._tolls(potentials)
        if answer.shares is not None:
            solution.shares, outer = answer.shares.take(nodes), answer.shares.take(slice(nodes.stop, None))
            own = answer.shares.take(self.nodes)
            differs = own.below(outer) | outer.below(own)
            solution.limit_shares = list(zip(self.nodes[differs].tolist(), outer.take(differs).tolist()))
        if len(answer.cut):
            inside = np.zeros(self.split.node_count, bool)
            inside[np.asarray(answer.cut)] = True
            solution.cut = np.flatnonzero(inside[nodes]).tolist()
            solution.bottlenecks = self.nodes[inside[self.nodes] != inside[nodes.stop :]].tolist()
        return solution

    def _tolls(self, potentials: Rationals) -> Rationals:
        """The toll of each node: the rise in potential along the arc between the node and its twin, or 0.

        If the potential falls along that arc, no flow passes, and the node's own potential is valid for both ends.
        """
        tail, head = self.split.tail[self.problem.arc_count :], self.split.head[self.problem.arc_count :]
        rise = potentials.take(head).minus(potentials.take(tail))
        return spread(filled(rise, rise.signs() < 0, 0), self.nodes, self.problem.node_count)


def further_labels(labels: Sequence[Any], count: int, names: Any) -> Sequence[Any]:
    """The labels with `count` more appended. A range of numbers is continued, and other labels get `names`.

    A name that is already taken gets primes (') appended until it is new.
    """
    if isinstance(labels, range):
        return range(labels.start, labels.start + (len(labels) + count) * labels.step, labels.step)
    longer = dict.fromkeys(labels)
    for name in names:
        while name in longer:
            name += "'"
        longer[name] = None
    return list(longer)

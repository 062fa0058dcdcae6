"""Match a solution to a file of the same problem in which the nodes have other labels.

Converting a problem can change its labels. DIMACS numbers the nodes from 1 and splits nodes that have a capacity, and
the table reader tidies names. So a written solution may state the order of its nodes and a checksum of its network. If
a problem has the same checksum, the nodes are matched by position, and otherwise by label. The checker checks the
result either way.
"""

import re
import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Element, Solution
from netflow_cli.instances.numbers.columns import magnitudes
from netflow_cli.instances.numbers.integers import Indices, Mask
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.classic import MaxFlow, MinCostFlow
from netflow_cli.instances.problems.network import Problem


class Numbering(NamedTuple):
    """`first` is the first label if the labels count up from 0 or 1. Other labels are listed in the solution."""

    node_count: int
    arc_count: int
    checksum: int
    first: int | None

    def __str__(self) -> str:
        return " ".join(str(number) for number in self if number is not None)

    def fits(self, problem: Problem) -> bool:
        return self[:2] == (problem.node_count, problem.arc_count) and self.checksum == _checksum(problem)


def first_label(problem: Problem) -> int | None:
    labels = problem.labels
    return labels.start if isinstance(labels, range) and labels.step == 1 and labels.start in (0, 1) else None


def numbering_of(problem: Problem) -> Numbering:
    return Numbering(problem.node_count, problem.arc_count, _checksum(problem), first_label(problem))


def stated_numbering(head: bytes) -> Numbering | None:
    """The numbering that the `c network` line at the start of a solution states, or None."""
    found = re.match(rb"c network (\d{1,10}) (\d{1,10}) (\d{1,10})(?: ([01]))?[\r\n]", head)
    return found and Numbering(int(found[1]), int(found[2]), int(found[3]), int(found[4]) if found[4] else None)


def _checksum(problem: Problem) -> int:
    """A checksum of the arcs' ends and the supplies' signs. The signs tell apart nodes that no arc touches."""
    supply = problem.column("supply")
    signs = np.zeros(problem.node_count) if supply is None else supply.signs()
    checksum = zlib.crc32(signs.astype(np.int8).data)
    for ends in (problem.tail, problem.head):
        checksum = zlib.crc32(np.ascontiguousarray(ends, "<i4").data, checksum)
    return checksum


class SplitNodes(NamedTuple):
    """A problem with node capacities (`joined`), and the same problem after node splitting (`split`).

    Added arc i joins `nodes[i]` to its twin, which is added node i. `outward[i]` says that the arc leads to the twin.
    """

    split: Problem
    joined: Problem
    nodes: Indices
    outward: Mask

    @classmethod
    def of(cls, problem: Problem, numbering: Numbering) -> "SplitNodes | None":
        """None unless the problem is the numbered network with some nodes split."""
        count, arcs = numbering.node_count, numbering.arc_count
        further = np.arange(min(count, problem.node_count), problem.node_count)
        if not isinstance(problem, MinCostFlow | MaxFlow) or not 0 < len(further) == problem.arc_count - arcs:
            return None
        tail, head = problem.tail[arcs:], problem.head[arcs:]
        nodes = np.minimum(tail, head)
        if not np.array_equal(np.maximum(tail, head), further) or nodes.max() >= count:
            return None
        if any(max(terminals) >= count for terminals in problem.terminals.values()):
            return None
        owner = np.r_[np.arange(count, dtype=np.int32), nodes]
        joined = problem.replace(
            tail=owner[problem.tail[:arcs]],
            head=owner[problem.head[:arcs]],
            node_count=count,
            labels=problem.labels[:count],
            **{name: column.take(slice(arcs)) for name, column in problem.columns("arcs").items()},
            **{name: column.take(slice(count)) for name, column in problem.columns("nodes").items()},
        )
        return cls(problem, joined, nodes, tail < head) if numbering.fits(joined) else None

    def lifted(self, answer: Solution) -> Solution:
        """Convert a solution of `joined` to a solution of `split`."""
        split, count, zeros = self.split, self.joined.node_count, Rationals.zeros(len(self.nodes))
        solution = replace(answer, tolls=None, bottlenecks=(), elements=list(map(self._element, answer.elements)))
        if answer.flows is not None:
            flows = Rationals.of(answer.flows)
            excess = Rationals.concatenate(flows, zeros).net_outflow(split.node_count, split.tail, split.head)
            solution.flows = Rationals.concatenate(flows, magnitudes(excess.take(slice(count, None))))
        if answer.leftovers is not None:
            solution.leftovers = Rationals.concatenate(answer.leftovers, zeros)
        if answer.potentials is not None:
            potentials = Rationals.of(answer.potentials)
            tolls = zeros if answer.tolls is None else answer.tolls.take(self.nodes)
            further = potentials.take(self.nodes).plus(Rationals.where(self.outward, tolls, -tolls))
            solution.potentials = Rationals.concatenate(potentials, further)
        inside = np.isin(self.nodes, answer.cut) != np.isin(self.nodes, answer.bottlenecks)
        solution.cut = [*answer.cut, *(count + np.flatnonzero(inside)).tolist()]
        return solution

    def _element(self, element: Element) -> Element:
        """The path or cycle in the split network: wherever it passes a twin, the twin's arc is inserted."""
        count, first_further = self.joined.node_count, self.joined.arc_count
        steps = []
        for arc, flow in zip(element.arcs, element.flows):
            before, after = (int(ends[arc]) - count for ends in (self.split.tail, self.split.head))
            steps += [(first_further + before, flow)] * (before >= 0)
            steps += [(arc, flow), *[(first_further + after, flow)] * (after >= 0)]
        arcs, flows = zip(*steps)
        return element._replace(arcs=arcs, flows=flows)

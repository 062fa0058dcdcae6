"""A spanning forest, and the two sums over it that duality needs. The numbers may be of any size."""

import numpy as np

from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.planar.kernels.forest import ForestSearch


class SpanningForest:
    """In preorder, the subtree of node v takes the places start[v]:stop[v], so both sums are prefix sums."""

    def __init__(self, node_count: int, tail: Indices, head: Indices, control: Control) -> None:
        self._head = head
        self._order, self._parent_arc, size = ForestSearch(node_count, tail, head, control).run()
        self._start = np.empty(node_count, np.int32)
        self._start[self._order] = np.arange(node_count, dtype=np.int32)
        self._stop = self._start + size

    def component(self, node: int) -> Mask:
        """The nodes that arcs of either direction connect with this one."""
        place = self._start[node]
        root = ((self._parent_arc < 0) & (self._start <= place) & (place < self._stop)).argmax()
        return (self._start[root] <= self._start) & (self._start < self._stop[root])

    def unbalanced_node(self, supply: Integers) -> int | None:
        """A node of a component whose supplies do not add up to zero, if there is one."""
        nodes = np.flatnonzero((self._parent_arc < 0) & (self._subtree_sums(supply) != 0))
        return int(nodes[0]) if len(nodes) else None

    def flow(self, supply: Integers) -> Integers:
        """The flow on the forest's arcs, of either sign, that meets supplies balanced in each component."""
        nodes, arcs, downward = self._tree_arcs()
        rising = self._subtree_sums(supply)[nodes]
        flow = np.zeros(len(self._head), rising.dtype)
        flow[arcs] = np.where(downward, -rising, rising)
        return integers.compact(flow)

    def potential(self, tension: Integers) -> Integers:
        """The potentials, zero at the roots, that rise by `tension` from tail to head of each arc of the forest."""
        nodes, arcs, downward = self._tree_arcs()
        along = integers.holding(tension[arcs], 2 * integers.magnitude(tension) * len(arcs))
        rise = np.where(downward, along, -along)
        change = np.zeros(len(self._order) + 1, rise.dtype)
        change[self._start[nodes]] = rise
        np.subtract.at(change, self._stop[nodes], rise)
        return integers.compact(np.cumsum(change)[self._start])

    def _tree_arcs(self) -> tuple[Integers, Indices, Mask]:
        """The nodes that have a parent, their arcs to it, and whether each arc points away from the parent."""
        nodes = np.flatnonzero(self._parent_arc >= 0)
        arcs = self._parent_arc[nodes]
        return nodes, arcs, self._head[arcs] == nodes

    def _subtree_sums(self, values: Integers) -> Integers:
        values = integers.holding(values, integers.magnitude(values) * len(values))
        prefix = np.concatenate([np.zeros(1, values.dtype), np.cumsum(values[self._order])])
        return prefix[self._stop] - prefix[self._start]

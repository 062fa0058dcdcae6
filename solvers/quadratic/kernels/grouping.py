"""Join nodes along arcs into groups of limited size."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel


@cython.final
@cython.cclass
class Grouping(Kernel):
    """Each arc in turn joins the groups of its ends, unless the result would have more than `largest` nodes.

    `groups` has each node's group, from 0 to `count` - 1, and `joining` marks the arcs that joined two groups.
    """

    groups = cython.declare(object, visibility="readonly")
    joining = cython.declare(object, visibility="readonly")
    count = cython.declare(cython.int, visibility="readonly")
    leader: cython.p_int

    def __init__(self, node_count: cython.int, tail: Any, head: Any, largest: cython.int, control: Any) -> None:
        Kernel.__init__(self, control)
        self.groups, self.joining = np.empty(node_count, np.int32), np.zeros(len(tail), np.bool_)
        self.leader = cython.cast(cython.p_int, self.address(np.arange(node_count, dtype=np.int32), np.int32))
        size: cython.p_int = cython.cast(cython.p_int, self.address(np.ones(node_count, np.int32), np.int32))
        group: cython.p_int = cython.cast(cython.p_int, self.address(self.groups, np.int32))
        joins: cython.p_char = cython.cast(cython.p_char, self.address(self.joining, np.bool_))
        tails: cython.p_int = cython.cast(cython.p_int, self.address(tail, np.int32))
        heads: cython.p_int = cython.cast(cython.p_int, self.address(head, np.int32))
        arc: cython.int
        node: cython.int
        for arc in range(len(tail)):
            first: cython.int = min(self._leader_of(tails[arc]), self._leader_of(heads[arc]))
            second: cython.int = max(self._leader_of(tails[arc]), self._leader_of(heads[arc]))
            if first != second and size[first] + size[second] <= largest:
                self.leader[second], joins[arc] = first, True
                size[first] += size[second]
        # A group's leader is its lowest node, so it is numbered before the others.
        for node in range(node_count):
            group[node] = self.count if self.leader[node] == node else group[self.leader[node]]
            self.count += self.leader[node] == node

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _leader_of(self, node: cython.int) -> cython.int:
        """A path to a leader is no longer than the group, so it is not shortened."""
        while self.leader[node] != node:
            node = self.leader[node]
        return node

"""A spanning forest of a network, whatever the directions of its arcs, in preorder."""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.adjacency import next_position, size_lists
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel

Incidence = cython.struct(neighbour=cython.int, arc=cython.int)


@cython.final
@cython.cclass
class ForestSearch(Kernel):
    node_count: cython.int
    arc_count: cython.int
    tail: cython.p_int
    head: cython.p_int
    first: cython.p_int
    incidences: cython.pointer[Incidence]
    stack: cython.p_int
    order: cython.p_int
    parent_arc: cython.p_int
    size: cython.p_int

    def __init__(self, node_count: int, tail: Any, head: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        self.node_count, self.arc_count = node_count, len(tail)
        self.tail = cython.cast(cython.p_int, self.address(tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(head, np.int32))
        self.first = cython.cast(cython.p_int, self.allocate(node_count + 2, cython.sizeof(cython.int)))
        self.incidences = cython.cast(cython.pointer[Incidence], self.allocate(2 * len(tail), cython.sizeof(Incidence)))
        self.stack = cython.cast(cython.p_int, self.allocate(node_count, cython.sizeof(cython.int)))

    def run(self) -> tuple[Any, Any, Any]:
        """The nodes in preorder, and for each node the arc to its parent (-1 at a root) and its subtree's size."""
        order, parent_arc, size = np.zeros((3, self.node_count), np.int32)
        self.order = cython.cast(cython.p_int, self.address(order, np.int32))
        self.parent_arc = cython.cast(cython.p_int, self.address(parent_arc, np.int32))
        self.size = cython.cast(cython.p_int, self.address(size, np.int32))
        with cython.nogil:
            self._list_incidences()
            self._search()
        self.raise_if_stopped()
        return order, parent_arc, size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_incidences(self) -> cython.void:
        first: cython.p_int = self.first
        i: cython.int
        size_lists(first, self.node_count, self.tail, self.head, self.arc_count)
        for i in range(self.arc_count):
            if self.stopped(2):
                return
            self.incidences[next_position(first, self.tail[i])] = Incidence(self.head[i], i)
            self.incidences[next_position(first, self.head[i])] = Incidence(self.tail[i], i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(self) -> cython.void:
        """A node takes all its unseen neighbours as children. Those with a size have been seen."""
        listed: cython.int = 0
        root: cython.int
        node: cython.int
        i: cython.int
        for root in range(self.node_count):
            if self.size[root]:
                continue
            self.size[root], self.parent_arc[root], self.stack[0] = 1, -1, root
            height: cython.int = 1
            while height:
                height -= 1
                node = self.stack[height]
                if self.stopped(1 + self.first[node + 1] - self.first[node]):
                    return
                self.order[listed] = node
                listed += 1
                for i in range(self.first[node], self.first[node + 1]):
                    child: cython.int = self.incidences[i].neighbour
                    if not self.size[child]:
                        self.size[child], self.parent_arc[child], self.stack[height] = 1, self.incidences[i].arc, child
                        height += 1
        for i in range(self.node_count - 1, -1, -1):
            node = self.order[i]
            arc: cython.int = self.parent_arc[node]
            if arc >= 0:
                self.size[self.tail[arc] ^ self.head[arc] ^ node] += self.size[node]

"""Quick looks at the shape of a network, each in linear time, for the engines' starts and the choice between them.

Loops and arcs without capacity do not count.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.mincost.kernels.survey import end_of

GONE = cython.declare(cython.int, -1)
UNSEEN = cython.declare(cython.char, 0)
OPEN = cython.declare(cython.char, 1)
DONE = cython.declare(cython.char, 2)
# The work of following a dart.
DART_WORK = cython.declare(cython.int, 4)


@cython.cclass
class Survey(Kernel):
    def __init__(self, form: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        self.node_count, self.arc_count = form.node_count, form.arc_count
        self.tail = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(form.head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        self.first = cython.cast(cython.p_int, self.allocate(2 * form.node_count + 1, cython.sizeof(cython.int)))
        self.darts = cython.cast(cython.p_int, self.allocate(2 * form.arc_count, cython.sizeof(cython.int)))
        self.neighbours = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        with cython.nogil:
            self._sort_darts()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sort_darts(self) -> cython.void:
        first: cython.p_int = self.first
        tail: cython.p_int = self.tail
        head: cython.p_int = self.head
        i: cython.Py_ssize_t
        for i in range(self.arc_count):
            if tail[i] != head[i] and self.capacity[i]:
                first[2 * tail[i]] += 1
                first[2 * head[i] + 1] += 1
        for i in range(2 * self.node_count):
            first[i + 1] += first[i]
        for i in range(self.arc_count - 1, -1, -1):
            if self.stopped(DART_WORK):
                return
            if tail[i] != head[i] and self.capacity[i]:
                first[2 * tail[i]] -= 1
                first[2 * head[i] + 1] -= 1
                self.darts[first[2 * tail[i]]], self.darts[first[2 * head[i] + 1]] = 2 * i, 2 * i + 1

    def hops(self, start: cython.int, along: cython.bint, against: cython.bint, widest: cython.int) -> Any:
        """The fewest arcs from `start` to each node, or -1. None if more than `widest` nodes wait in the search."""
        counts = np.full(self.node_count, -1, np.int64)
        count: cython.p_longlong = cython.cast(cython.p_longlong, self.address(counts, np.int64))
        queue: cython.p_int = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        front: cython.int = 0
        back: cython.int = 1
        i: cython.int
        queue[0], count[start] = start, 0
        with cython.nogil:
            while 0 < back - front <= widest:
                v: cython.int = queue[front]
                front += 1
                stop: cython.int = self.first[2 * v + 1 + against]
                for i in range(self.first[2 * v + 1 - along], stop):
                    end: cython.int = end_of(self, self.darts[i])
                    if count[end] < 0:
                        queue[back], count[end] = end, count[v] + 1
                        back += 1
                if self.stopped(DART_WORK * cython.cast(cython.longlong, 1 + stop - self.first[2 * v])):
                    break
        self.raise_if_stopped()
        return counts if front == back else None

    def profits(self) -> Any:
        """The most that a path from each node gains. Arcs that close a cycle in a depth-first search are left out.

        The cost of every path must fit 64 bits.
        """
        profits = np.zeros(self.node_count, np.int64)
        profit: cython.p_longlong = cython.cast(cython.p_longlong, self.address(profits, np.int64))
        stack: cython.p_int = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        current: cython.p_int = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        state: cython.p_char = cython.cast(cython.p_char, self.allocate(self.node_count, 1))
        start: cython.int
        with cython.nogil:
            for start in range(self.node_count):
                depth: cython.int = state[start] == UNSEEN
                stack[0] = start
                while depth and not self.stopped(DART_WORK):
                    v: cython.int = stack[depth - 1]
                    if state[v] == UNSEEN:
                        state[v], current[v] = OPEN, self.first[2 * v]
                    if current[v] == self.first[2 * v + 1]:
                        state[v] = DONE
                        depth -= 1
                        continue
                    arc: cython.int = self.darts[current[v]] >> 1
                    if state[self.head[arc]] == UNSEEN:
                        stack[depth] = self.head[arc]
                        depth += 1
                        continue
                    if state[self.head[arc]] == DONE:
                        profit[v] = max(profit[v], profit[self.head[arc]] - self.cost[arc])
                    current[v] += 1
        self.raise_if_stopped()
        return profits

    def peel(self, supplies: Any) -> Any:
        """Remove nodes with one neighbour while there are any, and add their supplies to that neighbour's. Once only.

        Gives the arc from each removed node to its neighbour, and -1 for the rest. The net flow there is forced, so a
        simplex method can start with it in place. From a star, a path would take a long pivot for each node.
        """
        parent_arcs = np.full(self.node_count, -1, np.int32)
        parent_arc: cython.p_int = cython.cast(cython.p_int, self.address(parent_arcs, np.int32))
        supply: cython.p_longlong = cython.cast(cython.p_longlong, self.address(supplies, np.int64))
        seen_from: cython.p_int = cython.cast(cython.p_int, self.address(parent_arcs.copy(), np.int32))
        start: cython.int
        with cython.nogil:
            self._count_neighbours(seen_from)
            for start in range(self.node_count):
                v: cython.int = start
                while self.neighbours[v] == 1 and not self.stopped(2 * DART_WORK):
                    dart: cython.int = self._best_dart(v, supply[v] < 0)
                    parent: cython.int = end_of(self, dart)
                    parent_arc[v], self.neighbours[v] = dart >> 1, GONE
                    supply[parent] += supply[v]
                    self.neighbours[parent] -= 1
                    v = parent
        self.raise_if_stopped()
        return parent_arcs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_neighbours(self, seen_from: cython.p_int) -> cython.void:
        v: cython.int
        i: cython.int
        for v in range(self.node_count):
            count: cython.int = 0
            for i in range(self.first[2 * v], self.first[2 * v + 2]):
                end: cython.int = end_of(self, self.darts[i])
                count += seen_from[end] != v
                seen_from[end] = v
            self.neighbours[v] = count
            if self.stopped(DART_WORK * cython.cast(cython.longlong, count)):
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_dart(self, v: cython.int, inward: cython.bint) -> cython.int:
        """The dart of the cheapest arc to the one neighbour of v, preferring arcs that point the way of the flow."""
        best: cython.int = -1
        i: cython.int
        for i in range(self.first[2 * v], self.first[2 * v + 2]):
            dart: cython.int = self.darts[i]
            if self.neighbours[end_of(self, dart)] != GONE:
                alike: cython.bint = best >= 0 and (dart & 1) == (best & 1)
                if self.cost[dart >> 1] < self.cost[best >> 1] if alike else best < 0 or (dart & 1) == inward:
                    best = dart
        return best

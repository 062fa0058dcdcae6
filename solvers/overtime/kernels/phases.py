"""Successive shortest paths by transit time, one path length at a time, with amounts and times of any length.

Invariant: no residual arc has a negative reduced time, transit + potential(tail) - potential(head). Dijkstra's search
stops at the sink, and the potentials rise by its distances. The arcs of reduced time 0 that follow the order of the
search then take a blocking flow. While the length stays the same the search is breadth first, so as in Dinic's method
a length needs fewer than n searches.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.overtime.kernels.multiword import (
    LIMIT,
    FlowTable,
    Word,
    add,
    compare,
    copy,
    subtract,
)

# An arc in the list of one of its ends. `capacity` is the row of the flow table that holds its capacity. In the list of
# the arc's head, that row number is negated.
Dart = cython.struct(node=cython.int, arc=cython.int, capacity=cython.int)
# A settled node's rank is its position in the order of the search, from 1. A node in the heap has minus its position
# there. Any other node has this rank.
UNSEEN = cython.declare(cython.int, 0)


@cython.final
@cython.cclass
class Phases(FlowTable):
    """`potentials` and `distances` hold multiword numbers. `cells` holds the row of each arc's flow in the table."""

    potentials = cython.declare(object, visibility="readonly")
    distances = cython.declare(object, visibility="readonly")
    ranks = cython.declare(object, visibility="readonly")
    cells = cython.declare(object, visibility="readonly")
    value = cython.declare(cython.int, visibility="readonly")
    searches = cython.declare(cython.longlong, visibility="readonly")
    node_count: cython.int
    source: cython.int
    sink: cython.int
    words: cython.Py_ssize_t
    first: cython.p_int
    darts: cython.pointer[Dart]
    transit: cython.pointer[Word]
    flow: cython.p_int
    potential: cython.pointer[Word]
    # One number for each node, and one more for intermediate results.
    distance: cython.pointer[Word]
    rank: cython.p_int
    order: cython.p_int
    settled: cython.int
    heap: cython.p_int
    heap_size: cython.int
    current: cython.p_int
    changed: cython.p_char

    def __init__(self, amounts: Any, first: Any, darts: Any, transit: Any, ends: tuple[int, int], control: Any) -> None:
        """The darts of node v are first[v]:first[v + 1]. At an arc's head, its transit time is negated."""
        FlowTable.__init__(self, amounts, control)
        self.node_count, self.words, (self.source, self.sink) = len(first) - 1, transit.shape[1], ends
        self.potentials, self.distances = np.zeros((2, len(first), self.words), np.uint64)
        self.ranks, self.cells = np.zeros(self.node_count, np.int32), np.zeros(len(darts) // 2, np.int32)
        self.first = cython.cast(cython.p_int, self.address(first, np.int32))
        self.darts = cython.cast(cython.pointer[Dart], self.address(darts, np.int32))
        self.transit = cython.cast(cython.pointer[Word], self.address(transit, np.uint64))
        self.flow = cython.cast(cython.p_int, self.address(self.cells, np.int32))
        self.potential = cython.cast(cython.pointer[Word], self.address(self.potentials, np.uint64))
        self.distance = cython.cast(cython.pointer[Word], self.address(self.distances, np.uint64))
        self.rank = cython.cast(cython.p_int, self.address(self.ranks, np.int32))
        self.order = cython.cast(cython.p_int, self.allocate(len(first), cython.sizeof(cython.int)))
        self.heap = cython.cast(cython.p_int, self.allocate(len(first), cython.sizeof(cython.int)))
        self.current = cython.cast(cython.p_int, self.allocate(len(first), cython.sizeof(cython.int)))
        self._search()
        self.raise_if_stopped()

    def advance(self, changed: Any) -> None:
        """Fill all paths of the length that the last search found, marking their arcs, and search for the next."""
        self.changed = cython.cast(cython.p_char, cython.cast(cython.size_t, changed.ctypes.data))
        rise: cython.pointer[Word] = self.distance + self.sink * self.words
        v: cython.int
        with cython.nogil:
            for v in range(self.node_count):
                level: cython.pointer[Word] = self.potential + v * self.words
                add(level, level, self.distance + v * self.words if self.rank[v] > 0 else rise, self.words)
            while not self.halted:
                self._saturate()
                self._search()
                if self.rank[self.sink] <= 0 or compare(rise, self.distance + self.source * self.words, self.words):
                    break
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(self) -> cython.void:
        """The source keeps distance 0. A node as near as the one being scanned need not pass through the heap."""
        words: cython.Py_ssize_t = self.words
        trial: cython.pointer[Word] = self.distance + self.node_count * words
        base: cython.pointer[Word] = self.potential + self.node_count * words
        scanned: cython.int = 0
        i: cython.int
        for i in range(self.node_count):
            self.rank[i] = UNSEEN
        self.settled = self.heap_size = 0
        self.searches += 1
        self._settle(self.source)
        while self.rank[self.sink] <= 0 and (scanned < self.settled or self.heap_size > 0):
            if scanned == self.settled:
                self._settle(self.heap[1])
                continue
            v: cython.int = self.order[scanned]
            scanned += 1
            add(base, self.distance + v * words, self.potential + v * words, words)
            for i in range(self.first[v], self.first[v + 1]):
                dart: cython.pointer[Dart] = self.darts + i
                if self.rank[dart.node] > 0 or self.flow[dart.arc] == max(dart.capacity, 0):
                    continue
                known: cython.pointer[Word] = self.distance + dart.node * words
                add(trial, base, self.transit + i * words, words)
                subtract(trial, trial, self.potential + dart.node * words, words)
                if self.rank[dart.node] == UNSEEN or compare(trial, known, words) < 0:
                    copy(known, trial, words)
                    if compare(trial, self.distance + v * words, words) == 0:
                        self._settle(dart.node)
                    else:
                        self.heap_size += self.rank[dart.node] == UNSEEN
                        self._place(dart.node, -self.rank[dart.node] or self.heap_size)
            if self.stopped(self.first[v + 1] - self.first[v]):
                break

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _settle(self, v: cython.int) -> cython.void:
        hole: cython.int = -self.rank[v]
        self.order[self.settled] = v
        self.settled += 1
        self.rank[v], self.current[v] = self.settled, self.first[v]
        if hole > 0:
            self.heap_size -= 1
            if hole <= self.heap_size:
                self._place(self.heap[self.heap_size + 1], hole)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_nearer(self, v: cython.int, other: cython.int) -> cython.bint:
        return compare(self.distance + v * self.words, self.distance + other * self.words, self.words) < 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _place(self, v: cython.int, hole: cython.int) -> cython.void:
        """Put a node in the heap, moving a hole up or down to where it belongs."""
        heap: cython.p_int = self.heap
        while True:
            other: cython.int = hole >> 1
            if other == 0 or not self._is_nearer(v, heap[other]):
                other = 2 * hole
                other += other < self.heap_size and self._is_nearer(heap[other + 1], heap[other])
                if other > self.heap_size or not self._is_nearer(heap[other], v):
                    break
            heap[hole], self.rank[heap[other]] = heap[other], -hole
            hole = other
        heap[hole], self.rank[v] = v, -hole

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _saturate(self) -> cython.int:
        """Find a blocking flow by depth-first search, from the sink backwards.

        The nodes of the path overwrite `order`, and `current` holds the dart by which the path leaves each of them.
        """
        words: cython.Py_ssize_t = self.words
        trial: cython.pointer[Word] = self.distance + self.node_count * words
        path: cython.p_int = self.order
        depth: cython.int = 0
        path[0] = self.sink
        while depth >= 0 and not self.stopped(1):
            v: cython.int = path[depth]
            if v == self.source:
                self._augment(depth)
                depth = 0
            elif self.current[v] == self.first[v + 1]:
                self.rank[v] = UNSEEN
                depth -= 1
            else:
                dart: cython.pointer[Dart] = self.darts + self.current[v]
                if 0 < self.rank[dart.node] < self.rank[v] and self.flow[dart.arc] != max(-dart.capacity, 0):
                    add(trial, self.potential + v * words, self.transit + self.current[v] * words, words)
                    if compare(trial, self.potential + dart.node * words, words) == 0:
                        depth += 1
                        path[depth] = dart.node
                        continue
                self.current[v] += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _augment(self, length: cython.int) -> cython.int:
        self.begin(length + 1)
        stage: cython.int
        i: cython.int
        for stage in range(2):
            self.is_applying = stage
            self.change(cython.address(self.value), LIMIT, True)
            for i in range(length):
                dart: cython.pointer[Dart] = self.darts + self.current[self.order[i]]
                self.change(self.flow + dart.arc, max(dart.capacity, -dart.capacity), dart.capacity < 0)
                self.changed[dart.arc] = True
        return 0

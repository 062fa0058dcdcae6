"""Shortest paths from one node, or from all at once.

Invariant: the parent arcs form a forest, and a node's distance is the length of a path that reaches it.

Without negative lengths: Dijkstra's method on a four-way heap, O(m log n). Otherwise: Bellman-Ford in first-in,
first-out order with Tarjan's subtree disassembly, O(nm). When a node comes closer its descendants leave the tree, since
their distances are stale; if the node that brought it closer is one of them, the tree holds a negative cycle. It takes
the strong components in topological order, so acyclic parts cost linear time.

Lengths are Cost. A distance is the length of a simple path and one arc, which Price must hold.

Dijkstra 1959; Tarjan 1972; Tarjan 1981, as described by Cherkassky and Goldberg 1999.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.adjacency import next_position, size_lists
from cython.cimports.netflow_cli.solvers.base.structures.heap import PriceEntry, pop_least, sift_up
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_MAX, Cost, Price

Arc = cython.struct(head=cython.int, index=cython.int, length=Cost)
# The tree in preorder, as a ring through an extra root. Depth 0 marks a node that is not in the tree.
Thread = cython.struct(following=cython.int, preceding=cython.int, depth=cython.int, queued=cython.bint)

NONE = cython.declare(cython.int, -1)


@cython.cclass
class Search(Kernel):
    node_count: cython.int
    input_count: cython.int
    tail: cython.p_int
    head: cython.p_int
    length: cython.p_longlong
    first: cython.p_int
    arcs: cython.pointer[Arc]
    distance: cython.pointer[Price]
    parent: cython.p_int
    parents: object
    closing_arc: cython.int
    scans: cython.longlong
    improvements: cython.longlong

    def __init__(self, node_count: int, tail: Any, head: Any, length: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        self.node_count, self.input_count = node_count, len(tail)
        self.tail = cython.cast(cython.p_int, self.address(tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(head, np.int32))
        self.length = cython.cast(cython.p_longlong, self.address(length, np.int64))
        self.first = cython.cast(cython.p_int, self.allocate(node_count + 2, cython.sizeof(cython.int)))
        self.arcs = cython.cast(cython.pointer[Arc], self.allocate(self.input_count, cython.sizeof(Arc)))
        self.distance = cython.cast(cython.pointer[Price], self.allocate(node_count, cython.sizeof(Price)))
        self.parents = np.full(node_count, NONE, np.int32)
        self.parent = cython.cast(cython.p_int, self.address(self.parents, np.int32))
        self.closing_arc = NONE

    def run(self, first_root: cython.int, end_root: cython.int) -> tuple[Any, Any, int, dict[str, int]]:
        """From a range of roots: distances (0 if unreached), parent arcs, an arc that closes a negative cycle or -1."""
        v: cython.int
        with cython.nogil:
            self.build()
            for v in range(self.node_count):
                self.distance[v] = 0 if first_root <= v < end_root else PRICE_MAX
            if not self.halted:
                self.search(first_root, end_root)
            for v in range(self.node_count):
                if self.distance[v] == PRICE_MAX:
                    self.distance[v] = 0
        self.raise_if_stopped()
        distances = self.export(self.distance, self.node_count, cython.sizeof(Price))
        return distances, self.parents, self.closing_arc, {"scans": self.scans, "improvements": self.improvements}

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def build(self) -> cython.void:
        i: cython.int
        size_lists(self.first, self.node_count, self.tail, cython.NULL, self.input_count)
        for i in range(self.input_count):
            self.arcs[next_position(self.first, self.tail[i])] = Arc(self.head[i], i, self.length[i])
            if self.stopped(1):
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, first_root: cython.int, end_root: cython.int) -> cython.void:
        """Each method overrides this."""


@cython.final
@cython.cclass
class Dijkstra(Search):
    heap: cython.pointer[PriceEntry]
    place: cython.p_int
    size: cython.int

    def __init__(self, node_count: int, tail: Any, head: Any, length: Any, control: Any) -> None:
        Search.__init__(self, node_count, tail, head, length, control)
        self.heap = cython.cast(cython.pointer[PriceEntry], self.allocate(node_count, cython.sizeof(PriceEntry)))
        self.place = cython.cast(cython.p_int, self.allocate(node_count, cython.sizeof(cython.int)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, first_root: cython.int, end_root: cython.int) -> cython.void:
        v: cython.int
        a: cython.int
        for v in range(first_root, end_root):
            self.size += 1
            sift_up(self.heap, self.place, self.size - 1, PriceEntry(0, v))
        while self.size > 0:
            self.size -= 1
            v = pop_least(self.heap, self.place, self.size)
            prefetch(self.arcs + self.first[self.heap[0].item])
            for a in range(self.first[v], self.first[v + 1]):
                w: cython.int = self.arcs[a].head
                reached: Price = self.distance[v] + self.arcs[a].length
                if reached < self.distance[w]:
                    if self.distance[w] == PRICE_MAX:
                        self.place[w] = self.size
                        self.size += 1
                    self.distance[w], self.parent[w] = reached, self.arcs[a].index
                    sift_up(self.heap, self.place, self.place[w], PriceEntry(reached, w))
                    self.improvements += 1
            self.scans += 1
            if self.stopped(1 + self.first[v + 1] - self.first[v]):
                return


@cython.final
@cython.cclass
class BellmanFord(Search):
    thread: cython.pointer[Thread]
    ring: cython.p_int
    front: cython.int
    back: cython.int
    # The nodes, component by component in topological order, and the place at which each one's component starts.
    order: cython.p_int
    component: cython.p_int
    components: object
    current: cython.int
    next_arc: cython.p_int
    lowest: cython.p_int
    walk: cython.p_int
    # While this is positive, an arc that closes a negative cycle is dropped, and the steps are limited.
    drops_left = cython.declare(cython.longlong, visibility="public")
    steps_left = cython.declare(cython.longlong, visibility="public")

    def __init__(self, node_count: int, tail: Any, head: Any, length: Any, control: Any) -> None:
        Search.__init__(self, node_count, tail, head, length, control)
        self.components = np.full(node_count, NONE, np.int32)
        self.component = cython.cast(cython.p_int, self.address(self.components, np.int32))
        self.order = cython.cast(cython.p_int, self.allocate(4 * node_count, cython.sizeof(cython.int)))
        self.next_arc = self.order + self.node_count
        self.lowest = self.next_arc + self.node_count
        self.walk = self.lowest + self.node_count
        self.thread = cython.cast(cython.pointer[Thread], self.allocate(node_count + 1, cython.sizeof(Thread)))
        self.ring = cython.cast(cython.p_int, self.allocate(node_count + 1, cython.sizeof(cython.int)))
        self.thread[self.node_count] = Thread(self.node_count, self.node_count, 0, False)

    def strong_components(self) -> Any:
        with cython.nogil:
            self.build()
            if not self.halted:
                self.find_components()
        self.raise_if_stopped()
        return self.components

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_components(self) -> cython.void:
        """Tarjan's method. Open nodes are stacked at the front of `order`; finished ones fill it from the end.

        `lowest` is 1 + the lowest place on that stack that a node is known to reach, or 0 before its visit.
        """
        root: cython.int
        v: cython.int
        stacked: cython.int = 0
        finished: cython.int = self.node_count
        for root in range(self.node_count):
            depth: cython.int = 0 if self.lowest[root] == 0 else -1
            self.walk[0] = root
            while depth >= 0:
                v = self.walk[depth]
                if self.lowest[v] == 0:
                    self.order[stacked], self.next_arc[v] = v, self.first[v]
                    stacked += 1
                    self.lowest[v] = stacked
                a: cython.int = self.next_arc[v]
                while a < self.first[v + 1] and self.lowest[self.arcs[a].head] != 0:
                    self.lowest[v] = min(self.lowest[v], self.lowest[self.arcs[a].head])
                    a += 1
                if self.stopped(1 + a - self.next_arc[v]):
                    return
                self.next_arc[v] = a
                if a < self.first[v + 1]:
                    depth += 1
                    self.walk[depth] = self.arcs[a].head
                    continue
                depth -= 1
                bottom: cython.int = self.lowest[v] - 1
                if self.order[bottom] == v:
                    start: cython.int = finished - (stacked - bottom)
                    while stacked > bottom:
                        stacked -= 1
                        finished -= 1
                        v = self.order[stacked]
                        self.order[finished], self.component[v], self.lowest[v] = v, start, self.node_count + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, first_root: cython.int, end_root: cython.int) -> cython.void:
        v: cython.int
        place: cython.int = 0
        self.find_components()
        self.current = NONE
        for v in range(first_root, end_root):
            if not self.halted:
                self.attach(v, self.node_count)
        while place < self.node_count and self.closing_arc == NONE and not self.halted:
            self.current = place
            while place < self.node_count and self.component[self.order[place]] == self.current:
                if self.thread[self.order[place]].depth > 0:
                    self.enqueue(self.order[place])
                place += 1
            self.settle_component()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle_component(self) -> cython.void:
        v: cython.int
        a: cython.int
        while self.front != self.back:
            v = self.ring[self.front]
            self.front = 0 if self.front == self.node_count else self.front + 1
            self.thread[v].queued = False
            if self.thread[v].depth == 0:
                continue
            self.scans += 1
            self.steps_left -= 4 + self.first[v + 1] - self.first[v]
            for a in range(self.first[v], self.first[v + 1]):
                w: cython.int = self.arcs[a].head
                reached: Price = self.distance[v] + self.arcs[a].length
                if reached < self.distance[w]:
                    if self.drops_left > 0 and self.steps_left < 0:
                        self.closing_arc = self.arcs[a].index
                        return
                    if self.drops_left > 0 and self.is_below(v, w):
                        self.arcs[a], self.drops_left = Arc(v, self.arcs[a].index, 0), self.drops_left - 1
                        continue
                    self.disassemble(w)
                    if self.thread[v].depth == 0:
                        self.closing_arc = self.arcs[a].index
                        return
                    self.distance[w], self.parent[w] = reached, self.arcs[a].index
                    self.attach(w, v)
                    self.improvements += 1
            if self.stopped(1 + self.first[v + 1] - self.first[v]):
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_below(self, v: cython.int, top: cython.int) -> cython.bint:
        depth: cython.int = self.thread[top].depth
        if not 0 < depth < self.thread[v].depth:
            return v == top
        top = self.thread[top].following
        while top != v and self.thread[top].depth > depth:
            top, self.steps_left = self.thread[top].following, self.steps_left - 1
        return top == v

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def disassemble(self, v: cython.int) -> cython.void:
        """Take the node and its descendants out of the tree."""
        depth: cython.int = self.thread[v].depth
        if depth == 0:
            return
        self.thread[v].depth = 0
        after: cython.int = self.thread[v].following
        while self.thread[after].depth > depth:
            self.thread[after].depth = 0
            after = self.thread[after].following
        self.thread[after].preceding = self.thread[v].preceding
        self.thread[self.thread[v].preceding].following = after

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def attach(self, v: cython.int, parent: cython.int) -> cython.void:
        """Make the node a leaf of the tree. One of a later component waits for that component's turn."""
        following: cython.int = self.thread[parent].following
        self.thread[v] = Thread(following, parent, self.thread[parent].depth + 1, self.thread[v].queued)
        self.thread[following].preceding = v
        self.thread[parent].following = v
        if self.component[v] == self.current and not self.thread[v].queued:
            self.enqueue(v)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enqueue(self, v: cython.int) -> cython.void:
        self.ring[self.back], self.thread[v].queued = v, True
        self.back = 0 if self.back == self.node_count else self.back + 1

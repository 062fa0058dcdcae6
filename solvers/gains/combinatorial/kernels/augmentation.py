"""Bringing excess to the source in floating point: canonical relabelling, maximum flow and Fat-Augmentation.

All three keep a tree of highest-gain paths to the source, and `price` is the gain of a node's path. An arc is fat if
saturating it would deliver at least `fatness` to the source along the path of its head. No fat arc has a relabelled
gain above 1, so Dijkstra's algorithm can grow the tree.

Prices only fall. So after some augmentations, only the subtrees below arcs that are no longer fat have to be grown
again, and a node that has left the tree stays out for the rest of the phase.

Goldberg, Plotkin and Tardos 1991, sections 3.1 and 6.2 and figure 4.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memset
from cython.cimports.netflow_cli.solvers.base.structures.heap import FloatEntry, pop_least, sift_up
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.gains.combinatorial.kernels.graph import Arc, GainGraph

# A relabelled gain counts as 1 if its logarithm is within this share of the levels. That is a few roundings, and less
# than Cancel-Cycles would notice.
TOLERANCE = cython.declare(cython.double, 2.0**-51)
# Where a node is. Zero and above is a place in the heap.
IN_TREE = cython.declare(cython.int, -1)
BLOCKED = cython.declare(cython.int, -2)  # in the tree, below an arc that is no longer fat
LOOSE = cython.declare(cython.int, -3)  # to be hung in the tree again
OUTSIDE = cython.declare(cython.int, -4)


@cython.final
@cython.cclass
class FatPaths(Kernel):
    augmentations = cython.declare(cython.longlong, visibility="readonly")
    relabellings = cython.declare(cython.longlong, visibility="readonly")
    prices = cython.declare(object, visibility="readonly")

    graph: GainGraph
    fatness: cython.double
    price: cython.p_double
    parent_arc: cython.p_int
    where: cython.p_int
    order: cython.p_int  # the tree's nodes, parents first
    tree_size: cython.int
    # A node's key is how far its level falls if it joins the tree by its best arc so far.
    heap: cython.pointer[FloatEntry]
    heap_size: cython.int
    distance: cython.p_int
    scratch: cython.p_int

    def __init__(self, graph: GainGraph, control: Any) -> None:
        Kernel.__init__(self, control)
        self.graph = graph
        self.prices = np.zeros(graph.node_count)
        self.price = cython.cast(cython.p_double, self.address(self.prices, np.float64))
        self.heap = cython.cast(cython.pointer[FloatEntry], self.allocate(graph.node_count, cython.sizeof(FloatEntry)))
        self.parent_arc, self.where, self.order = self._per_node(), self._per_node(), self._per_node()
        self.distance, self.scratch = self._per_node(), self._per_node()

    @cython.cfunc
    def _per_node(self) -> cython.p_int:
        return cython.cast(cython.p_int, self.allocate(self.graph.node_count, cython.sizeof(cython.int)))

    def relabel(self) -> None:
        """Canonical relabelling to the source. Whatever the levels, it finds the nodes that cannot reach it."""
        source: cython.int = self.graph.source
        node: cython.int
        with cython.nogil:
            for node in range(self.graph.node_count):
                self.where[node], self.price[node] = LOOSE, 0
            self.where[source], self.price[source], self.graph.level[source] = IN_TREE, 1, 0
            self.order[0], self.tree_size, self.fatness = source, 1, 0
            self._offer_to_neighbours(source)
            self._grow()
            for node in range(self.graph.node_count):
                if self.where[node] != IN_TREE:
                    self.where[node], self.graph.level[node] = OUTSIDE, -INFINITY
        self.raise_if_stopped()

    def gap(self) -> float:
        """The sum of price * excess over all nodes but the source. After `relabel`, it bounds the duality gap."""
        total: cython.double = 0
        i: cython.int
        for i in range(1, self.tree_size):
            total += self.price[self.order[i]] * max(0, self.graph.excess[self.order[i]])
        return total

    def maximum_flow(self) -> None:
        """Bring as much excess to the source as arcs of relabelled gain 1 can carry.

        Each pass pushes all excess one arc nearer to the source, taking the farthest nodes first. A node that keeps
        some excess has saturated its arcs, so it is farther away in the next pass.
        """
        moved: cython.bint = True
        i: cython.int
        with cython.nogil:
            while moved and not self.stopped(self.graph.input_count):
                moved = False
                for i in range(self._measure_distances() - 1, 0, -1):
                    if self.graph.excess[self.scratch[i]] > 0:
                        self._discharge(self.scratch[i])
                        moved = True
        self.raise_if_stopped()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_lossless(self, tail: cython.int, arc: cython.pointer[Arc]) -> cython.bint:
        """Whether an arc's relabelled gain is at least 1."""
        level: cython.p_double = self.graph.level
        return level[arc.head] + arc.log_gain >= level[tail] - TOLERANCE * (1 + fabs(level[tail]))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure_distances(self) -> cython.int:
        """List in `scratch`, nearest first, the nodes with a lossless path to the source, and count them."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        memset(self.distance, -1, self.graph.node_count * cython.sizeof(cython.int))
        self.scratch[0], self.distance[self.graph.source] = self.graph.source, 0
        count: cython.int = 1
        i: cython.int = 0
        arc: cython.int
        while i < count:
            node: cython.int = self.scratch[i]
            i += 1
            for arc in range(self.graph.first[node], self.graph.first[node + 1]):
                tail: cython.int = arcs[arc].head
                inward: cython.pointer[Arc] = arcs + arcs[arc].reverse
                if self.distance[tail] < 0 and inward.room > 0 and self._is_lossless(tail, inward):
                    self.scratch[count], self.distance[tail] = tail, self.distance[node] + 1
                    count += 1
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _discharge(self, node: cython.int) -> cython.void:
        arc: cython.int
        for arc in range(self.graph.first[node], self.graph.first[node + 1]):
            onward: cython.pointer[Arc] = self.graph.arcs + arc
            nearer: cython.bint = self.distance[onward.head] == self.distance[node] - 1
            if nearer and onward.room > 0 and self.graph.excess[node] > 0 and self._is_lossless(node, onward):
                self.graph.send(cython.address(arc), 1, self.graph.excess[node])

    def augment(self, fatness: cython.double) -> None:
        """Augment along highest-gain fat paths, while one leads from an excess to the source."""
        self.fatness = fatness
        with cython.nogil:
            self._repair()
            while self._augment_in_tree() and not self.halted:
                self._repair()
        self.raise_if_stopped()

    def fattest_left_out(self) -> float:
        """The most that an arc could bring to the source, among those that would raise a price if they were fat."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        fattest: cython.double = 0
        i: cython.int
        arc: cython.int
        for i in range(self.tree_size):
            node: cython.int = self.order[i]
            for arc in range(self.graph.first[node], self.graph.first[node + 1]):
                if self.where[arcs[arc].head] == OUTSIDE or not self._is_lossless(node, arcs + arc):
                    fattest = max(fattest, self._fatness_of(arcs + arcs[arc].reverse))
        return fattest

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fatness_of(self, arc: cython.pointer[Arc]) -> cython.double:
        return arc.room * (arc.gain * self.price[arc.head])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_fat(self, arc: cython.pointer[Arc]) -> cython.bint:
        return arc.room > 0 and self._fatness_of(arc) >= self.fatness

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _augment_in_tree(self) -> cython.bint:
        """Augment from each excess whose tree path is still fat. Says whether there was one."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        before: cython.longlong = self.augmentations
        i: cython.int
        step: cython.int
        for i in range(1, self.tree_size):
            start: cython.int = self.order[i]
            if not self.graph.excess[start] > 0:
                continue
            node: cython.int = start
            length: cython.int = 0
            while node != self.graph.source and self.where[node] == IN_TREE:
                if not self._is_fat(arcs + self.parent_arc[node]):
                    break
                self.scratch[length] = self.parent_arc[node]
                node = arcs[self.scratch[length]].head
                length += 1
            if node == self.graph.source:
                self.graph.send(self.scratch, length, self.graph.excess[start])
                self.augmentations += 1
            else:
                for step in range(length):
                    self.where[arcs[self.scratch[step]].head] = BLOCKED
            if self.stopped(length):
                break
        return self.augmentations > before

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _repair(self) -> cython.void:
        """Cut off the subtrees below arcs that are not fat, and hang as many of their nodes as possible again."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        kept: cython.int = 1
        loose: cython.int = 0
        i: cython.int
        node: cython.int
        arc: cython.int
        for i in range(1, self.tree_size):
            node = self.order[i]
            arc = self.parent_arc[node]
            if self.where[arcs[arc].head] == IN_TREE and self._is_fat(arcs + arc):
                self.order[kept], self.where[node] = node, IN_TREE
                kept += 1
            else:
                self.scratch[loose], self.where[node] = node, LOOSE
                loose += 1
        self.stopped(self.tree_size)
        self.tree_size = kept
        for i in range(loose):
            node = self.scratch[i]
            for arc in range(self.graph.first[node], self.graph.first[node + 1]):
                if self.where[arcs[arc].head] == IN_TREE:
                    self._offer(node, arc)
            self.stopped(self.graph.first[node + 1] - self.graph.first[node])
        self._grow()
        for i in range(loose):
            if self.where[self.scratch[i]] == LOOSE:
                self.where[self.scratch[i]] = OUTSIDE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _grow(self) -> cython.void:
        """Dijkstra's algorithm. A node is relabelled as it joins the tree, so that its arc has relabelled gain 1."""
        self.relabellings += 1
        while self.heap_size > 0 and not self.halted:
            self.heap_size -= 1
            node: cython.int = pop_least(self.heap, self.where, self.heap_size)
            arc: cython.pointer[Arc] = self.graph.arcs + self.parent_arc[node]
            self.price[node] = arc.gain * self.price[arc.head]
            self.graph.level[node] = self.graph.level[arc.head] + arc.log_gain
            self.order[self.tree_size], self.where[node] = node, IN_TREE
            self.tree_size += 1
            self._offer_to_neighbours(node)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _offer_to_neighbours(self, node: cython.int) -> cython.void:
        arcs: cython.pointer[Arc] = self.graph.arcs
        arc: cython.int
        for arc in range(self.graph.first[node], self.graph.first[node + 1]):
            where: cython.int = self.where[arcs[arc].head]
            if where >= 0 or where == LOOSE:
                self._offer(arcs[arc].head, arcs[arc].reverse)
        self.stopped(self.graph.first[node + 1] - self.graph.first[node])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _offer(self, node: cython.int, arc: cython.int) -> cython.void:
        """Offer a node outside the tree an arc into it."""
        offered: cython.pointer[Arc] = self.graph.arcs + arc
        if not self._is_fat(offered):
            return
        loss: cython.double = self.graph.level[node] - (self.graph.level[offered.head] + offered.log_gain)
        place: cython.int = self.where[node]
        if place < 0:
            place = self.heap_size
            self.heap_size += 1
        elif loss >= self.heap[place].key:
            return
        self.parent_arc[node] = arc
        sift_up(self.heap, self.where, place, FloatEntry(loss, node))

"""A basis of a generalized network: a forest of trees with one cycle each, and the prices that it implies.

Each node owns one basic arc, whose other end is its parent. Following parents leads round a cycle, on which one node
is the root; a root is not listed among its parent's children. Node v also has an artificial arc, number
arc_count + v: a loop of gain 0.

If node v must send out q more, the flow on its arc changes by rate * q, and its parent must send out factor * q more.
Likewise, price(v) = factor * price(parent) + offset. Each cycle is oriented so that the product of its factors is less
than 1. Rounding errors then shrink on their way round it.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import fabs
from cython.cimports.netflow_cli.solvers.base.structures.heap import FloatEntry, pop_least, sift_up
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.gains.simplex.kernels.forest import Amount, Arc, Link, Node


@cython.cclass
class Forest(Kernel):
    def __init__(self, program: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        self.node_count, self.arc_count = len(program.supply), len(program.tail)
        total: cython.int = self.arc_count + self.node_count
        self.arcs = cython.cast(cython.pointer[Arc], self.allocate(total, cython.sizeof(Arc)))
        self.amounts = cython.cast(cython.pointer[Amount], self.allocate(total, cython.sizeof(Amount)))
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(self.node_count, cython.sizeof(Node)))
        self.links = cython.cast(cython.pointer[Link], self.allocate(self.node_count, cython.sizeof(Link)))
        self.queue = cython.cast(cython.p_int, self.allocate(self.node_count + 2, cython.sizeof(cython.int)))
        self.direction = cython.cast(cython.p_schar, self.allocate(total, 1))
        self.first_end = cython.cast(cython.p_int, self.address(np.full(self.node_count, -1, np.int32), np.int32))
        self.next_end = cython.cast(cython.p_int, self.allocate(2 * self.arc_count, cython.sizeof(cython.int)))
        self.idle_root = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self.offers = cython.cast(
            cython.pointer[FloatEntry], self.allocate(self.arc_count + 1, cython.sizeof(FloatEntry))
        )
        self.prices = np.zeros(self.node_count)
        self.price = cython.cast(cython.p_double, self.address(self.prices, np.float64))
        tail: cython.p_int = cython.cast(cython.p_int, self.address(program.tail, np.int32))
        head: cython.p_int = cython.cast(cython.p_int, self.address(program.head, np.int32))
        gain: cython.p_double = cython.cast(cython.p_double, self.address(program.gain, np.float64))
        lower: cython.p_double = cython.cast(cython.p_double, self.address(program.lower, np.float64))
        upper: cython.p_double = cython.cast(cython.p_double, self.address(program.upper, np.float64))
        i: cython.int
        for i in range(self.arc_count):
            self.arcs[i] = Arc(tail[i], head[i], gain[i], 0)
            self.amounts[i] = Amount(0, lower[i], upper[i], 0)
            self.next_end[2 * i], self.first_end[tail[i]] = self.first_end[tail[i]], 2 * i
            if head[i] != tail[i]:
                self.next_end[2 * i + 1], self.first_end[head[i]] = self.first_end[head[i]], 2 * i + 1
        for i in range(self.node_count):
            self.arcs[self.arc_count + i] = Arc(i, i, 0, 0)
            self.nodes[i].child = -1
            self.attach(i, self.arc_count + i, True, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def attach(self, v: cython.int, arc: cython.int, at_tail: cython.bint, is_root: cython.bint) -> cython.void:
        """Give a detached node its arc."""
        node: cython.pointer[Node] = self.nodes + v
        data: cython.pointer[Arc] = self.arcs + arc
        rate: cython.double = 1 if at_tail else -1 / data.gain
        self.links[v] = Link(rate, arc, is_root)
        node.parent = data.head if at_tail else data.tail
        node.factor = data.gain if at_tail else -rate
        node.offset = -rate * data.cost
        node.previous = node.sibling = -1
        if not is_root:
            node.sibling = self.nodes[node.parent].child
            self.nodes[node.parent].child = v
            if node.sibling >= 0:
                self.nodes[node.sibling].previous = v

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def detach(self, v: cython.int) -> cython.void:
        node: cython.pointer[Node] = self.nodes + v
        if self.links[v].is_root:
            return
        if node.previous >= 0:
            self.nodes[node.previous].sibling = node.sibling
        else:
            self.nodes[node.parent].child = node.sibling
        if node.sibling >= 0:
            self.nodes[node.sibling].previous = node.previous

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hang(
        self, v: cython.int, top: cython.int, arc: cython.int, at_tail: cython.bint, is_root: cython.bint
    ) -> cython.void:
        """Drop the arc of `top`, an ancestor of v, and hang its subtree from v by a new arc."""
        while True:
            old: Link = self.links[v]
            parent: cython.int = self.nodes[v].parent
            self.detach(v)
            self.attach(v, arc, at_tail, is_root)
            if v == top:
                return
            v, arc, at_tail, is_root = parent, old.arc, old.rate < 0, False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cycle_factor(self, root: cython.int) -> cython.double:
        product: cython.double = self.nodes[root].factor
        v: cython.int = self.nodes[root].parent
        while v != root:
            product *= self.nodes[v].factor
            v = self.nodes[v].parent
        return product

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def orient_cycle(self, root: cython.int) -> cython.int:
        """Turn a new cycle round if its factor is above 1, and give its root."""
        if self.cycle_factor(root) <= 1:
            return root
        parent: cython.int = self.nodes[root].parent
        self.hang(parent, root, self.links[root].arc, self.links[root].rate < 0, True)
        return parent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_prices(self, top: cython.int) -> cython.int:
        """Work out the prices of a subtree afresh, so that they never drift. Gives its size."""
        nodes: cython.pointer[Node] = self.nodes
        price: cython.p_double = self.price
        queue: cython.p_int = self.queue
        node: cython.pointer[Node] = nodes + top
        if self.links[top].is_root:
            factor: cython.double = node.factor
            offset: cython.double = node.offset
            while node.parent != top:
                node = nodes + node.parent
                offset += factor * node.offset
                factor *= node.factor
            price[top] = offset / (1 - factor)
        else:
            price[top] = node.factor * price[node.parent] + node.offset
        queue[0] = nodes[top].child
        done: cython.int = 0
        end: cython.int = queue[0] >= 0
        # Queueing both the first child and the next sibling leaves no branch to mispredict.
        while done < end:
            v: cython.int = queue[done]
            done += 1
            node = nodes + v
            child: cython.int = node.child
            sibling: cython.int = node.sibling
            price[v] = node.factor * price[node.parent] + node.offset
            queue[end] = sibling
            end += sibling >= 0
            queue[end] = child
            end += child >= 0
        return end + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_from_roots(self) -> cython.void:
        """Fill the queue with all nodes: first the roots, then each other node after its parent."""
        end: cython.int = 0
        v: cython.int
        i: cython.int
        for v in range(self.node_count):
            if self.links[v].is_root:
                self.queue[end] = v
                end += 1
        for i in range(self.node_count):
            v = self.nodes[self.queue[i]].child
            while v >= 0:
                self.queue[end] = v
                end += 1
                v = self.nodes[v].sibling

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join_idle_trees(self, noise: cython.double) -> cython.int:
        """Make the degenerate pivots that join idle trees to other trees, and return their number.

        A tree is idle if its root's arc is an artificial arc without flow. These pivots move no flow, so they need no
        walk to a root. They are made steepest first, which is Dijkstra's algorithm and handles a long chain in one
        pass.
        """
        i: cython.int
        v: cython.int
        self.list_from_roots()
        for i in range(self.node_count):
            v = self.queue[i]
            if self.links[v].is_root:
                idle: cython.bint = self.links[v].arc >= self.arc_count and self.amounts[self.links[v].arc].flow == 0
                self.idle_root[v] = v if idle else -1
            else:
                self.idle_root[v] = self.idle_root[self.nodes[v].parent]
        for v in range(self.node_count):
            if self.idle_root[v] >= 0:
                self.offer_arcs(v, noise)
        joins: cython.int = 0
        while self.offer_count > 0 and not self.stopped(1):
            self.offer_count -= 1
            arc: cython.int = pop_least(self.offers, cython.NULL, self.offer_count)
            at_tail: cython.bint = self.idle_root[self.arcs[arc].tail] >= 0
            v = self.arcs[arc].tail if at_tail else self.arcs[arc].head
            if self.idle_root[v] < 0:
                continue
            self.direction[arc] = 0
            self.hang(v, self.idle_root[v], arc, at_tail, False)
            size: cython.int = self.update_prices(v)
            self.queue[size - 1] = v
            for i in range(size):
                self.idle_root[self.queue[i]] = -1
            for i in range(size):
                self.offer_arcs(self.queue[i], noise)
            joins += 1
        return joins

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer_arcs(self, v: cython.int, noise: cython.double) -> cython.void:
        """Put on the heap the arcs at v that improve the cost and have exactly one end in an idle tree.

        No arc is put there twice.
        """
        end: cython.int = self.first_end[v]
        while end >= 0:
            arc: cython.int = end >> 1
            end = self.next_end[end]
            data: cython.pointer[Arc] = self.arcs + arc
            if (self.idle_root[data.tail] < 0) == (self.idle_root[data.head] < 0):
                continue
            leaving: cython.double = self.price[data.tail]
            slope: cython.double = self.direction[arc] * (data.cost + leaving - data.gain * self.price[data.head])
            if -slope > noise * (fabs(data.cost) + fabs(leaving)):
                sift_up(self.offers, cython.NULL, self.offer_count, FloatEntry(slope, arc))
                self.offer_count += 1

    def build_basis(self, candidates: Any) -> None:
        """Make a first basis of as many of these arcs as fit, the earlier ones by preference."""
        arcs: cython.p_int = cython.cast(cython.p_int, self.address(candidates, np.int32))
        count: cython.int = len(candidates)
        # Union-find: a leader holds minus the size of its set, and the arc that closes its cycle.
        leader: cython.p_int = cython.cast(cython.p_int, self.address(np.full(self.node_count, -1, np.int32), np.int32))
        closing: cython.p_int = cython.cast(
            cython.p_int, self.address(np.full(self.node_count, -1, np.int32), np.int32)
        )
        degree: cython.p_int = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        # The exclusive or of a node's tree arcs: at a leaf, its only arc.
        incident: cython.p_int = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        i: cython.int
        v: cython.int
        for i in range(count):
            arc: cython.int = arcs[i]
            tail: cython.int = self.arcs[arc].tail
            head: cython.int = self.arcs[arc].head
            large: cython.int = _find(leader, tail)
            small: cython.int = _find(leader, head)
            if large == small and closing[large] < 0:
                closing[large] = arc
                self.attach(tail, arc, True, True)
                degree[tail] += 2  # a root never becomes a leaf
            elif large != small and (closing[large] < 0 or closing[small] < 0):
                if leader[large] > leader[small]:
                    large, small = small, large
                leader[large] += leader[small]
                leader[small] = large
                closing[large] = max(closing[large], closing[small])
                degree[tail] += 1
                degree[head] += 1
                incident[tail] ^= arc
                incident[head] ^= arc
        for i in range(self.node_count):
            v = i
            while degree[v] == 1:
                self.attach(v, incident[v], self.arcs[incident[v]].tail == v, False)
                degree[v] = 0
                v = self.nodes[v].parent
                degree[v] -= 1
                incident[v] ^= self.links[self.nodes[v].child].arc
        for i in range(self.node_count):
            if leader[i] < 0 and closing[i] >= 0:
                self.orient_cycle(self.arcs[closing[i]].tail)

    def structure(self) -> tuple[Any, ...]:
        """The first five fields of a Basis."""
        arcs, parents, at_tails = np.empty((3, self.node_count), np.int32)
        arc: cython.p_int = cython.cast(cython.p_int, self.address(arcs, np.int32))
        parent: cython.p_int = cython.cast(cython.p_int, self.address(parents, np.int32))
        at_tail: cython.p_int = cython.cast(cython.p_int, self.address(at_tails, np.int32))
        root_count: cython.int = 0
        v: cython.int
        for v in range(self.node_count):
            arc[v], parent[v], at_tail[v] = self.links[v].arc, self.nodes[v].parent, self.links[v].rate > 0
            root_count += self.links[v].is_root
        self.list_from_roots()
        order = self.export(self.queue, self.node_count, cython.sizeof(cython.int)).astype(np.int32)
        return arcs, parents, at_tails.astype(bool), order, root_count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _find(leader: cython.p_int, v: cython.int) -> cython.int:
    while leader[v] >= 0:
        v = leader[v]
    return v

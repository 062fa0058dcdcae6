"""Compare an earlier flow and its potentials with a changed problem, and make a simplex basis of them.

Flows are first cut back to the capacities. An arc is faulty if it violates complementary slackness. The caller makes
sure that all sums fit 64 bits.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.adjacency import next_position
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel

# A node that could hang from another by an arc with room towards it. A free arc lies between its bounds.
Link = cython.struct(parent=cython.int, child=cython.int, arc=cython.int, is_free=cython.bint)

# In `parent`: a node that is in no tree yet, and a root.
OUTSIDE = cython.declare(cython.int, -2)
ROOT = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Restart(Kernel):
    node_count: cython.int
    arc_count: cython.int
    tail: cython.p_int
    head: cython.p_int
    capacity: cython.p_longlong
    flow: cython.p_longlong
    reduced: cython.p_longlong
    excess: cython.p_longlong
    # With the free arcs empty, the bound of each arc and the supplies that are left.
    signs: object
    supplies: object
    sign: cython.p_schar
    supply: cython.p_longlong
    # The arcs that are free, or whose reduced cost is within the tolerance of 0.
    tolerance: cython.longlong
    tight: cython.p_int
    tight_count: cython.int
    # The links to parent v are links[first[v]:first[v + 1]].
    first: cython.p_int
    links: cython.pointer[Link]
    parent: cython.p_int
    queue: cython.p_int
    queued: cython.int

    reduced_costs = cython.declare(object, visibility="readonly")
    excesses = cython.declare(object, visibility="readonly")
    max_cost = cython.declare(cython.longlong, visibility="readonly")
    used_arcs = cython.declare(cython.int, visibility="readonly")
    faulty_arcs = cython.declare(cython.int, visibility="readonly")

    def __init__(self, form: Any, flow: Any, potential: Any, tolerance: cython.longlong, control: Any) -> None:
        Kernel.__init__(self, control)
        self.node_count, self.arc_count, self.tolerance = form.node_count, form.arc_count, tolerance
        self.tail = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(form.head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.flow = cython.cast(cython.p_longlong, self.address(flow, np.int64))
        self.reduced_costs, self.signs = np.empty(self.arc_count, np.int64), np.empty(self.arc_count, np.int8)
        self.excesses, self.supplies = form.supply.copy(), form.supply.copy()
        self.reduced = cython.cast(cython.p_longlong, self.address(self.reduced_costs, np.int64))
        self.sign = cython.cast(cython.p_schar, self.address(self.signs, np.int8))
        self.excess = cython.cast(cython.p_longlong, self.address(self.excesses, np.int64))
        self.supply = cython.cast(cython.p_longlong, self.address(self.supplies, np.int64))
        self.tight = cython.cast(cython.p_int, self.address(np.empty(self.arc_count + 1, np.int32), np.int32))
        cost: cython.p_longlong = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        price: cython.p_longlong = cython.cast(cython.p_longlong, self.address(potential, np.int64))
        with cython.nogil:
            self.compare(cost, price)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def compare(self, cost: cython.p_longlong, price: cython.p_longlong) -> cython.void:
        arc: cython.int
        largest: cython.longlong = 0
        tight: cython.int = 0
        faulty: cython.int = 0
        for arc in range(self.arc_count):
            tail: cython.int = self.tail[arc]
            head: cython.int = self.head[arc]
            reduced: cython.longlong = cost[arc] + price[tail] - price[head]
            flow: cython.longlong = max(0, min(self.flow[arc], self.capacity[arc]))
            room: cython.longlong = self.capacity[arc] - flow
            self.reduced[arc], self.sign[arc], self.tight[tight] = reduced, room > 0, arc
            largest = max(largest, reduced, -reduced)
            faulty += ((reduced < 0) & (room > 0)) | ((reduced > 0) & (flow > 0))
            tight += ((max(reduced, -reduced) <= self.tolerance) & (flow + room > 0)) | ((flow > 0) & (room > 0))
            if flow:
                self.used_arcs += 1
                self.excess[tail] -= flow
                self.excess[head] += flow
                if not room:
                    self.sign[arc] = -1
                    self.supply[tail] -= flow
                    self.supply[head] += flow
        self.max_cost, self.tight_count, self.faulty_arcs = largest, tight, faulty

    def basis(self) -> tuple[Any, Any, Any]:
        """A start for the simplex: each node's arc to its parent or -1, each arc's bound, and the supplies left.

        Free arcs come first into the forest. The others have room towards a root.
        """
        parents = np.full(self.node_count, OUTSIDE, np.int32)
        self.parent, self.queued = cython.cast(cython.p_int, self.address(parents, np.int32)), 0
        self.first = cython.cast(cython.p_int, self.address(np.zeros(self.node_count + 2, np.int32), np.int32))
        self.queue = cython.cast(cython.p_int, self.address(np.zeros(self.node_count, np.int32), np.int32))
        # Room for two lists of two links for each tight arc, of which little is ever touched.
        listed: cython.pointer[Link] = cython.cast(
            cython.pointer[Link], self.address(np.empty((4 * self.tight_count + 1, 4), np.int32), np.int32)
        )
        with cython.nogil:
            self.sort_links(listed)
            self.grow_forest()
        return parents, self.signs.copy(), self.supplies.copy()

    def corrections(self) -> Any:
        """What to add to rounded potentials, so that the forest's arcs that were within the tolerance cost 0."""
        self.basis()
        changes = np.zeros(self.node_count, np.int64)
        change: cython.p_longlong = cython.cast(cython.p_longlong, self.address(changes, np.int64))
        k: cython.int
        for k in range(self.node_count):
            node: cython.int = self.queue[k]
            arc: cython.int = self.parent[node]
            if arc != ROOT:
                error: cython.longlong = self.reduced[arc] * (-self.tolerance <= self.reduced[arc] <= self.tolerance)
                change[node] = (
                    change[self.tail[arc]] + error if node == self.head[arc] else change[self.head[arc]] - error
                )
        return changes

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort_links(self, listed: cython.pointer[Link]) -> cython.void:
        k: cython.int
        count: cython.int = 0
        for k in range(self.tight_count):
            arc: cython.int = self.tight[k]
            is_free: cython.bint = (self.flow[arc] > 0) & (self.sign[arc] > 0)
            listed[count] = Link(self.head[arc], self.tail[arc], arc, is_free)
            count += self.sign[arc] > 0
            listed[count] = Link(self.tail[arc], self.head[arc], arc, is_free)
            count += self.flow[arc] > 0
        self.links = listed + count
        for k in range(count):
            self.first[listed[k].parent + 2] += 1
        for k in range(self.node_count):
            self.first[k + 2] += self.first[k + 1]
        for k in range(count):
            self.links[next_position(self.first, listed[k].parent)] = listed[k]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def grow_forest(self) -> cython.void:
        """Roots are taken from the demands first, as most paths with room lead there."""
        turn: cython.int
        root: cython.int
        k: cython.int
        scanned: cython.int = 0
        for turn in range(2):
            for root in range(self.node_count):
                if self.parent[root] == OUTSIDE and (turn or self.supply[root] < 0):
                    self.join(root, ROOT)
                while scanned < self.queued:
                    node: cython.int = self.queue[scanned]
                    scanned += 1
                    for k in range(self.first[node], self.first[node + 1]):
                        if self.parent[self.links[k].child] == OUTSIDE:
                            self.join(self.links[k].child, self.links[k].arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self, node: cython.int, arc: cython.int) -> cython.void:
        """Hang a node by this arc, and with it all that free arcs tie to it."""
        k: cython.int
        scanned: cython.int = self.queued
        self.parent[node], self.queue[self.queued] = arc, node
        self.queued += 1
        while scanned < self.queued:
            node = self.queue[scanned]
            scanned += 1
            for k in range(self.first[node], self.first[node + 1]):
                link: Link = self.links[k]
                if link.is_free and self.parent[link.child] == OUTSIDE:
                    self.parent[link.child], self.queue[self.queued] = link.arc, link.child
                    self.queued += 1

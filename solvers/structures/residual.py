"""The residual graph of a min-cost flow, with an excess and a price on each node.

The arcs that leave node v are arcs[first[v]:first[v + 1]]. Each input arc gives two, each the `reverse` of the other,
whose rooms add up to its capacity. place[i] is the forward one of input arc i, or -1 if it is left out: loops and arcs
without capacity always are. `flow` holds the flow on the arcs left out, and after `store_flow` on all.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.netflow_cli.solvers.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.structures.residual import Arc
from cython.cimports.netflow_cli.solvers.structures.widths import Excess, Price


@cython.cclass
class ResidualGraph(Kernel):
    def __init__(self, form: Any, flow: Any, control: Any) -> None:
        """Start from a flow that meets the supplies or, if it is None, from no flow and the supplies as excesses."""
        Kernel.__init__(self, control)
        self.node_count, self.input_count = form.node_count, form.arc_count
        self.tail = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(form.head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        self.flows = np.zeros(self.input_count, np.int64) if flow is None else flow
        self.flow = cython.cast(cython.p_longlong, self.address(self.flows, np.int64))
        self.first = cython.cast(cython.p_int, self.allocate(self.node_count + 2, cython.sizeof(cython.int)))
        self.arcs = cython.cast(cython.pointer[Arc], self.allocate(2 * self.input_count, cython.sizeof(Arc)))
        self.place = cython.cast(cython.p_int, self.allocate(self.input_count, cython.sizeof(cython.int)))
        self.excess = cython.cast(cython.pointer[Excess], self.allocate(self.node_count, cython.sizeof(Excess)))
        self.price = cython.cast(cython.pointer[Price], self.allocate(self.node_count, cython.sizeof(Price)))
        supply: cython.p_longlong = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))
        i: cython.int
        if flow is None:
            for i in range(self.node_count):
                self.excess[i] = supply[i]
        for i in range(self.input_count):
            if self.tail[i] == self.head[i]:
                self.flow[i] = self.capacity[i] if self.cost[i] < 0 else 0
            self.place[i] = -(self.tail[i] == self.head[i] or self.capacity[i] == 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def build(self) -> cython.void:
        """Lay out the input arcs whose place is not negative, with their flows."""
        i: cython.int
        first: cython.p_int = self.first
        memset(first, 0, (self.node_count + 2) * cython.sizeof(cython.int))
        for i in range(self.input_count):
            if self.place[i] >= 0:
                first[self.tail[i] + 2] += 1
                first[self.head[i] + 2] += 1
        for i in range(self.node_count):
            first[i + 2] += first[i + 1]
        # Filling moves first[v + 1] from the start of v's arcs to their end.
        for i in range(self.input_count):
            if self.place[i] >= 0:
                forward: cython.int = first[self.tail[i] + 1]
                backward: cython.int = first[self.head[i] + 1]
                first[self.tail[i] + 1] += 1
                first[self.head[i] + 1] += 1
                self.arcs[forward] = Arc(self.head[i], backward, self.capacity[i] - self.flow[i], self.cost[i])
                self.arcs[backward] = Arc(self.tail[i], forward, self.flow[i], -self.cost[i])
                self.place[i] = forward

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def store_flow(self) -> cython.void:
        i: cython.int
        for i in range(self.input_count):
            if self.place[i] >= 0:
                self.flow[i] = self.capacity[i] - self.arcs[self.place[i]].room

    def prices(self) -> Any:
        return self.export(self.price, self.node_count, cython.sizeof(Price))

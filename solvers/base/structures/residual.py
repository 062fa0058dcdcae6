"""The residual graph of a min-cost flow, with an excess and a price on each node.

The arcs that leave node v are arcs[first[v]:first[v + 1]]. An input arc gives two, each the `reverse` of the other: the
forward one lies before middle[tail], and the backward one from middle[head] on. The reduced cost of an arc is
cost * scale + price[tail] - price[head].

Only the `free` input arcs are laid out; place[k] is the forward arc of free[k]. The others are fixed at a bound, which
`side` records, and have their flow in `flow`. Loops and arcs without capacity are never free.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.residual import Arc
from cython.cimports.netflow_cli.solvers.base.structures.widths import Excess, Price

# A fixed arc is optimal as it stands while side * reduced cost >= 0.
EMPTY = cython.declare(cython.schar, 1)
FULL = cython.declare(cython.schar, -1)
NOT_FIXED = cython.declare(cython.schar, 0)
# Far enough ahead for a fetch from memory to arrive in time.
LOOK_AHEAD = cython.declare(cython.int, 12)
# Work for each arc, in steps of a nanosecond or two.
PRICING_WORK = cython.declare(cython.longlong, 2)
LAY_OUT_WORK = cython.declare(cython.longlong, 20)


@cython.cclass
class ResidualGraph(Kernel):
    def __init__(self, form: Any, control: Any, *, flow: Any = None, scale: int = 1) -> None:
        """Start from a flow that meets the supplies or, if there is none, with the supplies as excesses."""
        Kernel.__init__(self, control)
        self.node_count, self.input_count, self.scale = form.node_count, form.arc_count, scale
        nodes, inputs = form.node_count, form.arc_count
        self.tail = cython.cast(cython.p_int, self.address(form.tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(form.head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        self._flow_array = np.zeros(inputs, np.int64) if flow is None else flow.copy()
        self.flow = cython.cast(cython.p_longlong, self.address(self._flow_array, np.int64))
        self.side = cython.cast(cython.p_schar, self.allocate(inputs, 1))
        self.free = cython.cast(cython.p_int, self.allocate(inputs, cython.sizeof(cython.int)))
        self.place = cython.cast(cython.p_int, self.allocate(inputs, cython.sizeof(cython.int)))
        self.first = cython.cast(cython.p_int, self.allocate(nodes + 1, cython.sizeof(cython.int)))
        self._front = cython.cast(cython.p_int, self.allocate(nodes, cython.sizeof(cython.int)))
        self.middle = cython.cast(cython.p_int, self.allocate(nodes, cython.sizeof(cython.int)))
        self.arcs = cython.cast(cython.pointer[Arc], self.allocate(2 * inputs, cython.sizeof(Arc)))
        self.reverse = cython.cast(cython.p_int, self.allocate(2 * inputs, cython.sizeof(cython.int)))
        self.excess = cython.cast(cython.pointer[Excess], self.allocate(nodes, cython.sizeof(Excess)))
        self.price = cython.cast(cython.pointer[Price], self.allocate(nodes, cython.sizeof(Price)))
        supply: cython.p_longlong = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))
        i: cython.int
        if flow is None:
            for i in range(self.node_count):
                self.excess[i] = supply[i]
        with cython.nogil:
            for i in range(self.input_count):
                if self.tail[i] == self.head[i]:
                    self.flow[i] = self.capacity[i] if self.cost[i] < 0 else 0
                elif self.capacity[i] > 0:
                    self.free[self.free_count] = i
                    self.free_count += 1
            self._lay_out()
        self.raise_if_stopped()

    def flows(self) -> Any:
        with cython.nogil:
            self._store_flow()
        return self._flow_array

    def prices(self) -> Any:
        return self.export(self.price, self.node_count, cython.sizeof(Price))

    def state(self) -> tuple[Any, Any]:
        """Copies of the flows and the prices in the middle of a run, also while the graph is mirrored."""
        flows = self._flow_array.copy()
        k: cython.int
        for k in range(self.free_count):
            arc: cython.pointer[Arc] = self.arcs + self.place[k]
            flows[self.free[k]] = arc.room if self.mirrored else arc.capacity - arc.room
        return flows, -self.prices() if self.mirrored else self.prices()

    def fixed_arcs(self) -> list[int]:
        return [i for i in range(self.input_count) if self.side[i] != NOT_FIXED]

    def count_ends(self) -> tuple[int, int]:
        """The numbers of nodes with excess and with a deficit."""
        above: cython.int = 0
        below: cython.int = 0
        node: cython.int
        for node in range(self.node_count):
            above += self.excess[node] > 0
            below += self.excess[node] < 0
        return above, below

    def mirror(self) -> None:
        """Reverse every arc, and negate excesses and prices. Flows and prices can be read only after a second call."""
        i: cython.int
        with cython.nogil:
            for i in range(self.first[self.node_count]):
                self.arcs[i].room, self.arcs[i].cost = self.arcs[i].capacity - self.arcs[i].room, -self.arcs[i].cost
            for i in range(self.node_count):
                self.price[i], self.excess[i] = -self.price[i], -self.excess[i]
            self.stopped(PRICING_WORK * (self.free_count + self.node_count))
        self.mirrored = not self.mirrored
        self.raise_if_stopped()

    def fix_arcs(self, window: Price) -> None:
        """Make the free arcs those whose reduced cost is within the window, or does not suit their flow."""
        kept: cython.int = 0
        k: cython.int
        with cython.nogil:
            self._store_flow()
            for k in range(self.free_count):
                i: cython.int = self.free[k]
                reduced: Price = self.cost[i] * self.scale + self.price[self.tail[i]] - self.price[self.head[i]]
                empty: cython.bint = (reduced > window) & (self.flow[i] == 0)
                full: cython.bint = (reduced < -window) & (self.flow[i] == self.capacity[i])
                self.side[i] = empty * EMPTY + full * FULL
                self.free[kept] = i
                kept += self.side[i] == NOT_FIXED
            self.free_count = kept
            self._free_within(window)
            self._lay_out()
        self.raise_if_stopped()

    def is_violated(self, epsilon: Price) -> bool:
        """Whether some fixed arc is not epsilon-optimal."""
        violated: cython.bint = False
        sign: Price = -1 if self.mirrored else 1
        i: cython.int
        with cython.nogil:
            for i in range(self.input_count):
                drop: Price = sign * (self.price[self.tail[i]] - self.price[self.head[i]])
                violated |= self.side[i] * (self.cost[i] * self.scale + drop) < -epsilon
            self.stopped(PRICING_WORK * self.input_count)
        self.raise_if_stopped()
        return violated

    def release_arcs(self, window: Price, *, refill: cython.bint) -> None:
        """Free the arcs within the window. With `refill`, those at the wrong bound move to the other one."""
        kept: cython.int = self.free_count
        k: cython.int
        with cython.nogil:
            self._store_flow()
            self._free_within(window)
            for k in range(kept, self.free_count if refill else kept):
                i: cython.int = self.free[k]
                reduced: Price = self.cost[i] * self.scale + self.price[self.tail[i]] - self.price[self.head[i]]
                change: cython.longlong = (reduced < 0) * self.capacity[i] - (reduced != 0) * self.flow[i]
                self.flow[i] += change
                self.excess[self.tail[i]] -= change
                self.excess[self.head[i]] += change
            self._lay_out()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _free_within(self, window: Price) -> cython.void:
        price: cython.pointer[Price] = self.price
        i: cython.int
        for i in range(self.input_count):
            side: cython.schar = self.side[i]
            reduced: Price = self.cost[i] * self.scale + price[self.tail[i]] - price[self.head[i]]
            if (side != NOT_FIXED) & (side * reduced <= window):
                self.side[i] = NOT_FIXED
                self.free[self.free_count] = i
                self.free_count += 1
        self.stopped(PRICING_WORK * self.input_count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lay_out(self) -> cython.void:
        first: cython.p_int = self.first
        front: cython.p_int = self._front
        middle: cython.p_int = self.middle
        k: cython.int
        i: cython.int
        memset(first, 0, (self.node_count + 1) * cython.sizeof(cython.int))
        for k in range(self.free_count):
            first[self.tail[self.free[k]] + 1] += 1
            first[self.head[self.free[k]] + 1] += 1
        for k in range(self.node_count):
            first[k + 1] += first[k]
            front[k], middle[k] = first[k], first[k + 1]
        # Forward arcs fill a node's range from the front and backward arcs from the end, until they meet.
        for k in range(self.free_count):
            if k + LOOK_AHEAD < self.free_count:
                later: cython.int = middle[self.head[self.free[k + LOOK_AHEAD]]] - 1
                prefetch(self.arcs + later)
                prefetch(self.reverse + later)
            i = self.free[k]
            forward: cython.int = front[self.tail[i]]
            backward: cython.int = middle[self.head[i]] - 1
            front[self.tail[i]], middle[self.head[i]] = forward + 1, backward
            self.arcs[forward] = Arc(self.head[i], self.capacity[i] - self.flow[i], self.capacity[i], self.cost[i])
            self.arcs[backward] = Arc(self.tail[i], self.flow[i], self.capacity[i], -self.cost[i])
            self.reverse[forward], self.reverse[backward] = backward, forward
            self.place[k] = forward
            if k & 0xFFFF == 0 and self.stopped(LAY_OUT_WORK * min(0x10000, self.free_count - k)):
                return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _store_flow(self) -> cython.void:
        k: cython.int
        for k in range(self.free_count):
            arc: cython.pointer[Arc] = self.arcs + self.place[k]
            self.flow[self.free[k]] = arc.capacity - arc.room

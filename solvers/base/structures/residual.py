"""The residual graph of a min-cost flow, with an excess and a price on each node.

The arcs that leave node v are arcs[first[v]:first[v + 1]]. An input arc gives two, each the `reverse` of the other: the
forward one lies before middle[tail], and the backward one from middle[head] on. `middle` lies in scratch memory.
The reduced cost of an arc is cost * scale + price[tail] - price[head].

Only the free input arcs are laid out. The others are fixed at a bound, which `side` records. Loops and arcs without
capacity are never free. A node's forward arcs keep the order of the input, so no table has to say where each one is.

To save memory, `flow` and `reverse` are the same block. It holds the flows of the free input arcs only from
`_store_flow` until `_lay_out`, and nothing reads `reverse` in that time.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.netflow_cli.solvers.base.structures.invariants import require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING, Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.residual import Arc
from cython.cimports.netflow_cli.solvers.base.structures.widths import Excess, Price

# A fixed arc is optimal as it stands while side * reduced cost >= 0.
EMPTY = cython.declare(cython.schar, 1)
FULL = cython.declare(cython.schar, -1)
FREE = cython.declare(cython.schar, 0)
NEVER_FREE = cython.declare(cython.schar, 2)
# The free arcs are listed for this many input arcs at a time, which keeps the list in the cache.
BATCH = cython.declare(cython.int, 4096)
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
        self.reverse = cython.cast(cython.p_int, self.flow)
        self.side = cython.cast(cython.p_schar, self.allocate(inputs, 1))
        self._listed = cython.cast(cython.p_int, self.allocate(min(inputs, BATCH), cython.sizeof(cython.int)))
        self._scratch = {}
        self.first = cython.cast(cython.p_int, self.allocate(nodes + 1, cython.sizeof(cython.int)))
        # Four words a node are what the kernels of cost scaling ask for. They do not read `middle`.
        self._front = cython.cast(cython.p_int, self.scratch(0, nodes + 1, 4 * cython.sizeof(cython.int)))
        self.middle = self._front + self.node_count
        self.arcs = cython.cast(cython.pointer[Arc], self.allocate(2 * inputs, cython.sizeof(Arc)))
        self.excess = cython.cast(cython.pointer[Excess], self.allocate(nodes, cython.sizeof(Excess)))
        self._price_words = np.zeros(nodes * (cython.sizeof(Price) // 8), np.int64)
        self.price = cython.cast(cython.pointer[Price], self.address(self._price_words, np.int64))
        self.supply = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))
        i: cython.int
        if flow is None:
            for i in range(self.node_count):
                self.excess[i] = self.supply[i]
        with cython.nogil:
            for i in range(self.input_count):
                if self.tail[i] == self.head[i] or self.capacity[i] == 0:
                    self.side[i] = NEVER_FREE
            self._lay_out()
        self.raise_if_stopped()

    @cython.cfunc
    def scratch(self, slot: cython.int, count: cython.size_t, size: cython.size_t) -> cython.p_void:
        """Memory for kernels that keep nothing in it between their runs. Those that name the same slot may share it."""
        start: cython.size_t
        held: cython.size_t
        start, held = self._scratch.get(slot, (0, 0))
        if SANITIZING or not start or held < count * size:
            start = cython.cast(cython.size_t, self.allocate(count, size))
            self._scratch[slot] = start, count * size
        return cython.cast(cython.p_void, start)

    def flows(self) -> Any:
        """The flow on every input arc. It overwrites `reverse`, so no kernel may run on the graph afterwards."""
        with cython.nogil:
            self._store_flow(self.flow, self._rewind())
            self._store_bounds(self.flow)
        return self._flow_array

    def prices(self) -> Any:
        """The prices at the end of a run. Narrow ones are not copied, since memory is then at its peak."""
        if cython.sizeof(Price) == 8:
            return self._price_words
        return self.export(self.price, self.node_count, cython.sizeof(Price))

    def state(self) -> tuple[Any, Any]:
        """Copies of the flows and the prices in the middle of a run, also while the graph is mirrored."""
        flows = np.zeros(self.input_count, np.int64)
        flow: cython.p_longlong = cython.cast(cython.p_longlong, cython.cast(cython.size_t, flows.ctypes.data))
        # The run may be using the scratch memory, so the places are counted in a copy.
        front = self.export(self.first, self.node_count, cython.sizeof(cython.int)).astype(np.int32)
        self._store_flow(flow, cython.cast(cython.p_int, cython.cast(cython.size_t, front.ctypes.data)))
        self._store_bounds(flow)
        return flows, -self.prices() if self.mirrored else self.prices().copy()

    def fixed_arcs(self) -> list[int]:
        return [i for i in range(self.input_count) if self.side[i] in (EMPTY, FULL)]

    def count_ends(self) -> tuple[int, int]:
        """The numbers of nodes with excess and with a deficit."""
        above: cython.int = 0
        below: cython.int = 0
        node: cython.int
        for node in range(self.node_count):
            above += self.excess[node] > 0
            below += self.excess[node] < 0
        return above, below

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_pseudoflow(self) -> cython.void:
        """A node's net outflow on the free arcs is the capacity of those that leave it, less all its arcs' room."""
        outflow: cython.pointer[Excess] = cython.cast(
            cython.pointer[Excess], calloc(self.node_count + 1, cython.sizeof(Excess))
        )
        i: cython.int
        v: cython.int
        for i in range(self.input_count):
            if self.side[i] == FREE or self.side[i] == FULL:
                outflow[self.tail[i]] += self.capacity[i]
                outflow[self.head[i]] -= self.capacity[i] if self.side[i] == FULL else 0
        for v in range(self.node_count):
            for i in range(self.first[v], self.first[v + 1]):
                arc: Arc = self.arcs[i]
                require(0 <= arc.room <= arc.capacity, b"a flow is within its bounds")
                require(self.arcs[self.reverse[i]].room == arc.capacity - arc.room, b"reverse arcs share a capacity")
                outflow[v] -= arc.capacity - arc.room if self.mirrored else arc.room
            excess: Excess = -self.excess[v] if self.mirrored else self.excess[v]
            require(excess == self.supply[v] - outflow[v], b"excess = supply + inflow - outflow")
        free(outflow)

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
        batch: cython.int
        k: cython.int
        with cython.nogil:
            self._store_flow(self.flow, self._rewind())
            for batch in range(self.input_count // BATCH + 1):
                for k in range(self._list_free(batch)):
                    i: cython.int = self._listed[k]
                    reduced: Price = self.cost[i] * self.scale + self.price[self.tail[i]] - self.price[self.head[i]]
                    empty: cython.bint = (reduced > window) & (self.flow[i] == 0)
                    full: cython.bint = (reduced < -window) & (self.flow[i] == self.capacity[i])
                    self.side[i] = empty * EMPTY + full * FULL
            self._free_within(window, False)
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
                violated |= (self.side[i] & 1) & (self.side[i] * (self.cost[i] * self.scale + drop) < -epsilon)
            self.stopped(PRICING_WORK * self.input_count)
        self.raise_if_stopped()
        return violated

    def release_arcs(self, window: Price, *, refill: cython.bint) -> None:
        """Free the arcs within the window. With `refill`, those at the wrong bound move to the other one."""
        with cython.nogil:
            self._store_flow(self.flow, self._rewind())
            self._free_within(window, refill)
            self._lay_out()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _free_within(self, window: Price, refill: cython.bint) -> cython.void:
        price: cython.pointer[Price] = self.price
        i: cython.int
        for i in range(self.input_count):
            side: cython.schar = self.side[i]
            reduced: Price = self.cost[i] * self.scale + price[self.tail[i]] - price[self.head[i]]
            if (side & 1) & (side * reduced <= window):
                self.side[i], self.flow[i] = FREE, self.capacity[i] * (side == FULL)
                if refill and side * reduced < 0:
                    change: cython.longlong = side * self.capacity[i]
                    self.flow[i] += change
                    self.excess[self.tail[i]] -= change
                    self.excess[self.head[i]] += change
        self.stopped(PRICING_WORK * self.input_count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _list_free(self, batch: cython.int) -> cython.int:
        """Put the free arcs of this batch into `_listed`, without branches, and count them."""
        side: cython.p_schar = self.side
        listed: cython.p_int = self._listed
        count: cython.int = 0
        i: cython.int
        for i in range(batch * BATCH, min((batch + 1) * BATCH, self.input_count)):
            listed[count] = i
            count += side[i] == FREE
        return count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rewind(self) -> cython.p_int:
        """For each node, the place of its first forward arc, to be counted up."""
        memcpy(self._front, self.first, self.node_count * cython.sizeof(cython.int))
        return self._front

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lay_out(self) -> cython.void:
        self._count_degrees()
        self._lay_forward_arcs()
        self._lay_backward_arcs()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _count_degrees(self) -> cython.void:
        first: cython.p_int = self.first
        batch: cython.int
        k: cython.int
        memset(first, 0, (self.node_count + 1) * cython.sizeof(cython.int))
        for batch in range(self.input_count // BATCH + 1):
            for k in range(self._list_free(batch)):
                first[self.tail[self._listed[k]] + 1] += 1
                first[self.head[self._listed[k]] + 1] += 1
        for k in range(self.node_count):
            first[k + 1] += first[k]
            self.middle[k] = first[k + 1]
        self.free_count = first[self.node_count] // 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lay_forward_arcs(self) -> cython.void:
        """They fill a node's range from the front. After this the flows are no longer needed."""
        front: cython.p_int = self._rewind()
        batch: cython.int
        k: cython.int
        for batch in range(self.input_count // BATCH + 1):
            for k in range(self._list_free(batch)):
                i: cython.int = self._listed[k]
                room: cython.longlong = self.capacity[i] - self.flow[i]
                self.arcs[front[self.tail[i]]] = Arc(self.head[i], room, self.capacity[i], self.cost[i])
                front[self.tail[i]] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lay_backward_arcs(self) -> cython.void:
        """They fill a node's range from the end, until they meet the forward arcs."""
        front: cython.p_int = self._rewind()
        middle: cython.p_int = self.middle
        batch: cython.int
        k: cython.int
        for batch in range(self.input_count // BATCH + 1):
            count: cython.int = self._list_free(batch)
            if self.stopped(LAY_OUT_WORK * count):
                return
            for k in range(count):
                if k + LOOK_AHEAD < count:
                    later: cython.int = middle[self.head[self._listed[k + LOOK_AHEAD]]] - 1
                    prefetch(self.arcs + later)
                    prefetch(self.reverse + later)
                tail: cython.int = self.tail[self._listed[k]]
                head: cython.int = self.head[self._listed[k]]
                forward: cython.int = front[tail]
                backward: cython.int = middle[head] - 1
                front[tail], middle[head] = forward + 1, backward
                arc: Arc = self.arcs[forward]
                self.arcs[backward] = Arc(tail, arc.capacity - arc.room, arc.capacity, -arc.cost)
                self.reverse[forward], self.reverse[backward] = backward, forward

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _store_flow(self, flow: cython.p_longlong, front: cython.p_int) -> cython.void:
        """Write the flows of the free arcs. `front` starts as a copy of `first`."""
        batch: cython.int
        k: cython.int
        for batch in range(self.input_count // BATCH + 1):
            for k in range(self._list_free(batch)):
                i: cython.int = self._listed[k]
                arc: cython.pointer[Arc] = self.arcs + front[self.tail[i]]
                front[self.tail[i]] += 1
                flow[i] = arc.room if self.mirrored else arc.capacity - arc.room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _store_bounds(self, flow: cython.p_longlong) -> cython.void:
        """Write the flows of the other arcs. A loop is full if its cost is negative."""
        i: cython.int
        for i in range(self.input_count):
            if self.side[i] != FREE:
                is_full: cython.bint = self.cost[i] < 0 if self.side[i] == NEVER_FREE else self.side[i] == FULL
                flow[i] = self.capacity[i] * is_full

"""The residual graph of a generalized pseudoflow, in floating point.

The arcs that leave node v are arcs[first[v]:first[v + 1]], and an arc's `room` is its residual capacity. Each input arc
gives two arcs, each the `reverse` of the other: a forward one with room `capacity - flow`, and a backward one with room
`gain * flow` and the inverse gain. Both values are stored, so that a small flow keeps its digits beside a huge
capacity. `span` is an arc's room when its reverse has none. The forward arc of input arc i is at place[i], and its
backward arc at place[input_count + i].

`level` is the logarithm of a price, the inverse of the paper's label, so the relabelled gain of an arc from v to w is
exp(log_gain + level[w] - level[v]). It is -infinity at a node that is known not to reach the source.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.gains.combinatorial.kernels.graph import Arc

# A push that comes within a few hundred roundings of an arc's residual capacity saturates the arc.
NEARLY_ALL = cython.declare(cython.double, 1 - 2.0**-45)


@cython.final
@cython.cclass
class GainGraph(Kernel):
    def __init__(self, network: Any, capacities: Any, gains: Any, control: Any) -> None:
        """The zero flow on a network's arcs, with these finite capacities and positive gains."""
        Kernel.__init__(self, control)
        self.node_count, self.input_count, self.source = network.node_count, len(gains), network.source
        ends = np.concatenate((network.tail, network.head))
        starts = np.r_[0, np.bincount(ends, minlength=self.node_count).cumsum()].astype(np.int32)
        places = np.empty(len(ends), np.int32)
        places[np.argsort(ends, kind="stable")] = np.arange(len(ends))
        self.first = cython.cast(cython.p_int, self.address(starts, np.int32))
        self.place = cython.cast(cython.p_int, self.address(places, np.int32))
        self.arcs = cython.cast(cython.pointer[Arc], self.allocate(len(ends), cython.sizeof(Arc)))
        self.span = cython.cast(cython.p_double, self.allocate(len(ends), cython.sizeof(cython.double)))
        self.excess = cython.cast(cython.p_double, self.allocate(self.node_count, cython.sizeof(cython.double)))
        self.level = cython.cast(cython.p_double, self.allocate(self.node_count, cython.sizeof(cython.double)))

        end: cython.p_int = cython.cast(cython.p_int, self.address(ends, np.int32))
        capacity: cython.p_double = cython.cast(cython.p_double, self.address(capacities, np.float64))
        gain: cython.p_double = cython.cast(cython.p_double, self.address(gains, np.float64))
        i: cython.int
        for i in range(self.input_count):
            forward: cython.int = self.place[i]
            backward: cython.int = self.place[self.input_count + i]
            log_gain: cython.double = log(gain[i])
            self.arcs[forward] = Arc(end[self.input_count + i], backward, capacity[i], gain[i], log_gain)
            self.arcs[backward] = Arc(end[i], forward, 0, 1 / gain[i], -log_gain)
            self.span[forward], self.span[backward] = capacity[i], capacity[i] * gain[i]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, arc: cython.int, amount: cython.double) -> cython.void:
        """Let `amount` more enter an arc. The caller accounts for the excesses."""
        if amount < self.arcs[arc].room * NEARLY_ALL:
            self.arcs[arc].room -= amount
            self.arcs[self.arcs[arc].reverse].room += amount * self.arcs[arc].gain
        else:
            self.saturate(arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def saturate(self, arc: cython.int) -> cython.void:
        reverse: cython.int = self.arcs[arc].reverse
        self.arcs[arc].room = 0
        self.arcs[reverse].room = self.span[reverse]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def send(self, path: cython.p_const_int, length: cython.int, most: cython.double) -> cython.double:
        """Send `most` along a path or cycle, or else as much as fills an arc. Returns the amount that left."""
        amount: cython.double = most
        gain: cython.double = 1
        bottleneck: cython.int = -1
        i: cython.int
        for i in range(length):
            if self.arcs[path[i]].room / gain <= amount:
                amount, bottleneck = self.arcs[path[i]].room / gain, path[i]
            gain *= self.arcs[path[i]].gain
        passing: cython.double = amount
        for i in range(length):
            self.push(path[i], INFINITY if path[i] == bottleneck else passing)
            passing *= self.arcs[path[i]].gain
        self.excess[self.arcs[self.arcs[path[0]].reverse].head] -= amount
        self.excess[self.arcs[path[length - 1]].head] += passing
        return amount

    def flows(self) -> Any:
        """The flow on each input arc. A saturated arc has exactly its capacity."""
        flows = np.empty(self.input_count)
        flow: cython.p_double = cython.cast(cython.p_double, self.address(flows, np.float64))
        i: cython.int
        for i in range(self.input_count):
            forward: Arc = self.arcs[self.place[i]]
            flow[i] = self.span[self.place[i]]
            if forward.room > 0:
                flow[i] = min(flow[i], self.arcs[forward.reverse].room / forward.gain)
        return flows

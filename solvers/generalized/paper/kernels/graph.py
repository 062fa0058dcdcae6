"""The residual graph of a generalized pseudoflow, in floating point.

The arcs that leave node v are arcs[first[v]:first[v + 1]]. Each input arc gives two, each the `reverse` of the other:
a forward one with room `capacity - flow`, and a backward one with room `gain * flow` and the inverse gain. Both rooms
are stored, so a small flow keeps its digits beside a huge capacity. `span` is an arc's room when its reverse has none.

`level` is the logarithm of a price, the inverse of the paper's label, so the relabelled gain of an arc from v to w is
exp(log_gain + level[w] - level[v]). It is -infinity at a node that is known not to reach the source.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.netflow_cli.solvers.generalized.paper.kernels.graph import Arc
from cython.cimports.netflow_cli.solvers.structures.kernel import Kernel

# A push that comes within a few hundred roundings of an arc's room was meant to fill it.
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
        self._path = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self._position = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self._next_arc = cython.cast(cython.p_int, self.address(starts.copy(), np.int32))
        self._is_backward = cython.cast(cython.p_char, self.allocate(len(ends), 1))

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
            self._is_backward[backward] = True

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
    def gain_of(self, path: cython.p_const_int, length: cython.int) -> cython.double:
        gain: cython.double = 1
        i: cython.int
        for i in range(length):
            gain *= self.arcs[path[i]].gain
        return gain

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

    def return_stranded_excess(self) -> None:
        """Make the pseudoflow a circulation, by lowering flows upstream of each excess."""
        node: cython.int
        moved: cython.bint = True
        with cython.nogil:
            # What a cycle cannot absorb stays on it, perhaps at a node that was already cleared.
            while moved and not self.stopped(self.node_count):
                moved = False
                for node in range(self.node_count):
                    while node != self.source and self.excess[node] > 0 and not self.halted:
                        self._return_some(node)
                        moved = True
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _inflow_arc(self, node: cython.int) -> cython.int:
        """The backward arc of some flow that enters a node, or -1. Flows only fall, so no arc is looked at twice."""
        arc: cython.int = self._next_arc[node]
        while arc < self.first[node + 1] and not (self._is_backward[arc] and self.arcs[arc].room > 0):
            arc += 1
        self._next_arc[node] = arc
        return arc if arc < self.first[node + 1] else -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _return_some(self, start: cython.int) -> cython.void:
        """Take excess back to the source or to the cycle that made it. This clears it, or empties an arc."""
        length: cython.int = 0
        node: cython.int = start
        arc: cython.int
        while node != self.source and self._position[node] == 0:
            arc = self._inflow_arc(node)
            if arc < 0:
                break
            self._path[length] = arc
            length += 1
            self._position[node] = length
            node = self.arcs[arc].head
        stem: cython.int = self._position[node] - 1 if self._position[node] else length
        self._position[start] = 0
        for arc in range(length):
            self._position[self.arcs[self._path[arc]].head] = 0
        self.stopped(length + 1)

        if stem > 0:
            self.send(self._path, stem, self.excess[start])
        if stem < length:
            loss: cython.double = 1 - self.gain_of(self._path + stem, length - stem)
            needed: cython.double = self.excess[node] / loss if loss > 0 else INFINITY
            if self.send(self._path + stem, length - stem, needed) == needed:
                self.excess[node] = 0
        elif node != self.source:
            self.excess[node] = 0  # Nothing enters this node, so its excess is rounding error.

    def flows(self) -> Any:
        """The flow on each input arc. An arc without room has exactly its capacity."""
        flows = np.empty(self.input_count)
        flow: cython.p_double = cython.cast(cython.p_double, self.address(flows, np.float64))
        i: cython.int
        for i in range(self.input_count):
            forward: Arc = self.arcs[self.place[i]]
            flow[i] = self.span[self.place[i]]
            if forward.room > 0:
                flow[i] = min(flow[i], self.arcs[forward.reverse].room / forward.gain)
        return flows

"""From a pseudoflow to a circulation: of the flow among the nodes that cannot reach the source, keep what is needed.

Those nodes hold all the excess, and no flow enters them from the other nodes. What they deliver to the other nodes is
treated as a demand, and is traced upstream along their flow to the cycles that generate it. Each step meets a demand or
claims all the flow on an arc. Flow that is never claimed is dropped.

The obvious method is to send the excess back. But that subtracts, and can leave a small flow with the rounding error of
a huge one. Adding up what is needed balances every node to the precision of its own flow.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.gains.combinatorial.kernels.graph import Arc, GainGraph

# If all but this little of a flow is claimed, all of it is. The difference is the rounding error of about a thousand
# additions.
NEARLY_ALL = cython.declare(cython.double, 1 - 2.0**-43)


@cython.final
@cython.cclass
class NeededFlow(Kernel):
    """It overwrites the graph: a backward arc's `room` becomes its unclaimed flow, and `excess` becomes a demand."""

    graph: GainGraph
    flows: object
    needed: cython.p_double  # by backward arc, in the units of the input arc's flow
    is_backward: cython.p_char
    next_arc: cython.p_int
    path: cython.p_int
    position: cython.p_int  # of a node on the path, from 1

    def __init__(self, graph: GainGraph, control: Any) -> None:
        Kernel.__init__(self, control)
        self.graph, self.flows = graph, graph.flows()
        self.needed = cython.cast(cython.p_double, self.allocate(2 * graph.input_count, cython.sizeof(cython.double)))
        self.is_backward = cython.cast(cython.p_char, self.allocate(2 * graph.input_count, 1))
        self.next_arc = cython.cast(cython.p_int, self.allocate(graph.node_count, cython.sizeof(cython.int)))
        self.path = cython.cast(cython.p_int, self.allocate(graph.node_count, cython.sizeof(cython.int)))
        self.position = cython.cast(cython.p_int, self.allocate(graph.node_count, cython.sizeof(cython.int)))

    def run(self) -> Any:
        """The flow on each input arc."""
        flow: cython.p_double = cython.cast(cython.p_double, self.address(self.flows, np.float64))
        backward: cython.p_int = self.graph.place + self.graph.input_count
        level: cython.p_double = self.graph.level
        demand: cython.p_double = self.graph.excess
        arcs: cython.pointer[Arc] = self.graph.arcs
        i: cython.int
        with cython.nogil:
            for i in range(self.graph.node_count):
                demand[i], self.next_arc[i] = 0, self.graph.first[i]
            for i in range(self.graph.input_count):
                self.is_backward[backward[i]] = True
                if level[arcs[backward[i]].head] == -INFINITY and level[arcs[self.graph.place[i]].head] > -INFINITY:
                    demand[arcs[backward[i]].head] += flow[i]
            self._meet_demands()
            for i in range(self.graph.input_count):
                stranded: cython.bint = level[arcs[self.graph.place[i]].head] == -INFINITY
                if stranded and self.needed[backward[i]] < flow[i] * NEARLY_ALL:
                    flow[i] = self.needed[backward[i]]
        self.raise_if_stopped()
        return self.flows

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _meet_demands(self) -> cython.void:
        # What a cycle cannot supply stays on it as a demand, perhaps at a node that was already passed.
        moved: cython.bint = True
        node: cython.int
        while moved and not self.stopped(self.graph.node_count):
            moved = False
            for node in range(self.graph.node_count):
                while self.graph.excess[node] > 0 and not self.halted:
                    self._trace(node)
                    moved = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _inflow_arc(self, node: cython.int) -> cython.int:
        """The backward arc of some unclaimed flow into a node, or -1."""
        arc: cython.int = self.next_arc[node]
        while arc < self.graph.first[node + 1] and not (self.is_backward[arc] and self.graph.arcs[arc].room > 0):
            arc += 1
        self.next_arc[node] = arc
        return arc if arc < self.graph.first[node + 1] else -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _trace(self, start: cython.int) -> cython.void:
        """Move a demand upstream to the first cycle, and draw on that cycle if it generates flow."""
        demand: cython.p_double = self.graph.excess
        length: cython.int = 0
        node: cython.int = start
        i: cython.int
        while self.position[node] == 0 and self._inflow_arc(node) >= 0:
            self.path[length] = self.next_arc[node]
            length += 1
            self.position[node] = length
            node = self.graph.arcs[self.next_arc[node]].head
        stem: cython.int = self.position[node] - 1 if self.position[node] else length
        self.position[start] = 0
        for i in range(length):
            self.position[self.graph.arcs[self.path[i]].head] = 0
        self.stopped(length + 1)

        if stem > 0:
            self._claim(0, stem, demand[start])
        if stem == length:
            demand[node] = 0  # All its inflow is claimed, so the rest is rounding error.
            return
        kept: cython.double = 1
        for i in range(stem, length):
            kept *= self.graph.arcs[self.path[i]].gain
        wanted: cython.double = demand[node]
        if kept < 1:
            enough: cython.double = wanted / (1 - kept)
            drawn: cython.double = self._claim(stem, length, enough)
            demand[node] = 0 if drawn == enough else wanted - drawn * (1 - kept)
        else:
            self.graph.send(self.path + stem, length - stem, INFINITY)
            demand[node] = wanted

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _claim(self, begin: cython.int, end: cython.int, most: cython.double) -> cython.double:
        """Claim along path[begin:end] the flow that delivers `most`, or all there is. Returns what it delivers."""
        delivered: cython.double = self.graph.send(self.path + begin, end - begin, most)
        amount: cython.double = delivered
        i: cython.int
        for i in range(begin, end):
            amount *= self.graph.arcs[self.path[i]].gain
            self.needed[self.path[i]] += amount
        return delivered

"""Pendant, series and parallel reduction of a PairedGraph, in place, and the way back.

Arcs at the source and the sink are stored as excesses, so they do not count towards a node's degree. A node with at
most two neighbours first pushes its excess to them, or covers its deficit from them, as far as its arcs allow. After
that it can only pass flow from one neighbour to the other, so one pair of arcs between those two replaces it. If the
neighbours are adjacent already, the two pairs are merged. That lowers their degrees, so they may be removed next.

Invariant: between the nodes that remain, the same flows are possible as in the whole residual graph. No residual arc
leaves a removed node with an excess, and none enters a removed node with a deficit. So if no excess reaches a deficit
in the reduced graph, none does after `restore`.

A removed arc keeps its place, and its head is stored as ~head. Bound: O(n + m). Beyond one pass over the degrees, the
time is proportional to what is removed.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel
from cython.cimports.netflow_cli.solvers.base.structures.widths import FLOW_MAX, Excess, Flow
from cython.cimports.netflow_cli.solvers.maxflow.kernels.paired_graph import MIXER, Arc, PairedGraph, join, push

# A removed node, its arcs, and what it pushed along each. `other` may be NONE. If `node` is NONE, the step has merged
# the arc `other` into `one`.
Step = cython.struct(node=cython.int, one=cython.int, other=cython.int, sent_one=Flow, sent_other=Flow)

NONE = cython.declare(cython.int, -1)
# To find a parallel arc, a node's list is scanned if it has at most FEW_ARCS arcs. If both ends have more, a small hash
# table is used.
FEW_ARCS = cython.declare(cython.int, 16)
# Beside a plain 0, min() and max() would compute in a C long, which has 32 bits on Windows.
NO_FLOW = cython.declare(Flow, 0)
TABLE_BITS = cython.declare(cython.int, 12)
# Finding the parallel arcs of the input takes a whole pass. That pass is made only if a quarter of the arcs are
# parallel in a sample of one node in SAMPLE.
SAMPLE = cython.declare(cython.int, 61)
# Work is reported after every BATCH steps, and a step counts as STEP_WORK arc scans. Removing a node takes one step or
# two.
BATCH = cython.declare(cython.int, 256)
STEP_WORK = cython.declare(cython.int, 8)


@cython.final
@cython.cclass
class SeriesParallel(Kernel):
    graph: PairedGraph
    first: cython.p_int
    arcs: cython.pointer[Arc]
    excess: cython.pointer[Excess]
    # How many of each node's arcs have been removed.
    lost: cython.p_int
    # Nodes up to `visited` whose degree has since fallen to 2 wait here.
    waiting: cython.p_int
    waiting_count: cython.int
    visited: cython.int
    table: cython.p_int
    steps: cython.pointer[Step]
    step_count: cython.Py_ssize_t

    pendant_nodes: cython.int
    series_nodes: cython.int
    parallel_arcs: cython.int
    removed_pairs: cython.int

    def __init__(self, graph: PairedGraph, control: Any) -> None:
        Kernel.__init__(self, control)
        self.graph, self.first, self.arcs, self.excess = graph, graph.first, graph.arcs, graph.excess
        self.lost = cython.cast(cython.p_int, self.address(np.zeros(graph.node_count, np.int32), np.int32))
        self.waiting = cython.cast(cython.p_int, self.address(np.empty(graph.node_count, np.int32), np.int32))
        self.table = cython.cast(cython.p_int, self.allocate(1 << TABLE_BITS, cython.sizeof(cython.int)))
        # Each step removes a pair of arcs.
        steps = np.empty(graph.pair_count() * cython.sizeof(Step), np.uint8)
        self.steps = cython.cast(cython.pointer[Step], self.address(steps, np.uint8))

    def reduce(self) -> int:
        """Remove all that can go, and give the number of pairs of arcs by which the graph has shrunk."""
        v: cython.int
        with cython.nogil:
            self.visited = NONE
            if self.has_many_parallel_arcs():
                self.merge_all()
            for v in range(self.graph.node_count):
                if self.degree(v) <= 2:
                    self.visited = v
                    self.remove(v)
                    while self.waiting_count and not self.halted:
                        self.waiting_count -= 1
                        self.remove(self.waiting[self.waiting_count])
                    if self.halted:
                        break
        self.raise_if_stopped()
        return self.removed_pairs

    def statistics(self) -> dict[str, int]:
        names = "pendant_nodes", "series_nodes", "parallel_arcs"
        return dict(zip(names, (self.pendant_nodes, self.series_nodes, self.parallel_arcs)))

    def restore(self, solved: cython.bint) -> None:
        """Bring back all nodes and arcs, with the flow that has since been sent over their replacements.

        A node takes back the excess that it pushed if its neighbour has not used it. If the graph was not `solved`, the
        node takes it back in any case.
        """
        i: cython.Py_ssize_t
        with cython.nogil:
            for i in range(self.step_count - 1, -1, -1):
                if i % BATCH == 0 and self.stopped(BATCH * STEP_WORK):
                    break
                step: Step = self.steps[i]
                if step.node == NONE:
                    self.unmerge(step.one, step.other)
                    continue
                # Only a node in series has left its neighbours' arcs in the graph.
                if self.arcs[self.arcs[step.one].twin >> 1].head >= 0:
                    self.split(step.node, step.one, step.other)
                else:
                    self.toggle(step.one)
                    if step.other != NONE:
                        self.toggle(step.other)
                if step.sent_other:
                    self.take_back(step.node, step.other, step.sent_other, solved)
                if step.sent_one:
                    self.take_back(step.node, step.one, step.sent_one, solved)
        self.raise_if_stopped()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def degree(self, v: cython.int) -> cython.int:
        return self.first[v + 1] - self.first[v] - self.lost[v]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_many_parallel_arcs(self) -> cython.bint:
        sampled: cython.longlong = 0
        repeated: cython.longlong = 0
        i: cython.int
        a: cython.int
        for i in range(self.graph.node_count // SAMPLE):
            v: cython.int = i * SAMPLE
            for a in range(self.first[v], min(self.first[v + 1], self.first[v] + FEW_ARCS)):
                sampled += 1
                repeated += self.arc_to(self.arcs[a].head, self.first[v], a, NONE) != NONE
        return 4 * repeated > sampled

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def merge_all(self) -> cython.void:
        v: cython.int
        a: cython.int
        # The latest arc to each node. No node waits yet, so that array is free.
        latest: cython.p_int = self.waiting
        for v in range(self.graph.node_count):
            latest[v] = NONE
        for v in range(self.graph.node_count):
            if self.stopped(self.first[v + 1] - self.first[v]):
                return
            for a in range(self.first[v], self.first[v + 1]):
                w: cython.int = self.arcs[a].head
                if w > v and not (latest[w] >= self.first[v] and self.merge(latest[w], a)):
                    latest[w] = a

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, v: cython.int) -> cython.void:
        arcs: cython.pointer[Arc] = self.arcs
        one: cython.int = NONE
        other: cython.int = NONE
        a: cython.int
        for a in range(self.first[v], self.first[v + 1]):
            if arcs[a].head >= 0:
                one, other = a, one
        if one == NONE or (self.step_count % BATCH < 2 and self.stopped(BATCH * STEP_WORK)):
            return
        sent_one: Flow = self.send(v, one, self.excess[v])
        sent_other: Flow = self.send(v, other, self.excess[v]) if other != NONE else 0
        self.steps[self.step_count] = Step(v, one, other, sent_one, sent_other)
        self.step_count += 1
        if other != NONE and arcs[one].head != arcs[other].head and self.bypass(one, other):
            self.series_nodes += 1
            return
        self.pendant_nodes += 1
        self.drop(one)
        if other != NONE:
            self.drop(other)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def send(self, v: cython.int, a: cython.int, wanted: Excess) -> Flow:
        """Push up to `wanted` along an arc of v, or pull if that is negative. Gives the amount, with its sign."""
        if wanted == 0:
            return 0
        way: cython.int = a if wanted > 0 else self.arcs[a].twin >> 1
        amount: Flow = min(max(wanted, -wanted), self.arcs[way].room)
        if amount:
            push(self.arcs, way, amount)
        amount = amount if wanted > 0 else -amount
        self.excess[v] -= amount
        self.excess[self.arcs[a].head] += amount
        return amount

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def take_back(self, v: cython.int, a: cython.int, sent: Flow, only_unused: cython.bint) -> cython.void:
        unused: Excess = self.excess[self.arcs[a].head] if only_unused else sent
        self.send(v, a, -max(min(unused, max(sent, NO_FLOW)), min(sent, NO_FLOW)))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def bypass(self, one: cython.int, other: cython.int) -> cython.bint:
        """Make the reverses of a node's two arcs a pair, unless nothing can pass through the node.

        Each of the node's own arcs then stores a difference, which `split` needs: its residual capacity less that of
        the arc before it on the path through the node.
        """
        arcs: cython.pointer[Arc] = self.arcs
        forward: cython.int = arcs[one].twin >> 1
        backward: cython.int = arcs[other].twin >> 1
        forward_room: Flow = min(arcs[forward].room, arcs[other].room)
        backward_room: Flow = min(arcs[backward].room, arcs[one].room)
        if forward_room == 0 and backward_room == 0:
            return False
        v: cython.int = arcs[one].head
        w: cython.int = arcs[other].head
        arcs[other].room -= arcs[forward].room
        arcs[one].room -= arcs[backward].room
        arcs[one].head, arcs[other].head = ~v, ~w
        arcs[forward].head, arcs[backward].head = w, v
        join(arcs, forward, backward, forward_room, backward_room)
        self.removed_pairs += 1
        if self.first[v + 1] - self.first[v] <= self.first[w + 1] - self.first[w]:
            self.merge_with_parallel(v, forward)
        else:
            self.merge_with_parallel(w, backward)
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def split(self, v: cython.int, one: cython.int, other: cython.int) -> cython.void:
        """Undo `bypass`."""
        arcs: cython.pointer[Arc] = self.arcs
        forward: cython.int = arcs[one].twin >> 1
        backward: cython.int = arcs[other].twin >> 1
        forward_room: Flow = arcs[forward].room
        backward_room: Flow = arcs[backward].room
        spare_one: Flow = arcs[one].room
        spare_other: Flow = arcs[other].room
        arcs[one].head, arcs[other].head = ~arcs[one].head, ~arcs[other].head
        arcs[forward].head = arcs[backward].head = v
        join(arcs, forward, one, forward_room + max(-spare_other, NO_FLOW), backward_room + max(spare_one, NO_FLOW))
        join(arcs, backward, other, backward_room + max(-spare_one, NO_FLOW), forward_room + max(spare_other, NO_FLOW))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def merge_with_parallel(self, v: cython.int, a: cython.int) -> cython.void:
        w: cython.int = self.arcs[a].head
        parallel: cython.int
        if self.first[v + 1] - self.first[v] <= FEW_ARCS:
            parallel = self.arc_to(w, self.first[v], self.first[v + 1], a)
            if parallel != NONE:
                self.merge(parallel, a)
            return
        key: cython.uint = (cython.cast(cython.uint, v) * MIXER + w) * MIXER
        slot: cython.p_int = self.table + (key >> (32 - TABLE_BITS))
        parallel = slot[0]
        is_at_v: cython.bint = self.first[v] <= parallel < self.first[v + 1]
        if not (is_at_v and parallel != a and self.arcs[parallel].head == w and self.merge(parallel, a)):
            slot[0] = a

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def arc_to(self, w: cython.int, begin: cython.int, end: cython.int, but: cython.int) -> cython.int:
        a: cython.int
        for a in range(begin, end):
            if self.arcs[a].head == w and a != but:
                return a
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def merge(self, kept: cython.int, merged: cython.int) -> cython.bint:
        """Add the residual capacities of one pair to those of a parallel pair, unless a sum would not fit the width."""
        arcs: cython.pointer[Arc] = self.arcs
        reverse: cython.int = arcs[kept].twin >> 1
        forward: Flow = arcs[merged].room
        backward: Flow = arcs[arcs[merged].twin >> 1].room
        if forward + backward > FLOW_MAX - arcs[kept].room - arcs[reverse].room:
            return False
        join(arcs, kept, reverse, arcs[kept].room + forward, arcs[reverse].room + backward)
        self.steps[self.step_count] = Step(NONE, kept, merged, 0, 0)
        self.step_count += 1
        self.parallel_arcs += 1
        self.lower_degree(arcs[reverse].head)
        self.drop(merged)
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def unmerge(self, kept: cython.int, merged: cython.int) -> cython.void:
        """Undo `merge`. The pair that was kept takes as much of the flow as it can, and the other pair the rest."""
        arcs: cython.pointer[Arc] = self.arcs
        reverse: cython.int = arcs[kept].twin >> 1
        merged_reverse: cython.int = arcs[merged].twin >> 1
        both: Flow = arcs[merged].room + arcs[merged_reverse].room
        forward: Flow = max(min(arcs[merged].room, arcs[kept].room), both - arcs[reverse].room)
        self.toggle(merged)
        join(arcs, merged, merged_reverse, forward, both - forward)
        join(arcs, kept, reverse, arcs[kept].room - forward, arcs[reverse].room - (both - forward))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def drop(self, a: cython.int) -> cython.void:
        self.lower_degree(self.arcs[a].head)
        self.toggle(a)
        self.removed_pairs += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def toggle(self, a: cython.int) -> cython.void:
        """Remove a pair of arcs, or bring it back."""
        reverse: cython.int = self.arcs[a].twin >> 1
        self.arcs[a].head, self.arcs[reverse].head = ~self.arcs[a].head, ~self.arcs[reverse].head

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def lower_degree(self, v: cython.int) -> cython.void:
        self.lost[v] += 1
        if v < self.visited and self.degree(v) == 2:
            self.waiting[self.waiting_count] = v
            self.waiting_count += 1

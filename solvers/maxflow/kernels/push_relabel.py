"""Push-relabel from many supplies to many demands.

Invariant: label(v) <= label(w) + 1 on each residual arc (v, w), and every deficit has label 0. So a label is at most
the distance to a deficit, and a node labelled n reaches no deficit.

Method: take the active node with the highest label, and push along an admissible path of a few arcs. Where the path
cannot be extended, relabel its last node. A label that no node has is a gap, and the nodes above a gap can reach no
deficit, so they are set aside. From time to time a global relabelling makes the labels exact. When no active node is
left, the flow into the demands is a maximum. A second run then returns the remaining excess to the supplies, which act
as deficits in that run.

Bound: O(n^2 sqrt(m)). The narrow kernel takes 40 bytes a node, beside its graph.

Goldberg and Tarjan 1988; the bound by Cheriyan and Maheshwari 1989; the heuristics by Cherkassky and Goldberg 1997;
partial augmentation by Goldberg 2008.
"""

from typing import Any

import cython
from cython.cimports.netflow_cli.solvers.base.structures.invariants import check_is_due, require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.watched import WatchedKernel, unlikely
from cython.cimports.netflow_cli.solvers.base.structures.widths import Excess, Flow
from cython.cimports.netflow_cli.solvers.maxflow.kernels.paired_graph import (
    Arc,
    PairedGraph,
    begin_return,
    end_return,
    label_neighbours,
    mark_cut,
    push,
)

# The nodes of one label form a doubly linked list, and the active ones among them a stack.
Node = cython.struct(
    excess=Excess, current=cython.int, next_active=cython.int, following=cython.int, preceding=cython.int
)
Level = cython.struct(active=cython.int, members=cython.int)

NONE = cython.declare(cython.int, -1)
# In the `frames` family, paths of four arcs need a third of the pushes that single arcs do. Longer paths save no more
# time.
PATH_ARCS = cython.declare(cython.int, 4)
# A node that is relabelled this often in one discharge probably has neighbours with many different labels, and would
# scan all its arcs once for each label. `fill_lowest_arcs` avoids that.
MANY_RELABELS = cython.declare(cython.int, 16)
# What visiting a node costs, in arc scans.
NODE_WORK = cython.declare(cython.longlong, 12)
STEP_WORK = cython.declare(cython.longlong, 4)


@cython.final
@cython.cclass
class PushRelabel(WatchedKernel):
    graph: PairedGraph
    node_count: cython.int
    first: cython.p_int
    arcs: cython.pointer[Arc]
    nodes: cython.pointer[Node]
    label: cython.p_int
    levels: cython.pointer[Level]
    queue: cython.p_int
    highest_active: cython.int
    highest_label: cython.int
    work: cython.longlong

    pushes: cython.longlong
    relabels: cython.longlong
    global_relabels: cython.longlong
    gaps: cython.longlong
    gap_nodes: cython.longlong

    def __init__(self, graph: PairedGraph, control: Any) -> None:
        WatchedKernel.__init__(self, control)
        self.graph, self.node_count, self.first, self.arcs = graph, graph.node_count, graph.first, graph.arcs
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(self.node_count, cython.sizeof(Node)))
        self.label = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self.levels = cython.cast(cython.pointer[Level], self.allocate(self.node_count + 1, cython.sizeof(Level)))
        self.queue = cython.cast(cython.p_int, self.allocate(self.node_count + 1, cython.sizeof(cython.int)))

    def run(self) -> dict[str, int]:
        """Leave a maximum flow and its cut in the graph, and give the statistics."""
        if SANITIZING:
            self.graph.note_balances()
        with cython.nogil:
            self.drain()
            if self.pushes:  # otherwise the labels are still exact
                self.relabel_globally()
            is_stranded: cython.bint = mark_cut(self.graph, self.label)
            self.tell(b"cut", 0)
            if is_stranded:
                begin_return(self.graph, self.label)
                self.drain()
                end_return(self.graph)
        self.raise_if_stopped()
        if SANITIZING:
            self.graph.check_flow()
        return self.stats()

    def labels(self) -> Any:
        return self.export(self.label, self.node_count, cython.sizeof(cython.int))

    def stats(self) -> dict[str, int]:
        return {
            "pushes": self.pushes,
            "relabels": self.relabels,
            "global_relabels": self.global_relabels,
            "gaps": self.gaps,
            "gap_nodes": self.gap_nodes,
        }

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drain(self) -> cython.void:
        """Move excess to the deficits until what is left cannot reach any."""
        v: cython.int
        for v in range(self.node_count):
            self.nodes[v].excess = self.graph.excess[v]
        # A global relabelling is due once single relabellings have cost as much as it does.
        budget: cython.longlong = NODE_WORK * self.node_count + self.first[self.node_count]
        self.relabel_globally()
        while self.highest_active >= 0 and not self.halted:
            v = self.levels[self.highest_active].active
            if v == NONE:
                self.highest_active -= 1
                continue
            self.levels[self.highest_active].active = self.nodes[v].next_active
            self.discharge(v)
            if SANITIZING and not self.halted and check_is_due(self.pushes + self.relabels, budget):
                self.check_labels()
            if self.work > budget:
                self.relabel_globally()
        for v in range(self.node_count):
            self.graph.excess[v] = self.nodes[v].excess

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def discharge(self, origin: cython.int) -> cython.void:
        """Extend, shorten and push along an admissible path, until the node has no excess or is cut off.

        A path ends early at a deficit or at another active node, so only inactive nodes on it are relabelled.
        """
        path = cython.declare(cython.int[4])  # PATH_ARCS
        arcs: cython.pointer[Arc] = self.arcs
        label: cython.p_int = self.label
        length: cython.int = 0
        rises: cython.int = 0
        v: cython.int = origin
        while True:
            a: cython.int = self.nodes[v].current
            end: cython.int = self.first[v + 1]
            below: cython.int = label[v] - 1
            while a < end and self.label_across(a) != below:
                a += 1
            if self.interrupted(STEP_WORK + a - self.nodes[v].current):
                return
            if a < end:
                self.nodes[v].current = a
                path[length] = a
                length += 1
                v = arcs[a].head
                if length == PATH_ARCS or self.nodes[v].excess != 0:
                    self.augment(origin, path, length)
                    if self.nodes[origin].excess == 0:
                        return
                    v, length = origin, 0
            else:
                rises += length == 0
                if length == 0 and rises > MANY_RELABELS:
                    self.fill_lowest_arcs(v)
                self.relabel(v)
                self.interrupted(end - self.first[v])
                if label[origin] == self.node_count:
                    return
                length -= length > 0
                v = arcs[path[length - 1]].head if length else origin

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, v: cython.int, path: cython.p_int, length: cython.int) -> cython.void:
        """Push as much as possible along each arc of the path in turn."""
        i: cython.int
        origin: cython.int = v
        was_idle: cython.bint = False
        for i in range(length):
            arc: cython.pointer[Arc] = self.arcs + path[i]
            amount: Flow = min(self.nodes[v].excess, arc.room)
            push(self.arcs, path[i], amount)
            self.nodes[v].excess -= amount
            self.pushes += 1
            if unlikely(self.tells_operations):
                self.tell(b"push", v)
            if v != origin and self.nodes[v].excess > 0:
                self.activate(v)
            v = arc.head
            was_idle = self.nodes[v].excess <= 0
            self.nodes[v].excess += amount
        if was_idle and self.nodes[v].excess > 0:
            self.activate(v)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fill_lowest_arcs(self, v: cython.int) -> cython.void:
        """Saturate at once the arcs that the node would saturate over its next relabellings.

        Those are the arcs to all neighbours up to some label. That label is found by doubling, and is low enough that
        the node keeps some excess.
        """
        a: cython.int
        height: cython.longlong = NONE
        reach: cython.longlong = 1
        while height < self.highest_label:
            trial: cython.int = min(self.label[v] + reach, self.highest_label)
            room: Excess = 0
            for a in range(self.first[v], self.first[v + 1]):
                room += self.arcs[a].room if self.label_across(a) <= trial else 0
            if self.interrupted(self.first[v + 1] - self.first[v]) or room >= self.nodes[v].excess:
                break
            height, reach = trial, 2 * reach
        for a in range(self.first[v], self.first[v + 1]):
            if self.label_across(a) <= height:
                self.augment(v, cython.address(a), 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel(self, v: cython.int) -> cython.void:
        old: cython.int = self.label[v]
        self.relabels += 1
        if self.nodes[v].following == NONE and self.nodes[v].preceding == NONE:
            self.close_gap(old)
            if unlikely(self.tells_operations):
                self.tell(b"gap", v)
            return
        a: cython.int
        lowest: cython.int = self.node_count
        best: cython.int = 0
        for a in range(self.first[v], self.first[v + 1]):
            reached: cython.int = self.label_across(a)
            best = a if reached < lowest else best
            lowest = min(lowest, reached)
        self.work += NODE_WORK + self.first[v + 1] - self.first[v]
        self.leave_level(v)
        self.label[v] = min(lowest + 1, self.node_count)
        if self.label[v] < self.node_count:
            self.nodes[v].current = best
            self.join_level(v)
        if unlikely(self.tells_operations):
            self.tell(b"relabel", v)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def close_gap(self, gap: cython.int) -> cython.void:
        """The only node with this label must be relabelled. So neither it nor any node above it reaches a deficit."""
        level: cython.int
        for level in range(gap, self.highest_label + 1):
            v: cython.int = self.levels[level].members
            while v != NONE:
                self.label[v] = self.node_count
                self.gap_nodes += 1
                v = self.nodes[v].following
            self.levels[level] = Level(NONE, NONE)
        self.highest_label = gap - 1
        self.highest_active = min(self.highest_active, gap - 1)
        self.gaps += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel_globally(self) -> cython.void:
        """Label each node with its distance to a deficit, by breadth-first search. A node once cut off stays so."""
        v: cython.int
        label: cython.p_int = self.label
        queue: cython.p_int = self.queue
        unseen: cython.int = self.node_count + 1
        size: cython.int = 0
        for v in range(self.node_count):
            if self.nodes[v].excess < 0 and label[v] < self.node_count:
                label[v] = 0
                queue[size] = v
                size += 1
            elif label[v] < self.node_count:
                label[v] = unseen
        self.highest_label = self.highest_active = -1
        done: cython.int = 0
        while done < size and not self.halted:
            v = queue[done]
            done += 1
            self.interrupted(STEP_WORK + self.first[v + 1] - self.first[v])
            if done + 8 < size:
                prefetch(self.first + queue[done + 8])
                prefetch(self.nodes + queue[done + 8])
                prefetch(self.arcs + self.first[queue[done + 4]])
            self.nodes[v].current = self.first[v]
            self.join_level(v)
            if self.nodes[v].excess > 0:
                self.activate(v)
            end: cython.pointer[Arc] = self.arcs + self.first[v + 1]
            size = label_neighbours(self.arcs + self.first[v], end, label, unseen, label[v] + 1, queue, size)
        for v in range(self.node_count):
            label[v] = min(label[v], self.node_count)
        self.global_relabels += 1
        self.work = 0
        self.tell(b"global_relabel", 0)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def label_across(self, a: cython.int) -> cython.int:
        """The label of the arc's head or, if the arc is full, the largest int. It takes no branch."""
        return self.label[self.arcs[a].head] | (-(self.arcs[a].room == 0) & 0x7FFFFFFF)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def activate(self, v: cython.int) -> cython.void:
        level: cython.int = self.label[v]
        self.nodes[v].next_active = self.levels[level].active
        self.levels[level].active = v
        self.highest_active = max(self.highest_active, level)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def join_level(self, v: cython.int) -> cython.void:
        """A new label is one above a neighbour's. So if it is the highest so far, it is only one above the last."""
        level: cython.int = self.label[v]
        if level > self.highest_label:
            self.highest_label = level
            self.levels[level] = Level(NONE, NONE)
        following: cython.int = self.levels[level].members
        self.nodes[v].following, self.nodes[v].preceding = following, NONE
        if following != NONE:
            self.nodes[following].preceding = v
        self.levels[level].members = v

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def leave_level(self, v: cython.int) -> cython.void:
        following: cython.int = self.nodes[v].following
        preceding: cython.int = self.nodes[v].preceding
        if following != NONE:
            self.nodes[following].preceding = preceding
        if preceding != NONE:
            self.nodes[preceding].following = following
        else:
            self.levels[self.label[v]].members = following

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def interrupted(self, work: cython.longlong) -> cython.bint:
        """`stopped`, without the cost of a call until the credit runs out."""
        self._credit -= work
        return self.halted or (self._credit < 0 and self.stopped(0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_labels(self) -> cython.void:
        v: cython.int
        a: cython.int
        for v in range(self.node_count):
            if self.label[v] < self.node_count:
                require(self.nodes[v].excess >= 0 or self.label[v] == 0, b"every deficit has label 0")
                for a in range(self.first[v], self.first[v + 1]):
                    require(self.label[v] - 1 <= self.label_across(a), b"label(v) <= label(w) + 1 on a residual arc")

"""The pseudoflow algorithm: a forest whose roots hold all excesses and deficits, merged until no excess can move.

Invariant: only roots have an excess or a deficit. label(v) <= label(w) + 1 on each residual arc (v, w), every deficit
has label 0, and labels never fall on the way from a root towards its leaves.

Method: take a root with excess. Among the nodes of its tree that have the root's label, look for a residual arc to a
node whose label is one lower. If there is one, merge the two trees by that arc, and push the excess from the old root
towards the new one. An arc that cannot take all of it leaves the forest, and its tail becomes a root that keeps the
rest. A node that has no such arc, and no child with the same label, is relabelled by one. A label that no node has is a
gap, and a tree above a gap can reach no deficit, so it is set aside. After many relabellings without a merger, a global
relabelling raises all labels at once.

Once no excess can move, a second run returns the remaining excess to the supplies, which act as deficits in that run.

Bound: O(n^2 m). The kernel takes up to 52 bytes a node, beside its graph.

Hochbaum 2008; the order of the roots and the gap rule by Chandran and Hochbaum 2009.
"""

from typing import Any

import cython
from cython.cimports.netflow_cli.solvers.base.structures.invariants import check_is_due, require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING, Kernel, prefetch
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

# `arc` leads to the parent. The children of a node form a doubly linked list. For a root with excess, `following` is
# the next one in the queue of its label. The node's arcs run from `first` to `end`, and a search resumes at `current`.
Node = cython.struct(
    parent=cython.int,
    arc=cython.int,
    child=cython.int,
    following=cython.int,
    preceding=cython.int,
    first=cython.int,
    current=cython.int,
    end=cython.int,
)
Level = cython.struct(front=cython.int, back=cython.int, size=cython.int)

NONE = cython.declare(cython.int, -1)
# What visiting a node costs, in arc scans.
NODE_WORK = cython.declare(cython.longlong, 8)
# A global relabelling fills the labels at which gaps would have formed. So it pays only where mergers are rare, as in
# the `frames` family. Each merger postpones it by this much work.
MERGER_WORK = cython.declare(cython.longlong, 96)


@cython.final
@cython.cclass
class Pseudoflow(Kernel):
    graph: PairedGraph
    node_count: cython.int
    arcs: cython.pointer[Arc]
    excess: cython.pointer[Excess]
    nodes: cython.pointer[Node]
    label: cython.p_int
    levels: cython.pointer[Level]
    queue: cython.p_int
    highest_active: cython.int
    highest_label: cython.int
    # The work since the last global relabelling, less MERGER_WORK for each merger.
    work: cython.longlong

    mergers: cython.longlong
    pushes: cython.longlong
    splits: cython.longlong
    relabels: cython.longlong
    global_relabels: cython.longlong
    cut_off_trees: cython.longlong

    def __init__(self, graph: PairedGraph, control: Any) -> None:
        Kernel.__init__(self, control)
        self.graph, self.node_count, self.arcs, self.excess = graph, graph.node_count, graph.arcs, graph.excess
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(self.node_count, cython.sizeof(Node)))
        self.label = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self.queue = cython.cast(cython.p_int, self.allocate(self.node_count + 1, cython.sizeof(cython.int)))
        self.levels = cython.cast(cython.pointer[Level], self.allocate(self.node_count + 2, cython.sizeof(Level)))

    def run(self) -> dict[str, int]:
        """Leave a maximum flow and its cut in the graph, and give the statistics."""
        if SANITIZING:
            self.graph.note_balances()
        with cython.nogil:
            self.drain()
            self.relabel_globally(False)
            if mark_cut(self.graph, self.label) and not self.halted:
                begin_return(self.graph, self.label)
                self.drain()
                end_return(self.graph)
        self.raise_if_stopped()
        if SANITIZING:
            self.graph.check_flow()
        names = "mergers", "pushes", "splits", "relabels", "global_relabels", "cut_off_trees"
        counts = self.mergers, self.pushes, self.splits, self.relabels, self.global_relabels, self.cut_off_trees
        return dict(zip(names, counts))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drain(self) -> cython.void:
        """Move excess to the deficits until what is left cannot reach any."""
        v: cython.int
        first: cython.p_int = self.graph.first
        budget: cython.longlong = NODE_WORK * self.node_count + first[self.node_count]
        for v in range(self.node_count):
            self.nodes[v] = Node(NONE, NONE, NONE, NONE, NONE, first[v], first[v], first[v + 1])
        self.relabel_globally(False)
        while self.highest_active > 0 and not self.halted:
            level: cython.pointer[Level] = self.levels + self.highest_active
            v = level.front
            if v == NONE:
                self.highest_active -= 1
                continue
            level.front = self.nodes[v].following
            if level.front != NONE:
                prefetch(self.arcs + self.nodes[level.front].current)
                prefetch(self.excess + level.front)
                prefetch(self.nodes + self.nodes[level.front].following)
            self.search(v)
            if SANITIZING and not self.halted and check_is_due(self.mergers + self.relabels, budget):
                self.check_forest()
            if self.work > budget:
                self.relabel_globally(True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel_globally(self, keeps_trees: cython.bint) -> cython.void:
        """Give each node the highest label that the invariant allows, by breadth-first search from the deficits.

        A node that has once been found to reach no deficit keeps that mark. If `keeps_trees` is false, the new labels
        are the exact distances to a deficit.
        """
        v: cython.int
        label: cython.p_int = self.label
        queue: cython.p_int = self.queue
        nodes: cython.pointer[Node] = self.nodes
        unseen: cython.int = self.node_count + 1
        size: cython.int = 0
        for v in range(self.node_count):
            is_deficit: cython.bint = (self.excess[v] < 0) & (label[v] < self.node_count)
            label[v] = 0 if is_deficit else self.node_count + (label[v] < self.node_count)
            queue[size] = v
            size += is_deficit
        self.highest_active = self.highest_label = NONE
        self.work = 0
        self.global_relabels += 1
        done: cython.int = 0
        level_end: cython.int = size
        while done < size and not self.halted:
            if done == level_end:  # a parent is no higher than its child, so the new level takes in its ancestors
                while done < size and keeps_trees:
                    v = nodes[queue[done]].parent
                    if v != NONE and label[v] == unseen:
                        label[v] = label[queue[done]]
                        queue[size] = v
                        size += 1
                    done += 1
                done, level_end = level_end, size
            v = queue[done]
            done += 1
            self.interrupted(NODE_WORK + nodes[v].end - nodes[v].first)
            if done + 8 < size:
                prefetch(nodes + queue[done + 8])
                prefetch(self.excess + queue[done + 8])
                prefetch(self.arcs + nodes[queue[done + 4]].first)
            nodes[v].current = nodes[v].first
            self.join_level(label[v])
            if self.excess[v] > 0:
                self.activate(v)
            end: cython.pointer[Arc] = self.arcs + nodes[v].end
            size = label_neighbours(self.arcs + nodes[v].first, end, label, unseen, label[v] + 1, queue, size)
        for v in range(self.node_count):
            label[v] = min(label[v], self.node_count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def join_level(self, level: cython.int) -> cython.void:
        if level > self.highest_label:
            self.highest_label = level
            self.levels[level] = Level(NONE, NONE, 0)
        self.levels[level].size += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, root: cython.int) -> cython.void:
        """Search the nodes with the root's label depth first, until one has an admissible arc or all are relabelled."""
        nodes: cython.pointer[Node] = self.nodes
        arcs: cython.pointer[Arc] = self.arcs
        label: cython.p_int = self.label
        level: cython.int = label[root]
        if self.levels[level - 1].size == 0:
            self.cut_off(root)
            return
        v: cython.int = root
        while True:
            a: cython.int = nodes[v].current
            end: cython.int = nodes[v].end
            while a < end and not (label[arcs[a].head] == level - 1) & (arcs[a].room > 0):
                a += 1
            self.work += NODE_WORK + a - nodes[v].current
            if self.interrupted(NODE_WORK + a - nodes[v].current):
                return
            nodes[v].current = a
            if a < end:
                self.merge(v, a)
                self.push_excess(root)
                return
            child: cython.int = nodes[v].child
            while True:
                while child != NONE and label[child] != level:
                    child = nodes[child].following
                if child != NONE:
                    v = child
                    break
                self.relabel(v)
                if v == root:
                    if level + 1 < self.node_count:
                        self.activate(root)
                    return
                child, v = nodes[v].following, nodes[v].parent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cut_off(self, root: cython.int) -> cython.void:
        """Take a tree above a gap out of the search."""
        stack: cython.p_int = self.queue
        size: cython.int = 1
        stack[0] = root
        self.cut_off_trees += 1
        while size:
            size -= 1
            v: cython.int = stack[size]
            self.levels[self.label[v]].size -= 1
            self.label[v] = self.node_count
            v = self.nodes[v].child
            while v != NONE:
                stack[size] = v
                size += 1
                v = self.nodes[v].following

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def merge(self, v: cython.int, a: cython.int) -> cython.void:
        """Make arc a the parent arc of v, and reverse the path from v to its old root."""
        nodes: cython.pointer[Node] = self.nodes
        parent: cython.int = self.arcs[a].head
        self.mergers += 1
        self.work -= MERGER_WORK
        while True:
            above: cython.int = nodes[v].parent
            upward: cython.int = nodes[v].arc
            if above != NONE:
                self.detach(v)
            sibling: cython.int = nodes[parent].child
            nodes[v].parent, nodes[v].arc, nodes[v].following, nodes[v].preceding = parent, a, sibling, NONE
            nodes[parent].child = v
            if sibling != NONE:
                nodes[sibling].preceding = v
            if above == NONE:
                return
            parent, v, a = v, above, self.arcs[upward].twin >> 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def push_excess(self, v: cython.int) -> cython.void:
        """Push a node's excess towards its root, and split the tree at each arc that cannot take it all."""
        nodes: cython.pointer[Node] = self.nodes
        moving: Excess = self.excess[v]
        self.excess[v] = 0
        steps: cython.int = 0
        while nodes[v].parent != NONE and moving:
            parent: cython.int = nodes[v].parent
            room: Flow = self.arcs[nodes[v].arc].room
            if moving > room:
                self.excess[v] = moving - room
                moving = room
                self.detach(v)
                self.activate(v)
                self.splits += 1
            if moving:
                push(self.arcs, nodes[v].arc, moving)
                steps += 1
            v = parent
        self.pushes += steps
        self.interrupted(4 * steps)
        if moving:
            self.excess[v] += moving
            if 0 < self.excess[v] <= moving:
                if self.label[v] == 0:  # no child has this label, so there is nothing to search
                    self.relabel(v)
                self.activate(v)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def relabel(self, v: cython.int) -> cython.void:
        self.levels[self.label[v]].size -= 1
        self.label[v] += 1
        self.join_level(self.label[v])
        self.nodes[v].current = self.nodes[v].first
        self.relabels += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def detach(self, v: cython.int) -> cython.void:
        nodes: cython.pointer[Node] = self.nodes
        following: cython.int = nodes[v].following
        preceding: cython.int = nodes[v].preceding
        if following != NONE:
            nodes[following].preceding = preceding
        if preceding != NONE:
            nodes[preceding].following = following
        else:
            nodes[nodes[v].parent].child = following
        nodes[v].parent = NONE

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def activate(self, v: cython.int) -> cython.void:
        level: cython.pointer[Level] = self.levels + self.label[v]
        self.highest_active = max(self.highest_active, self.label[v])
        self.nodes[v].following = NONE
        if level.front == NONE:
            level.front = v
        else:
            self.nodes[level.back].following = v
        level.back = v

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
    def check_forest(self) -> cython.void:
        label: cython.p_int = self.label
        v: cython.int
        a: cython.int
        for v in range(self.node_count):
            node: Node = self.nodes[v]
            if node.parent != NONE:
                require(self.excess[v] == 0, b"only roots have an excess or a deficit")
                require(label[node.parent] <= label[v], b"labels never fall from a root towards its leaves")
            if label[v] < self.node_count:
                require(self.excess[v] >= 0 or label[v] == 0, b"every deficit has label 0")
                for a in range(node.first, node.end):
                    is_valid: cython.bint = self.arcs[a].room == 0 or label[v] <= label[self.arcs[a].head] + 1
                    require(is_valid, b"label(v) <= label(w) + 1 on a residual arc")

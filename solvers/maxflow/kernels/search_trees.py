"""Excesses incremental breadth-first search: two forests that are repaired after each augmentation, not grown anew.

The forest of side 1 is rooted at the nodes with excess, and that of side -1 at the deficits. Flow runs away from the
roots in the first, and towards them in the second. The rest of this text describes side 1; side -1 is its mirror image.
A node's label is its side times its level, or 0 if it is in neither forest.

Invariant: a parent's level is one less than its child's, and the arc between them is residual. No residual arc rises by
more than one level. A residual arc leaves the forest only from the top level, or from the level being scanned.

Method: grow one forest by a level. A residual arc into the other forest is a bridge. The augmentation over a bridge
sends as much as the paths to the two roots can carry, even if a root has less excess than that. What the root lacks is
its shortfall. A node that loses its parent or its excess is an orphan: it finds another parent, is relabelled, or
leaves the forest. A shortfall is passed towards the root of its node's tree as far as the arcs allow. A node that
leaves the forest with a shortfall has a deficit, and so becomes a root of the other forest. When a forest cannot grow,
no excess reaches a deficit.

Bound: O(n^2 m), since no root is made above level n, and so no level exceeds 2n. Beside its graph, the kernel uses
about 30 bytes a node.

Goldberg, Hed, Kaplan, Kohli, Tarjan and Werneck 2015.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.invariants import check_is_due, require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING, Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.widths import Excess, Flow
from cython.cimports.netflow_cli.solvers.maxflow.kernels.paired_graph import Arc, PairedGraph, push
from cython.cimports.netflow_cli.solvers.maxflow.kernels.search_trees import (
    FEW_ARCS,
    HAS_SHORTFALL,
    LISTED,
    LOOSE,
    NONE,
    Forest,
    Node,
    Offer,
    accept,
    dequeue,
    enqueue,
    fetch_arcs,
    find_root,
    hang,
    has_room,
    next_parent,
    no_offer,
    offer,
    tree_arc,
)

# What visiting a node costs, in arc scans.
NODE_WORK = cython.declare(cython.int, 6)
# After this many relabellings in one repair, the remaining orphans are relabelled together by one search. That is not
# done from the start, because it takes twice the scans when only a few orphans rise far.
SINGLE_RELABELS = cython.declare(cython.int, 1000)
# Sending more than a root has halves the work on smooth images. But a capacity that stands for infinity would create a
# huge shortfall, so it is done only for amounts up to this many times the mean excess of a root.
SHORTFALL_FACTOR = cython.declare(cython.int, 64)


@cython.final
@cython.cclass
class SearchTrees(Kernel):
    graph: PairedGraph
    node_count: cython.int
    arcs: cython.pointer[Arc]
    excess: cython.pointer[Excess]
    nodes: cython.pointer[Node]
    marks: cython.p_uchar
    # Indexed by side > 0.
    forests: cython.pointer[Forest]
    ring_mask: cython.uint
    # 0 in the first phase. Then 1 while undelivered excess returns to the supplies, and -1 while unmet deficits return
    # to the demands.
    returning: cython.int
    # SHORTFALL_FACTOR times the mean excess of a root.
    shortfall_limit: Excess
    longest_mean_path: cython.double

    # The orphans of one path, from the highest level down, and a circular queue of the orphans among their descendants.
    path_orphans: cython.p_int
    orphan_ring: cython.p_int
    loose: cython.p_int
    # One stack for each level: of the nodes with a shortfall, and of the loose orphans.
    short_nodes: cython.p_int
    next_short: cython.p_int
    short_count: cython.int
    highest_short_level: cython.int
    seeds: cython.p_int
    next_seed: cython.p_int

    work: cython.longlong
    reported: cython.longlong
    passes: cython.longlong
    growth_scans: cython.longlong
    augmentations: cython.longlong
    pushes: cython.longlong
    orphans: cython.longlong
    relabels: cython.longlong

    def __init__(self, graph: PairedGraph, control: Any, longest_mean_path: float) -> None:
        Kernel.__init__(self, control)
        self.graph, self.node_count, self.arcs, self.excess = graph, graph.node_count, graph.arcs, graph.excess
        count, self.longest_mean_path = graph.node_count, longest_mean_path
        self.ring_mask = (1 << int(count).bit_length()) - 1
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(count + 1, cython.sizeof(Node)))
        self.marks = cython.cast(cython.p_uchar, self.allocate(count, 1))
        self.forests = cython.cast(cython.pointer[Forest], self.allocate(2, cython.sizeof(Forest)))
        self.forests[0].queue, self.forests[1].queue = self.ints(self.ring_mask + 1), self.ints(self.ring_mask + 1)
        self.orphan_ring, self.path_orphans = self.ints(self.ring_mask + 1), self.ints(count)
        self.loose, self.next_short, self.next_seed = self.ints(count), self.ints(count), self.ints(count)
        self.short_nodes, self.seeds = self.ints(2 * count + 3), self.ints(2 * count + 3)

    @cython.cfunc
    @cython.exceptval(check=True)
    def ints(self, count: cython.size_t) -> cython.p_int:
        """Most of these arrays stay unused, so they are not put on the kernel's huge pages."""
        return cython.cast(cython.p_int, self.address(np.empty(count, np.int32), np.int32))

    def run(self) -> dict[str, int] | None:
        """Leave a maximum flow and its cut in the graph, and give the statistics. None if the paths are too long."""
        v: cython.int
        if SANITIZING:
            self.graph.note_balances()
        with cython.nogil:
            finished: cython.bint = self.search()
            if finished:
                for v in range(self.node_count):
                    self.graph.cut_off[v] = self.nodes[v].label >= 0
                self.return_undelivered(1)
                self.return_undelivered(-1)
            self.stopped(self.work - self.reported)
        self.raise_if_stopped()
        if SANITIZING and finished:
            self.graph.check_flow()
        names = "passes", "growth_scans", "augmentations", "pushes", "orphans", "relabels"
        counts = self.passes, self.growth_scans, self.augmentations, self.pushes, self.orphans, self.relabels
        return dict(zip(names, counts)) if finished else None

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make_roots(self) -> cython.void:
        """Make every excess and deficit a root."""
        v: cython.int
        sign: cython.int = self.returning
        total: Excess = 0
        for v in range(2):
            self.forests[v] = Forest(1, 0, 0, self.forests[v].queue, self.ring_mask, 1 + v, 0, 0)
        self.short_nodes[1] = self.seeds[1] = NONE
        for v in range(self.node_count):
            self.nodes[v] = Node(0, NONE, self.graph.first[v], self.graph.first[v])
            self.marks[v] = 0
            if sign != 0 and self.graph.cut_off[v] != (sign > 0):
                # This node is on the other side of the cut. It is not a root, but its label does no harm: no residual
                # arc could make it a parent or the end of a bridge.
                self.nodes[v].label = -sign
            elif self.excess[v] != 0:
                self.make_root(v, 1 if self.excess[v] > 0 else -1)
                total += max(self.excess[v], -self.excess[v])
        self.nodes[self.node_count].first = self.graph.first[self.node_count]
        self.shortfall_limit = SHORTFALL_FACTOR * (total // max(self.forests[0].roots + self.forests[1].roots, 1))
        # Many nodes can take flow back, so the other forest grows first, until it has cost as much as a pass over them.
        if sign != 0:
            self.forests[sign < 0].work = 2 * NODE_WORK * cython.cast(cython.longlong, self.forests[sign < 0].roots)
        self.work += self.node_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self) -> cython.bint:
        """Grow the forest that has had less work so far. That of the deficits is completed, as it gives the cut."""
        forests: cython.pointer[Forest] = self.forests
        self.make_roots()
        while forests[0].front != forests[0].back and not self.halted:
            if self.returning and forests[self.returning > 0].roots == 0:
                break
            if not self.returning and self.pushes > self.longest_mean_path * (self.augmentations + 1) + self.node_count:
                return False
            if forests[1].work < forests[0].work and forests[1].front != forests[1].back:
                self.grow(1)
            else:
                self.grow(-1)
            if SANITIZING and not (self.halted or self.returning) and check_is_due(self.passes, self.node_count):
                self.check_forests()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def return_undelivered(self, sign: cython.int) -> cython.void:
        """Return undelivered excess to the supplies that sent it or, for sign -1, unmet deficits to the demands.

        During this phase, the amount that a supply has sent counts as a deficit.
        """
        v: cython.int
        supply: cython.pointer[Excess] = self.graph.supply
        stranded: cython.bint = False
        for v in range(self.node_count):
            stranded |= sign * self.excess[v] > max(sign * supply[v], 0)
        if stranded and not self.halted:
            self.returning = sign
            for v in range(self.node_count):
                self.excess[v] -= sign * max(sign * supply[v], 0)
            self.search()
            for v in range(self.node_count):
                self.excess[v] += sign * max(sign * supply[v], 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def grow(self, side: cython.int) -> cython.void:
        """Scan the top level of a forest, which makes the next."""
        forest: cython.pointer[Forest] = self.forests + (side > 0)
        label: cython.int = side * forest.top
        end: cython.uint = forest.back
        forest.top += 1
        self.short_nodes[forest.top] = self.seeds[forest.top] = NONE
        self.passes += 1
        while forest.front != end and not self.interrupted():
            v: cython.int = dequeue(forest, self.marks, self.nodes, self.arcs)
            if self.nodes[v].label == label:
                self.scan(v, side)
            elif self.nodes[v].label == label + side:
                enqueue(forest, self.marks, v)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(self, v: cython.int, side: cython.int) -> cython.void:
        leaving = cython.declare(cython.int[16])
        nodes: cython.pointer[Node] = self.nodes
        label: cython.int = nodes[v].label
        a: cython.int = nodes[v].first
        end: cython.int = nodes[v + 1].first
        self.growth_scans += 1
        self.work += NODE_WORK + end - a
        self.forests[side > 0].work += NODE_WORK + end - a
        while a < end:
            # Which arcs leave the forest cannot be predicted, so they are listed without branches, a few at a time.
            count: cython.int = 0
            stop: cython.int = min(a + 16, end)
            while a < stop:
                leaving[count] = a
                count += (side * nodes[self.arcs[a].head].label <= 0) & has_room(self.arcs + a, side)
                a += 1
            i: cython.int = 0
            while i < count:
                arc: cython.pointer[Arc] = self.arcs + leaving[i]
                w: cython.int = arc.head
                if side * nodes[w].label > 0 or not has_room(arc, side):
                    i += 1
                elif nodes[w].label == 0:
                    hang(nodes, arc, v, label + side)
                    enqueue(self.forests + (side > 0), self.marks, w)
                    i += 1
                else:
                    self.augment(leaving[i] if side > 0 else arc.twin >> 1)
                    if nodes[v].label != label or self.interrupted():
                        return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, bridge: cython.int) -> cython.void:
        v: cython.int = self.arcs[self.arcs[bridge].twin >> 1].head
        w: cython.int = self.arcs[bridge].head
        amount: Flow = self.arcs[bridge].room
        source_root: cython.int = find_root(self.nodes, self.arcs, self.marks, v, 1, cython.address(amount))
        sink_root: cython.int = find_root(self.nodes, self.arcs, self.marks, w, -1, cython.address(amount))
        # Only an original root may give more than it has, since two new roots could pass a shortfall to and fro for
        # ever. A root whose excess is being returned never does.
        may_fall_short: cython.bint = amount <= self.shortfall_limit
        may_fall_short &= max(self.forests[0].top, self.forests[1].top) < self.node_count
        if not may_fall_short or source_root == v or self.nodes[source_root].label != 1 or self.returning > 0:
            amount = min(amount, self.excess[source_root])
        if not may_fall_short or sink_root == w or self.nodes[sink_root].label != -1 or self.returning < 0:
            amount = min(amount, -self.excess[sink_root])
        push(self.arcs, bridge, amount)
        self.augmentations += 1
        self.settle(w, -1, amount)
        if not self.halted:
            self.settle(v, 1, amount)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def settle(self, v: cython.int, side: cython.int, amount: Excess) -> cython.void:
        """Take `amount` from a node, and pass its shortfall on. Then do so for the new shortfalls, highest first."""
        began: cython.longlong = self.work
        self.highest_short_level = 0
        self.repair(side, self.pass_shortfall(v, side, amount))
        while self.short_count and not self.interrupted():
            v = self.short_nodes[self.highest_short_level]
            self.work += 1
            if v == NONE:
                self.highest_short_level -= 1
                continue
            self.short_nodes[self.highest_short_level] = self.next_short[v]
            self.marks[v] &= ~LISTED
            self.short_count -= 1
            if self.marks[v] & HAS_SHORTFALL:
                self.repair(side, self.pass_shortfall(v, side, 0))
        self.forests[side > 0].work += self.work - began

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def pass_shortfall(self, v: cython.int, side: cython.int, shortfall: Excess) -> cython.int:
        """Walk to the root, adding up the shortfalls on the way and pushing flow to cover them. Counts the orphans.

        An arc that cannot carry the whole sum is saturated. Its child becomes an orphan, and keeps the rest as a
        shortfall.
        """
        steps: cython.int = 0
        count: cython.int = 0
        while self.nodes[v].parent != NONE:
            parent: cython.int = self.nodes[v].parent
            a: cython.int = tree_arc(self.nodes + v, self.arcs, side)
            room: Flow = self.arcs[a].room
            if self.marks[v] & HAS_SHORTFALL:
                self.marks[v] &= ~HAS_SHORTFALL
                shortfall -= side * self.excess[v]
                self.excess[v] = 0
            if shortfall >= room:
                if shortfall > room:
                    self.excess[v] = side * (room - shortfall)
                    self.marks[v] |= HAS_SHORTFALL
                shortfall = room
                self.nodes[v].parent = NONE
                self.path_orphans[count] = v
                count += 1
            push(self.arcs, a, shortfall)
            steps += 1
            v = parent
        self.excess[v] -= side * shortfall
        if side * self.excess[v] <= 0:
            self.forests[side > 0].roots -= 1
            self.marks[v] |= HAS_SHORTFALL if self.excess[v] else 0
            self.path_orphans[count] = v
            count += 1
        self.pushes += steps
        self.work += NODE_WORK + 4 * steps
        return count

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def repair(self, side: cython.int, count: cython.int) -> cython.void:
        """Find new parents for the orphans of a path, lowest first, and for the further orphans that this makes.

        In a subtree that has lost its root, the nodes would keep adopting each other, and reach the top level only
        after many small relabellings. So after SINGLE_RELABELS of those, an orphan that needs relabelling is marked as
        loose instead, and one search then places all the loose nodes.
        """
        nodes: cython.pointer[Node] = self.nodes
        ring: cython.p_int = self.orphan_ring
        mask: cython.uint = self.ring_mask
        top: cython.int = self.forests[side > 0].top
        last_single: cython.longlong = self.relabels + SINGLE_RELABELS
        loose_count: cython.int = 0
        front: cython.uint = 0
        back: cython.uint = 0
        a: cython.int
        while (count or front != back) and not self.interrupted():
            if front == back:
                count -= 1
                ring[0], front, back = self.path_orphans[count], 0, 1
            v: cython.int = ring[front & mask]
            front += 1
            self.orphans += 1
            level: cython.int = side * nodes[v].label
            begin: cython.int = nodes[v].first
            end: cython.int = nodes[v + 1].first
            found: cython.int = level
            behind: cython.uint = back
            a = end if end - begin <= FEW_ARCS else next_parent(nodes, self.arcs, v, side)
            if a < end:
                self.work += NODE_WORK + a - nodes[v].arc
                nodes[v].arc = a
            else:
                best: Offer = no_offer()
                for a in range(begin, end):
                    best = min(best, offer(nodes, self.arcs, a, side))
                    w: cython.int = self.arcs[a].head
                    ring[behind & mask] = w
                    prefetch(self.arcs + nodes[w].first + 2)
                    behind += (nodes[w].parent == v) & (nodes[w].arc == self.arcs[a].twin >> 1)
                found = accept(nodes + v, best)
                self.work += NODE_WORK + end - begin
            if found != level:
                self.relabels += 1
                while back != behind:
                    child: cython.int = ring[back & mask]
                    fetch_arcs(self.nodes + child, self.arcs)
                    prefetch(self.marks + child)
                    back += 1
                if self.relabels > last_single:
                    nodes[v].label, nodes[v].parent = side * LOOSE, NONE
                    self.loose[loose_count] = v
                    loose_count += 1
                    continue
                if found > top:
                    self.release(v, side)
                    continue
                nodes[v].label = side * found
                if found == top:
                    enqueue(self.forests + (side > 0), self.marks, v)
            nodes[v].parent = self.arcs[nodes[v].arc].head
            self.note_shortfall(v, side)
        if loose_count:
            self.place_loose(side, loose_count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def place_loose(self, side: cython.int, count: cython.int) -> cython.void:
        """Give each loose node its lowest neighbour as parent, then correct the levels by breadth-first search."""
        i: cython.int
        v: cython.int
        a: cython.int
        nodes: cython.pointer[Node] = self.nodes
        top: cython.int = self.forests[side > 0].top
        level: cython.int = top
        waiting: cython.int = 0
        for i in range(count):
            if self.interrupted():
                return
            v = self.loose[i]
            best: Offer = no_offer()
            for a in range(nodes[v].first, nodes[v + 1].first):
                best = min(best, offer(nodes, self.arcs, a, side))
            self.work += NODE_WORK + nodes[v + 1].first - nodes[v].first
            found: cython.int = accept(nodes + v, best)
            if found <= top:
                nodes[v].label, nodes[v].parent = side * found, self.arcs[nodes[v].arc].head
                self.next_seed[v], self.seeds[found] = self.seeds[found], v
                level = min(level, found)
                waiting += 1
        lowered: cython.p_int = self.orphan_ring
        done: cython.int = 0
        size: cython.int = 0
        while (waiting or done < size) and not self.interrupted():
            v = self.seeds[level]
            if v != NONE:
                self.seeds[level] = self.next_seed[v]
                waiting -= 1
            elif done < size and nodes[lowered[done]].label == side * level:
                v = lowered[done]
                done += 1
            else:
                level += 1
                self.work += 1
                continue
            if nodes[v].label == side * level and level < top:
                for a in range(nodes[v].first, nodes[v + 1].first):
                    w: cython.int = self.arcs[a].head
                    if (side * nodes[w].label > level + 1) & has_room(self.arcs + a, side):
                        hang(nodes, self.arcs + a, v, side * (level + 1))
                        lowered[size] = w
                        size += 1
                self.work += NODE_WORK + nodes[v + 1].first - nodes[v].first
        for i in range(count):
            v = self.loose[i]
            if nodes[v].parent == NONE:
                self.release(v, side)
                continue
            if nodes[v].label == side * top:
                enqueue(self.forests + (side > 0), self.marks, v)
            self.note_shortfall(v, side)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def note_shortfall(self, v: cython.int, side: cython.int) -> cython.void:
        """List a node with a shortfall at its level. If it is relabelled later, that affects only the order of work."""
        if self.marks[v] & (HAS_SHORTFALL | LISTED) == HAS_SHORTFALL:
            level: cython.int = side * self.nodes[v].label
            self.marks[v] |= LISTED
            self.next_short[v], self.short_nodes[level] = self.short_nodes[level], v
            self.highest_short_level = max(self.highest_short_level, level)
            self.short_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def release(self, v: cython.int, side: cython.int) -> cython.void:
        self.nodes[v].label, self.nodes[v].parent = 0, NONE
        if self.marks[v] & HAS_SHORTFALL:
            self.marks[v] &= ~HAS_SHORTFALL
            self.make_root(v, -side)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def make_root(self, v: cython.int, side: cython.int) -> cython.void:
        self.nodes[v].label, self.nodes[v].arc = side * self.forests[side > 0].top, self.nodes[v].first
        self.forests[side > 0].roots += 1
        enqueue(self.forests + (side > 0), self.marks, v)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def interrupted(self) -> cython.bint:
        """`stopped`, without the cost of a call until the credit runs out."""
        if self.work - self.reported > self._credit:
            self.stopped(self.work - self.reported)
            self.reported = self.work
        return self.halted

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_forests(self) -> cython.void:
        v: cython.int
        a: cython.int
        for v in range(self.node_count):
            node: cython.pointer[Node] = self.nodes + v
            side: cython.int = (node.label > 0) - (node.label < 0)
            require(
                side * self.excess[v] >= 0 and (side != 0 or self.excess[v] == 0), b"no node is left with a shortfall"
            )
            if node.parent != NONE:
                require(self.nodes[node.parent].label == node.label - side, b"a parent is one level below its child")
                require(self.arcs[tree_arc(node, self.arcs, side)].room > 0, b"a tree arc has room")
            for a in range(node.first, node[1].first):
                if side != 0 and has_room(self.arcs + a, side):
                    level: cython.int = side * self.nodes[self.arcs[a].head].label
                    is_top: cython.bint = side * node.label == self.forests[side > 0].top
                    require(level <= side * node.label + 1, b"no residual arc climbs more than one level")
                    require(level > 0 or is_top, b"residual arcs leave a forest only from its top level")

"""Set-relabel: lower all prices at once, so that every active node has an admissible path to a deficit.

A node's level is the number of times that epsilon must come off its price. Levels are distances to the deficits, where
an arc is 1 + floor(reduced cost / epsilon) long, and are found with buckets. The search ends at the last active node;
the nodes beyond it share its level.
"""

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.residual import Arc, ResidualGraph, fetch_arcs
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_FLOOR, Price

# A node enters a bucket anew whenever its level falls; its older entries are passed over. Entry 0 ends a list.
Entry = cython.struct(node=cython.int, following=cython.int)
# All that the search reads of a node, in one cache line. `start` is twice its first arc, plus 1 if it is active.
Node = cython.struct(price=Price, level=cython.int, start=cython.uint)

# The work of scanning an arc, and of visiting a node.
SCAN_WORK = cython.declare(cython.int, 3)
VISIT_WORK = cython.declare(cython.int, 45)
# The frontier is the nodes that are reached but not yet scanned. While it has fewer arcs than this, the arcs of a node
# can be prefetched as soon as it is reached, and are still in the cache when it is scanned.
CACHED_FRONTIER_ARCS = cython.declare(cython.longlong, 12_000)


@cython.final
@cython.cclass
class SetRelabel(Kernel):
    graph: ResidualGraph
    # Levels are cut off here, which lowers prices by less and keeps them epsilon-optimal.
    top_level: cython.int
    nodes: cython.pointer[Node]
    bucket: cython.p_int
    entries: cython.pointer[Entry]
    entry_count: cython.int
    highest_bucket: cython.int
    # The nodes whose levels are final, in order of level.
    settled: cython.p_int
    settled_count: cython.int
    # How many more nodes the frontier can take before its arcs outgrow the cache.
    frontier_room: cython.int
    # After a run, all nodes in order of level.
    ranked = cython.declare(object, visibility="readonly")

    infeasible = cython.declare(cython.bint, visibility="readonly")
    overflowed = cython.declare(cython.bint, visibility="readonly")
    runs = cython.declare(cython.longlong, visibility="readonly")
    work = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, graph: ResidualGraph) -> None:
        Kernel.__init__(self, graph.control)
        self.graph, self.top_level = graph, graph.node_count
        self.nodes = cython.cast(cython.pointer[Node], graph.scratch(0, graph.node_count + 1, cython.sizeof(Node)))
        self.ranked = np.arange(graph.node_count + 1, dtype=np.int32)  # the last entry is scratch
        self.settled = cython.cast(cython.p_int, self.address(self.ranked, np.int32))
        self.bucket = cython.cast(cython.p_int, self.allocate(self.top_level + 1, cython.sizeof(cython.int)))
        entries: cython.p_void = graph.scratch(1, graph.input_count + 2, cython.sizeof(Entry))
        self.entries = cython.cast(cython.pointer[Entry], entries)

    def run(self, epsilon: Price) -> None:
        with cython.nogil:
            self.lower_prices(epsilon, self.search(epsilon))
        self.runs += 1
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self, epsilon: Price) -> cython.int:
        """Find the levels up to that of the farthest active node, and return it."""
        first: cython.p_int = self.graph.first
        count: cython.int = self.graph.node_count
        active: cython.int = 0
        node: cython.int
        self.settled_count, self.entry_count, self.highest_bucket = 0, 1, 0
        for node in range(count):
            deficit: cython.bint = self.graph.excess[node] < 0
            start: cython.uint = 2 * cython.cast(cython.uint, first[node]) + (self.graph.excess[node] > 0)
            self.nodes[node] = Node(self.graph.price[node], 0 if deficit else self.top_level + 1, start)
            self.settled[self.settled_count] = node
            self.settled_count += deficit
            active += start & 1
        self.nodes[count].start = 2 * cython.cast(cython.uint, first[count])
        self.frontier_room = CACHED_FRONTIER_ARCS // (first[count] // (count + 1) + 4) - self.settled_count
        reported: cython.longlong = self.work
        self.work += 2 * SCAN_WORK * cython.cast(cython.longlong, count)
        level: cython.int = 0
        scanned: cython.int = 0
        while active > 0:
            if scanned < self.settled_count:
                node = self.settled[scanned]
                self.look_ahead(self.settled + scanned, self.settled_count - scanned)
                scanned += 1
                self.frontier_room += 1
                active -= self.nodes[node].start & 1
                self.scan(node, level, epsilon)
                if self.work - reported > self._credit:
                    self.stopped(self.work - reported)
                    reported = self.work
                if self.halted:
                    break
            elif level < self.highest_bucket:
                level += 1
                if self.entry_count - count > count // 2:
                    self.drop_stale_entries(level)
                self.settle_bucket(level)
            else:
                self.infeasible = True
                break
        for node in range(level, self.highest_bucket + 1):
            self.bucket[node] = 0
        self.stopped(self.work - reported)
        return level

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def look_ahead(self, coming: cython.p_int, count: cython.int) -> cython.void:
        """Fetch what the next scans will need, in three stages: the node, its arcs, and its neighbours."""
        if self.frontier_room <= 0 and count > 12:
            prefetch(self.nodes + coming[12])
        if self.frontier_room <= 0 and count > 6:
            self.fetch(coming[6])
        if count > 3:
            begin: cython.int = self.nodes[coming[3]].start >> 1
            end: cython.int = self.nodes[coming[3] + 1].start >> 1
            index: cython.int
            for index in range(begin, min(end, begin + 16)):
                prefetch(self.nodes + self.graph.arcs[index].head)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fetch(self, node: cython.int) -> cython.void:
        arcs: cython.pointer[Arc] = self.graph.arcs
        self.work += fetch_arcs(arcs + (self.nodes[node].start >> 1), arcs + (self.nodes[node + 1].start >> 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drop_stale_entries(self, level: cython.int) -> cython.void:
        """Fill the buckets from `level` on anew, with one entry a node. Most of `entries` then stays untouched."""
        node: cython.int
        for node in range(level, self.highest_bucket + 1):
            self.bucket[node] = 0
        self.entry_count = 1
        for node in range(self.graph.node_count):
            known: cython.int = self.nodes[node].level
            if level <= known <= self.top_level:
                self.entries[self.entry_count] = Entry(node, self.bucket[known])
                self.bucket[known] = self.entry_count
                self.entry_count += 1
        self.work += SCAN_WORK * cython.cast(cython.longlong, self.graph.node_count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def settle_bucket(self, level: cython.int) -> cython.void:
        entry: cython.int = self.bucket[level]
        self.bucket[level] = 0
        while entry:
            node: cython.int = self.entries[entry].node
            self.settled[self.settled_count] = node
            self.settled_count += self.nodes[node].level == level
            entry = self.entries[entry].following

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(self, node: cython.int, level: cython.int, epsilon: Price) -> cython.void:
        """Offer a level to each node that has an arc with room into this one."""
        slacks = cython.declare(Price[16])
        heads = cython.declare(cython.int[16])
        nodes: cython.pointer[Node] = self.nodes
        scale: Price = self.graph.scale
        base: Price = epsilon - nodes[node].price
        arc: cython.pointer[Arc] = self.graph.arcs + (nodes[node].start >> 1)
        end: cython.pointer[Arc] = self.graph.arcs + (nodes[node + 1].start >> 1)
        self.work += VISIT_WORK + SCAN_WORK * (end - arc)
        i: cython.int
        while arc < end:
            # Which offers are good cannot be predicted, so they are listed without branches, a few at a time.
            count: cython.int = 0
            stop: cython.pointer[Arc] = arc + min(end - arc, 16)
            while arc < stop:
                # Without room the node looks at itself, which costs no fetch from memory.
                has_room: cython.int = arc.room < arc.capacity
                other: cython.int = node + ((arc.head - node) & -has_room)
                known: cython.int = nodes[other].level
                slack: Price = nodes[other].price - arc.cost * scale + base
                slacks[count], heads[count] = slack, other
                # The second test lets a first offer through however long the arc is.
                count += has_room & ((slack < (known - level) * epsilon) | (known > self.top_level))
                arc += 1
            for i in range(count):
                self.offer(heads[i], level + min(slacks[i] // epsilon, self.top_level - level), level)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, node: cython.int, offered: cython.int, level: cython.int) -> cython.void:
        """The node is written both to the settled and to a bucket, and counts in one, which takes no branch."""
        known: cython.int = self.nodes[node].level
        if offered >= known:  # a parallel arc came first
            return
        self.frontier_room -= known > self.top_level
        if self.frontier_room > 0:
            self.fetch(node)
        later: cython.int = offered != level
        self.nodes[node].level = offered
        self.settled[self.settled_count] = node
        self.settled_count += 1 - later
        self.entries[self.entry_count] = Entry(node, self.bucket[offered])
        self.bucket[offered] = self.entry_count & -later
        self.entry_count += later
        self.highest_bucket = max(self.highest_bucket, offered)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lower_prices(self, epsilon: Price, last_level: cython.int) -> cython.void:
        price: cython.pointer[Price] = self.graph.price
        lowest: Price = 0
        node: cython.int
        for node in range(self.graph.node_count):
            price[node] -= epsilon * min(self.nodes[node].level, last_level)
            lowest = min(lowest, price[node])
            self.settled[self.settled_count] = node
            self.settled_count += self.nodes[node].level > last_level
        self.overflowed = lowest < PRICE_FLOOR

"""Goldberg and Tarjan's refine: turn a pseudoflow into an epsilon-optimal flow by pushes and relabels.

Invariant: every arc with room has reduced cost at least -epsilon. Those below 0 are admissible, and form an acyclic
graph. No arc of v before current[v] is admissible.

The active nodes, which are those with excess, are discharged in passes. They come either from a FIFO queue or in a
wave, which goes from the nodes farthest from a deficit to the nearest, so that excesses merge on their way.

A discharge pushes along one arc at a time, with or without push-look-ahead, or along a path of several arcs (partial
augmentation). Several such paths can be interleaved: while one waits for memory, the others advance.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memset
from cython.cimports.netflow_cli.solvers.base.structures.invariants import require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.residual import Arc, ResidualGraph, fetch_arcs, highest_bit
from cython.cimports.netflow_cli.solvers.base.structures.watched import WatchedKernel, unlikely
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_FLOOR, PRICE_MAX, Excess, Flow, Price

# In one cache line: a node's first and current arcs, its rank in a wave, and whether it waits or is being discharged.
Node = cython.struct(first=cython.int, current=cython.int, rank=cython.int, queued=cython.bint)
# A path of up to four admissible arcs from an active node to its tip, nodes[length]. nodes[0] is NONE if it is unused.
Path = cython.struct(length=cython.int, nodes=cython.int[5], arcs=cython.int[4])

NONE = cython.declare(cython.int, -1)
# A path ends at a node with more arcs than this, since relabelling that node for one path would take too long.
HIGH_DEGREE = cython.declare(cython.int, 100)
# The work of scanning an arc, of visiting a node, and of a push.
SCAN_WORK = cython.declare(cython.int, 2)
VISIT_WORK = cython.declare(cython.int, 25)
PUSH_WORK = cython.declare(cython.int, 10)


@cython.final
@cython.cclass
class Refine(WatchedKernel):
    graph: ResidualGraph
    nodes: cython.pointer[Node]
    arcs: cython.pointer[Arc]
    reverse: cython.p_int
    excess: cython.pointer[Excess]
    price: cython.pointer[Price]
    scale: Price
    # It may be raised at any time.
    epsilon = cython.declare(Price, visibility="public")

    look_ahead: cython.bint
    path_length: cython.int
    path_count: cython.int
    paths: cython.pointer[Path]
    # For push-look-ahead: the nodes that must be discharged before they can take more flow (the hyperactive nodes).
    stack: cython.p_int
    waiting: cython.int
    # The FIFO ring, which starts at `front`.
    queue: cython.p_int
    queue_mask: cython.uint
    front: cython.uint
    # For waves: the nodes in order of distance, a bit for the rank of each active node, and the rank that the wave has
    # reached.
    ranked: cython.p_int
    bits: cython.p_ulonglong
    wave_rank: cython.int
    relabels_left: cython.longlong
    reported: cython.longlong

    # `infeasible`: a node with excess has no residual arc. `overflowed`: a price fell below PRICE_FLOOR.
    infeasible = cython.declare(cython.bint, visibility="readonly")
    overflowed = cython.declare(cython.bint, visibility="readonly")
    pushes = cython.declare(cython.longlong, visibility="readonly")
    saturating_pushes = cython.declare(cython.longlong, visibility="readonly")
    relabels = cython.declare(cython.longlong, visibility="readonly")
    work = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, graph: ResidualGraph, look_ahead: bool, path_length: int, path_count: int) -> None:
        WatchedKernel.__init__(self, graph.control)
        self.graph, self.arcs, self.reverse = graph, graph.arcs, graph.reverse
        self.excess, self.price, self.scale = graph.excess, graph.price, graph.scale
        self.look_ahead, self.path_length, self.path_count = look_ahead, path_length, path_count
        self.paths = cython.cast(cython.pointer[Path], self.allocate(path_count, cython.sizeof(Path)))
        count: object = graph.node_count
        self.queue_mask = (1 << count.bit_length()) - 1
        self.queue = cython.cast(cython.p_int, self.allocate(self.queue_mask + 1, cython.sizeof(cython.int)))
        self.nodes = cython.cast(cython.pointer[Node], self.allocate(count + 1, cython.sizeof(Node)))
        self.stack = cython.cast(cython.p_int, self.allocate(count + 1, cython.sizeof(cython.int)))
        self.bits = cython.cast(cython.p_ulonglong, self.allocate(count // 64 + 1, 8))

    def follow(self, ranked: Any) -> None:
        """Discharge in waves. `ranked` holds all nodes, the nearest to a deficit first, and may change between runs."""
        self.ranked = cython.cast(cython.p_int, self.address(ranked, np.int32))
        # In waves, each run writes the nodes afresh.
        nodes: cython.p_void = self.graph.scratch(0, self.graph.node_count + 1, cython.sizeof(Node))
        self.nodes = cython.cast(cython.pointer[Node], nodes)

    def saturate(self, epsilon: Price) -> None:
        """Fill every arc of negative reduced cost, which makes the pseudoflow 0-optimal."""
        self.epsilon = epsilon
        node: cython.int
        index: cython.int
        with cython.nogil:
            first: cython.p_int = self.graph.first
            for node in range(self.graph.node_count):
                for index in range(first[node], first[node + 1]):
                    if self.cost_less_head_price(index) < -self.price[node]:
                        self.move_flow(node, index, self.arcs[index].room)
                self.work += SCAN_WORK * (first[node + 1] - first[node] + 2)
                if self.interrupted():
                    break
        self.raise_if_stopped()

    def run(self, relabel_budget: cython.longlong) -> bool:
        """Discharge nodes for this many relabels. Say whether any is still active."""
        node: cython.int
        self.relabels_left = relabel_budget
        with cython.nogil:
            self.collect_active_nodes()
            if self.look_ahead or self.path_length == 1:
                while self.waiting and self.relabels_left > 0:
                    node = self.next_active()
                    if self.look_ahead:
                        self.discharge_looking_ahead(node)
                    else:
                        self.discharge(node)
                    self.nodes[node].queued = False
                    self.activate(node)
            else:
                self.discharge_interleaved()
            self.stopped(self.work - self.reported)
            self.reported = self.work
        self.raise_if_stopped()
        if SANITIZING and not (self.infeasible or self.overflowed):
            self.graph.check_pseudoflow()
            self.check_epsilon_optimality()
        return self.waiting > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect_active_nodes(self) -> cython.void:
        """Start afresh, since prices, ranks, arcs and excesses may have changed. A FIFO queue keeps its order."""
        count: cython.int = self.graph.node_count
        i: cython.int
        if self.ranked:
            memset(self.bits, 0, (count // 64 + 1) * 8)
            self.waiting, self.wave_rank = 0, count
            for i in range(count):
                self.nodes[self.ranked[i]].rank = i
        for i in range(count):
            self.nodes[i].first = self.nodes[i].current = self.graph.first[i]
            self.nodes[i].queued &= not self.ranked
            self.activate(i)
        self.nodes[count].first = self.graph.first[count]
        self.work += SCAN_WORK * cython.cast(cython.longlong, count)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def next_active(self) -> cython.int:
        self.waiting -= 1
        if not self.ranked:
            self.front += 1
            if self.waiting > 2:
                soon: cython.int = self.queue[(self.front + 2) & self.queue_mask]
                prefetch(self.reverse + self.nodes[soon].current)
                self.fetch(soon)
            return self.queue[(self.front - 1) & self.queue_mask]
        word: cython.int = self.wave_rank >> 6
        below: cython.ulonglong = self.bits[word] & ((cython.cast(cython.ulonglong, 1) << (self.wave_rank & 63)) - 1)
        skipped: cython.int = 0
        while not below:
            word = word - 1 if word else self.graph.node_count >> 6
            below = self.bits[word]
            skipped += 1
        # When few nodes are active, looking for them takes long. That counts towards the next set-relabel.
        self.relabels_left -= skipped >> 7
        self.work += skipped >> 1
        self.wave_rank = 64 * word + highest_bit(below)
        self.bits[word] ^= cython.cast(cython.ulonglong, 1) << (self.wave_rank & 63)
        return self.ranked[self.wave_rank]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def activate(self, node: cython.int) -> cython.void:
        if self.excess[node] > 0 and not self.nodes[node].queued:
            self.nodes[node].queued = True
            if self.ranked:
                rank: cython.int = self.nodes[node].rank
                self.bits[rank >> 6] |= cython.cast(cython.ulonglong, 1) << (rank & 63)
                prefetch(self.ranked + rank)
            else:
                self.queue[(self.front + self.waiting) & self.queue_mask] = node
            self.waiting += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_less_head_price(self, index: cython.int) -> Price:
        """An arc's reduced cost without its tail's price; PRICE_MAX if it has no room.

        It is free of branches, and for an arc without room reads the price of node 0, which stays in the cache.
        """
        arc: cython.pointer[Arc] = self.arcs + index
        full: Price = -cython.cast(Price, arc.room == 0)
        return ((arc.cost * self.scale - self.price[arc.head & ~cython.cast(cython.int, full)]) & ~full) | (
            PRICE_MAX & full
        )

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, node: cython.int, index: cython.int, amount: Flow) -> cython.void:
        self.move_flow(node, index, amount)
        if unlikely(self.tells_operations):
            self.tell(b"push", node)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def move_flow(self, node: cython.int, index: cython.int, amount: Flow) -> cython.void:
        self.arcs[index].room -= amount
        self.arcs[self.reverse[index]].room += amount
        self.excess[node] -= amount
        self.excess[self.arcs[index].head] += amount
        self.pushes += 1
        self.saturating_pushes += self.arcs[index].room == 0
        self.work += PUSH_WORK

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def advance_or_relabel(self, node: cython.int, least: Price) -> cython.int:
        """The node's next admissible arc. If it has none, relabel it and give NONE.

        The relabel acts as if the node had one more arc, whose `cost_less_head_price` is `least`.
        """
        start: cython.int = self.nodes[node].current
        end: cython.int = self.nodes[node + 1].first
        admissible_below: Price = -self.price[node]
        index: cython.int
        for index in range(start, end):
            value: Price = self.cost_less_head_price(index)
            if value < admissible_below:
                self.nodes[node].current = index
                self.work += VISIT_WORK + SCAN_WORK * (index - start)
                return index
            least = min(least, value)
        for index in range(self.nodes[node].first, start):
            least = min(least, self.cost_less_head_price(index))
        self.work += VISIT_WORK + SCAN_WORK * (end - self.nodes[node].first)
        self.nodes[node].current = self.nodes[node].first
        self.relabels += 1
        self.relabels_left -= 1
        if -least < PRICE_FLOOR:
            self.infeasible, self.overflowed = least == PRICE_MAX, least != PRICE_MAX
            self.relabels_left = 0
        else:
            self.price[node] = -least - self.epsilon
        if unlikely(self.tells_operations):
            self.tell(b"relabel", node)
        if self.interrupted():
            self.relabels_left = 0
        return NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def discharge(self, node: cython.int) -> cython.void:
        while self.excess[node] > 0 and self.relabels_left > 0:
            index: cython.int = self.advance_or_relabel(node, PRICE_MAX)
            if index != NONE:
                self.push(node, index, min(self.excess[node], self.arcs[index].room))
                self.activate(self.arcs[index].head)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def discharge_interleaved(self) -> cython.void:
        """Each path in turn takes one step, and prefetches what its next step needs."""
        path: cython.pointer[Path]
        i: cython.int
        busy: cython.int = 0
        for i in range(self.path_count):
            self.paths[i].nodes[0] = NONE
        while (busy or self.waiting) and self.relabels_left > 0:
            for i in range(self.path_count):
                path = self.paths + i
                if path.nodes[0] != NONE and self.relabels_left > 0 and not self.step(path):
                    self.nodes[path.nodes[0]].queued = False
                    path.nodes[0] = NONE
                    busy -= 1
                if path.nodes[0] == NONE and self.waiting:
                    path.nodes[0], path.length = self.next_active(), 0
                    self.fetch(path.nodes[0])
                    busy += 1
        for i in range(self.path_count):
            if self.paths[i].nodes[0] != NONE:
                self.nodes[self.paths[i].nodes[0]].queued = False
                self.activate(self.paths[i].nodes[0])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def step(self, path: cython.pointer[Path]) -> cython.bint:
        """Extend the path by an arc, or relabel its tip and retreat. Give False once its first node has no excess.

        Flow is pushed along the path when it has its full length, or reaches an excess, a deficit or a node of high
        degree.
        """
        while self.excess[path.nodes[0]] > 0:
            length: cython.int = path.length
            tip: cython.int = path.nodes[length]
            has_high_degree: cython.bint = self.nodes[tip + 1].first - self.nodes[tip].first > HIGH_DEGREE
            if length == self.path_length or (length > 0 and (self.excess[tip] != 0 or has_high_degree)):
                self.augment(path)
                continue
            least: Price = PRICE_MAX
            if length > 0:
                # Relabel the tip as if the last arc of the path had a reverse arc with room, which it soon may have.
                least = -self.arcs[path.arcs[length - 1]].cost * self.scale - self.price[path.nodes[length - 1]]
                if least <= -self.price[tip]:  # another path has relabelled it
                    path.length -= 1
                    continue
            index: cython.int = self.advance_or_relabel(tip, least)
            if index != NONE:
                path.arcs[length], path.nodes[length + 1], path.length = index, self.arcs[index].head, length + 1
                prefetch(self.reverse + index)
                self.fetch(self.arcs[index].head)
                return True
            path.length -= length > 0
            if self.relabels_left <= 0:
                return True
        return False

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fetch(self, node: cython.int) -> cython.void:
        prefetch(self.excess + node)
        self.work += fetch_arcs(self.arcs + self.nodes[node].first, self.arcs + self.nodes[node + 1].first)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self, path: cython.pointer[Path]) -> cython.void:
        """Push along the path. Another path may have made an arc inadmissible, and the push then stops before it."""
        i: cython.int
        for i in range(path.length):
            node: cython.int = path.nodes[i]
            if self.cost_less_head_price(path.arcs[i]) >= -self.price[node] or self.excess[node] <= 0:
                break
            self.push(node, path.arcs[i], min(self.excess[node], self.arcs[path.arcs[i]].room))
            self.activate(node)
        else:
            node = path.nodes[path.length]
        self.activate(node)
        if self.ranked and self.wave_rank <= self.nodes[node].rank < self.nodes[path.nodes[0]].rank:
            self.wave_rank = self.nodes[node].rank + 1  # other paths took the wave past it
        path.length = 0

    @cython.cfunc
    @cython.inline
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
    def discharge_looking_ahead(self, start: cython.int) -> cython.void:
        """Push no more than the head can pass on. A head that limits a push is hyperactive until it is relabelled."""
        top: cython.int = 0
        self.stack[0] = start
        while (top > 0 or self.excess[start] > 0) and self.relabels_left > 0:
            node: cython.int = self.stack[top]
            # The paper's relabel lowers a node without excess by exactly epsilon.
            index: cython.int = self.advance_or_relabel(node, PRICE_MAX if self.excess[node] else -self.price[node])
            if index == NONE:
                top -= top > 0
                continue
            head: cython.int = self.arcs[index].head
            wanted: Flow = min(self.excess[node], self.arcs[index].room)
            amount: Flow = self.acceptable(head, wanted)
            if amount > 0:
                self.push(node, index, amount)
                self.activate(head)
            if amount < wanted:
                top += 1
                self.stack[top] = head

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def acceptable(self, node: cython.int, wanted: Flow) -> Flow:
        """How much of `wanted` the node can absorb, or pass on without a relabel."""
        can_take: Excess = -self.excess[node]
        index: cython.int = self.nodes[node].current
        while can_take < wanted and index < self.nodes[node + 1].first:
            if self.cost_less_head_price(index) < -self.price[node]:
                can_take += self.arcs[index].room
            elif index == self.nodes[node].current:
                self.nodes[node].current += 1
            index += 1
            self.work += SCAN_WORK
        return wanted if can_take >= wanted else cython.cast(Flow, max(0, can_take))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_epsilon_optimality(self) -> cython.void:
        node: cython.int
        index: cython.int
        for node in range(self.graph.node_count):
            require(self.excess[node] <= 0 or self.waiting > 0, b"a phase ends only when no excess is left")
            for index in range(self.graph.first[node], self.graph.first[node + 1]):
                is_optimal: cython.bint = self.cost_less_head_price(index) >= -self.price[node] - self.epsilon
                require(is_optimal, b"a residual arc has a reduced cost of at least -epsilon")

"""Dijkstra's method on reduced costs, and an augmentation along all the shortest paths that it finds.

Invariant: an arc with room of at least `unit` has a reduced cost of at least 0.

A search grows a forest of shortest paths from the nodes with excess, or backwards from those with a deficit. These are
its roots, and the nodes of the other kind are its targets. Adding the distances to the prices gives the forest's arcs a
reduced cost of 0.

The augmentation then visits the settled nodes from the farthest to the nearest. Each passes its imbalance on to a
predecessor, as far as there is room. So the part that several paths share is walked only once, and an amount that is
blocked stays where it is until the next search. The path to the nearest target is never blocked, so the total excess
falls by at least a unit.
"""

from typing import Any

import cython
from cython.cimports.netflow_cli.solvers.base.structures.invariants import check_is_due, require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import SANITIZING, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.radix_heap import RadixHeap
from cython.cimports.netflow_cli.solvers.base.structures.residual import Arc, ResidualGraph
from cython.cimports.netflow_cli.solvers.base.structures.watched import WatchedKernel, unlikely
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_FLOOR, PRICE_MAX, Excess, Flow, Price

from netflow_cli.solvers.base.width import PriceOverflowError

ROOT = cython.declare(cython.int, -1)
# A search stops when it has reached this percentage of the targets. The rest are far away, and a new search reaches
# them with less work.
PERCENT_TO_MEET = cython.declare(cython.int, 85)
# The work of settling a node and visiting it again, of scanning an arc, and of a pass through the heap.
NODE_WORK = cython.declare(cython.int, 60)
ARC_WORK = cython.declare(cython.int, 5)
HEAP_WORK = cython.declare(cython.int, 30)

# All that a search reads of a node, in one place. `arc` leads to it from its parent. Until a node has had an excess or
# carried flow, only its forward arcs have room, and `middle` divides them from the others; after that it is IN_USE.
Label = cython.struct(price=Price, distance=Price, first=cython.int, middle=cython.int, end=cython.int, arc=cython.int)
IN_USE = cython.declare(cython.int, -1)
# Settling this many nodes takes about as long as a fetch from memory.
AHEAD = cython.declare(cython.int, 3)
# An arc that shortened the way to a node.
Offer = cython.struct(node=cython.int, arc=cython.int)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _fetch_arcs(arcs: cython.pointer[Arc], label: cython.pointer[Label]) -> cython.void:
    """A node of a sparse network has up to three cache lines of arcs."""
    prefetch(arcs + label.first)
    prefetch(arcs + label.first + (label.end - label.first) // 2)
    prefetch(arcs + label.end)


@cython.final
@cython.cclass
class AugmentingPaths(WatchedKernel):
    graph: ResidualGraph
    heap: RadixHeap
    arcs: cython.pointer[Arc]
    excess: cython.pointer[Excess]
    label: cython.pointer[Label]
    # The nodes whose distance is final, in order. Those from `scanned` on wait, all at the distance heap.last.
    settled: cython.p_int
    settled_count: cython.int
    scanned: cython.int
    # Offers enter the heap only when all nodes at the present distance are scanned. By then most have been beaten along
    # arcs of reduced cost 0, and never need to enter it.
    offers: cython.pointer[Offer]
    offer_count: cython.int
    popped: cython.p_int
    unit: Flow
    # 1 searches from excesses, -1 from deficits.
    direction: cython.int
    # The nodes with excess, and those with a deficit.
    terminals: cython.p_int[2]
    terminal_count: cython.int[2]
    overflowed: cython.bint

    searches = cython.declare(cython.longlong, visibility="readonly")
    augmentations = cython.declare(cython.longlong, visibility="readonly")
    nodes_settled = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, graph: ResidualGraph) -> None:
        WatchedKernel.__init__(self, graph.control)
        nodes, inputs = graph.node_count, graph.input_count
        self.graph, self.heap = graph, RadixHeap(nodes + inputs, graph.control)
        self.arcs, self.excess, self.direction = graph.arcs, graph.excess, -1
        self.label = cython.cast(cython.pointer[Label], self.allocate(nodes, cython.sizeof(Label)))
        self.settled = cython.cast(cython.p_int, self.allocate(nodes + 1, cython.sizeof(cython.int)))
        self.popped = cython.cast(cython.p_int, self.allocate(nodes, cython.sizeof(cython.int)))
        self.offers = cython.cast(cython.pointer[Offer], self.allocate(inputs + 1, cython.sizeof(Offer)))
        for side in range(2):
            self.terminals[side] = cython.cast(cython.p_int, self.allocate(nodes, cython.sizeof(cython.int)))
        node: cython.int
        for node in range(graph.node_count):
            middle: cython.int = IN_USE if self.excess[node] else graph.middle[node]
            self.label[node] = Label(0, PRICE_MAX, graph.first[node], middle, graph.first[node + 1], ROOT)

    def prices(self) -> Any:
        """Between a search and its augmentation, the prices already include the distances."""
        node: cython.int
        for node in range(self.graph.node_count):
            nearer: Price = max(0, self.heap.last - self.label[node].distance)
            self.graph.price[node] = self.label[node].price - self.direction * nearer
        return self.graph.prices()

    def is_balanced(self) -> bool:
        """After `balance` with a unit of 1."""
        return self.terminal_count[0] == 0

    def set_unit(self, unit: Flow) -> None:
        """Restore the invariant for a smaller unit, by filling the arcs that break it."""
        self.unit = unit
        node: cython.int
        index: cython.int
        with cython.nogil:
            for node in range(self.graph.node_count):
                for index in range(self.graph.first[node], self.graph.first[node + 1]):
                    arc: Arc = self.arcs[index]
                    if (arc.room >= unit) & (arc.cost + self.label[node].price < self.label[arc.head].price):
                        self.push(node, index, arc.room)
                if self.stopped(ARC_WORK * (1 + self.label[node].end - self.label[node].first)):
                    break
            self.terminal_count[0] = self.terminal_count[1] = 0
            for node in range(self.graph.node_count):
                self.list_if_terminal(node)
        self.raise_if_stopped()

    def balance(self) -> None:
        """Search and augment until no excess of at least a unit can reach a deficit of at least a unit.

        The searches alternate in direction. Otherwise a single tree would soon cover the network, and serve only one
        root. But a search in the same direction as the last is cheaper, since it finds most of its tree again without
        the heap. So each time that a reversal brings no gain, the number of searches until the next one doubles.
        """
        searches_between_reversals: cython.longlong = 1
        searches_left: cython.longlong = 0
        delivered: Excess = 0
        with cython.nogil:
            while self.terminal_count[0] and self.terminal_count[1] and not (self.halted or self.overflowed):
                is_reversing: cython.bint = searches_left == 0
                if is_reversing:
                    self.direction = -self.direction
                if not self.search():
                    self.forget_distances()
                    if self.tells_operations:
                        self.tell(b"failed_search", self.direction)
                    break
                if unlikely(self.tells_operations):
                    self.tell(b"search", self.direction)
                before: Excess = delivered
                delivered = self.augment()
                self.forget_distances()
                if unlikely(self.tells_operations):
                    self.tell(b"augment", self.direction)
                if SANITIZING and not self.halted and check_is_due(self.searches, self.graph.input_count):
                    self.graph.check_pseudoflow()
                    self.check_reduced_costs()
                if delivered != before or delivered > self.unit:
                    searches_between_reversals, searches_left = 1, 0
                elif is_reversing:
                    searches_left = searches_between_reversals
                    searches_between_reversals *= 2
                else:
                    searches_left -= 1
        self.raise_if_stopped()
        if self.overflowed:
            raise PriceOverflowError

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def list_if_terminal(self, node: cython.int) -> cython.void:
        if self.excess[node] >= self.unit or -self.excess[node] >= self.unit:
            side: cython.int = self.excess[node] < 0
            self.terminals[side][self.terminal_count[side]] = node
            self.terminal_count[side] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def search(self) -> cython.bint:
        """Grow the forest until it holds most targets, and all nodes that are no further. Say whether it holds any."""
        roots: cython.p_int = self.terminals[self.direction < 0]
        targets: cython.longlong = self.terminal_count[self.direction > 0]
        met: cython.longlong = 0
        k: cython.int
        self.heap.clear()
        self.settled_count = self.terminal_count[self.direction < 0]
        self.scanned = self.offer_count = 0
        for k in range(self.settled_count):
            self.label[roots[k]].distance, self.label[roots[k]].arc = 0, ROOT
            self.settled[k] = roots[k]
        while self.scanned < self.settled_count or (100 * met < PERCENT_TO_MEET * targets and self.settle_next()):
            node: cython.int = self.take_waiting()
            met += self.label[node].middle == IN_USE and -self.direction * self.excess[node] >= self.unit
            arcs: cython.int = self.scan(node, True) if self.direction > 0 else self.scan(node, False)
            if self.stopped(NODE_WORK + ARC_WORK * cython.cast(cython.longlong, arcs)):
                return False
        self.searches += 1
        self.nodes_settled += self.settled_count
        return met > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def settle_next(self) -> cython.bint:
        """Settle the nodes at the next distance, if there is one."""
        heap_last: Price = self.heap.last
        kept: cython.int = 0
        k: cython.int
        for k in range(self.offer_count):
            offer: Offer = self.offers[k]
            self.offers[kept] = offer
            kept += (self.label[offer.node].arc == offer.arc) & (self.label[offer.node].distance != heap_last)
        for k in range(kept):
            self.heap.push(self.label[self.offers[k].node].distance, self.offers[k].node)
        self.offer_count = 0
        self.stopped(HEAP_WORK * cython.cast(cython.longlong, kept))
        while self.scanned == self.settled_count:
            count: cython.int = self.heap.pop_least(self.popped)
            if count == 0:
                return False
            for k in range(count):
                self.settled[self.settled_count] = self.popped[k]
                self.settled_count += self.label[self.popped[k]].distance == self.heap.last
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def take_waiting(self) -> cython.int:
        k: cython.int
        waiting: cython.int = self.settled_count - self.scanned
        if waiting > 3 * AHEAD:
            prefetch(self.label + self.settled[self.scanned + 3 * AHEAD])
        if waiting > 2 * AHEAD:
            _fetch_arcs(self.arcs, self.label + self.settled[self.scanned + 2 * AHEAD])
        if waiting > AHEAD:
            soon: cython.pointer[Label] = self.label + self.settled[self.scanned + AHEAD]
            forward: cython.bint = self.direction > 0
            start: cython.int = soon.first if forward or soon.middle == IN_USE else soon.middle
            for k in range(start, soon.middle if forward and soon.middle != IN_USE else soon.end):
                prefetch(self.label + self.arcs[k].head)
        self.scanned += 1
        return self.settled[self.scanned - 1]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(self, node: cython.int, forward: cython.bint) -> cython.int:
        """Make offers along the node's arcs, and count the arcs."""
        label: cython.pointer[Label] = self.label
        arcs: cython.pointer[Arc] = self.arcs
        offer: cython.pointer[Offer] = self.offers + self.offer_count
        waiting: cython.p_int = self.settled + self.settled_count
        unit: Flow = self.unit
        distance: Price = label[node].distance
        base: Price = distance + (label[node].price if forward else -label[node].price)
        index: cython.int
        middle: cython.int = label[node].middle
        start: cython.int = label[node].first if forward or middle == IN_USE else middle
        end: cython.int = middle if forward and middle != IN_USE else label[node].end
        for index in range(start, end):
            arc: Arc = arcs[index]
            head: cython.pointer[Label] = label + arc.head
            gap: Price = arc.cost - head.price
            offered: Price = base + gap if forward else base - gap
            room: Flow = arc.room if forward else arc.capacity - arc.room
            if (room >= unit) & (offered < head.distance):
                head.distance, head.arc = offered, index
                _fetch_arcs(arcs, head)
                if offered == distance:
                    waiting[0] = arc.head
                    waiting += 1
                else:
                    offer[0] = Offer(arc.head, index)
                    offer += 1
        self.offer_count, self.settled_count = offer - self.offers, waiting - self.settled
        return end - start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def augment(self) -> Excess:
        """Move the imbalances towards the roots, and update the settled nodes' prices. Give the amount delivered."""
        radius: Price = self.heap.last
        targets: cython.p_int = self.terminals[self.direction > 0]
        arrived: Excess = 0
        kept: cython.int = 0
        k: cython.int
        for k in range(self.terminal_count[self.direction > 0]):
            node: cython.int = targets[k]
            targets[kept] = node
            kept += self.label[node].distance > radius
        self.terminal_count[self.direction > 0], self.terminal_count[self.direction < 0] = kept, 0
        for k in range(self.settled_count - 1, -1, -1):
            node = self.settled[k]
            label: cython.pointer[Label] = self.label + node
            prefetch(self.label + self.settled[max(0, k - 4 * AHEAD)])
            if label.middle == IN_USE and self.excess[node]:
                if self.direction * self.excess[node] < 0:
                    arrived += self.push_to_predecessors(node)
                self.list_if_terminal(node)
            label.price -= self.direction * (radius - label.distance)
            label.distance = PRICE_MAX
            self.overflowed |= (label.price < PRICE_FLOOR // 2) | (-label.price < PRICE_FLOOR // 2)
        self.settled_count = 0
        return arrived

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def push_to_predecessors(self, node: cython.int) -> Excess:
        """Push to the parent first, and then to any other predecessor on a shortest path that is yet to be visited."""
        label: cython.pointer[Label] = self.label + node
        arrived: Excess = self.push_along(node, self.graph.reverse[label.arc]) if label.arc != ROOT else 0
        index: cython.int = label.first
        while self.excess[node] and index < label.end:
            other: cython.pointer[Label] = self.label + self.arcs[index].head
            reduced: Price = self.arcs[index].cost + label.price - other.price
            if other.distance <= label.distance and other.distance - label.distance == self.direction * reduced:
                arrived += self.push_along(node, index)
            index += 1
        self.stopped(ARC_WORK * (5 + cython.cast(cython.longlong, index - label.first)))
        return arrived

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def push_along(self, node: cython.int, index: cython.int) -> Flow:
        arc: Arc = self.arcs[index]
        amount: Flow = min(
            arc.room if self.direction < 0 else arc.capacity - arc.room, -self.direction * self.excess[node]
        )
        if amount == 0:
            return 0
        cancelled: Flow = min(amount, max(0, self.direction * self.excess[arc.head]))
        self.push(node, index, -self.direction * amount)
        self.augmentations += cancelled > 0
        return cancelled

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, node: cython.int, index: cython.int, amount: Flow) -> cython.void:
        head: cython.int = self.arcs[index].head
        self.arcs[index].room -= amount
        self.arcs[self.graph.reverse[index]].room += amount
        self.excess[node] -= amount
        self.excess[head] += amount
        self.label[node].middle = self.label[head].middle = IN_USE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forget_distances(self) -> cython.void:
        """Reset the distances that `augment` has not reset: those of nodes that are settled, offered or in the heap."""
        k: cython.int
        for k in range(self.settled_count):
            self.label[self.settled[k]].distance = PRICE_MAX
        for k in range(self.offer_count):
            self.label[self.offers[k].node].distance = PRICE_MAX
        for k in range(1, self.heap.used + 1):
            self.label[self.heap.entries[k].node].distance = PRICE_MAX

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_reduced_costs(self) -> cython.void:
        node: cython.int
        index: cython.int
        for node in range(self.graph.node_count):
            require(self.label[node].distance == PRICE_MAX, b"no distance is searches_left over from the last search")
            for index in range(self.label[node].first, self.label[node].end):
                arc: Arc = self.arcs[index]
                reduced: Price = arc.cost + self.label[node].price - self.label[arc.head].price
                require(arc.room < self.unit or reduced >= 0, b"an arc with room for a unit has reduced cost >= 0")

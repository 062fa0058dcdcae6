"""Price refinement: make a flow epsilon-optimal for a smaller epsilon by changing prices alone.

Both searches grow a forest of shortest paths in the residual graph with epsilon added to each arc's cost, starting
from the present prices. An arc that would close a cycle in the forest shows a negative cycle.

`fit` tests one epsilon by label correcting, with Tarjan's subtree disassembly. `least_epsilon` lets epsilon fall from
infinity and keeps the forest optimal all the way, so the first cycle has minimum mean (the parametric shortest paths of
Young, Tarjan and Orlin 1991, O(nm log n) with this binary heap).
"""

from typing import Any

import cython
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.netflow_cli.solvers.base.structures.kernel import prefetch
from cython.cimports.netflow_cli.solvers.base.structures.residual import Arc, ResidualGraph, fetch_arcs
from cython.cimports.netflow_cli.solvers.base.structures.watched import WatchedKernel
from cython.cimports.netflow_cli.solvers.base.structures.widths import FLOW_MAX, PRICE_FLOOR, Flow, Price, Product

NONE = cython.declare(cython.int, -1)
DETACHED = cython.declare(cython.int, -1)
# Moving a node in the forest touches scattered memory, and takes as long as this many arc scans.
SCANS_PER_MOVE = cython.declare(cython.int, 16)
# The work of scanning an arc.
SCAN_WORK = cython.declare(cython.int, 3)

# The forest is a ring in preorder through a sentinel, so a subtree is the run of deeper nodes after its root.
Branch = cython.struct(before=cython.int, after=cython.int, depth=cython.int, arc=cython.int)
# Of the arcs into a node, the one that turns negative first as epsilon falls. That happens at epsilon = gain / steps.
Key = cython.struct(gain=Price, steps=cython.int, arc=cython.int)


@cython.cclass
class Forest(WatchedKernel):
    graph: ResidualGraph
    tree: cython.pointer[Branch]
    distance: cython.pointer[Price]
    arc_scans = cython.declare(cython.longlong, visibility="readonly")
    cycles_cancelled = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, graph: ResidualGraph) -> None:
        WatchedKernel.__init__(self, graph.control)
        self.graph = graph
        self.tree = cython.cast(cython.pointer[Branch], graph.scratch(0, graph.node_count + 1, cython.sizeof(Branch)))
        self.distance = cython.cast(cython.pointer[Price], graph.scratch(1, graph.node_count, cython.sizeof(Price)))

    @cython.cfunc
    @cython.final
    @cython.nogil
    @cython.exceptval(check=False)
    def reset_forest(self) -> cython.void:
        """Make every node a root, at its price. Any start is valid, so if a price is too low, all start at 0."""
        sentinel: cython.int = self.graph.node_count
        lowest: Price = 0
        node: cython.int
        for node in range(sentinel + 1):
            self.tree[node] = Branch(node - 1, node + 1, 0, NONE)
        self.tree[0].before, self.tree[sentinel].after = sentinel, 0
        for node in range(sentinel):
            self.distance[node] = self.graph.price[node]
            lowest = min(lowest, self.distance[node])
        if lowest < PRICE_FLOOR:
            memset(self.distance, 0, sentinel * cython.sizeof(Price))

    @cython.cfunc
    @cython.final
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def link(self, left: cython.int, right: cython.int) -> cython.void:
        self.tree[left].after, self.tree[right].before = right, left

    @cython.cfunc
    @cython.final
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def tail_of(self, arc: cython.int) -> cython.int:
        return self.graph.arcs[self.graph.reverse[arc]].head

    @cython.cfunc
    @cython.final
    @cython.nogil
    @cython.exceptval(check=False)
    def cancel_cycle(self, closing: cython.int) -> cython.void:
        """Fill the cycle that an arc closes by leading back to an ancestor of its tail."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        ancestor: cython.int = arcs[closing].head
        amount: Flow = FLOW_MAX
        arc: cython.int = closing
        while arc != NONE:
            amount = min(amount, arcs[arc].room)
            arc = NONE if self.tail_of(arc) == ancestor else self.tree[self.tail_of(arc)].arc
        arc = closing
        while arc != NONE:
            arcs[arc].room -= amount
            arcs[self.graph.reverse[arc]].room += amount
            self.arc_scans += 2
            arc = NONE if self.tail_of(arc) == ancestor else self.tree[self.tail_of(arc)].arc
        self.cycles_cancelled += 1
        if self.tells_operations:
            self.tell(b"cancel", ancestor)


@cython.final
@cython.cclass
class PriceTest(Forest):
    """A node is `pending` while an arc out of it may be negative. A detached one waits for its distance to fall."""

    queue: cython.p_int
    queued: cython.p_char
    pending: cython.p_char
    queue_mask: cython.uint
    front: cython.uint
    back: cython.uint
    cancelling: cython.bint

    def __init__(self, graph: ResidualGraph) -> None:
        Forest.__init__(self, graph)
        nodes: object = graph.node_count
        self.queue_mask = (1 << (nodes - 1).bit_length()) - 1
        # The queue follows the distances in one block, which the entries of set-relabel have touched already.
        size: cython.size_t = graph.node_count * cython.sizeof(Price)
        size += (self.queue_mask + 1) * cython.sizeof(cython.int)
        self.distance = cython.cast(cython.pointer[Price], graph.scratch(1, size, 1))
        self.queue = cython.cast(cython.p_int, self.distance + graph.node_count)
        self.queued = cython.cast(cython.p_char, self.allocate(nodes, 1))
        self.pending = cython.cast(cython.p_char, self.allocate(nodes, 1))

    def fit(self, epsilon: Price, budget: cython.longlong, cancelling: cython.bint) -> bool:
        """Find prices for which the flow is epsilon-optimal, or leave them as they are and return False.

        For epsilon 0 the prices are multiples of the scale: exact potentials. With `cancelling`, a negative cycle is
        cancelled and the search goes on.
        """
        node: cython.int
        found: cython.bint
        self.cancelling = cancelling
        with cython.nogil:
            self.reset_forest()
            self.front = self.back = 0
            for node in range(self.graph.node_count):
                if epsilon == 0 and self.graph.scale > 1:
                    self.distance[node] -= self.distance[node] % self.graph.scale
                self.queued[node] = False
                self.enqueue(node)
            found = self.correct_labels(epsilon, self.arc_scans + budget // SCAN_WORK)
            if found:
                memcpy(self.graph.price, self.distance, self.graph.node_count * cython.sizeof(Price))
        self.raise_if_stopped()
        return found

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def enqueue(self, node: cython.int) -> cython.void:
        self.pending[node] = True
        if not self.queued[node]:
            self.queued[node] = True
            self.queue[self.back & self.queue_mask] = node
            self.back += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def correct_labels(self, epsilon: Price, last_scan: cython.longlong) -> cython.bint:
        node: cython.int
        reported: cython.longlong = self.arc_scans
        while self.front != self.back:
            while self.front != self.back:
                node = self.queue[self.front & self.queue_mask]
                self.front += 1
                self.queued[node] = False
                if self.back - self.front > 4:
                    prefetch(self.graph.first + self.queue[(self.front + 4) & self.queue_mask])
                    soon: cython.int = self.queue[(self.front + 2) & self.queue_mask]
                    prefetch(self.tree + soon)
                    first: cython.p_int = self.graph.first + soon
                    self.arc_scans += fetch_arcs(self.graph.arcs + first[0], self.graph.arcs + first[1]) >> 2
                if self.tree[node].depth != DETACHED and not self.scan(node, epsilon):
                    return False
                if self.arc_scans > last_scan or self.stopped(SCAN_WORK * (self.arc_scans - reported)):
                    return False
                reported = self.arc_scans
                if self.cancelling and self.distance[node] < PRICE_FLOOR:
                    return False
            # A cancellation may have cut the path along which a detached node's distance was to fall.
            for node in range(self.graph.node_count):
                if self.pending[node]:
                    self.attach(node, self.tree[self.graph.node_count].before, 0, NONE)
            self.arc_scans += self.graph.node_count // 16
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def attach(self, node: cython.int, after: cython.int, depth: cython.int, arc: cython.int) -> cython.void:
        self.link(node, self.tree[after].after)
        self.link(after, node)
        self.tree[node].depth, self.tree[node].arc = depth, arc
        self.enqueue(node)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def scan(self, node: cython.int, epsilon: Price) -> cython.bint:
        """Relax the arcs out of a node. False means a negative cycle that is not to be cancelled."""
        arcs: cython.pointer[Arc] = self.graph.arcs
        base: Price = self.distance[node] + epsilon
        index: cython.int
        self.arc_scans += self.graph.first[node + 1] - self.graph.first[node] + 1
        for index in range(self.graph.first[node], self.graph.first[node + 1]):
            head: cython.int = arcs[index].head
            offered: Price = base + arcs[index].cost * self.graph.scale
            if arcs[index].room > 0 and offered < self.distance[head]:
                prefetch(self.graph.first + head)
                self.arc_scans += SCANS_PER_MOVE
                self.detach_subtree(head)
                if self.tree[node].depth == DETACHED:
                    if self.cancelling:
                        self.cancel_cycle(index)
                        self.attach(head, self.tree[self.graph.node_count].before, 0, NONE)
                        self.attach(node, self.tree[self.graph.node_count].before, 0, NONE)
                    return self.cancelling
                self.distance[head] = offered
                # An arc with room both ways ties its ends together, so its head must follow at once.
                if arcs[index].room < arcs[index].capacity and not self.queued[head]:
                    self.queued[head] = True
                    self.front -= 1
                    self.queue[self.front & self.queue_mask] = head
                self.attach(head, node, self.tree[node].depth + 1, index)
        self.pending[node] = False
        return True

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def detach_subtree(self, root: cython.int) -> cython.void:
        depth: cython.int = self.tree[root].depth
        if depth != DETACHED:
            node: cython.int = self.tree[root].after
            while self.tree[node].depth > depth:
                self.tree[node].depth = DETACHED
                self.arc_scans += SCANS_PER_MOVE // 2
                node = self.tree[node].after
            self.tree[root].depth = DETACHED
            self.link(self.tree[root].before, node)


@cython.final
@cython.cclass
class MeanCycleSearch(Forest):
    """At epsilon, a node's price is distance + depth * epsilon. The heap holds every node, the largest key on top."""

    key: cython.pointer[Key]
    heap: cython.p_int
    position: cython.p_int
    chain: cython.p_int
    seen: cython.p_longlong
    round: cython.longlong
    closing: cython.int
    pivots = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, graph: ResidualGraph) -> None:
        Forest.__init__(self, graph)
        self.key = cython.cast(cython.pointer[Key], self.allocate(graph.node_count, cython.sizeof(Key)))
        self.heap = cython.cast(cython.p_int, self.allocate(graph.node_count, cython.sizeof(cython.int)))
        self.position = cython.cast(cython.p_int, self.allocate(graph.node_count, cython.sizeof(cython.int)))
        self.chain = cython.cast(cython.p_int, self.allocate(graph.node_count, cython.sizeof(cython.int)))
        self.seen = cython.cast(cython.p_longlong, self.allocate(graph.node_count, cython.sizeof(cython.longlong)))

    def least_epsilon(self) -> Any:
        """The least whole epsilon for which the flow is epsilon-optimal; the prices are set to show it."""
        if self.graph.node_count == 0:
            return 0
        with cython.nogil:
            last: Key = self.lower_epsilon()
            self.set_prices(last.gain, last.steps)
        self.closing = last.arc
        self.raise_if_stopped()
        return (last.gain + last.steps - 1) // last.steps

    def cancel(self) -> None:
        """Cancel the cycle of minimum mean that `least_epsilon` found, if its result was positive."""
        self.cancel_cycle(self.closing)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def lower_epsilon(self) -> Key:
        """Pivot until an arc closes a cycle or epsilon reaches 0, and return the last key."""
        node: cython.int
        self.reset_forest()
        for node in range(self.graph.node_count):
            self.heap[node] = self.position[node] = node
            self.key[node] = Key(0, 1, NONE)
        for node in range(self.graph.node_count):
            self.update_keys(node)
        while self.key[self.heap[0]].arc != NONE and not self.halted:
            top: Key = self.key[self.heap[0]]
            length: cython.int = self.collect_ties(self.heap[0])
            while length > 0:
                length -= 1
                node = self.chain[length]
                if not self.exceeds(top, self.key[node]) and not self.pivot(node):
                    return self.key[node]
        return self.key[self.heap[0]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect_ties(self, start: cython.int) -> cython.int:
        """Follow equal keys backwards. Pivoting from the far end moves each node once, not once for each link."""
        length: cython.int = 0
        node: cython.int = start
        self.round += 1
        while self.seen[node] != self.round and not self.exceeds(self.key[start], self.key[node]):
            self.seen[node], self.chain[length] = self.round, node
            length += 1
            node = self.tail_of(self.key[node].arc)
        return length

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self, root: cython.int) -> cython.bint:
        """Hang a node's subtree from the arc of its key. False if that arc closes a cycle."""
        arc: cython.int = self.key[root].arc
        parent: cython.int = self.tail_of(arc)
        # The key holds the right ratio, but after a tie its terms may be out of date.
        gain: Price = self.distance[root] - self.distance[parent] - self.graph.arcs[arc].cost * self.graph.scale
        steps: cython.int = self.tree[parent].depth + 1 - self.tree[root].depth
        last: cython.int = root
        while self.tree[self.tree[last].after].depth > self.tree[root].depth:
            last = self.tree[last].after
            if last == parent:
                return False
        self.link(self.tree[root].before, self.tree[last].after)
        end: cython.int = self.tree[parent].after
        self.link(last, end)
        self.link(parent, root)
        self.tree[root].arc = arc
        node: cython.int = root
        while node != end:
            self.distance[node] -= gain
            self.tree[node].depth += steps
            node = self.tree[node].after
        node = root
        while node != end:
            self.update_keys(node)
            node = self.tree[node].after
        self.pivots += 1
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def update_keys(self, node: cython.int) -> cython.void:
        """After a node has moved deeper: find its key anew, and raise the keys of its successors."""
        best: Key = Key(0, 1, NONE)
        degree: cython.int = self.graph.first[node + 1] - self.graph.first[node]
        index: cython.int
        for index in range(self.graph.first[node], self.graph.first[node + 1]):
            arc: Arc = self.graph.arcs[index]
            gain: Price = self.distance[arc.head] - self.distance[node] - arc.cost * self.graph.scale
            rise: cython.int = self.tree[node].depth - self.tree[arc.head].depth
            if gain > 0 and arc.room > 0 and rise >= 0:
                outward: Key = Key(gain, 1 + rise, index)
                if self.exceeds(outward, self.key[arc.head]):
                    self.set_key(arc.head, outward)
            elif gain < 0 and arc.room < arc.capacity and rise <= 0:
                inward: Key = Key(-gain, 1 - rise, self.graph.reverse[index])
                if self.exceeds(inward, best):
                    best = inward
        self.set_key(node, best)
        self.arc_scans += degree
        self.stopped(SCAN_WORK * (degree + SCANS_PER_MOVE))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def exceeds(self, left: Key, right: Key) -> cython.bint:
        return cython.cast(Product, left.gain) * right.steps > cython.cast(Product, right.gain) * left.steps

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_key(self, node: cython.int, key: Key) -> cython.void:
        heap: cython.p_int = self.heap
        at: cython.int = self.position[node]
        while at > 0 and self.exceeds(key, self.key[heap[(at - 1) // 2]]):
            heap[at] = heap[(at - 1) // 2]
            self.position[heap[at]] = at
            at = (at - 1) // 2
        while 2 * at + 1 < self.graph.node_count:
            child: cython.int = 2 * at + 1
            if child + 1 < self.graph.node_count and self.exceeds(self.key[heap[child + 1]], self.key[heap[child]]):
                child += 1
            if not self.exceeds(self.key[heap[child]], key):
                break
            heap[at] = heap[child]
            self.position[heap[at]] = at
            at = child
        heap[at], self.position[node], self.key[node] = node, at, key

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def set_prices(self, gain: Price, steps: cython.int) -> cython.void:
        """The prices at epsilon = gain / steps, rounded down, which suit that epsilon rounded up."""
        node: cython.int
        for node in range(self.graph.node_count):
            rise: Product = cython.cast(Product, gain) * self.tree[node].depth // steps
            self.graph.price[node] = self.distance[node] + cython.cast(Price, rise)

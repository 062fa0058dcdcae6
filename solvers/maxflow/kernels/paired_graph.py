"""The residual graph on which the maximum-flow engines work, with an excess on each node.

The arcs that leave node v are arcs[first[v]:first[v + 1]], and an arc's `room` is its residual capacity. Two opposite
input arcs share one pair of residual arcs. An arc from the source or into the sink is not stored at all. It is
"folded": its capacity counts as a supply or a demand at its other end.

An engine works in two phases. It first moves excess until none can reach a deficit, and marks in `cut` the nodes that
reach no deficit. It then sends back what could not be delivered, until each node's excess lies between zero and its
`supply`. The arcs then carry a flow.

The narrow build takes at most 32 bytes an arc, the resulting flow included, and 25 a node.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.netflow_cli.solvers.base.structures.invariants import require
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel, prefetch
from cython.cimports.netflow_cli.solvers.base.structures.widths import FLOW_MAX, Excess, Flow
from cython.cimports.netflow_cli.solvers.maxflow.kernels.paired_graph import MIXER, Arc, join

Edge = cython.struct(high=cython.int, arc=cython.int)

# Until `_store_flow` runs, flow[i] says how input arc i is stored. It is one of these constants, or the index of an
# earlier, opposite arc that shares its residual arcs with i. That earlier arc is marked PAIRED.
ALONE = cython.declare(cython.int, -1)
LEFT_OUT = cython.declare(cython.int, -2)
FOLDED = cython.declare(cython.int, -3)
PAIRED = cython.declare(cython.int, -4)
# The head of an arc that `mark_repeated_arcs` has found.
REPEATED = cython.declare(cython.int, -1)
# Finding opposite arcs by sorting takes as long as all the rest of building the graph. So it is tried first on one node
# in SAMPLE, and is done in full only if that finds one new pair for every ARCS_PER_PAIR arcs.
SAMPLE = cython.declare(cython.int, 64)
ARCS_PER_PAIR = cython.declare(cython.int, 8)
# The position of an input arc may be anywhere in memory, so it is prefetched this many arcs ahead.
LOOK_AHEAD = cython.declare(cython.int, 32)
# The loops over the input arcs report their work in batches.
BATCH_BITS = cython.declare(cython.int, (1 << 12) - 1)
BATCH_WORK = cython.declare(cython.int, 3 << 11)


@cython.final
@cython.cclass
class PairedGraph(Kernel):
    def __init__(
        self, tail: Any, head: Any, capacity: Any, supply: Any, start: Any, ends: tuple[int, int], control: Any
    ) -> None:
        """`supply` is what is left to send once the flow `start`, which may be None, is on the arcs.

        `ends` is (-1, -1), or a source and a sink with unlimited supply and demand. In the second case there must be no
        other supplies and no start.
        """
        Kernel.__init__(self, control)
        self.input_count = len(tail)
        self.source, self.sink = ends
        self.tail = cython.cast(cython.p_int, self.address(tail, np.int32))
        self.head = cython.cast(cython.p_int, self.address(head, np.int32))
        self.capacity = cython.cast(cython.p_longlong, self.address(capacity, np.int64))
        if start is not None:
            self.start = cython.cast(cython.p_longlong, self.address(start, np.int64))
        self._flow_array = np.empty(self.input_count, np.int64)
        self.flow = cython.cast(cython.p_longlong, self.address(self._flow_array, np.int64))
        self.reserve(len(supply), 2 * self.input_count)
        given: cython.p_longlong = cython.cast(cython.p_longlong, self.address(supply, np.int64))
        v: cython.int
        with cython.nogil:
            for v in range(self.node_count if self.source < 0 else 0):
                self.supply[v] = given[v]
            if self._survey() > self.input_count // (SAMPLE * ARCS_PER_PAIR) and not self.halted:
                self._pair_by_sorting()
            self._lay_out()
            memcpy(self.excess, self.supply, self.node_count * cython.sizeof(Excess))
        self.raise_if_stopped()

    @cython.cfunc
    def reserve(self, node_count: cython.int, arc_count: cython.size_t) -> cython.void:
        """The arrays that an engine works on. A copy of a part of a graph has only these."""
        self.node_count, self.cut = node_count, np.empty(node_count, np.bool_)
        self.cut_off = cython.cast(cython.p_char, self.address(self.cut, np.bool_))
        self.first = cython.cast(cython.p_int, self.allocate(node_count + 2, cython.sizeof(cython.int)))
        self.supply = cython.cast(cython.pointer[Excess], self.allocate(node_count, cython.sizeof(Excess)))
        self.excess = cython.cast(cython.pointer[Excess], self.allocate(node_count + 1, cython.sizeof(Excess)))
        # Not zeroed, since pairing may leave half of it unused.
        space = np.empty(arc_count * cython.sizeof(Arc), np.uint8)
        self.arcs = cython.cast(cython.pointer[Arc], self.address(space, np.uint8))

    def pair_count(self) -> int:
        return self.first[self.node_count] // 2

    def sample(self, size: cython.int) -> tuple[Any, int]:
        """The supplies of a sample of the nodes as floats, and the largest residual capacity of an arc of theirs.

        The sample steps through the nodes by the golden ratio, so it is spread evenly even if the numbering is
        periodic.
        """
        supplies = np.empty(min(size, self.node_count))
        supply: cython.p_double = cython.cast(cython.p_double, self.address(supplies, np.float64))
        most_room: Flow = 0
        i: cython.int
        for i in range(min(size, self.node_count)):
            v: cython.int = cython.cast(cython.ulonglong, i * MIXER) * self.node_count >> 32
            supply[i] = self.supply[v]
            if self.first[v] < self.first[v + 1]:
                most_room = max(most_room, self.arcs[self.first[v]].room, self.arcs[self.first[v + 1] - 1].room)
        return supplies, most_room

    def has_stranded_deficit(self) -> bool:
        v: cython.int
        stranded: cython.bint = False
        for v in range(self.node_count):
            stranded |= self.excess[v] < min(self.supply[v], 0)
        return stranded

    def reverse(self) -> None:
        """Turn every arc round, and let supplies and demands change places."""
        v: cython.int
        a: cython.int
        for v in range(self.node_count):
            self.supply[v], self.excess[v] = -self.supply[v], -self.excess[v]
        for a in range(self.first[self.node_count]):
            twin: cython.int = self.arcs[a].twin >> 1
            if a < twin:
                join(self.arcs, a, twin, self.arcs[twin].room, self.arcs[a].room)

    def mark_repeated_arcs(self) -> None:
        """Mark the arcs of which there are several between two nodes. Only on those can the flow run both ways.

        The graph must be solved and have `ends`. This overwrites heads and supplies, so only `finish` may be called
        afterwards. `finish` then lists in `repeated_arcs` the marked input arcs that carry flow.
        """
        first: cython.p_int = self.first
        arcs: cython.pointer[Arc] = self.arcs
        # For each node, one more than the latest arc to it.
        latest: cython.p_int = cython.cast(cython.p_int, self.supply)
        memset(latest, 0, self.node_count * cython.sizeof(cython.int))
        count: cython.size_t = 0
        v: cython.int
        a: cython.int
        for v in range(self.node_count):
            begin: cython.int = first[v]
            for a in range(begin, first[v + 1]):
                w: cython.int = arcs[a].head
                if latest[w] > begin:
                    arcs[a].head = arcs[latest[w] - 1].head = REPEATED
                    count += 1
                latest[w] = a + 1
        self.repeated_arcs = np.empty(count, np.int32)
        self.repeated = cython.cast(cython.p_int, self.address(self.repeated_arcs, np.int32))

    def current_flows(self) -> Any:
        """The flow on the input arcs in the middle of a run, with the folded arcs full. None without `ends`."""
        if self.source < 0:
            return None
        flows = np.zeros(self.input_count, np.int64)
        place = self.export(self.first, self.node_count, cython.sizeof(cython.int)).tolist()
        i: cython.int
        for i in range(self.input_count):
            partner: cython.longlong = self.flow[i]
            if partner >= ALONE:
                net: cython.longlong = self.capacity[i] - self.arcs[cython.cast(cython.int, place[self.tail[i]])].room
                place[self.tail[i]] += 1
                place[self.head[i]] += 1
                flows[partner if partner != ALONE else i] = max(-net, 0)
                flows[i] = max(net, 0)
            elif partner == FOLDED and self.head[i] != self.source and self.tail[i] != self.sink:
                flows[i] = self.capacity[i]
        return flows

    def finish(self) -> tuple[Any, int]:
        """The flow on the input arcs, and what it adds to the start's value. The graph cannot be used afterwards."""
        v: cython.int
        with cython.nogil:
            self._store_flow()
            for v in range(self.node_count if self.source < 0 else 0):
                self._sent += max(self.supply[v], 0) - max(self.excess[v], 0)
        self.raise_if_stopped()
        if self.sink >= 0:
            self.cut_off[self.sink] = False
        if self.repeated_arcs is not None:
            self.repeated_arcs = np.sort(self.repeated_arcs[: self.repeated_count])
        return self._flow_array, int(self.export(cython.address(self._sent), 1, cython.sizeof(Excess))[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _survey(self) -> cython.int:
        """Fold, pair and count the arcs in one pass. Returns how many of the sampled pairs had not been predicted.

        Most programs write each arc at a fixed distance from its opposite arc. So the distance of the last pair
        predicts the next pair. A new distance is found by a hash table of the sampled arcs, which is kept in `arcs`
        while that array is still unused.
        """
        tail: cython.p_const_int = self.tail
        head: cython.p_const_int = self.head
        flow: cython.p_longlong = self.flow
        degree: cython.p_int = self.first + 2
        source: cython.int = self.source
        sink: cython.int = self.sink
        table: cython.p_int = cython.cast(cython.p_int, self.arcs)
        slots: cython.ulonglong = self.input_count // (SAMPLE // 4) + 1
        memset(table, 0, (slots if self.input_count else 0) * cython.sizeof(cython.int))
        distance: cython.int = 0
        surprises: cython.int = 0
        i: cython.int
        for i in range(self.input_count):
            if i & BATCH_BITS == 0 and self.stopped(BATCH_WORK):
                break
            v: cython.int = tail[i]
            w: cython.int = head[i]
            if (v == source) | (w == sink) | (v == sink) | (w == source):
                self._fold(i)
                continue
            flow[i] = LEFT_OUT if self.capacity[i] == 0 or v == w else ALONE
            if flow[i] == LEFT_OUT or self._pair(i, i - distance):
                continue
            if min(v, w) & (SAMPLE - 1) == 0:
                key: cython.uint = (cython.cast(cython.uint, min(v, w)) * MIXER + max(v, w)) * MIXER
                slot: cython.p_int = table + (key * slots >> 32)
                if self._pair(i, slot[0]):
                    distance = i - slot[0]
                    surprises += 1
                    continue
                slot[0] = i
            degree[v] += 1
            degree[w] += 1
        return surprises

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _fold(self, i: cython.int) -> cython.void:
        v: cython.int = self.tail[i]
        w: cython.int = self.head[i]
        room: cython.longlong = self.capacity[i]
        self.flow[i] = FOLDED
        if v == self.source and w != self.source and w != self.sink:
            self.supply[w] += room
        elif w == self.sink and v != self.source and v != self.sink:
            self.supply[v] -= room

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _pair(self, later: cython.int, earlier: cython.int) -> cython.bint:
        if (self.tail[later] != self.head[earlier]) | (self.head[later] != self.tail[earlier]):
            return False
        if self.flow[earlier] != ALONE or self.capacity[later] > FLOW_MAX - self.capacity[earlier]:
            return False
        self.flow[later], self.flow[earlier] = earlier, PAIRED
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _pair_by_sorting(self) -> cython.void:
        """Sort the arcs that have no partner yet by their lower-numbered end, and pair the opposite ones.

        The arrays `arcs` and `excess` are still unused, and serve as working memory.
        """
        i: cython.int
        v: cython.int
        end: cython.p_int = cython.cast(cython.p_int, self.excess)
        for i in range(self.input_count):
            end[min(self.tail[i], self.head[i]) + 1] += self.flow[i] == ALONE
        for v in range(self.node_count):
            end[v + 1] += end[v]
        sorted_arcs: cython.pointer[Edge] = cython.cast(cython.pointer[Edge], self.arcs)
        for i in range(self.input_count):
            if i & BATCH_BITS == 0 and self.stopped(BATCH_WORK):
                return
            if self.flow[i] == ALONE:
                v = min(self.tail[i], self.head[i])
                sorted_arcs[end[v]] = Edge(max(self.tail[i], self.head[i]), i)
                end[v] += 1
        # For each higher end, one more than the place of its latest unpaired arc.
        waiting: cython.p_int = end + self.node_count + 1
        place: cython.int = 0
        for v in range(self.node_count):
            begin: cython.int = place
            while place < end[v]:
                if place & BATCH_BITS == 0 and self.stopped(BATCH_WORK):
                    return
                edge: Edge = sorted_arcs[place]
                earlier: cython.int = waiting[edge.high] - 1
                place += 1
                waiting[edge.high] = place
                if earlier >= begin and self._pair(edge.arc, sorted_arcs[earlier].arc):
                    waiting[edge.high] = 0
                    self.first[v + 2] -= 1
                    self.first[edge.high + 2] -= 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _lay_out(self) -> cython.void:
        i: cython.int
        arcs: cython.pointer[Arc] = self.arcs
        capacity: cython.p_const_longlong = self.capacity
        start: cython.p_const_longlong = self.start
        # Filling moves end[v] from the start of v's arcs to their end.
        end: cython.p_int = self.first + 1
        for i in range(self.node_count):
            end[i + 1] += end[i]
        for i in range(self.input_count):
            if i & BATCH_BITS == 0 and self.stopped(BATCH_WORK):
                return
            partner: cython.longlong = self.flow[i]
            if partner >= ALONE:
                ahead: cython.int = min(i + LOOK_AHEAD, self.input_count - 1)
                prefetch(arcs + end[self.tail[ahead]])
                prefetch(arcs + end[self.head[ahead]])
                v: cython.int = self.tail[i]
                w: cython.int = self.head[i]
                forward: cython.int = end[v]
                backward: cython.int = end[w]
                end[v], end[w] = forward + 1, backward + 1
                back: Flow = start[i] if start else 0
                both: Flow = capacity[i]
                if partner != ALONE:
                    back += capacity[partner] - (start[partner] if start else 0)
                    both += capacity[partner]
                arcs[forward] = Arc(w, 2 * backward + (back > 0), both - back)
                arcs[backward] = Arc(v, 2 * forward + (both > back), back)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _store_flow(self) -> cython.void:
        """Finds each input arc by repeating the order of `_lay_out`, which saves a table."""
        i: cython.int
        flow: cython.p_longlong = self.flow
        place: cython.p_int = self.first
        for i in range(self.input_count):
            if i & BATCH_BITS == 0 and self.stopped(BATCH_WORK):
                return
            partner: cython.longlong = flow[i]
            if partner >= ALONE:
                prefetch(self.arcs + place[self.tail[min(i + LOOK_AHEAD, self.input_count - 1)]])
                arc: cython.pointer[Arc] = self.arcs + place[self.tail[i]]
                net: cython.longlong = self.capacity[i] - arc.room
                if (arc.head == REPEATED) & (net != 0):
                    self.repeated[self.repeated_count] = i if net > 0 else partner
                    self.repeated_count += 1
                place[self.tail[i]] += 1
                place[self.head[i]] += 1
                flow[partner if partner != ALONE else i] = max(-net, 0)
                flow[i] = max(net, 0)
            elif partner != PAIRED:
                flow[i] = self._terminal_flow(i) if partner == FOLDED else 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _terminal_flow(self, i: cython.int) -> cython.longlong:
        """The flow on a folded arc: its capacity, less the excess or deficit that remains at its other end."""
        fed: cython.bint = self.tail[i] == self.source
        if self.head[i] == self.source or self.tail[i] == self.sink:
            return 0
        inner: cython.int = self.head[i] if fed else self.tail[i]
        left: Excess = max(self.excess[inner] if fed else -self.excess[inner], 0)
        unused: cython.longlong = min(left, self.capacity[i])
        self.excess[inner] -= unused if fed else -unused
        self._sent += self.capacity[i] - unused if fed else 0
        return self.capacity[i] - unused

    @cython.cfunc
    def note_balances(self) -> cython.void:
        """For `check_flow`. A push changes the excess of a node and the room on its arcs by the same amount."""
        self._balance = cython.cast(cython.pointer[Excess], self.allocate(self.node_count, cython.sizeof(Excess)))
        v: cython.int
        a: cython.int
        for v in range(self.node_count):
            self._balance[v] = self.excess[v]
            for a in range(self.first[v], self.first[v + 1]):
                self._balance[v] -= self.arcs[a].room

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_flow(self) -> cython.void:
        """Assert what holds when an engine has finished."""
        v: cython.int
        a: cython.int
        for v in range(self.node_count):
            balance: Excess = self.excess[v]
            for a in range(self.first[v], self.first[v + 1]):
                arc: Arc = self.arcs[a]
                require(arc.room >= 0, b"no residual capacity is negative")
                require(self.arcs[arc.twin >> 1].twin == 2 * a + (arc.room > 0), b"`twin` describes the reverse arc")
                require(arc.room == 0 or self.cut_off[arc.head] or not self.cut_off[v], b"the cut is saturated")
                balance -= arc.room
            require(balance == self._balance[v], b"flow is conserved")

"""Maximum flow in the time expansion, one horizon after another, with amounts of any length.

The time expansion is never built: the arcs of the copy (v, t) follow from those of node v. Each source has one more
node, its store, which holds the supply and has an arc to each of the source's copies. An arc into a sink is called an
exit. A shelter is a sink that can take only a limited amount. It also has a store, and the exits of its copies lead
there.

A copy is dead if no supply can reach it any more, and otherwise alive.

Invariant: after step T, no residual path leads from a store with supply to a dead copy. Every exit is saturated, or is
dead, or leads to a full shelter that is alive.

Method: step T adds the exits that arrive at time T. From each, it searches backwards for a store with supply, and
augments. If a search fails, all the copies that it saw are marked dead. Neither an augmentation nor a new time step
makes a dead copy reachable again. So all failed searches together cost one pass over the expansion, and the dead copies
are the sink side of a minimum cut. No step takes back an arrival, so with one sink the flow is an earliest-arrival
flow.

A dead shelter accepts all flow that arrives, even beyond its limit, because refusing flow would make dead copies
reachable again. So the amount that has arrived is only an upper bound until `settle` is called. That sends the surplus
back, marks all copies alive, and fills the sinks again within their limits.

The searches are weighted A* searches. They estimate the number of arcs to a store by the distance in the static
network, and improve the estimates after each search as in adaptive A* (Koenig and Likhachev 2005).
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.netflow_cli.solvers.overtime.kernels.multiword import LIMIT, FlowTable, compare

# An arc in the list of one of its ends, for the departure times first..last. Its flows are in the cells from `cells`
# on.
Link = cython.struct(
    node=cython.int, transit=cython.int, first=cython.int, last=cython.int, cells=cython.int, capacity=cython.int
)
# `mark` is the last search that saw the copy, or DEAD. A dead copy's `estimate` is the step in which it died.
Copy = cython.struct(mark=cython.int, estimate=cython.int)
# A copy in the search tree, with the link that leads from it to its parent. Visit 0 stands for none.
Visit = cython.struct(
    node=cython.int, time=cython.int, parent=cython.int, link=cython.int, depth=cython.int, next=cython.int
)
# A source has `sent` some of its `supply`, at the times first..last. A shelter has `received` some of its limit,
# `room`. The amounts that they release or take in at each time are in the cells from `cells` on. All amounts are rows
# of the flow table, and are 0 at other nodes.
Store = cython.struct(
    supply=cython.int,
    sent=cython.int,
    room=cython.int,
    received=cython.int,
    cells=cython.int,
    first=cython.int,
    last=cython.int,
)

DEAD = cython.declare(cython.int, 0x7FFFFFFF)
# The time of a store, and the link between a store and a copy.
STORE = cython.declare(cython.int, -1)
# The weight of the estimate against the depth in the search. 2 halves the copies scanned on road networks, and more
# gains nothing.
ESTIMATE_WEIGHT = cython.declare(cython.int, 2)
# Reviving this many copies takes about as long as scanning one.
REVIVALS_PER_SCAN = cython.declare(cython.int, 16)


@cython.final
@cython.cclass
class Sweep(FlowTable):
    """`links` lists the arcs into each node v from first[2v], and those out of it from first[2v + 1].

    Exits come last, and those of the shelters last of all. Arrays over time keep the times of one node or arc together,
    since a search stays within a narrow band of time.
    """

    node_count: cython.int
    link_count: cython.int
    first_shelter: cython.int
    first: cython.p_int
    links: cython.pointer[Link]
    stores: cython.pointer[Store]
    guide: cython.p_int
    guide_is_stale: cython.bint
    # The distances are measured again once `scans` reaches this, so that measuring takes a bounded share of the work.
    next_guide: cython.longlong
    queue: cython.p_int
    joins: cython.p_int

    slots: cython.int
    copies: cython.pointer[Copy]
    flow: cython.p_int
    # The copies by node and time, and the cells by row and time.
    tables = cython.declare(list, visibility="readonly")
    delivered = cython.declare(cython.int, visibility="readonly")

    visits: cython.pointer[Visit]
    visit_count: cython.int
    buckets: cython.p_int
    lowest: cython.int
    highest: cython.int
    mark: cython.int
    estimate_weight: cython.int
    most_weighted_paths: cython.longlong
    is_returning: cython.bint
    settled_scans: cython.longlong

    horizon = cython.declare(cython.int, visibility="readonly")
    augmentations = cython.declare(cython.longlong, visibility="readonly")
    scans = cython.declare(cython.longlong, visibility="readonly")
    settlements = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, layout: Any, control: Any) -> None:
        """`layout` is described in rising_horizon.py. The sweep ends when the limit has arrived."""
        FlowTable.__init__(self, layout.amounts, control)
        self.node_count, self.link_count = len(layout.stores), len(layout.links)
        self.first_shelter, self.horizon, self.guide_is_stale = self.link_count - layout.shelter_count, -1, True
        self.first = cython.cast(cython.p_int, self.address(layout.first, np.int32))
        self.links = cython.cast(cython.pointer[Link], self.address(layout.links, np.int32))
        self.stores = cython.cast(cython.pointer[Store], self.address(layout.stores, np.int32))
        self.guide = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self.queue = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self.joins = cython.cast(cython.p_int, self.allocate(self.node_count, cython.sizeof(cython.int)))
        self.tables = [np.zeros((self.node_count, 1), np.int64), np.zeros((layout.row_count, 1), np.int32)]
        self.slots = 1
        self._widen(2)
        i: cython.int
        for i in range(self.first_shelter, self.link_count):
            self._store_of(i).mark = DEAD

    def advance(self, horizon: int, recording: cython.bint) -> Any:
        """Step on to the horizon, or until enough has arrived.

        If `recording`, gives a row for each step that ended short: when each node joins a minimum cut, provided that
        the data are stationary.
        """
        if horizon + 2 > self.slots:
            self._widen(horizon + 2)
        last: cython.int = horizon
        cuts = np.zeros(((horizon - self.horizon) * recording, self.node_count), np.int32)
        cut: cython.p_int = cython.cast(cython.p_int, self.address(cuts, np.int32))
        rows: cython.int = 0
        with cython.nogil:
            while self.horizon < last and self.delivered != LIMIT and not self.stopped(self.link_count):
                self.horizon += 1
                self._fill_exits(self.horizon, self.link_count)
                # Settling early means that less flow has to be sent back, but it costs a pass over all copies. So it is
                # done each time that the work has doubled.
                cost: cython.longlong = self.node_count * (self.horizon // REVIVALS_PER_SCAN)
                if self.delivered != LIMIT and self.scans > 2 * self.settled_scans + cost:
                    self._settle()
                if recording and self.delivered != LIMIT:
                    memcpy(cut, self.joins, self.node_count * cython.sizeof(cython.int))
                    cut += self.node_count
                    rows += 1
        self.raise_if_stopped()
        return cuts[:rows]

    def settle(self) -> None:
        """Turn the flow into a maximum flow that overfills no shelter. The cuts of earlier steps may be lost."""
        with cython.nogil:
            self._settle()
        self.raise_if_stopped()

    def _widen(self, slots: cython.int) -> None:
        """Enlarge the tables for more times. A node's first slot is for its store."""
        for index, old in enumerate(self.tables):
            self.tables[index] = np.zeros((len(old), slots), old.dtype)
            self.tables[index][:, : self.slots] = old
        copies, flow = self.tables
        self.copies = cython.cast(cython.pointer[Copy], self.address(copies, np.int64)) + 1
        self.flow = cython.cast(cython.p_int, self.address(flow, np.int32))
        # Depths and estimates count the arcs of simple paths, so both are below the number of copies.
        self.visits = cython.cast(cython.pointer[Visit], self.allocate(copies.size + 1, cython.sizeof(Visit)))
        self.buckets = cython.cast(
            cython.p_int, self.allocate((1 + ESTIMATE_WEIGHT) * (copies.size + 1), cython.sizeof(cython.int))
        )
        i: cython.int
        for i in range(self.link_count):
            self.links[i].cells = self.links[i].cells // self.slots * slots
        for i in range(self.node_count):
            self.stores[i].cells = self.stores[i].cells // self.slots * slots
        self.slots = slots

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _fill_exits(self, arrival: cython.int, end: cython.int) -> cython.int:
        """Fill the exits before link `end` that arrive at this time, but not those of shelters that are alive."""
        i: cython.int
        self.most_weighted_paths = self.augmentations + self.link_count
        for i in range(self.first[2 * self.node_count], end):
            link: cython.pointer[Link] = self.links + i
            time: cython.int = arrival - link.transit
            if link.first <= time <= link.last and (i < self.first_shelter or self._store_of(i).mark == DEAD):
                while self.flow[link.cells + time] != link.capacity and self._serve(i, time):
                    pass
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _serve(self, exit_link: cython.int, time: cython.int) -> cython.int:
        """Augment along one path to this exit, and say whether there was one.

        If the time is STORE, the path brings no more than the shelter can take.
        """
        if self.delivered == LIMIT or self.halted:
            return False
        if self.guide_is_stale and self.scans >= self.next_guide:
            self._measure_guide()
        # If the weighted search has needed very many paths, shortest paths are used instead. Their number does not
        # depend on the capacities.
        self.estimate_weight = ESTIMATE_WEIGHT if self.augmentations < self.most_weighted_paths else 0
        found: cython.int = self._search(self.links[exit_link].node, time, exit_link)
        if found == 0:
            self._mark_dead()
            return False
        self._improve_estimates(found)
        self._augment(found, time == STORE)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _settle(self) -> cython.int:
        i: cython.int
        time: cython.int
        overflows: cython.bint = False
        for i in range(self.first_shelter, self.link_count):
            overflows |= self._overflow(i) > 0
        if not overflows:
            return 0
        memset(self.copies + STORE, 0, self.node_count * cython.sizeof(Copy) * self.slots)
        self.is_returning = True
        for i in range(self.first_shelter, self.link_count):
            time = self.horizon
            while self._overflow(i) > 0 and not self.halted:
                if self.flow[self.links[i].cells + time] == 0:
                    time -= 1
                elif found := self._search(self.links[i].node, time, i):
                    self._augment(found, True)
        self.is_returning = False
        for time in range(self.horizon + 1):
            self._fill_exits(time, self.first_shelter)
        for i in range(self.first_shelter, self.link_count):
            self.most_weighted_paths = self.augmentations + self.link_count
            while self._overflow(i) < 0 and self._serve(i, STORE):
                pass
        self.settlements += 1
        self.settled_scans = self.scans
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _overflow(self, exit_link: cython.int) -> cython.int:
        """The sign of what a shelter has received beyond its limit."""
        store: cython.pointer[Store] = self.stores + self.links[exit_link].node
        return compare(self.row(store.received), self.row(store.room), self.width)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _store_of(self, exit_link: cython.int) -> cython.pointer[Copy]:
        return self.copies + self.links[exit_link].node * self.slots + STORE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _measure_guide(self) -> cython.void:
        """Count the arcs from the nearest store that holds supply to each node, whatever the time and the flow."""
        count: cython.int = 0
        node: cython.int
        i: cython.int
        for node in range(self.node_count):
            self.guide[node] = self.stores[node].sent != self.stores[node].supply
            self.queue[count] = node
            count += self.guide[node]
        place: cython.int = 0
        beyond: cython.int = 1
        while place < count:
            node = self.queue[place]
            place += 1
            beyond = self.guide[node] + 1
            for i in range(self.first[2 * node + 1], self.first[2 * node + 2]):
                if self.guide[self.links[i].node] == 0:
                    self.guide[self.links[i].node] = beyond
                    self.queue[count] = self.links[i].node
                    count += 1
        for node in range(self.node_count):
            if self.guide[node] == 0:
                self.guide[node] = beyond
        self.guide_is_stale, self.next_guide = False, self.scans + self.node_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _search(self, node: cython.int, time: cython.int, exit_link: cython.int) -> cython.int:
        """Grow a tree of residual paths into a copy. Gives the visit of a source that holds supply, or 0.

        When returning flow, it follows that flow upstream, depth first, to where it was released.
        """
        self._next_mark()
        self.visit_count, self.lowest, self.highest = 0, DEAD, -1
        self._reach(node, time, 0, exit_link)
        found: cython.int = 0
        while self.lowest <= self.highest and found == 0:
            at: cython.int = self.buckets[self.lowest]
            if at == 0:
                self.lowest += 1
                continue
            self.buckets[self.lowest] = self.visits[at].next
            store: cython.pointer[Store] = self.stores + self.visits[at].node
            if store.supply != 0 and (
                self.flow[store.cells + self.visits[at].time] != 0 if self.is_returning else store.sent != store.supply
            ):
                found = at
            elif self.stopped(8):
                break
            elif self.is_returning:
                self._scan_upstream(at)
            elif self.visits[at].time == STORE:
                self._scan_store(at)
            else:
                self._scan_copy(at)
        for at in range(self.lowest, self.highest + 1):
            self.buckets[at] = 0
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _next_mark(self) -> cython.void:
        i: cython.int
        if self.mark == DEAD - 1:
            self.mark = 0
            for i in range(STORE, self.node_count * self.slots + STORE):
                if self.copies[i].mark != DEAD:
                    self.copies[i].mark = 0
        self.mark += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _scan_copy(self, at: cython.int) -> cython.void:
        node: cython.int = self.visits[at].node
        time: cython.int = self.visits[at].time
        link: cython.pointer[Link]
        i: cython.int
        self.scans += 1
        self.visits[at].next = -1
        for i in range(self.first[2 * node], self.first[2 * node + 1]):
            link = self.links + i
            departure: cython.int = time - link.transit
            if link.first <= departure <= link.last and self.flow[link.cells + departure] != link.capacity:
                self._reach(link.node, departure, at, i)
        for i in range(self.first[2 * node + 1], self.first[2 * node + 2]):
            link = self.links + i
            if self.flow[link.cells + time] != 0 and link.first <= time <= link.last:
                self._reach(link.node, time + link.transit, at, i)
        store: cython.pointer[Store] = self.stores + node
        if store.supply != 0 or (store.room != 0 and self.flow[store.cells + time] != 0):
            self._reach(node, STORE, at, STORE)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _scan_upstream(self, at: cython.int) -> cython.void:
        node: cython.int = self.visits[at].node
        i: cython.int
        self.scans += 1
        for i in range(self.first[2 * node], self.first[2 * node + 1]):
            link: cython.pointer[Link] = self.links + i
            departure: cython.int = self.visits[at].time - link.transit
            if link.first <= departure <= link.last and self.flow[link.cells + departure] != 0:
                self._reach(link.node, departure, at, i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _scan_store(self, at: cython.int) -> cython.void:
        """Scan the residual arcs at a store.

        A source without supply can take back flow that it has released, if other flow replaces it. A full shelter can
        give up one arrival for another.
        """
        store: cython.pointer[Store] = self.stores + self.visits[at].node
        time: cython.int
        self.scans += 1
        self.visits[at].next = -1
        first: cython.int = store.first if store.room == 0 else 0
        last: cython.int = store.last if store.room == 0 else self.horizon
        for time in range(first, last + 1):
            if store.room != 0 or self.flow[store.cells + time] != 0:
                self._reach(self.visits[at].node, time, at, STORE)
        self.stopped(max(0, last - first))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _reach(self, node: cython.int, time: cython.int, parent: cython.int, link: cython.int) -> cython.void:
        state: cython.pointer[Copy] = self.copies + node * self.slots + time
        if state.mark >= self.mark:
            return
        state.mark = self.mark
        depth: cython.int = self.visits[parent].depth + 1
        key: cython.int = (
            0 if self.is_returning else depth + self.estimate_weight * max(state.estimate, self.guide[node])
        )
        self.visit_count += 1
        self.visits[self.visit_count] = Visit(node, time, parent, link, depth, self.buckets[key])
        self.buckets[key] = self.visit_count
        self.lowest = min(self.lowest, key)
        self.highest = max(self.highest, key)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mark_dead(self) -> cython.void:
        """Mark the copies of a failed search dead.

        With stationary data, a minimum cut stays minimum if each node joins the source side only after its last dead
        copy.
        """
        at: cython.int
        for at in range(1, self.visit_count + 1):
            visit: cython.pointer[Visit] = self.visits + at
            self.copies[visit.node * self.slots + visit.time] = Copy(DEAD, self.horizon)
            self.joins[visit.node] = max(self.joins[visit.node], visit.time + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _improve_estimates(self, found: cython.int) -> cython.void:
        """Improve the estimates after a search that has found a store.

        No scanned copy (one whose `next` is -1) led to a nearer store, and for the copies on the path the distance is
        known.
        """
        length: cython.int = self.visits[found].depth + 1
        visit: cython.pointer[Visit]
        state: cython.pointer[Copy]
        at: cython.int
        for at in range(1, self.visit_count + 1):
            visit = self.visits + at
            if visit.next < 0:
                state = self.copies + visit.node * self.slots + visit.time
                state.estimate = max(state.estimate, length - visit.depth)
        at = found
        while at != 0:
            visit = self.visits + at
            self.copies[visit.node * self.slots + visit.time].estimate = length - visit.depth
            at = visit.parent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _augment(self, found: cython.int, limited: cython.bint) -> cython.int:
        """Send as much as possible along the path, or back along it. If `limited`, do not overfill its shelter."""
        source: cython.pointer[Store] = self.stores + self.visits[found].node
        shelter: cython.pointer[Store] = self.stores + self.visits[1].node
        onwards: cython.bint = not self.is_returning
        self.begin(self.visits[found].depth + 4)
        if limited:
            self.narrow(shelter.room if onwards else shelter.received, shelter.received if onwards else shelter.room)
        stage: cython.int
        for stage in range(2):
            self.is_applying = stage
            self.change(cython.address(self.delivered), LIMIT, onwards)
            self.change(cython.address(source.sent), source.supply, onwards)
            self._release(source, self.visits[found].time, onwards)
            if self.visits[1].link >= self.first_shelter:
                self.change(cython.address(shelter.received), LIMIT, onwards)
            at: cython.int = found
            while at != 0:
                self._send(at)
                at = self.visits[at].parent
        self.guide_is_stale |= self.is_returning or source.sent == source.supply
        self.augmentations += 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _send(self, at: cython.int) -> cython.void:
        """Change the flow on the arc between a visit and its parent."""
        visit: cython.pointer[Visit] = self.visits + at
        parent: cython.pointer[Visit] = self.visits + visit.parent
        if visit.link == STORE:
            store: cython.pointer[Store] = self.stores + visit.node
            leaves: cython.bint = visit.time == STORE
            self._release(store, parent.time if leaves else visit.time, leaves == (store.room == 0))
            return
        link: cython.pointer[Link] = self.links + visit.link
        if visit.parent != 0 and visit.link >= self.first[2 * parent.node + 1]:
            self.change(self.flow + link.cells + parent.time, link.capacity, False)
        elif visit.time != STORE:
            self.change(self.flow + link.cells + visit.time, link.capacity, not self.is_returning)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _release(self, store: cython.pointer[Store], time: cython.int, rises: cython.bint) -> cython.void:
        self.change(self.flow + store.cells + time, LIMIT, rises)
        store.first, store.last = min(store.first, time), max(store.last, time)

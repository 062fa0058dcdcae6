"""Remove the nodes with one or two neighbours, and later give them their flows and potentials.

A link is all the arcs between two nodes, in both directions. Its cost is a convex, piecewise-linear function of its net
flow: each arc is one piece, and the pieces fill in the order of their slopes. An arc that points against the link is
full at the least net flow, and empties as that rises, so its slope is minus its cost.

A node with one neighbour forces the flow on its link. Along a chain of nodes with two neighbours, the flows on the
links differ by known supplies, so the chain's cost is again such a function. Each piece of it becomes an arc between
the ends of the chain.

The caller makes sure that all sums of capacities, supplies, costs and potentials fit 62 bits.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.stdlib import qsort
from cython.cimports.netflow_cli.solvers.mincost.kernels.survey import Survey, end_of

# A piece of a link has its slope in `key` and its capacity in `size`. A breakpoint of a chain has its flow in `key`
# and the rise of the slope there in `size`.
Item = cython.struct(key=cython.longlong, size=cython.longlong, dart=cython.int)
# The link that leads to `node` has the pieces from `start` up to the next link's. Its net flow is at least `least`, and
# is `offset` more than that of its chain. The difference of its ends' potentials must lie between `low` and `high`.
Link = cython.struct(
    node=cython.int,
    start=cython.int,
    least=cython.longlong,
    offset=cython.longlong,
    low=cython.longlong,
    high=cython.longlong,
)
# A chain leaves the node `origin`. Its links and its new arcs run up to the next chain's. The arcs before
# `forward_arc` point backwards. With all of them empty, its first link carries `base`.
Chain = cython.struct(origin=cython.int, link=cython.int, arc=cython.int, forward_arc=cython.int, base=cython.longlong)

REMOVED = cython.declare(cython.int, -1)
UNBOUNDED = cython.declare(cython.longlong, 1 << 62)
# The work for each link.
LINK_WORK = cython.declare(cython.int, 30)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _compare(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    """Ties are broken, so that every system's qsort gives the same order."""
    one: cython.pointer[Item] = cython.cast(cython.pointer[Item], left)
    other: cython.pointer[Item] = cython.cast(cython.pointer[Item], right)
    if one.key != other.key:
        return -1 if one.key < other.key else 1
    return -1 if one.dart < other.dart else one.dart > other.dart


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sort(items: cython.pointer[Item], count: cython.int) -> cython.void:
    if count > 2:
        qsort(items, count, cython.sizeof(Item), _compare)
    elif count == 2 and _compare(items, items + 1) > 0:
        items[0], items[1] = items[1], items[0]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _nearest(value: cython.longlong, low: cython.longlong, high: cython.longlong) -> cython.longlong:
    return max(low, min(value, high))


@cython.final
@cython.cclass
class Chains(Survey):
    supply: cython.p_longlong
    pieces: cython.pointer[Item]
    breakpoints: cython.pointer[Item]
    # Each list ends with an entry that only marks the end of the one before. The links of pendant nodes come first.
    links: cython.pointer[Link]
    link_count: cython.int
    chains: cython.pointer[Chain]
    chain_count: cython.int
    # The neighbour of each pendant node, by the number of its link.
    parent: cython.p_int
    new_ends: cython.p_int[2]
    new_capacity: cython.p_longlong
    new_cost: cython.p_longlong
    new_count: cython.int
    flow: cython.p_longlong

    is_infeasible = cython.declare(cython.bint, visibility="readonly")
    pendant_nodes = cython.declare(cython.int, visibility="readonly")
    series_nodes = cython.declare(cython.int, visibility="readonly")
    parallel_arcs = cython.declare(cython.int, visibility="readonly")

    def reduce(self, supplies: Any) -> tuple[Any, Any, Any, Any, Any]:
        """Give the mask of the nodes that stay, and the tails, heads, capacities and costs of the new arcs.

        The supplies of the nodes that stay are changed in place.
        """
        nodes, arcs = self.node_count, self.arc_count
        self.supply = cython.cast(cython.p_longlong, self.address(supplies, np.int64))
        self.pieces = cython.cast(cython.pointer[Item], self.allocate(arcs, cython.sizeof(Item)))
        self.breakpoints = cython.cast(cython.pointer[Item], self.allocate(arcs + 2, cython.sizeof(Item)))
        self.links = cython.cast(cython.pointer[Link], self.allocate(2 * nodes + 1, cython.sizeof(Link)))
        self.chains = cython.cast(cython.pointer[Chain], self.allocate(nodes + 1, cython.sizeof(Chain)))
        self.parent = cython.cast(cython.p_int, self.allocate(nodes, cython.sizeof(cython.int)))
        ends, numbers = np.empty((2, arcs), np.int32), np.empty((2, arcs), np.int64)
        for side in range(2):
            self.new_ends[side] = cython.cast(cython.p_int, self.address(ends[side], np.int32))
        self.new_capacity = cython.cast(cython.p_longlong, self.address(numbers[0], np.int64))
        self.new_cost = cython.cast(cython.p_longlong, self.address(numbers[1], np.int64))
        seen_from: cython.p_int = cython.cast(cython.p_int, self.address(np.full(nodes, -1, np.int32), np.int32))
        with cython.nogil:
            self._count_neighbours(seen_from)
            self._remove_pendant_nodes()
            self._remove_chains()
        self.raise_if_stopped()
        self.parallel_arcs = self.links[self.link_count].start - self.link_count
        stays = self.export(self.neighbours, nodes, cython.sizeof(cython.int)) != REMOVED
        return stays, *ends[:, : self.new_count], *numbers[:, : self.new_count]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _remove_pendant_nodes(self) -> cython.void:
        """Remove the nodes with one neighbour, and then those with none, whose potentials may be anything."""
        start: cython.int
        v: cython.int
        for start in range(self.node_count):
            v = start
            while self.neighbours[v] == 1 and not self.stopped(LINK_WORK):
                parent: cython.int = self._other_neighbour(v, v)
                self.parent[self.link_count] = parent
                most: cython.longlong = self._add_link(parent, v, v, -self.supply[v])
                self.is_infeasible |= not self.links[self.link_count - 1].least <= -self.supply[v] <= most
                self.supply[parent] += self.supply[v]
                self.neighbours[v] = REMOVED
                self.neighbours[parent] -= 1
                v = parent
        self.pendant_nodes = self.link_count
        for v in range(self.node_count):
            if self.neighbours[v] == 0:
                self.is_infeasible |= self.supply[v] != 0
                self.neighbours[v] = REMOVED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _remove_chains(self) -> cython.void:
        start: cython.int
        self.chains[0].link = self.link_count
        for start in range(self.node_count):
            if self.neighbours[start] == 2 and not self.halted:
                # Walk to one end. Of a cycle that has no end, the node `start` stays.
                inner: cython.int = start
                origin: cython.int = self._other_neighbour(start, start)
                while self.neighbours[origin] == 2 and origin != start:
                    inner, origin = origin, self._other_neighbour(origin, inner)
                self.neighbours[start] += origin == start
                self._remove_chain(origin, inner)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _other_neighbour(self, v: cython.int, known: cython.int) -> cython.int:
        i: cython.int = self.first[2 * v]
        while end_of(self, self.darts[i]) == known or self.neighbours[end_of(self, self.darts[i])] == REMOVED:
            i += 1
        return end_of(self, self.darts[i])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_link(self, u: cython.int, w: cython.int, scanned: cython.int, offset: cython.longlong) -> cython.longlong:
        """Add the link from u to w, by looking at the arcs of one of the two. Give its greatest net flow."""
        start: cython.int = self.links[self.link_count].start
        end: cython.int = start
        least: cython.longlong = 0
        most: cython.longlong = 0
        i: cython.int
        for i in range(self.first[2 * scanned], self.first[2 * scanned + 2]):
            if end_of(self, self.darts[i]) == (w if scanned == u else u):
                dart: cython.int = self.darts[i] ^ (scanned == w)
                capacity: cython.longlong = self.capacity[dart >> 1]
                self.pieces[end] = Item(-self.cost[dart >> 1] if dart & 1 else self.cost[dart >> 1], capacity, dart)
                least -= capacity * (dart & 1)
                most += capacity * (1 - (dart & 1))
                end += 1
        _sort(self.pieces + start, end - start)
        self.links[self.link_count] = Link(w, start, least, offset, 0, 0)
        self.link_count += 1
        self.links[self.link_count].start = end
        return most

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _remove_chain(self, origin: cython.int, v: cython.int) -> cython.void:
        """Remove the chain that starts with the link from `origin` to v."""
        chain: cython.pointer[Chain] = self.chains + self.chain_count
        most: cython.longlong = self._add_link(origin, v, v, 0)
        least: cython.longlong = self.links[chain.link].least
        offset: cython.longlong = 0
        before: cython.int = origin
        while self.neighbours[v] == 2:
            after: cython.int = self._other_neighbour(v, before)
            offset += self.supply[v]
            link_most: cython.longlong = self._add_link(v, after, v, offset)
            least, most = max(least, self.links[self.link_count - 1].least - offset), min(most, link_most - offset)
            self.neighbours[v] = REMOVED
            self.series_nodes += 1
            before, v = v, after
        self.stopped(LINK_WORK * cython.cast(cython.longlong, self.link_count - chain.link))
        self.is_infeasible |= least > most
        chain.origin, chain.forward_arc, chain.base = origin, chain.arc, _nearest(0, least, most)
        self.supply[origin] -= chain.base
        self.supply[v] += chain.base + offset
        if least < most:
            self._add_arcs(chain, v, least, most)
        self.chain_count += 1
        chain[1].link, chain[1].arc = self.link_count, self.new_count

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _add_arcs(
        self, chain: cython.pointer[Chain], end: cython.int, least: cython.longlong, most: cython.longlong
    ) -> cython.void:
        """One arc for each piece of the chain's cost: forwards above its base, and backwards below.

        A chain has at least two links, so these are never more than the arcs that it had.
        """
        slope: cython.longlong = 0
        count: cython.int = 2
        k: cython.int
        i: cython.int
        self.breakpoints[0], self.breakpoints[1] = Item(chain.base, 0, -2), Item(most, 0, -1)
        for k in range(chain.link, self.link_count):
            at: cython.longlong = self.links[k].least - self.links[k].offset
            slope += self.pieces[self.links[k].start].key
            for i in range(self.links[k].start + 1, self.links[k + 1].start):
                at += self.pieces[i - 1].size
                rise: cython.longlong = self.pieces[i].key - self.pieces[i - 1].key
                if at <= least:
                    slope += rise
                elif at < most and rise:
                    self.breakpoints[count] = Item(at, rise, i)
                    count += 1
        _sort(self.breakpoints, count)
        at = least
        for i in range(count):
            if self.breakpoints[i].key > at:
                backwards: cython.bint = at < chain.base
                self.new_ends[backwards][self.new_count] = chain.origin
                self.new_ends[1 - backwards][self.new_count] = end
                self.new_capacity[self.new_count] = self.breakpoints[i].key - at
                self.new_cost[self.new_count] = -slope if backwards else slope
                self.new_count += 1
                chain.forward_arc += backwards
                at = self.breakpoints[i].key
            slope += self.breakpoints[i].size

    def rebuild(self, new_flows: Any, flows: Any, potentials: Any) -> None:
        """Fill in the removed arcs' flows and the removed nodes' potentials, from an optimum of what stayed."""
        new_flow: cython.p_longlong = cython.cast(cython.p_longlong, self.address(new_flows, np.int64))
        potential: cython.p_longlong = cython.cast(cython.p_longlong, self.address(potentials, np.int64))
        self.flow = cython.cast(cython.p_longlong, self.address(flows, np.int64))
        k: cython.int
        i: cython.int
        with cython.nogil:
            for k in range(self.chain_count):
                chain: cython.pointer[Chain] = self.chains + k
                amount: cython.longlong = chain.base
                for i in range(chain.arc, chain[1].arc):
                    amount += -new_flow[i] if i < chain.forward_arc else new_flow[i]
                self._rebuild_chain(chain, amount, potential)
            for k in range(self.pendant_nodes - 1, -1, -1):
                potential[self.links[k].node] = potential[self.parent[k]] + self._fill(self.links + k, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _rebuild_chain(
        self, chain: cython.pointer[Chain], amount: cython.longlong, potential: cython.p_longlong
    ) -> cython.void:
        """Divide the difference of the potentials at the chain's ends among its links.

        The flow is optimal, so each link can take a share that satisfies complementary slackness.
        """
        reached: cython.longlong = potential[chain.origin]
        left: cython.longlong = potential[self.links[chain[1].link - 1].node] - reached
        k: cython.int
        for k in range(chain.link, chain[1].link):
            left -= self._fill(self.links + k, amount)
        for k in range(chain.link, chain[1].link - 1):
            link: cython.pointer[Link] = self.links + k
            least_share: cython.longlong = _nearest(0, link.low, link.high)
            share: cython.longlong = _nearest(least_share + left, link.low, link.high)
            left -= share - least_share
            reached += share
            potential[link.node] = reached

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill(self, link: cython.pointer[Link], amount: cython.longlong) -> cython.longlong:
        """Put `amount` and its offset on a link, and give the smallest difference of potentials that suits this."""
        left: cython.longlong = amount + link.offset - link.least
        i: cython.int
        link.low, link.high = -UNBOUNDED, UNBOUNDED
        for i in range(link.start, link[1].start):
            piece: Item = self.pieces[i]
            filled: cython.longlong = min(left, piece.size)
            left -= filled
            self.flow[piece.dart >> 1] = piece.size - filled if piece.dart & 1 else filled
            if filled:
                link.low = piece.key
            if filled < piece.size:
                link.high = min(link.high, piece.key)
        return _nearest(0, link.low, link.high)

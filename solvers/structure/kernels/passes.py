"""Single passes over the arcs that need no adjacency lists, such as the counts that decide on a reduction."""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.netflow_cli.solvers.base.structures.kernel import Kernel

# The first two neighbours of a node, each as its number plus 1, or 0. `second` is MANY once there is a third.
Neighbours = cython.struct(first=cython.int, second=cython.int)
MANY = cython.declare(cython.int, -1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _meet(known: cython.pointer[Neighbours], other: cython.int) -> cython.bint:
    """Note a neighbour, and say whether it is the third."""
    if known.second == MANY or known.first == other or known.second == other:
        return False
    if not known.first:
        known.first = other
    else:
        known.second = MANY if known.second else other
    return known.second == MANY


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _find(leader: cython.p_int, v: cython.int) -> cython.int:
    while leader[v] != v:
        leader[v] = leader[leader[v]]
        v = leader[v]
    return v


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _hash(tail: cython.uint, head: cython.uint, cost: cython.uint) -> cython.uint:
    """Multiplicative hashing, whose high bits are well mixed."""
    factor: cython.uint = 0x61C88647
    mixed: cython.uint = (tail * factor + head) * factor
    return ((mixed ^ mixed >> 15) + cost) * factor


@cython.final
@cython.cclass
class Passes(Kernel):
    node_count: cython.int
    arc_count: cython.int
    tail: cython.p_int
    head: cython.p_int
    capacity: cython.p_longlong
    cost: cython.p_longlong
    supply: cython.p_longlong

    def __init__(self, form: Any, control: Any) -> None:
        Kernel.__init__(self, control)
        self.node_count, self.arc_count = form.node_count, form.arc_count
        self.tail, self.head = self._ints(form.tail), self._ints(form.head)
        self.capacity = cython.cast(cython.p_longlong, self.address(form.capacity, np.int64))
        self.cost = cython.cast(cython.p_longlong, self.address(form.cost, np.int64))
        self.supply = cython.cast(cython.p_longlong, self.address(form.supply, np.int64))

    @cython.cfunc
    def _ints(self, array: Any) -> cython.p_int:
        return cython.cast(cython.p_int, self.address(array, np.int32))

    def has_nodes_of_two_neighbours(self, needed: cython.int) -> bool:
        """Whether `needed` nodes have at most two neighbours. Loops and arcs without capacity do not count."""
        known = cython.cast(cython.pointer[Neighbours], self._ints(np.zeros((self.node_count, 2), np.int32)))
        left: cython.int = self.node_count
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                tail: cython.int = self.tail[arc]
                head: cython.int = self.head[arc]
                if tail != head and self.capacity[arc]:
                    left -= _meet(known + tail, head + 1) + _meet(known + head, tail + 1)
                    if left < needed:
                        break
        return left >= needed

    def degrees(self, stride: cython.int) -> Any:
        """The arcs at each node, counting only one arc in `stride`."""
        counts = np.zeros(self.node_count, np.int32)
        count: cython.p_int = self._ints(counts)
        k: cython.int
        with cython.nogil:
            for k in range(self.arc_count // stride):
                count[self.tail[k * stride]] += 1
                count[self.head[k * stride]] += 1
        return counts

    def components(self, removed: cython.int, largest: cython.int) -> Any:
        """For each node, one node of its component in the graph without the node `removed`.

        None as soon as a component has more than `largest` nodes.
        """
        leaders = np.arange(self.node_count, dtype=np.int32)
        leader: cython.p_int = self._ints(leaders)
        size: cython.p_int = self._ints(np.ones(self.node_count, np.int32))
        is_too_large: cython.bint = False
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                if leader[self.tail[arc]] == leader[self.head[arc]]:
                    continue
                one: cython.int = _find(leader, self.tail[arc])
                other: cython.int = _find(leader, self.head[arc])
                if one != other and one != removed and other != removed:
                    if size[one] < size[other]:
                        one, other = other, one
                    leader[other] = one
                    size[one] += size[other]
                    if size[one] > largest:
                        is_too_large = True
                        break
            if not is_too_large:
                for one in range(self.node_count):
                    leader[one] = _find(leader, one)
        return None if is_too_large else leaders

    def arc_counts(self, groups: Any, group_count: cython.int) -> Any:
        """The number of arcs in each group. An arc belongs to the higher of the groups of its ends."""
        counts = np.zeros(group_count, np.int32)
        count: cython.p_int = self._ints(counts)
        group: cython.p_int = self._ints(groups)
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                count[max(group[self.tail[arc]], group[self.head[arc]])] += 1
        return counts

    def arcs_by_group(self, groups: Any, starts: Any) -> Any:
        """The arcs, sorted so that those of group g begin at starts[g]."""
        arcs = np.empty(self.arc_count, np.int32)
        listed: cython.p_int = self._ints(arcs)
        group: cython.p_int = self._ints(groups)
        place: cython.p_int = self._ints(starts.astype(np.int32))
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                own: cython.int = max(group[self.tail[arc]], group[self.head[arc]])
                listed[place[own]] = arc
                place[own] += 1
        return arcs

    def sampled_arcs(self, one_in: cython.uint) -> Any:
        """All the arcs from u to v, for about one pair (u, v) in so many."""
        limit: cython.uint = (2**32 - 1) // one_in
        arcs = np.empty(2 * (self.arc_count // one_in), np.int32)
        listed: cython.p_int = self._ints(arcs)
        room: cython.int = len(arcs)
        count: cython.int = 0
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                if _hash(self.tail[arc], self.head[arc], 0) <= limit and count < room:
                    listed[count] = arc
                    count += 1
        return arcs[:count]

    def first_equals(self) -> Any:
        """For each arc, the first one with the same tail, head and cost."""
        firsts = np.empty(self.arc_count, np.int32)
        first: cython.p_int = self._ints(firsts)
        size: cython.ulonglong = 2 * cython.cast(cython.ulonglong, self.arc_count) + 1
        table: cython.p_int = self._ints(np.full(size, -1, np.int32))
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                cost: cython.longlong = self.cost[arc]
                slot: cython.ulonglong = _hash(self.tail[arc], self.head[arc], cost ^ cost >> 32) * size >> 32
                while table[slot] >= 0 and not self._are_equal(arc, table[slot]) and not self.stopped(1):
                    slot = slot + 1 if slot + 1 < size else 0
                if table[slot] < 0:
                    table[slot] = arc
                first[arc] = table[slot]
        self.raise_if_stopped()
        return firsts

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _are_equal(self, a: cython.int, b: cython.int) -> cython.bint:
        return self.tail[a] == self.tail[b] and self.head[a] == self.head[b] and self.cost[a] == self.cost[b]

    def share_out(self, firsts: Any, flows: Any) -> None:
        """Spread the flow of each merged arc over the parallel arcs that it stands for, filling them in order."""
        first: cython.p_int = self._ints(firsts)
        flow: cython.p_longlong = cython.cast(cython.p_longlong, self.address(flows, np.int64))
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                if first[arc] != arc:
                    flow[arc] = max(0, min(self.capacity[arc], flow[first[arc]] - self.capacity[first[arc]]))
                    flow[first[arc]] -= flow[arc]

    def cost_matrix(self, numbers: Any, rows: cython.Py_ssize_t, columns: cython.Py_ssize_t, max_cost: int) -> Any:
        """The cost from each source to each sink, or infinity. `numbers` has each node's row or column.

        Costs up to 2^24 are held in single precision, which is exact for them. None unless each arc leads from a source
        to a sink, has a cell of its own, and has a capacity that cannot bind.
        """
        is_single: cython.bint = max_cost <= 2**24
        matrix = np.full((rows, columns), np.inf, np.float32 if is_single else np.float64)
        doubles: cython.p_double = cython.cast(cython.p_double, self.address(matrix, matrix.dtype))
        singles: cython.p_float = cython.cast(cython.p_float, doubles)
        number: cython.p_int = self._ints(numbers)
        arc: cython.int = 0
        with cython.nogil:
            while arc < self.arc_count:
                most: cython.longlong = min(self.supply[self.tail[arc]], -self.supply[self.head[arc]])
                if not 0 < most <= self.capacity[arc]:
                    break
                cell: cython.Py_ssize_t = number[self.tail[arc]] * columns + number[self.head[arc]]
                if is_single and singles[cell] == INFINITY:
                    singles[cell] = self.cost[arc]
                elif not is_single and doubles[cell] == INFINITY:
                    doubles[cell] = self.cost[arc]
                else:
                    break
                arc += 1
        return matrix if arc == self.arc_count else None

    def tight_arcs(self, potentials: Any) -> Any:
        """The arcs whose reduced cost is 0."""
        arcs = np.empty(self.arc_count + 1, np.int32)
        listed: cython.p_int = self._ints(arcs)
        potential: cython.p_longlong = cython.cast(cython.p_longlong, self.address(potentials, np.int64))
        count: cython.int = 0
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                listed[count] = arc
                count += self.cost[arc] + potential[self.tail[arc]] == potential[self.head[arc]]
        return arcs[:count]

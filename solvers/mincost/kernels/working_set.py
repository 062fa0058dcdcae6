"""Pricing for the primal simplex: a spanning tree with a working set of the arcs that may soon enter it.

An arc outside the tree is empty or full, so it has room in one direction only. The working set holds the dart for that
direction in a slot, with the tree's own node numbers. The slots are in random order, because arcs that are neighbours
in the input are alike, and a block of them would offer little choice.

`sign` is 0 for the arcs in the tree, those in the working set, and those without capacity. Every other arc has sign 1
if it is empty and -1 if it is full. It joins the working set when `sift` finds that sign * reduced cost is below
`window`.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.netflow_cli.solvers.base.structures.kernel import prefetch
from cython.cimports.netflow_cli.solvers.base.structures.spanning_tree import Node, SpanningTree
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_MAX, Price
from cython.cimports.netflow_cli.solvers.mincost.kernels.working_set import BATCH, SAMPLE, Detail, Slot, expect

# With fewer arcs than this, the fixed cost of the sifts would be several times that of the pivots.
FEW_ARCS = cython.declare(cython.int, 4096)
# A set that would hold more than this share of the arcs takes them all. `scale` is never taken above this quantile of
# the reduced costs either, since the highest are often big-M costs.
MOST_ARCS = cython.declare(cython.double, 0.68)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _random(seed: cython.p_uint, bound: cython.int) -> cython.int:
    """A number below `bound`, from a linear congruential sequence."""
    seed[0] = seed[0] * 1664525 + 1013904223
    return cython.cast(cython.ulonglong, seed[0]) * bound >> 32


@cython.cclass
class PricedTree(SpanningTree):
    def __init__(self, form: Any, parent_arc: Any, sign: Any, control: Any) -> None:
        SpanningTree.__init__(self, form, parent_arc, control)
        count: cython.int = self.root + 1
        self.sign = cython.cast(cython.p_schar, self.address(sign, np.int8))
        self.slots = cython.cast(cython.pointer[Slot], self.allocate(self.arc_count, cython.sizeof(Slot)))
        self.details = cython.cast(cython.pointer[Detail], self.allocate(self.arc_count, cython.sizeof(Detail)))
        self.place = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self._origin = cython.cast(cython.p_int, self.address(np.arange(count, dtype=np.int32), np.int32))
        self._spare_origin = cython.cast(cython.p_int, self.allocate(count, cython.sizeof(cython.int)))
        self._spare_nodes = cython.cast(cython.pointer[Node], self.allocate(count, cython.sizeof(Node)))
        self.input_price = cython.cast(cython.pointer[Price], self.allocate(count, cython.sizeof(Price)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def select(self, block: cython.int) -> cython.int:
        """The slot of least reduced cost in the next block that has a negative one, or -1 if none has."""
        slots: cython.pointer[Slot] = self.slots
        price: cython.pointer[Price] = self.price
        best: cython.int = -1
        least: Price = 0
        seen: cython.int = 0
        i: cython.Py_ssize_t
        while seen < self.slot_count and (best < 0 or seen < block):
            start: cython.int = self._cursor if self._cursor < self.slot_count else 0
            self._cursor = min(self.slot_count, start + (block - seen if seen < block else block))
            for i in range(start, self._cursor):
                reduced: Price = slots[i].cost + price[slots[i].tail] - price[slots[i].head]
                if expect(reduced < least, False):
                    best, least = i, reduced
                    # What a pivot reads first can arrive while the scan goes on.
                    prefetch(self.details + i)
                    prefetch(self.nodes + slots[i].tail)
                    prefetch(self.nodes + slots[i].head)
            seen += self._cursor - start
        self.priced_arcs += seen
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, slot: cython.int) -> cython.void:
        self.slot_count -= 1
        self.slots[slot], self.details[slot] = self.slots[self.slot_count], self.details[self.slot_count]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def renumber_nodes(self) -> cython.void:
        """Renumber the nodes, in the tree and in the set. This overwrites `place` and `input_price`."""
        nodes: cython.pointer[Node] = self.nodes
        price: cython.pointer[Price] = self.price
        slots: cython.pointer[Slot] = self.slots
        number: cython.p_int = self.place
        i: cython.int
        self.renumber(number, self._spare_nodes, self.input_price)
        self._spare_nodes, self.input_price = nodes, price
        for i in range(self.root + 1):
            self._spare_origin[number[i]] = self._origin[i]
        self._origin, self._spare_origin = self._spare_origin, self._origin
        for i in range(self.slot_count):
            slots[i].tail, slots[i].head = number[slots[i].tail], number[slots[i].head]
        self.renumberings += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def publish_prices(self) -> cython.void:
        """For each node of the input, set `input_price` and its `place` in the tree."""
        drift: Price = self.price[self.root]
        v: cython.int
        for v in range(self.root):
            self.place[self._origin[v]] = v
            self.input_price[self._origin[v]] = self.price[v] - drift

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def sift(self, wanted: cython.double) -> cython.int:
        """Make the set hold all darts of negative reduced cost and about `wanted` more. Count the new negative ones."""
        missed: cython.int = 0
        start: cython.int = 0
        self.publish_prices()
        self._choose_window(wanted)
        with cython.nogil:
            self._evict()
            while start < self.arc_count and not self.stopped(BATCH):
                missed += self._admit(start, min(start + BATCH, self.arc_count))
                start += BATCH
        self.sifts += 1
        return missed

    @cython.cfunc
    def _choose_window(self, wanted: cython.double) -> cython.void:
        """Set `window` from a sample of the arcs, and `scale` to a typical reduced cost in the working set."""
        sample = cython.declare(Price[SAMPLE])
        count: cython.int = min(SAMPLE, self.arc_count)
        share: cython.double = (wanted + self.tree_arcs) / max(1, self.arc_count)
        i: cython.int
        for i in range(count):
            arc: cython.int = _random(cython.address(self._seed), self.arc_count)
            reduced: Price = self.cost[arc] + self.input_price[self.tail[arc]] - self.input_price[self.head[arc]]
            sample[i] = reduced * self.sign[arc] if self.sign[arc] else max(reduced, -reduced)
            share += (sample[i] < 0) / cython.cast(cython.double, count)
        self.scale = 1
        self.complete = share > MOST_ARCS or self.arc_count < FEW_ARCS
        if count:
            order = np.argsort(self.export(sample, count, cython.sizeof(Price)))
            i = order[int(count * min(share, MOST_ARCS))]
            self.scale = max(self.scale, sample[i])
            self.window = PRICE_MAX if self.complete else self.scale

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _evict(self) -> cython.void:
        i: cython.int
        for i in range(self.slot_count - 1, -1, -1):
            if self.slots[i].cost + self.price[self.slots[i].tail] - self.price[self.slots[i].head] >= self.window:
                self.sign[self.details[i].dart >> 1] = 1 - 2 * (self.details[i].dart & 1)
                self.remove(i)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _admit(self, start: cython.int, stop: cython.int) -> cython.int:
        """Take in those of the arcs start..stop-1 that lie in the window. Count the negative ones."""
        passed = cython.declare(cython.int[BATCH])
        price: cython.pointer[Price] = self.input_price
        count: cython.int = 0
        negative: cython.int = 0
        arc: cython.int
        i: cython.int
        for arc in range(start, stop):
            reduced: Price = (self.cost[arc] + price[self.tail[arc]] - price[self.head[arc]]) * self.sign[arc]
            passed[count] = arc
            count += (reduced < self.window) & self.sign[arc]
        for i in range(count):
            arc = passed[i]
            full: cython.bint = self.sign[arc] < 0
            tail: cython.int = self.head[arc] if full else self.tail[arc]
            head: cython.int = self.tail[arc] if full else self.head[arc]
            cost: cython.longlong = self.cost[arc] * self.sign[arc]
            slot: cython.int = _random(cython.address(self._seed), self.slot_count + 1)
            self.slots[self.slot_count], self.details[self.slot_count] = self.slots[slot], self.details[slot]
            self.slots[slot] = Slot(self.place[tail], self.place[head], cost)
            self.details[slot] = Detail(2 * arc + full, self.capacity[arc])
            self.slot_count += 1
            self.sign[arc] = 0
            negative += cost + price[tail] < price[head]
        self.admitted_arcs += count
        return negative

    def parent_arcs(self) -> Any:
        """For each node of the input, the arc to its parent, or -1 if it hangs from the root."""
        arcs = np.empty(self.root, np.int32)
        arc: cython.p_int = cython.cast(cython.p_int, self.address(arcs, np.int32))
        v: cython.int
        for v in range(self.root):
            arc[self._origin[v]] = -1 if self.nodes[v].parent == self.root else self.nodes[v].dart >> 1
        return arcs

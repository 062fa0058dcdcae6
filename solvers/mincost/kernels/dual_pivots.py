"""The pivots of the classic dual network simplex. Invariant: the tree is dual feasible.

Ties among reduced costs could make it cycle. So after `patience` pivots in a row that leave the prices as they were, it
follows Bland's rule, under which no tree comes twice, until they move again.
"""

from typing import Any

import cython
from cython.cimports.netflow_cli.solvers.base.structures.invariants import require
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_MAX, Excess, Price
from cython.cimports.netflow_cli.solvers.mincost.kernels.dual_tree import (
    EMPTY,
    FIXED,
    FULL,
    IN_TREE,
    DualTree,
    Exit,
    Ratio,
)


@cython.final
@cython.cclass
class ClassicDualSimplex(DualTree):
    patience: cython.longlong
    stalled: cython.longlong
    # For each node, the number of the last pivot at which it was on the side of the cut that was scanned.
    scanned_at: cython.p_longlong

    def __init__(self, form: Any, parent_arc: Any, control: Any, patience: int) -> None:
        DualTree.__init__(self, form, parent_arc, control)
        self.patience, self.key_count = patience, self.arc_count + self.root
        self.scanned_at = cython.cast(cython.p_longlong, self.allocate(self.root + 1, cython.sizeof(cython.longlong)))
        with cython.nogil:
            self.offer_all()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _violation(self, arc: cython.int) -> Excess:
        return max(-self.flow[arc], self.flow[arc] - self.upper(arc))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def key(self, arc: cython.int) -> Ratio:
        """The arc that is furthest out of bounds comes first. Under Bland's rule all such arcs tie."""
        violation: Excess = self._violation(arc)
        if violation <= 0:
            return Ratio(1, 0)
        return Ratio(-violation if self.stalled < self.patience else -1, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, dart: cython.int, amount: Excess) -> cython.void:
        DualTree.push(self, dart, amount)
        if self._violation(dart >> 1) > 0:
            self.offer(dart >> 1, self.key(dart >> 1))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self) -> cython.bint:
        """An arc that is out of bounds leaves. The cheapest dart that can take over its surplus enters."""
        arc: cython.int = self.least()
        if arc < 0:
            return False
        top: cython.int = arc - self.arc_count
        if arc < self.arc_count:
            top = self.tail[arc] if self.nodes[self.tail[arc]].dart == 2 * arc else self.head[arc]
        # Whether the subtree must send flow out by another way, rather than take it in.
        sends: cython.bint = (self.flow[arc] < 0) == (self.nodes[top].dart & 1)
        self.choose_side(top)
        dart: cython.int = self._cheapest_across(sends == self.side_is_subtree)
        if dart < 0:
            self.infeasible = True
            return False
        self.entering, self.leaving, self.step = dart >> 1, arc, self._violation(arc)
        tail: cython.int = self.head[dart >> 1] if dart & 1 else self.tail[dart >> 1]
        head: cython.int = self.tail[dart >> 1] + self.head[dart >> 1] - tail
        self.find_cycle(tail, head, False)
        self.push_round_cycle(dart, self.step)
        self.state[self.entering] = IN_TREE
        self.release(arc)
        if sends:
            self.shift(self.price, -self.ratio.numerator)
            self.exchange(top, tail, head, dart, 0, 0)
        else:
            self.shift(self.price, self.ratio.numerator)
            self.exchange(top, head, tail, dart ^ 1, 0, 0)
        self._note_progress(self.ratio.numerator > 0)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _cheapest_across(self, outward: cython.bint) -> cython.int:
        """The first dart of least reduced cost, with room, that leaves the chosen side or else enters it; or -1."""
        stamp: cython.longlong = self.pivots + 1
        best: cython.int = -1
        least: Price = PRICE_MAX
        run: cython.int
        v: cython.int
        i: cython.int
        for run in range(self.side_count):
            for v in range(self.side[run].start, self.side[run].stop):
                self.scanned_at[v] = stamp
        for run in range(self.side_count):
            for v in range(self.side[run].start, self.side[run].stop):
                if self.stopped(self.first[v + 1] - self.first[v] + 1):
                    return -1
                self.scanned_arcs += self.first[v + 1] - self.first[v]
                for i in range(self.first[v], self.first[v + 1]):
                    out: Exit = self.exits[i]
                    dart: cython.int = out.dart ^ (not outward)
                    reduced: Price = (out.cost + self.price[v] - self.price[out.head]) * (1 if outward else -1)
                    has_room: cython.bint = self.state[dart >> 1] == (FULL if dart & 1 else EMPTY)
                    crosses: cython.bint = self.scanned_at[out.head] != stamp
                    if has_room & crosses & (reduced <= least) and (reduced < least or dart < best):
                        best, least = dart, reduced
        self.ratio = Ratio(least, 1)
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _note_progress(self, moved: cython.bint) -> cython.void:
        was_bland: cython.bint = self.stalled >= self.patience
        self.degenerate_pivots += not moved
        self.stalled = 0 if moved else self.stalled + 1
        if was_bland != (self.stalled >= self.patience):
            self.offer_all()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_method(self) -> cython.void:
        arc: cython.int
        for arc in range(self.arc_count):
            if self.state[arc] != FIXED:
                require(self.state[arc] * self.reduced_cost(arc) >= 0, b"the tree is dual feasible")

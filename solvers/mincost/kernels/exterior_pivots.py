"""The pivots of DNEPSA.

A tree arc that starts out of bounds counts as violating until it leaves the tree. These arcs are the paper's set I-.
`violation` is 1 for an arc whose flow is kept at or below 0, -1 for one whose flow is kept at or above its capacity,
and 0 for all others.

`level` is a second potential, which rises by `violation` along each tree arc. The paper's d is the net number of
violating arcs that an arc's cycle brings closer to their bounds, and equals level[tail] - level[head]. For a full arc,
both d and the reduced cost s change sign.

Invariants: s >= ratio * d on every arc outside the tree, where `ratio` is that of the last pivot; and the root can send
flow down to every node.
"""

from typing import Any

import cython
from cython.cimports.netflow_cli.solvers.base.structures.invariants import require
from cython.cimports.netflow_cli.solvers.base.structures.widths import PRICE_MAX, Excess, Price
from cython.cimports.netflow_cli.solvers.mincost.kernels.dual_tree import (
    FIXED,
    FULL,
    IN_TREE,
    DualTree,
    Exit,
    Ratio,
    less,
)


@cython.final
@cython.cclass
class ExteriorSimplex(DualTree):
    violation: cython.p_schar
    level: cython.pointer[Price]
    # Marks the arcs that make the tree dual infeasible.
    wrong_sign: cython.p_schar
    out_of_bounds: cython.int

    def __init__(self, form: Any, parent_arc: Any, control: Any) -> None:
        DualTree.__init__(self, form, parent_arc, control)
        self.violation = cython.cast(cython.p_schar, self.allocate(self.arc_count + self.root, 1))
        self.wrong_sign = cython.cast(cython.p_schar, self.allocate(self.arc_count, 1))
        self.level = cython.cast(cython.pointer[Price], self.allocate(self.root + 1, cython.sizeof(Price)))
        self.ratio, self.key_count = Ratio(0, 1), self.arc_count
        with cython.nogil:
            self._find_violating_arcs()
            self.offer_all()
        self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find_violating_arcs(self) -> cython.void:
        """An arc that rests on a bound counts as violating too if it would block the way down from the root."""
        v: cython.int = self.after[self.root]
        while v != self.root:
            arc: cython.int = self.nodes[v].dart >> 1
            points_down: cython.bint = self.nodes[v].dart & 1
            if self.flow[arc] < 0 or (self.flow[arc] == 0 and not points_down):
                self.violation[arc] = 1
            elif self.flow[arc] > self.upper(arc) or (self.flow[arc] == self.upper(arc) and points_down):
                self.violation[arc] = -1
            self.out_of_bounds += self._is_out_of_bounds(arc)
            self.level[v] = self.level[self.nodes[v].parent] + (
                self.violation[arc] if points_down else -self.violation[arc]
            )
            v = self.after[v]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_out_of_bounds(self, arc: cython.int) -> cython.bint:
        return self.violation[arc] and not 0 <= self.flow[arc] <= self.upper(arc)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, dart: cython.int, amount: Excess) -> cython.void:
        self.out_of_bounds -= self._is_out_of_bounds(dart >> 1)
        DualTree.push(self, dart, amount)
        self.out_of_bounds += self._is_out_of_bounds(dart >> 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def key(self, arc: cython.int) -> Ratio:
        """s / d for the arcs of J-, those with d > 0."""
        sign: cython.int = 0 if self.state[arc] == FIXED else self.state[arc]
        d: Price = sign * (self.level[self.tail[arc]] - self.level[self.head[arc]])
        if d <= 0:
            return Ratio(1, 0)
        return Ratio(sign * self.reduced_cost(arc), d)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _room(self, dart: cython.int) -> Excess:
        """A violating arc may go as far as its bound, and without limit the other way."""
        arc: cython.int = dart >> 1
        forward: cython.bint = not dart & 1
        if self.violation[arc] > 0:
            return -self.flow[arc] if forward else PRICE_MAX
        if self.violation[arc] < 0:
            return PRICE_MAX if forward else self.flow[arc] - self.upper(arc)
        return self.upper(arc) - self.flow[arc] if forward else self.flow[arc]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pivot(self) -> cython.bint:
        """The arc of least ratio enters. Of the arcs that fill, the first from the apex leaves."""
        if not self.out_of_bounds:
            return False
        arc: cython.int = self.least()
        if arc < 0:
            self.infeasible = True
            return False
        dart: cython.int = 2 * arc + (self.state[arc] == FULL)
        tail: cython.int = self.head[arc] if dart & 1 else self.tail[arc]
        head: cython.int = self.tail[arc] + self.head[arc] - tail
        self.entering, self.ratio, self.step = arc, self.key(arc), self._room(dart)
        self.find_cycle(tail, head, False)
        top: cython.int = -1
        on_head_side: cython.bint = False
        i: cython.int
        for i in range(self.tail_path.count):
            room: Excess = self._room(self.nodes[self.tail_path.nodes[i]].dart ^ 1)
            if room <= self.step:
                self.step, top = room, self.tail_path.nodes[i]
        for i in range(self.head_path.count):
            room = self._room(self.nodes[self.head_path.nodes[i]].dart)
            if room < self.step:
                self.step, top, on_head_side = room, self.head_path.nodes[i], True
        if self.step:
            self.push_round_cycle(dart, self.step)
        else:
            self.degenerate_pivots += 1
        self.leaving = arc if top < 0 else self.nodes[top].dart >> 1
        self.state[arc], self.violation[self.leaving] = IN_TREE, 0
        self.release(self.leaving)
        if top < 0:
            self._mark_sign(arc, self.ratio.numerator > 0)
        elif on_head_side:
            self._shift_subtree(top, 1)
            self.exchange(top, head, tail, dart ^ 1, 0, 0)
        else:
            self._shift_subtree(top, -1)
            self.exchange(top, tail, head, dart, 0, 0)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _shift_subtree(self, top: cython.int, sign: cython.int) -> cython.void:
        """Shift a subtree so that the entering arc has s = d = 0. Only arcs across the cut change their ratio."""
        self.choose_side(top)
        self.shift(self.price, sign * self.ratio.numerator)
        self.shift(self.level, sign * self.ratio.denominator)
        i: cython.int
        v: cython.int
        for i in range(self.side_count):
            for v in range(self.side[i].start, self.side[i].stop):
                self._update_arcs_at(v)
                if self.halted:
                    return

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _update_arcs_at(self, v: cython.int) -> cython.void:
        """Recompute s and d for the arcs at v."""
        price: Price = self.price[v]
        level: Price = self.level[v]
        i: cython.int
        for i in range(self.first[v], self.first[v + 1]):
            out: Exit = self.exits[i]
            arc: cython.int = out.dart >> 1
            # 1 if flow can change along this dart, -1 if against it, and 0 for arcs in the tree or fixed.
            sign: cython.int = self.state[arc] * (self.state[arc] & 1) * (1 - 2 * (out.dart & 1))
            s: Price = sign * (out.cost + price - self.price[out.head])
            d: Price = sign * (level - self.level[out.head])
            self._mark_sign(arc, s < 0)
            if d > 0:
                self.offer(arc, Ratio(s, d))
        self.scanned_arcs += self.first[v + 1] - self.first[v]
        self.stopped(self.first[v + 1] - self.first[v] + 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _mark_sign(self, arc: cython.int, wrong: cython.bint) -> cython.void:
        self.wrong_signs += wrong - self.wrong_sign[arc]
        self.wrong_sign[arc] = wrong

    def levels(self) -> Any:
        """With the root's last."""
        return self.export(self.level, self.root + 1, cython.sizeof(Price))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def check_method(self) -> cython.void:
        i: cython.int
        for i in range(self.arc_count):
            if self.state[i] != FIXED:
                s: Price = self.state[i] * self.reduced_cost(i)
                d: Price = self.state[i] * (self.level[self.tail[i]] - self.level[self.head[i]])
                require(not less(Ratio(s, d), self.ratio), b"s >= ratio * d on every arc outside the tree")
        for i in range(self.root):
            require(self._room(self.nodes[i].dart ^ 1) > 0, b"the root can send flow down to every node")

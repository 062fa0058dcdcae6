"""The search for entering arcs, first in floating point and then exactly. A subclass says what the cells cost.

A stretch is a row, or a part of a very long row. Each stretch keeps its few arcs of least reduced cost as candidates. A
sweep reads the stretches one after another. Between two of them it pivots on candidates, so every stretch is read with
up-to-date prices.

When floating point finds no more arcs of negative reduced cost, the prices of the tree are computed exactly, as
integers in units of a power of ten. For nearly every cell, floating point with an error bound then shows that the
reduced cost is not negative. For the other cells the reduced cost is computed exactly, and the next sweep uses its
rounded value as the cell's cost. An exact sweep that makes no pivot proves the tree optimal.

If only profitable deliveries are wanted, a delivery of zero profit must lose the tie with leaving the supply unsent. So
the exact sweeps lower the cost of unsent supply by a fraction of a unit. A cycle has at most one such arc in each
direction, and its other costs are whole units, so this decides only ties. The exact prices do not include the fraction.
"""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, ceil, fabs, ldexp, log2, pow
from cython.cimports.libc.string import memcpy
from cython.cimports.netflow_cli.instances.kernels.arrays import data_of
from cython.cimports.netflow_cli.solvers.matrices.kernels.basis import (
    Arc,
    Basis,
    Word,
    digits_of,
    words_add,
    words_leading,
    words_times,
)

# Candidates are priced in blocks. A block has those of LEAST_BLOCK stretches, and more in proportion to the work of a
# recent pivot.
LEAST_BLOCK = cython.declare(cython.int, 8)
BLOCK_SHARE = cython.declare(cython.double, 0.1)
# After a stretch is read, pivots may take LEAST_SHARE times the work of reading it, and PIVOT_SHARE times more for each
# candidate. With a larger share, pivots would be spent on candidates that are out of date.
LEAST_SHARE = cython.declare(cython.double, 2)
PIVOT_SHARE = cython.declare(cython.double, 0.5)
# The work of placing a candidate, and of pricing a cell exactly, roughly in processor cycles.
KEEPING_WORK = cython.declare(cython.int, 20)
EXACT_WORK = cython.declare(cython.int, 60)
# Rounding errors build up in the prices. An arc is tried only if its reduced cost is below -DRIFT * the largest price.
DRIFT = cython.declare(cython.double, 2.0**-44)
# Sums of costs up to this size cannot overflow.
LARGEST_COST = cython.declare(cython.double, 1e290)
# An exact number is scaled by 2^(-32 * its words) to make a double, whose range ends near this many words.
MOST_WORDS = cython.declare(cython.int, 30)
# In units of the exact prices. A double holds it exactly beside a whole price below 2^51.
TIE_BREAK = cython.declare(cython.double, 0.25)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _price(simplex: CandidateSimplex, arcs: cython.pointer[Arc], count: cython.Py_ssize_t) -> cython.void:
    """Note the best of some arcs with one tail, whose price comes from its parent's."""
    price: cython.p_double = simplex.price
    least: cython.double = INFINITY
    k: cython.Py_ssize_t
    for k in range(count):
        least = min(least, arcs[k].cost - price[arcs[k].head])
    reduced: cython.double = least + (price[simplex.nodes[arcs.tail].parent] - simplex.cost[arcs.tail])
    if reduced < simplex.best_reduced:
        while arcs.cost - price[arcs.head] != least:
            arcs += 1
        simplex.best, simplex.best_reduced = arcs[0], reduced


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _decimal(simplex: CandidateSimplex, arc: Arc, cost: cython.double, exponent: cython.p_int) -> Word:
    """The digits of an arc's cost, without its sign. The unit and the room for numbers grow to allow for it."""
    digits: Word = simplex.entry_digits(arc, cost, exponent)
    if exponent[0] < simplex.exponent or fabs(cost) > simplex.largest:
        simplex.exponent, simplex.largest = min(simplex.exponent, exponent[0]), max(simplex.largest, 1024 * fabs(cost))
        simplex.outgrown = True
    return digits


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _load_exact_cost(simplex: CandidateSimplex, arc: Arc) -> cython.bint:
    """Put the size of an arc's cost in `exact_cost`, and say whether it is negative."""
    cost: cython.double = simplex.entry_cost(arc)
    exponent: cython.int = 0
    digits: Word = _decimal(simplex, arc, cost, cython.address(exponent))
    if not simplex.outgrown:
        words_times(
            simplex.exact_cost,
            simplex.powers_of_ten + (exponent - simplex.exponent) * simplex.width,
            digits,
            simplex.width,
        )
    return cost < 0


@cython.cclass
class CandidateSimplex(Basis):
    def __init__(self, rows: cython.int, amounts: Any, is_tall: cython.bint, control: Any) -> None:
        Basis.__init__(self, rows, amounts, is_tall, control)
        self.columns, self.entry_error, self.least_error = self.root - rows, 2.0**-52, 1e-300
        self.price_bound = cython.cast(cython.p_double, self.allocate(self.root + 1, cython.sizeof(cython.double)))
        self.tie_price = cython.cast(cython.p_double, self.allocate(self.root + 1, cython.sizeof(cython.double)))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def allocate_candidates(self, further: cython.Py_ssize_t) -> cython.int:
        """Make room for the candidates of each stretch, and for so many more."""
        self.candidate_count = cython.cast(cython.Py_ssize_t, self.rows) * self.stretches_per_row * self.kept + further
        self.candidates = cython.cast(cython.pointer[Arc], self.allocate(self.candidate_count, cython.sizeof(Arc)))
        self._forget_candidates()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(self, row: cython.int, start: cython.int, count: cython.int, kept: cython.pointer[Arc]) -> cython.longlong:
        """For a subclass: choose a stretch's candidates anew, in rising order of reduced cost, and give the work."""
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entry_cost(self, arc: Arc) -> cython.double:
        """For a subclass: the cost of a cell, or of one of the root's arcs."""
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entry_digits(self, arc: Arc, cost: cython.double, exponent: cython.p_int) -> Word:
        """The decimal that an arc's cost stands for, without its sign."""
        return digits_of(fabs(cost), False, exponent)

    def approach(self, penalty: cython.double, few_pivots: cython.double) -> None:
        """Pivot in floating point with this penalty, until a sweep makes no more than `few_pivots` pivots."""
        if self.is_exact:
            self._forget_candidates()
        self.penalty, self.is_exact = penalty, False
        self.relative_error, self.absolute_error = self.entry_error, self.least_error
        self.out_of_range |= not fabs(penalty) < LARGEST_COST
        v: cython.int
        with cython.nogil:
            for v in range(self.root):
                self.cost[v] = self.entry_cost(self._arc_above(v))
            while not self.out_of_range and not self.halted:
                self.sweeps += 1
                if self._sweep() <= few_pivots:
                    break
        self.raise_if_stopped()

    def finish(self, deliver_least: cython.bint = False) -> None:
        """Pivot until the tree is exactly optimal for the penalty, or the numbers are out of range."""
        self.tie_break = TIE_BREAK if deliver_least else 0
        self.is_exact, self.relative_error, self.absolute_error = True, 2.0**-50, 0
        pivots: cython.longlong = 0
        self.outgrown = True
        while (pivots or self.outgrown) and not self.out_of_range:
            if self.outgrown:
                self._fit_numbers()
            if self.out_of_range:
                return
            self.exact_sweeps += 1
            with cython.nogil:
                self._set_exact_prices()
                self._forget_candidates()
                pivots = self._sweep()
            self.raise_if_stopped()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _sweep(self) -> cython.longlong:
        """Look at every arc once, and give the number of pivots."""
        pivots: cython.longlong = self.pivots
        self._reprice()
        credit: cython.double = 0
        kept: cython.pointer[Arc] = self.candidates
        row: cython.int
        part: cython.int
        for row in range(self.rows):
            for part in range(self.stretches_per_row):
                start: cython.int = part * self.stretch_length
                exact_cells: cython.longlong = self.exact_cells
                work: cython.longlong = self.read(row, start, min(self.stretch_length, self.columns - start), kept)
                work += KEEPING_WORK * self.kept + EXACT_WORK * (self.exact_cells - exact_cells)
                if self.stopped(work) or self.outgrown or self.out_of_range:
                    return 0
                _price(self, kept, self.kept)
                # With columns to spare, two pivots often settle a row: one takes a column, and one finds its price.
                if self.has_spare_columns and self.best.tail >= 0:
                    self._enter()
                    _price(self, kept, self.kept)
                kept += self.kept
                credit = self._improve(min(credit, 0) + (LEAST_SHARE + PIVOT_SHARE * self.kept) * work)
        v: cython.int
        for v in range(self.root if self.root_arcs_enter else 0):
            arc: Arc = self.root_arc(v)
            if v >= self.rows and self.has_spare_columns:
                kept[v - self.rows] = arc
            self.try_arc(arc)
        return self.pivots - pivots

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def try_arc(self, arc: Arc) -> cython.void:
        """Let the arc enter at once, if its reduced cost is negative."""
        _price(self, cython.address(arc), 1)
        self._improve(0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _improve(self, credit: cython.double) -> cython.double:
        """Let the best arc so far enter, and then the best of each block of candidates while the credit lasts."""
        while not self.halted and not self.out_of_range:
            work: cython.longlong = self.tree_work
            if credit > 0 and self.quiet < self.candidate_count:
                block: cython.Py_ssize_t = LEAST_BLOCK * self.kept
                block += cython.cast(cython.Py_ssize_t, BLOCK_SHARE * self.work_per_pivot)
                self.quiet += block
                credit -= 2 * block
                while block > 0:
                    _price(self, self.candidates + self.cursor, self.kept)
                    self.cursor = 0 if self.cursor + self.kept == self.candidate_count else self.cursor + self.kept
                    block -= self.kept
            elif self.best.tail < 0:
                break
            if self.best.tail >= 0:
                self._enter()
                self.work_per_pivot += 0.02 * (self.tree_work - work - self.work_per_pivot)
                credit -= self.tree_work - work
                self.stopped(self.tree_work - work)
        return credit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _enter(self) -> cython.void:
        """If an arc only seemed negative, the prices have drifted, or else the tolerance is too fine."""
        if not self.is_exact and not fabs(self.best.cost) < LARGEST_COST:
            self.out_of_range = True
        elif self.pivot(self.best):
            self.tolerance, self.quiet = max(self.tolerance, -self.best_reduced * DRIFT), 0
        elif self.pivots > self.pivots_at_pricing:
            self._reprice()
        else:
            self.tolerance = -2 * self.best_reduced
        self.best.tail, self.best_reduced = -1, -self.tolerance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reprice(self) -> cython.void:
        self.tolerance = self.set_prices() * max(DRIFT, self.relative_error)
        self.pivots_at_pricing, self.quiet = self.pivots, 0
        self.best.tail, self.best_reduced = -1, -self.tolerance

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _forget_candidates(self) -> cython.void:
        k: cython.Py_ssize_t
        for k in range(self.candidate_count):
            self.candidates[k] = Arc(0, 0, INFINITY)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _arc_above(self, v: cython.int) -> Arc:
        return Arc(v, self.nodes[v].parent, 0) if v < self.rows else Arc(self.nodes[v].parent, v, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def root_arc(self, v: cython.int) -> Arc:
        arc: Arc = Arc(v, self.root, 0) if v < self.rows else Arc(self.root, v, 0)
        arc.cost = self.entry_cost(arc)
        if self.is_exact:
            bound: cython.double = self.tie_break - self.price_bound[v] if v < self.rows else self.price_bound[v]
            arc.cost = self.exact_reduced_cost(arc) if arc.cost < bound else INFINITY
        return arc

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _fit_numbers(self) -> cython.int:
        """Make room for sums of the costs that have been met, with those of the tree."""
        exponent: cython.int = 0
        v: cython.int
        for v in range(self.root):
            arc: Arc = self._arc_above(v)
            _decimal(self, arc, self.entry_cost(arc), cython.address(exponent))
        _decimal(self, Arc(self.root, self.root, 0), self.penalty, cython.address(exponent))
        self.outgrown = False
        bits: cython.double = log2(max(self.largest, 1)) - self.exponent * log2(10) + log2(self.root) + 4
        if not self.largest < LARGEST_COST or bits > 64 * MOST_WORDS:
            self.out_of_range = True
        elif bits > 64 * self.width:
            width: cython.int = cython.cast(cython.int, ceil(bits / 64))
            self.width = width
            self.exact_price = cython.cast(
                cython.pointer[Word], self.allocate(self.root + 1, width * cython.sizeof(Word))
            )
            # A word holds fewer than 20 digits.
            self.powers_of_ten = cython.cast(
                cython.pointer[Word], self.allocate(20 * width, width * cython.sizeof(Word))
            )
            self.powers_of_ten[0] = 1
            for v in range(1, 20 * width):
                words_times(self.powers_of_ten + v * width, self.powers_of_ten + (v - 1) * width, 10, width)
            for v in range(width):
                self.word_weight[v] = ldexp(1, 64 * v - 32 * width)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _set_exact_prices(self) -> cython.void:
        """From here on an arc costs its reduced cost at these prices, and so the arcs of the tree cost nothing."""
        width: cython.Py_ssize_t = self.width
        fives: cython.double = pow(5, self.exponent)
        largest: cython.double = 0
        dropped: cython.int = 0
        k: cython.int
        v: cython.int
        for k in range(1, self.root + 1):
            v = self.order[k]
            price: cython.pointer[Word] = self.exact_price + v * width
            subtract: cython.bint = _load_exact_cost(self, self._arc_above(v)) != (v < self.rows)
            words_add(price, self.exact_price + self.nodes[v].parent * width, self.exact_cost, subtract, width)
            leading: cython.double = words_leading(price, width, cython.address(dropped))
            self.cost[v], self.price_bound[v] = 0, ldexp(leading * fives, 64 * dropped + self.exponent)
            largest = max(largest, fabs(self.price_bound[v]))
            parent: cython.int = self.nodes[v].parent
            self.tie_price[v] = self.tie_break if parent == self.root and v < self.rows else self.tie_price[parent]
        self.bounds_are_exact = self.is_whole and self.exponent == 0 and largest < 2.0**51
        if self.bounds_are_exact:
            for v in range(self.root):
                self.price_bound[v] += self.tie_price[v]
            return
        for v in range(self.root):
            # Near a reduced cost of 0 an entry is no larger than its two prices together, so they bear its error too.
            error: cython.double = fabs(self.price_bound[v]) * (self.entry_error + 2.0**-48) + self.least_error
            self.price_bound[v] += -error if v < self.rows else error

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exact_reduced_cost(self, arc: Arc) -> cython.double:
        """Rounded and scaled, but with its true sign."""
        negative: cython.bint = _load_exact_cost(self, arc)
        if self.outgrown:
            return INFINITY
        self.exact_cells += 1
        width: cython.Py_ssize_t = self.width
        reduced: cython.pointer[Word] = self.exact_cost
        words_add(reduced, self.exact_price + arc.tail * width, reduced, negative, width)
        words_add(reduced, reduced, self.exact_price + arc.head * width, True, width)
        dropped: cython.int = 0
        leading: cython.double = words_leading(reduced, width, cython.address(dropped))
        tie: cython.double = self.tie_price[arc.tail] - (
            self.tie_break if arc.head == self.root else self.tie_price[arc.head]
        )
        return leading * self.word_weight[dropped] + tie * self.word_weight[0]

    def prices(self) -> tuple[Any, int]:
        """After `finish`, the exact price of each node in units of 10^exponent, and the cost of the flow."""
        prices = np.empty((self.root, self.width), np.uint64)
        memcpy(data_of(prices), self.exact_price, prices.nbytes)
        return prices, self.cost_at(self.exact_price, self.width)

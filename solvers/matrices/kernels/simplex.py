"""The simplex on a matrix that is read where it lies.

The arcs at the root cost `penalty` on the side, supply or demand, that has the smaller total. On the other side they
cost nothing. If that side has more than is needed, its arcs at the root are candidates too, because choosing which of
its nodes to use makes them enter the tree as often as cells do.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.netflow_cli.solvers.matrices.kernels.basis import (
    Arc,
    Matrix,
    Word,
    cell,
    digits_of,
    entries,
    entry_type,
    next_below,
)
from cython.cimports.netflow_cli.solvers.matrices.kernels.pricing import CandidateSimplex, keep

# A stretch keeps one candidate for every so many cells, within these limits. A short stretch needs few, since reading
# it again is cheap.
CELLS_PER_CANDIDATE = cython.declare(cython.int, 50)
FEWEST_KEPT = cython.declare(cython.int, 2)
MOST_KEPT = cython.declare(cython.int, 8)
# The bound of a search is raised by this share, so that the old candidates pass it in spite of rounding.
MARGIN = cython.declare(cython.double, 2.0**-44)


@cython.final
@cython.cclass
class MatrixSimplex(CandidateSimplex):
    matrix: Matrix
    buffer: cython.p_double
    rows_pay: cython.bint
    has_spare_rows: cython.bint

    def __init__(
        self, matrix: Any, negate: cython.bint, amounts: Any, totals: tuple, is_tall: cython.bint, control: Any
    ) -> None:
        """The matrix is aligned and in native byte order, has no NaN, and must outlive the kernel."""
        CandidateSimplex.__init__(self, matrix.shape[0], amounts, is_tall, control)
        offered, wanted = totals
        self.root_arcs_enter, self.rows_pay = True, offered < wanted
        if abs(wanted - offered) > offered >> 10:  # and so not just by rounding
            self.has_spare_rows, self.has_spare_columns = offered > wanted, wanted > offered
        start: cython.size_t = matrix.__array_interface__["data"][0]
        self.matrix.data = cython.cast(cython.p_char, start)
        self.matrix.row_stride, self.matrix.column_stride = matrix.strides
        self.matrix.type, self.matrix.sign = entry_type(matrix.dtype), -1 if negate else 1
        self.is_whole = matrix.dtype.kind != "f"
        if self.matrix.type == ord("f"):
            self.entry_error, self.least_error = 2.0**-23, 1e-44

        # Every column needs an arc, so a wide matrix has up to two candidates for each.
        self.stretches_per_row = max(1, self.columns // max(64, MOST_KEPT * self.rows // 2))
        self.stretch_length = (self.columns - 1) // self.stretches_per_row + 1
        self.stretches_per_row = (self.columns - 1) // self.stretch_length + 1
        self.kept = min(MOST_KEPT, max(FEWEST_KEPT, self.stretch_length // CELLS_PER_CANDIDATE))
        self.allocate_candidates((self.columns + self.kept - 1) // self.kept * self.kept * self.has_spare_columns)
        self.buffer = cython.cast(cython.p_double, self.allocate(self.stretch_length, cython.sizeof(cython.double)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(self, row: cython.int, start: cython.int, count: cython.int, kept: cython.pointer[Arc]) -> cython.longlong:
        entry: cython.p_const_double = entries(cython.address(self.matrix), row, start, count, self.buffer)
        first: cython.int = self.rows + start
        price: cython.p_double = self.price + first
        sign: cython.double = self.matrix.sign
        # The old candidates show that there are enough within this bound.
        bound: cython.double = -INFINITY
        k: cython.int
        for k in range(self.kept):
            bound = max(bound, kept[k].cost - self.price[kept[k].head])
            kept[k].cost = INFINITY
        bound += fabs(bound) * MARGIN + self.least_error
        if self.is_exact:
            price, bound = self.price_bound + first, -self.price_bound[row]
        filled: cython.int = 0
        if not start and not self.is_exact and (self.has_spare_rows or self.penalty == 0):
            kept[0], filled = self.root_arc(row), 1
        k = next_below(entry, price, 0, count, sign, bound)
        while k < count:
            arc: Arc = Arc(row, first + k, sign * entry[k])
            if arc.cost == -INFINITY:  # either infinity forbids
                arc.cost = INFINITY
            elif self.is_exact:
                arc.cost = self.exact_reduced_cost(arc)
            filled = keep(arc, kept, filled, self.kept, self.price)
            if filled == self.kept and not self.is_exact:
                bound = kept[filled - 1].cost - self.price[kept[filled - 1].head]
            k = next_below(entry, price, k + 1, count, sign, bound)
        return self.stretch_length // 4

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entry_cost(self, arc: Arc) -> cython.double:
        if self.root in (arc.tail, arc.head):
            return self.penalty if self.rows_pay == (arc.head == self.root) else 0
        entry: cython.double = 0
        place: cython.p_const_double = entries(
            cython.address(self.matrix), arc.tail, arc.head - self.rows, 1, cython.address(entry)
        )
        return self.matrix.sign * place[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entry_digits(self, arc: Arc, cost: cython.double, exponent: cython.p_int) -> Word:
        in_matrix: cython.bint = self.root not in (arc.tail, arc.head)
        if not self.is_whole or not in_matrix or fabs(cost) < 2.0**53:
            return digits_of(fabs(cost), in_matrix and self.matrix.type == ord("f"), exponent)
        exponent[0] = 0
        place: cython.p_const_char = cell(cython.address(self.matrix), arc.tail, arc.head - self.rows)
        digits: Word = cython.cast(cython.pointer[Word], place)[0]
        return -digits if cost * self.matrix.sign < 0 else digits

    def cheapest_exit(self, mask: Any) -> float:
        """The least cost of a cell that leaves these nodes, or infinity if all such are forbidden."""
        inside: cython.p_char = cython.cast(cython.p_char, self.address(mask, np.bool_))
        price: cython.p_double = self.price_bound + self.rows
        least: cython.double = INFINITY
        k: cython.int
        row: cython.int
        part: cython.int
        with cython.nogil:
            for k in range(self.columns):
                price[k] = -INFINITY if inside[self.rows + k] else 0
            for row in range(self.rows):
                for part in range(self.stretches_per_row if inside[row] and not self.stopped(self.columns) else 0):
                    start: cython.int = part * self.stretch_length
                    count: cython.int = min(self.stretch_length, self.columns - start)
                    entry: cython.p_const_double = entries(cython.address(self.matrix), row, start, count, self.buffer)
                    k = next_below(entry, price + start, 0, count, self.matrix.sign, least)
                    while k < count:
                        least = least if fabs(entry[k]) == INFINITY else self.matrix.sign * entry[k]
                        k = next_below(entry, price + start, k + 1, count, self.matrix.sign, least)
        self.raise_if_stopped()
        return least

"""The exact sweeps of the matrix simplex, where a row is read by a search among the columns' points.

The supplies and demands balance. One side may end in a slack node, which has no point and whose pairs cost nothing.

The run starts from a forest and from guessed prices. The root's arcs are artificial, and never enter. They cost so much
as to give the top of each tree its guessed price, and `penalty` more if they bring flow to a column.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.netflow_cli.instances.kernels.metrics import pair_cost
from cython.cimports.netflow_cli.solvers.matrices.kernels.basis import (
    Arc,
    Node,
    Word,
    words_add,
    words_less,
    words_zero,
)
from cython.cimports.netflow_cli.solvers.matrices.kernels.pricing import CandidateSimplex, keep
from cython.cimports.netflow_cli.solvers.points.kernels.tree import LANES, PointTree

# Where many pairs tie, a sweep is slow. So many candidates for each row keep the sweeps few.
KEPT = cython.declare(cython.int, 16)


@cython.final
@cython.cclass
class PointSimplex(CandidateSimplex):
    tree: PointTree
    row_points: cython.p_double
    row_point_count: cython.int
    guess: cython.p_double
    is_wanting: cython.p_char

    def __init__(
        self, x: Any, tree: PointTree, rows: cython.int, amounts: Any, is_whole: cython.bint, is_tall: cython.bint
    ) -> None:
        """The tree holds the columns' points, and is used up. `is_whole` says that all costs are whole numbers."""
        CandidateSimplex.__init__(self, rows, amounts, is_tall, tree.control)
        self.tree, self.is_whole, self.row_point_count = tree, is_whole, len(x)
        self.row_points = cython.cast(cython.p_double, self.address(x, np.float64))
        self.is_wanting = cython.cast(cython.p_char, self.address(amounts.any(axis=1), np.bool_))
        tree.keys, tree.room = cython.NULL, tree.count
        tree.hits = cython.cast(cython.p_int, self.allocate(LANES * tree.room, cython.sizeof(cython.int)))
        self.stretches_per_row, self.stretch_length, self.kept = 1, self.columns, KEPT
        self.allocate_candidates(0)

    def start_from(self, parents: Any, children_first: Any, prices: Any) -> None:
        """A node hangs from the root instead of its parent if the tree would not be strongly feasible otherwise."""
        self.guess = cython.cast(cython.p_double, self.address(prices, np.float64))
        parent: cython.p_int = cython.cast(cython.p_int, self.address(parents, np.int32))
        node: cython.p_int = cython.cast(cython.p_int, self.address(children_first, np.int32))
        nodes: cython.pointer[Node] = self.nodes
        width: cython.Py_ssize_t = self.flow_width
        nodes[self.root].size = 1
        k: cython.int
        v: cython.int
        for k in range(self.root):
            v = node[k]
            # Each node's flow is what its children have left of its amount. A column must keep some.
            own: cython.pointer[Word] = self.flow + v * width
            above: cython.pointer[Word] = self.flow + parent[v] * width
            if parent[v] != self.root and (
                words_less(own, above, width)
                if v < self.rows
                else not words_less(above, own, width) and not words_zero(own, width)
            ):
                words_add(above, above, own, True, width)
                nodes[v].parent = parent[v]
            if not self._is_detached(v):
                nodes[nodes[v].parent].size += nodes[v].size
        self.attached = nodes[self.root].size
        # The next free place in each subtree, and among the detached rows.
        free: cython.p_int = self._moved
        last: cython.int = self.attached
        free[self.root] = 1
        for k in range(self.root - 1, -1, -1):
            v = node[k]
            if self._is_detached(v):
                nodes[v].place, last = last, last + 1
            else:
                nodes[v].place = free[nodes[v].parent]
                free[nodes[v].parent] += nodes[v].size
            self.order[nodes[v].place], free[v] = v, nodes[v].place + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_detached(self, v: cython.int) -> cython.bint:
        return self.detaches_leaves and v < self.rows and self.nodes[v].size == 1

    def finish_with(self, penalty: cython.double) -> None:
        self.penalty = penalty
        self.finish()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entry_cost(self, arc: Arc) -> cython.double:
        if arc.head == self.root:
            return -self.guess[arc.tail]
        if arc.tail == self.root:
            return self.guess[arc.head] + self.penalty * self.is_wanting[arc.head]
        column: cython.Py_ssize_t = arc.head - self.rows
        if arc.tail == self.row_point_count or column == self.tree.count:
            return 0
        dimension: cython.Py_ssize_t = self.tree.dimension
        x: cython.p_double = self.row_points + arc.tail * dimension
        return pair_cost(self.tree.metric, x, self.tree.points + column * dimension, dimension)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def read(self, row: cython.int, start: cython.int, count: cython.int, kept: cython.pointer[Arc]) -> cython.longlong:
        work: cython.longlong = 0
        lane: cython.int = row % LANES
        k: cython.int
        for k in range(self.kept):
            kept[k].cost = INFINITY
        if row == self.row_point_count:
            # The slack row may need an arc to every column, so each is tried at once.
            for k in range(self.rows, self.root):
                if self.price_bound[row] < self.price_bound[k] and not self.halted:
                    self.try_arc(Arc(row, k, self.exact_reduced_cost(Arc(row, k, 0))))
            return self.columns
        if row == 0:
            self.tree.set_prices(self.price_bound + self.rows)
        if lane == 0:
            size: cython.int = min(LANES, self.row_point_count - row)
            for k in range(size):
                # A whole reduced cost is negative by 1 at least, so boxes of ties can be left out.
                self.tree.limit[k] = -self.price_bound[row + k] - 0.5 * self.bounds_are_exact
            work = self.tree.search(self.row_points + row * cython.cast(cython.size_t, self.tree.dimension), size)
        filled: cython.int = 0
        arc: Arc = Arc(row, self.root - 1, 0)
        if self.tree.count < self.columns and self.price_bound[row] < self.price_bound[arc.head]:
            arc.cost = self.exact_reduced_cost(arc)
            filled = keep(arc, kept, filled, self.kept, self.price)
        for k in range(self.tree.found[lane]):
            arc.head = self.rows + self.tree.hits[lane * self.tree.room + k]
            arc.cost = self.exact_reduced_cost(arc)
            filled = keep(arc, kept, filled, self.kept, self.price)
        return work

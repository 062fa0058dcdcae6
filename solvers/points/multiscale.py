"""A nearly optimal basis for transport between points, from coarse to fine.

A coarser problem, between centroids, is solved first. Its prices are carried over to the points, and its flow shows
which pairs are likely to be needed. The network simplex solves the problem on those pairs alone. Then a search finds
pairs of negative reduced cost, they are added, and the simplex goes on from its basis, until the search finds none.

The simplex sees the reduced costs, rounded to integers. The prices are then computed again from the true costs of its
tree, so each round makes up for the rounding of the one before. Nothing here bears on exactness, but only on speed.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.kernels.metrics import pair_costs
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices
from netflow_cli.instances.problems.points import Floats
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.mincost.kernels import primal_simplex
from netflow_cli.solvers.mincost.standard_form import StandardForm
from netflow_cli.solvers.points.kernels.forest import path_sums
from netflow_cli.solvers.points.kernels.tree import PointTree
from netflow_cli.solvers.points.line import along_a_line
from netflow_cli.solvers.points.sides import Places, Side, grouped

# A problem with no more pairs than this is solved on all of them.
_FEW_PAIRS = 5000
# Each point starts with this many of its cheapest pairs, and gets up to as many more in a round.
_PAIRS_PER_POINT = 8
# A coarser problem counts as solved once a round finds no more pairs than this share of its nodes. The same share
# lets points that lie nearly on a line start from the line's optimum, which is several times faster for them.
_COARSE_TOLERANCE = 0.05
# Rounding errors can make the rounds go in circles. They end after so many that find neither fewer pairs nor milder.
_PATIENCE = 12
# Rounded costs have so many bits, which suits the narrow kernel.
_COST_BITS = 30
# The simplex sees reduced costs up to this multiple of a typical one, or of the most negative.
_RANGE = 256
# A reduced cost within this share of the prices and the cost may be a rounding error.
_NOISE = 2.0**-42


class Arcs(NamedTuple):
    """The rows are the first nodes, and the columns follow."""

    tail: Indices
    head: Indices
    cost: Floats

    def take(self, selection: np.ndarray) -> "Arcs":
        return Arcs(self.tail[selection], self.head[selection], self.cost[selection])

    def joined(self, other: "Arcs") -> "Arcs":
        return Arcs(np.r_[self.tail, other.tail], np.r_[self.head, other.head], np.r_[self.cost, other.cost])

    def reduced(self, prices: Floats) -> Floats:
        reduced = prices.take(self.tail)
        reduced -= prices.take(self.head)
        reduced += self.cost
        return reduced


class Basis(NamedTuple):
    """A forest in which the tops have the number of nodes as their parent, its prices, and the arcs with flow."""

    parents: Indices
    prices: Floats
    used: Arcs


class Level:
    """One problem of the sequence. Its amounts are positive, balance, and add up to less than 2^62."""

    def __init__(self, rows: Side, columns: Side, metric: int, control: Control, stats: Counter[str]) -> None:
        self.rows, self.columns, self.metric, self.control, self.stats = rows, columns, metric, control, stats
        self.supply = np.concatenate((rows.amounts, -columns.amounts))
        self.row_tree, self.column_tree = (PointTree(side.points, metric, control) for side in (rows, columns))

    def solve(self, *, is_finest: bool = False, is_whole: bool = False) -> Basis:
        """With `is_whole`, the costs are whole numbers, and the prices will be too."""
        if self.rows.size * self.columns.size <= _FEW_PAIRS:
            arcs, prices = self._arcs(*np.indices((self.rows.size, self.columns.size))), np.zeros(len(self.supply))
            parent_arc = None
        else:
            arcs, prices, parent_arc = self._on_line() or self._from_coarser()
        self.stats["levels"] += 1
        prices, rounds = np.rint(prices) if is_whole else prices, 0
        fewest, mildest, last_round = math.inf, math.inf, _PATIENCE
        while True:
            rounds += 1
            self.control.progress(f"{len(self.rows.points):,} by {len(self.columns.points):,} points, round {rounds}")
            parent_arc, used = self._pivot(arcs, prices, parent_arc)
            parents, prices = self._tree_prices(arcs, parent_arc, prices)
            # Prices near 0 keep the most digits.
            prices -= np.partition(prices, len(prices) // 2)[len(prices) // 2]
            further = self._underpriced(prices)
            count, worst = len(further.cost), -further.reduced(prices).min(initial=0)
            if count < fewest or worst < mildest / 2:
                fewest, mildest, last_round = min(fewest, count), min(mildest, worst), rounds + _PATIENCE
            if rounds == last_round or count <= (0 if is_finest else _COARSE_TOLERANCE * len(prices)):
                self.stats["priced_pairs"] += self.row_tree.priced_pairs + self.column_tree.priced_pairs
                return Basis(parents, prices, used)
            arcs = arcs.joined(further)

    def _on_line(self) -> tuple[Arcs, Floats, Indices] | None:
        """Arcs, prices and a forest, if the points lie so close to a line that its optimum nearly fits them."""
        if (parents := along_a_line(self.rows, self.columns)) is None:
            return None
        nodes = np.flatnonzero(parents >= 0)
        tree = self._arcs(np.minimum(nodes, parents[nodes]), np.maximum(nodes, parents[nodes]) - self.rows.size)
        parent_arc = np.where(parents >= 0, np.cumsum(parents >= 0) - 1, -1).astype(np.int32)
        prices = self._tree_prices(tree, parent_arc, np.zeros(len(parents)))[1]
        further = self._underpriced(prices)
        is_real = (further.tail < len(self.rows.points)) & (further.head < self.rows.size + len(self.columns.points))
        if np.count_nonzero(is_real) > _COARSE_TOLERANCE * len(prices):
            return None
        return tree.joined(further), prices, parent_arc

    def _from_coarser(self) -> tuple[Arcs, Floats, None]:
        """Prices that leave no reduced cost negative, and arcs that can carry a flow."""
        rows, columns = self.rows, self.columns
        longer = max(rows.size, columns.size)
        (coarse_rows, row_starts), (coarse_columns, column_starts) = (
            grouped(side, 4 * side.size > longer) for side in (rows, columns)
        )
        coarse = Level(coarse_rows, coarse_columns, self.metric, self.control, self.stats)
        _, coarse_prices, used = coarse.solve()
        # Slack nodes keep their prices. A column's is the least at which a coarse row delivers there.
        prices = np.repeat(coarse_prices, np.r_[np.diff(row_starts), np.diff(column_starts)])
        of_rows, of_columns = self._of_points(prices)
        of_columns[:] = _lowest(coarse.row_tree, -coarse._of_points(coarse_prices)[0], columns.points, 1)[1][:, 0]
        if rows.has_slack:
            np.minimum(of_columns, prices[rows.size - 1], out=of_columns)
        heads, keys = _lowest(self.column_tree, of_columns, rows.points, _PAIRS_PER_POINT)
        of_rows[:] = np.maximum(-keys[:, 0], prices[-1] if columns.has_slack else -math.inf)
        tails = _lowest(self.row_tree, -of_rows, columns.points, _PAIRS_PER_POINT)[0]
        pairs: list[tuple[np.ndarray, np.ndarray]] = [
            (np.arange(len(heads))[:, None], heads),
            (tails, np.arange(len(tails))[:, None]),
            (
                _members(row_starts, used.tail)[:, :, None],
                _members(column_starts, used.head - coarse_rows.size)[:, None],
            ),
            *self._slack_pairs(),
        ]
        cells = np.concatenate(
            [(row.astype(np.int64) * columns.size + column)[(row >= 0) & (column >= 0)] for row, column in pairs]
        )
        cells.sort()
        return self._arcs(*np.divmod(cells[np.diff(cells, prepend=-1) > 0], columns.size)), prices, None

    def _of_points(self, prices: Floats) -> tuple[Floats, Floats]:
        """Views of the prices of the rows and of the columns, without a slack node."""
        return prices[: len(self.rows.points)], prices[self.rows.size :][: len(self.columns.points)]

    def _slack_pairs(self) -> list[tuple[Places, Places]]:
        rows, columns = self.rows.size, self.columns.size
        if self.rows.has_slack:
            return [(np.full(columns, rows - 1), np.arange(columns))]
        return [(np.arange(rows), np.full(rows, columns - 1))] if self.columns.has_slack else []

    def _arcs(self, rows: np.ndarray, columns: np.ndarray) -> Arcs:
        x, y = self.rows.points, self.columns.points
        rows, columns = rows.astype(np.int32).ravel(), columns.astype(np.int32).ravel()
        cost = pair_costs(self.metric, x, y, np.minimum(rows, len(x) - 1), np.minimum(columns, len(y) - 1))
        cost[(rows == len(x)) | (columns == len(y))] = 0
        return Arcs(rows, columns + self.rows.size, cost)

    def _pivot(self, arcs: Arcs, prices: Floats, parent_arc: Indices | None) -> tuple[Indices, Arcs]:
        """The optimal forest, and the arcs with flow. Once there is a flow, the dearest arcs are left out."""
        reduced = arcs.reduced(prices)
        seen = np.arange(len(reduced), dtype=np.int32)
        if parent_arc is None:
            parent_arc = np.full(len(prices), -1, np.int32)
            sample = reduced[:: len(reduced) // 1000 + 1]
            limit = _RANGE * float(np.quantile(sample, 0.75)) or float(reduced.max())
        else:
            in_tree, limit = parent_arc >= 0, -_RANGE * min(float(reduced.min()), 0)
            reduced[parent_arc[in_tree]] = 0
            seen = seen[reduced <= limit]
            arcs, reduced = arcs.take(seen), reduced[seen]
            parent_arc = np.where(in_tree, np.searchsorted(seen, parent_arc), -1).astype(np.int32)
        # A power of two keeps whole costs exact.
        exponent = math.frexp(limit)[1]
        np.clip(reduced, -abs(limit), abs(limit), out=reduced)
        cost = np.rint(np.ldexp(reduced, _COST_BITS - exponent, out=reduced), out=reduced).astype(np.int64)
        total = integers.total(self.rows.amounts)
        columns = arcs.tail, arcs.head, np.full(len(cost), total + 1), cost, self.supply
        form = StandardForm(len(prices), *columns, None, total + 1, 2**_COST_BITS, total)
        kernel, all_empty = form.width().kernel(primal_simplex), np.ones(len(cost), np.int8)
        simplex = kernel.PrimalSimplex(form, parent_arc, all_empty, self.supply.copy(), 0, self.control, textbook=False)
        simplex.run(1)
        self.stats.update(rounds=1, pivots=simplex.pivots, degenerate_pivots=simplex.degenerate_pivots)
        parent_arc = simplex.parent_arcs()
        return np.where(parent_arc >= 0, seen[parent_arc], -1), arcs.take(np.flatnonzero(simplex.flows()))

    def _tree_prices(self, arcs: Arcs, parent_arc: Indices, prices: Floats) -> tuple[Indices, Floats]:
        """The parents, and the prices at which each tree's arcs have a reduced cost of 0 and its top keeps its own."""
        above, is_top, is_row = arcs.take(parent_arc), parent_arc < 0, self.supply > 0
        parents = np.where(is_top, np.int32(len(prices)), np.where(is_row, above.head, above.tail))
        return parents, path_sums(parents, np.where(is_top, prices, np.where(is_row, -above.cost, above.cost)))

    def _underpriced(self, prices: Floats) -> Arcs:
        """For each row, the few arcs whose reduced costs are most negative."""
        of_rows, of_columns = self._of_points(prices)
        sizes = np.abs(prices)
        sizes += np.median(sizes)
        limits = -of_rows - _NOISE * sizes[: len(of_rows)]
        heads = self.column_tree.lowest(of_columns, self.rows.points, limits, _PAIRS_PER_POINT)[0]
        arcs = self._arcs(np.nonzero(heads >= 0)[0], heads[heads >= 0])
        for pairs in self._slack_pairs():
            arcs = arcs.joined(self._arcs(*pairs))
        return arcs.take(arcs.reduced(prices) < -_NOISE * (arcs.cost + sizes[arcs.tail] + sizes[arcs.head]))


def _lowest(tree: PointTree, prices: Floats, queries: Floats, most: int) -> tuple[Indices, Floats]:
    return tree.lowest(prices, queries, np.full(len(queries), math.inf), most)


def _members(starts: Places, groups: Indices) -> Places:
    """A row with the nodes of each of these groups, filled up with -1."""
    nodes = starts[groups, None] + np.arange(np.diff(starts).max())
    return np.where(nodes < starts[groups + 1, None], nodes, -1)

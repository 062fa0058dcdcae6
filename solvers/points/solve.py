"""Transport between points: the most that can be delivered, at the least cost, with exact prices.

Equal points are merged, and a slack node takes up the difference between supply and demand. `multiscale` finds a nearly
optimal basis in rounded numbers. The matrix simplex goes on from it in exact ones, until a search finds no pair of
negative reduced cost. The memory grows with the number of points, and not with that of the pairs.
"""

import math
from collections import Counter
from functools import partial

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.kernels.metrics import pair_costs
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.deferred import InWords, Scattered, integers_of
from netflow_cli.instances.numbers.integers import Indices, Integers
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.numbers.scalars import ratio
from netflow_cli.instances.problems.classic import MatrixAssignment, MatrixTransport
from netflow_cli.instances.problems.points import Floats, PointPairs
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.matrices import simplex
from netflow_cli.solvers.matrices.simplex import TALL, Amounts, Delivery, words_of
from netflow_cli.solvers.matrices.solve import solution_by
from netflow_cli.solvers.points.kernels.forest import children_first
from netflow_cli.solvers.points.kernels.simplex import PointSimplex
from netflow_cli.solvers.points.kernels.tree import PointTree
from netflow_cli.solvers.points.multiscale import Level
from netflow_cli.solvers.points.sides import Side, merged, shared_out

NAME = "point-simplex"
# Up to so many pairs, which take 8 MB, the matrix simplex is quicker on a matrix of them.
FEW_PAIRS = 1_000_000
# The network simplex gets amounts whose total has at most so many bits.
_AMOUNT_BITS = 61
# The first penalty is a typical cost, and each is this many times the last.
_PENALTY_GROWTH = 8


def in_place(problem: MatrixTransport | MatrixAssignment, control: Control) -> Solution | None:
    """Solve a problem of points, or give None if a row has a demand or a column a supply."""
    assert isinstance(problem.cells, PointPairs)
    pairs, (rows, columns) = problem.cells, problem.cells.shape
    if problem.partial or pairs.count > FEW_PAIRS:
        return solution_by(NAME, partial(_nothing if problem.partial else _deliver, pairs, control), problem)
    ends = np.arange(rows, dtype=np.int32).repeat(columns), np.tile(np.arange(columns, dtype=np.int32), rows)
    matrix = pair_costs(pairs.metric_number, pairs.x, pairs.y, *ends).reshape(rows, columns)
    deliver = partial(simplex.deliver, matrix, control=control, maximize=False, only_what_pays=False)
    return solution_by(simplex.NAME, deliver, problem)


def _nothing(pairs: PointPairs, _control: Control, amounts: Amounts) -> Delivery:
    """No cost is negative, so no delivery pays."""
    flows = Scattered(pairs.count, np.zeros(0, np.int64), Rationals.zeros(0))
    return Delivery(0, 0, flows, InWords(amounts.words, amounts.scale), Rationals.zeros(sum(pairs.shape)), None, {})


def _deliver(pairs: PointPairs, control: Control, amounts: Amounts) -> Delivery:
    words, offered, wanted, scale = amounts
    if not offered or not wanted:
        return _nothing(pairs, control, amounts)
    units = np.split(integers.compact(integers_of(words)), pairs.shape[:1])
    slacks = max(0, wanted - offered), max(0, offered - wanted)
    sides, nodes = zip(*(merged(*each, control) for each in zip((pairs.x, pairs.y), units, slacks)))
    # The searches start from the rows, and find a few pairs for each. So the rows must be the longer side.
    is_turned = sides[0].size < sides[1].size
    rows, columns = sides[::-1] if is_turned else sides
    stats = Counter[str]()
    kernel = _optimal_basis(rows, columns, pairs, control, stats)

    cells, flow_words, _ = kernel.flows(*((1, rows.size) if is_turned else (columns.size, 1)))
    ends, flows = list(np.divmod(cells, sides[1].size)), integers.compact(integers_of(flow_words))
    for axis in (0, 1):
        with_slack = np.concatenate((units[axis], sides[axis].amounts[len(sides[axis].points) :]))
        arcs, ends[axis], flows = shared_out(ends[axis], flows, nodes[axis], with_slack)
        ends[1 - axis] = ends[1 - axis][arcs]
    leftovers = np.zeros(len(words), flows.dtype)
    is_unmet, is_unsent = ends[0] == pairs.shape[0], ends[1] == pairs.shape[1]
    np.add.at(leftovers, ends[0][is_unsent], flows[is_unsent])
    np.add.at(leftovers, ends[1][is_unmet] + pairs.shape[0], flows[is_unmet])
    is_pair = ~is_unsent & ~is_unmet

    (prices, cost), unit = kernel.prices(), 10**-kernel.exponent
    firsts = (rows.size, 0) if is_turned else (0, rows.size)
    of_points = np.concatenate([node[:count] + first for node, count, first in zip(nodes, pairs.shape, firsts)])
    return Delivery(
        ratio(cost, scale * unit),
        min(offered, wanted),
        Scattered(pairs.count, (ends[0] * pairs.shape[1] + ends[1])[is_pair], InWords(words_of(flows[is_pair]), scale)),
        InWords(words_of(leftovers), scale),
        InWords(prices[of_points], unit, negated=is_turned),
        None,
        dict(stats),
    )


def _optimal_basis(rows: Side, columns: Side, pairs: PointPairs, control: Control, stats: Counter[str]) -> PointSimplex:
    tree, is_whole = PointTree(columns.points, pairs.metric_number, control), pairs.has_whole_costs
    parents, prices, typical_cost = _start(rows, columns, tree, pairs, stats)
    control.progress("exact prices")
    amounts = words_of(np.concatenate((rows.amounts, columns.amounts)))
    kernel = PointSimplex(rows.points, tree, rows.size, amounts, is_whole, rows.size >= TALL * columns.size)
    kernel.start_from(parents, children_first(parents), prices)
    penalty = typical_cost or 1
    while True:
        kernel.finish_with(math.ceil(penalty) if is_whole else penalty)
        if kernel.out_of_range:
            raise InputError("the costs of these points lie over 500 digits apart; round the coordinates")
        if kernel.stranded() is None:
            break
        penalty *= _PENALTY_GROWTH
    stats.update(
        pivots=kernel.pivots,
        degenerate_pivots=kernel.degenerate_pivots,
        priced_pairs=tree.priced_pairs,
        exact_pivots=kernel.pivots,
        exact_sweeps=kernel.exact_sweeps,
        exactly_priced_arcs=kernel.exact_cells,
    )
    return kernel


def _start(
    rows: Side, columns: Side, tree: PointTree, pairs: PointPairs, stats: Counter[str]
) -> tuple[Indices, Floats, float]:
    """The parents in a nearly optimal forest whose tops are rows, its prices, and the mean cost of its pairs in use."""
    count, control = rows.size + columns.size, tree.control
    is_active = np.concatenate((rows.amounts, columns.amounts)) > 0
    active = np.flatnonzero(is_active).astype(np.int32)
    sides = _rounded(
        *(Side(s.points[s.amounts[: len(s.points)] > 0], s.amounts[s.amounts > 0]) for s in (rows, columns))
    )
    level = Level(*sides, pairs.metric_number, control, stats)
    basis = level.solve(is_finest=True, is_whole=pairs.has_whole_costs)
    # Where a column is a top, one of the rows that serve it takes its place.
    used = basis.used.take(basis.parents[basis.used.head] == len(active))
    tops, first = np.unique(used.head, return_index=True)
    basis.parents[tops], basis.parents[used.tail[first]] = used.tail[first], len(active)
    parents, prices = np.full(count, count, np.int32), np.zeros(count)
    parents[active], prices[active] = np.append(active, count)[basis.parents], basis.prices
    if not is_active.all():
        _price_idle_points(rows, columns, level, tree, prices, pairs.has_whole_costs)
    return parents, prices, float(basis.used.cost.mean())


def _rounded(rows: Side, columns: Side) -> tuple[Side, Side]:
    """The sides with positive amounts that the network simplex can hold.

    The side that has more is rounded up, and the other down. Then what a group of points has over stays positive, and
    the optimal basis is the same as a rule.
    """
    divisor = np.gcd.reduce(np.concatenate((rows.amounts, columns.amounts)))
    amounts: list[Integers] = [side.amounts // divisor for side in (rows, columns)]
    if (bits := integers.total(amounts[0]).bit_length() - _AMOUNT_BITS) > 0:
        less = int(columns.has_slack)
        amounts[less] = np.maximum(amounts[less] >> bits, 1).astype(np.int64)
        amounts[1 - less] = (-(-amounts[1 - less] >> bits)).astype(np.int64)
        gap = int(amounts[1 - less].sum() - amounts[less].sum())
        if gap < 0:
            amounts[1 - less][amounts[1 - less].argmax()] -= gap
        else:
            amounts[less][-1 if rows.has_slack or columns.has_slack else amounts[less].argmax()] += gap
    return Side(rows.points, amounts[0].astype(np.int64)), Side(columns.points, amounts[1].astype(np.int64))


def _price_idle_points(
    rows: Side, columns: Side, level: Level, tree: PointTree, prices: Floats, is_whole: bool
) -> None:
    """Give each point without an amount a price that leaves its reduced costs positive."""
    of_rows, of_columns = prices[: len(rows.points)], prices[rows.size :][: len(columns.points)]
    idle_rows, idle_columns = (side.amounts[: len(side.points)] == 0 for side in (rows, columns))

    def least_keys(among: PointTree, their_prices: Floats, queries: Floats, of_slack: float) -> Floats:
        keys = among.lowest(their_prices, queries, np.full(len(queries), math.inf), 1)[1][:, 0]
        keys = np.minimum(keys, of_slack)
        # A margin for rounding errors saves the exact sweeps a pivot for each point.
        return keys if is_whole else keys - np.abs(keys) * 2.0**-30

    slack_row = prices[rows.size - 1] if rows.has_slack else math.inf
    of_columns[idle_columns] = least_keys(level.row_tree, -of_rows[~idle_rows], columns.points[idle_columns], slack_row)
    slack_column = -prices[-1] if columns.has_slack else math.inf
    of_rows[idle_rows] = -least_keys(tree, of_columns, rows.points[idle_rows], slack_column)

"""Select the cells of a dense matrix that matter to a proof, so that the usual checks need arcs only for those.

For a cell without flow and without a capacity, the only condition is that its reduced cost is not negative. This module
tests that for one block of the matrix at a time. It uses floating point with an error bound, and exact arithmetic where
the bound does not settle the sign.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.deferred import Scattered, nonzero_entries
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.cells import Cells
from netflow_cli.instances.problems.classic import Assignment, MinCostFlow
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.network import Network, matching_network, unlimited, with_questions
from netflow_cli.solvers.certificates.rejection import RejectedError

Places = NDArray[np.int64]

# A block and its temporaries stay in the cache.
_BLOCK = 1 << 16
_NO_CELLS = np.zeros(0, np.int64)


def narrowed(problem: OfMatrix, solution: Solution, poll: Poll) -> tuple[Network, Rationals]:
    """A network of some cells, and the flows on them. It passes the checks if and only if the whole matrix would."""
    flows = solution.flows
    if not isinstance(flows, Scattered) or len(flows) != problem.arc_count:
        flows = conditions.flows_of(problem, solution)
    used, amounts = nonzero_entries(flows)
    sign = -1 if isinstance(problem, Assignment) and problem.maximize else 1
    underpriced = _underpriced(problem.cells, sign, conditions.potentials_of(problem, solution), used, poll)
    cells = np.sort(np.concatenate((used, _crossing(problem, solution), underpriced)))
    cells = cells[np.diff(cells, prepend=-1) > 0]
    return _network_on(problem, cells), Scattered(len(cells), np.searchsorted(cells, used), amounts)


def across_cut(problem: OfMatrix, solution: Solution) -> Network:
    """The cells that bear on a proof of infeasibility."""
    return _network_on(problem, _crossing(problem, solution))


def _network_on(problem: OfMatrix, cells: Places) -> Network:
    rows, columns = problem.cells.places(cells)
    tail, head = rows.astype(np.int32), (columns + problem.cells.shape[0]).astype(np.int32)
    cost = problem.cells.column(cells)

    def arc_name(arc: int) -> str:
        return f"the pair of {problem.node_name(int(tail[arc]))} and {problem.node_name(int(head[arc]))}"

    if isinstance(problem, Assignment):
        return matching_network(problem, tail, head, cost, arc_name)
    assert isinstance(problem, MinCostFlow)
    amounts = Rationals.zeros(len(cells)), unlimited(len(cells)), problem.supply
    return with_questions(problem, tail, head, cost, *amounts, None, arc_name=arc_name)


def check_shorter_side_matched(problem: OfMatrix, flows: Rationals) -> None:
    count, wanted = np.count_nonzero(flows.signs()), min(problem.cells.shape)
    if count < wanted:
        raise RejectedError(f"every {_shorter_side(problem)} must be matched, but only {count:,} of {wanted:,} are")


def check_shorter_side_listed(problem: OfMatrix, solution: Solution) -> None:
    """Check that the cut has more nodes of the shorter side than of the other, so that some must stay unmatched."""
    side = _shorter_side(problem)
    is_row = np.unique(conditions.indices(solution.cut, problem.node_count, "nodes")) < problem.cells.shape[0]
    if 2 * np.count_nonzero(is_row == (side == "row")) <= len(is_row):
        raise RejectedError(f"the listed nodes do not prove infeasibility: most of them must be {side}s")


def _shorter_side(problem: OfMatrix) -> str:
    rows, columns = problem.cells.shape
    return "row" if rows < columns else "column"


def _blocks(matrix: NDArray[Any]) -> Iterator[tuple[slice, slice]]:
    rows, columns = matrix.shape
    by_rows = abs(matrix.strides[0]) >= abs(matrix.strides[1])
    length = max(1, min(columns if by_rows else rows, _BLOCK))
    height, width = (_BLOCK // length, length) if by_rows else (length, _BLOCK // length)
    for row in range(0, rows, height):
        for column in range(0, columns, width):
            yield slice(row, row + height), slice(column, column + width)


def _places(mask: NDArray[np.bool_], block: tuple[slice, slice]) -> tuple[Places, Places]:
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    return rows + block[0].start, columns + block[1].start


def _crossing(problem: OfMatrix, solution: Solution) -> Places:
    """The cells that cross the cut in either direction and are not forbidden.

    At most n are listed for each direction, as that many can carry the net supply of any set of nodes.
    """
    if not len(solution.cut):
        return _NO_CELLS
    (row_count, column_count), inside = problem.cells.shape, np.zeros(problem.node_count, bool)
    inside[conditions.indices(solution.cut, problem.node_count, "nodes")] = True
    found = [_NO_CELLS]
    for side in (inside, ~inside):
        room, (of_rows, of_columns) = problem.node_count, np.split(side, [row_count])
        if problem.cells.metric is not None:  # all pairs are allowed
            rows, columns = np.flatnonzero(of_rows), np.flatnonzero(~of_columns)
            row, column = np.divmod(np.arange(min(room, len(rows) * len(columns))), max(1, len(columns)))
            found.append(rows[row] * column_count + columns[column])
            continue
        matrix = problem.cells.entries
        for block in _blocks(matrix):
            if room and of_rows[block[0]].any():
                across = of_rows[block[0], None] & ~of_columns[block[1]] & np.isfinite(matrix[block])
                rows, columns = _places(across, block)
                found.append((rows * column_count + columns)[:room])
                room -= len(found[-1])
    return np.concatenate(found)


def _underpriced(costs: Cells, sign: int, potentials: Rationals, used: Places, poll: Poll) -> Places:
    """One cell without flow whose reduced cost has the wrong sign, or an empty array if there is none."""
    row_count, column_count = costs.shape
    with np.errstate(all="ignore"):
        for rows, columns in _suspects(costs, sign, potentials, poll):
            if len(rows):
                cells = rows * column_count + columns
                cost = costs.column(cells)
                signs = cost.reduced_signs(potentials, rows.astype(np.int32), (columns + row_count).astype(np.int32))
                faults = cells[(sign * signs < 0) & ~cost.infinite_mask()]
                if len(faults) and len(faults := np.setdiff1d(faults, used)):
                    return faults[:1]
    return _NO_CELLS


def _suspects(costs: Cells, sign: int, potentials: Rationals, poll: Poll) -> Iterator[tuple[Places, Places]]:
    """Batches of cells, as rows and columns, whose reduced cost may have the wrong sign, judged in floating point."""
    if costs.metric is not None:
        from netflow_cli.instances.problems.points import PointPairs
        from netflow_cli.solvers.certificates import points

        assert isinstance(costs, PointPairs)
        low, high, is_exact = _price_bounds(potentials, sign, costs.shape[0], False, costs.has_whole_costs)
        yield from points.suspects(costs, potentials, low, high, is_exact, poll)
        return
    matrix = costs.entries
    low, high, _ = _price_bounds(potentials, sign, len(matrix), matrix.dtype == np.float32, matrix.dtype.kind != "f")
    for block in _blocks(matrix):
        poll()
        entries = matrix[block]
        reach = high[block[1]] - low[block[0], None]
        yield _places(~(entries >= reach if sign > 0 else entries <= -reach), block)


def _price_bounds(
    potentials: Rationals, sign: int, rows: int, has_singles: bool, has_whole_costs: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64], bool]:
    """Lower bounds on the rows' potentials and upper bounds on the columns', as doubles.

    The third result says that the bounds are exact, and that they and the costs are whole numbers.
    """
    # Where a reduced cost is near 0, the entry is no larger than the two potentials together. So a margin that is
    # relative to the potentials also covers the entry's rounding error.
    share, least = (2.0**-22, 1e-44) if has_singles else (2.0**-47, 1e-300)
    try:
        price = sign * potentials.floats()
    except OverflowError:
        price = np.full(len(potentials), np.nan)
    is_exact = bool(has_whole_costs and potentials.is_integer_array and np.abs(price).max(initial=0) < 2**51)
    error = 0 if is_exact else np.abs(price) * share + least
    return (price - error)[:rows], (price + error)[rows:], is_exact

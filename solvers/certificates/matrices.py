"""Narrow a dense problem to the cells that bear on a proof, so that the usual checks need no arcs for the others.

A cell without flow and without a limit asks only for a reduced cost that is not negative. That is decided here, a block
of the matrix at a time: in floating point with a bound on the error, and exactly where that leaves a doubt.
"""

import copy
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.deferred import Scattered, nonzero_entries
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.rejection import RejectedError

Places = NDArray[np.int64]

# A block and its temporaries stay in the cache.
_BLOCK = 1 << 16
_NO_CELLS = np.zeros(0, np.int64)


def narrowed(problem: Any, solution: Solution) -> tuple[Any, Solution]:
    """A problem and a solution that pass the usual checks just if these would."""
    if problem.serves_shorter_side:
        problem = _for_shorter_side(problem, solution)
    if not problem.is_dense or solution.status == "unbounded" or solution.elements:
        return problem, solution
    cells = _crossing(problem, solution)
    if solution.status == "infeasible":
        return problem.part(cells), replace(solution, flows=None, ray=())
    flows = solution.flows if isinstance(solution.flows, Scattered) else conditions.flows_of(problem, solution)
    if len(flows) != problem.arc_count:
        conditions.flows_of(problem, solution)
    used, amounts = nonzero_entries(flows)
    cells = np.union1d(used, np.r_[cells, _underpriced(problem, conditions.potentials_of(problem, solution), used)])
    flows = Scattered(len(cells), np.searchsorted(cells, used), amounts)
    return problem.part(cells), replace(solution, flows=flows, ray=())


def _for_shorter_side(problem: Any, solution: Solution) -> Any:
    """An optimum matches all of the shorter side. A cut that refutes this has more of that side than of the other."""
    rows, columns = problem.cells.shape
    side = "row" if rows < columns else "column"
    if solution.status == "optimal" and solution.flows is not None and len(solution.flows) == problem.arc_count:
        if (count := len(nonzero_entries(solution.flows)[0])) < min(rows, columns):
            raise RejectedError(f"every {side} must be matched, but only {count:,} of {min(rows, columns):,} are")
    elif solution.status == "infeasible":
        is_row = np.unique(conditions.indices(solution.cut, problem.node_count, "nodes")) < rows
        if 2 * np.count_nonzero(is_row == (side == "row")) <= len(is_row):
            raise RejectedError(f"the listed nodes do not prove infeasibility: most of them must be {side}s")
        problem = copy.copy(problem)
        problem.most = False
    return problem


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


def _crossing(problem: Any, solution: Solution) -> Places:
    """The allowed cells across the cut, each way; but no more than there are nodes, which carry any net supply."""
    if not len(solution.cut):
        return _NO_CELLS
    matrix, inside = problem.cells.entries, np.zeros(problem.node_count, bool)
    inside[conditions.indices(solution.cut, problem.node_count, "nodes")] = True
    found = [_NO_CELLS]
    for side in (inside, ~inside):
        room, (of_rows, of_columns) = problem.node_count, np.split(side, [len(matrix)])
        for block in _blocks(matrix):
            if room and of_rows[block[0]].any():
                across = of_rows[block[0], None] & ~of_columns[block[1]] & np.isfinite(matrix[block])
                rows, columns = _places(across, block)
                found.append((rows * matrix.shape[1] + columns)[:room])
                room -= len(found[-1])
    return np.concatenate(found)


def _underpriced(problem: Any, potentials: Rationals, used: Places) -> Places:
    """One cell, other than those in use, whose reduced cost promises a better solution; or none."""
    matrix, sign = problem.cells.entries, -1 if getattr(problem, "maximize", False) else 1
    # Where a reduced cost is near 0 the entry is no larger than the two potentials, so they bear its error too.
    share, least = (2.0**-22, 1e-44) if matrix.dtype == np.float32 else (2.0**-47, 1e-300)
    with np.errstate(all="ignore"):
        try:
            price = sign * potentials.floats()
        except OverflowError:
            price = np.full(problem.node_count, np.nan)
        error = np.abs(price) * share + least
        if matrix.dtype.kind != "f" and potentials.is_integer_array and np.abs(price).max(initial=0) < 2**51:
            error[:] = 0
        low, high = (price - error)[: len(matrix)], (price + error)[len(matrix) :]
        for block in _blocks(matrix):
            entries = matrix[block]
            reach = high[block[1]] - low[block[0], None]
            rows, columns = _places(~(entries >= reach if sign > 0 else entries <= -reach), block)
            if len(rows):
                cells = rows * matrix.shape[1] + columns
                cost = problem.cells.column(cells)
                signs = cost.reduced_signs(potentials, rows, columns + len(matrix))
                if len(faults := np.setdiff1d(cells[(sign * signs < 0) & ~cost.infinite_mask()], used)):
                    return faults[:1]
    return _NO_CELLS

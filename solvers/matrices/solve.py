"""From a problem that was made of a matrix to its proved solution."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Mask
from netflow_cli.instances.numbers.scalars import Exact, ratio
from netflow_cli.instances.problems import rounding
from netflow_cli.instances.problems.classic import MatrixAssignment, MatrixTransport
from netflow_cli.instances.problems.matrices import OfMatrix
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.base.wording import ASK_MOST, ASK_SPARE, name_list
from netflow_cli.solvers.matrices import simplex

Deliver = Callable[[simplex.Amounts], simplex.Delivery | None]


def unmatched(problem: OfMatrix, largest: Solution) -> Solution:
    """The verdict for a rectangle whose largest matching leaves out a part of the shorter side."""
    inside = np.zeros(problem.node_count, bool)
    inside[np.asarray(largest.cut)] = True
    verdict = _without_matching(problem, inside)
    verdict.stats, verdict.algorithm = largest.stats, largest.algorithm
    return verdict


def in_place(problem: MatrixTransport | MatrixAssignment, control: Control) -> Solution | None:
    """Solve a dense matrix by the matrix simplex, or give None if its numbers do not suit that."""
    if isinstance(problem, MatrixTransport) and problem.fair:
        return None
    matrix = problem.cells.entries
    deliver = partial(
        simplex.deliver, matrix, control=control, maximize=problem.maximizes, only_what_pays=problem.partial
    )
    return solution_by(simplex.NAME, deliver, problem) if matrix.size else None


def solution_by(name: str, deliver: Deliver, problem: MatrixTransport | MatrixAssignment) -> Solution | None:
    """The answer to the problem's question, from a method of this name that delivers the most at the least cost."""
    solution = _solution(deliver, problem)
    if solution is not None:
        solution.algorithm = name
    return solution


def _solution(deliver: Deliver, problem: MatrixTransport | MatrixAssignment) -> Solution | None:
    rows, columns = problem.cells.shape
    if isinstance(problem, MatrixAssignment):
        amounts: simplex.Amounts | None = simplex.Amounts(np.ones((rows + columns, 1), np.uint64), rows, columns, 1)
    else:
        amounts = simplex.amounts_of(problem.supply, rows)
    if amounts is None:
        return None
    _, offered, wanted, scale = amounts
    must_balance = not problem.supplies_are_limits
    miss = ratio(abs(offered - wanted), scale)
    if isinstance(problem, MatrixTransport) and must_balance and miss and not _is_rounding_error(problem, miss):
        verdict = _overloaded(problem, np.ones(problem.node_count, bool))
        if offered > wanted and _meets_demands(problem, amounts, deliver):
            verdict.explanation = verdict.explanation.removesuffix(ASK_MOST) + ASK_SPARE + ASK_MOST
        return verdict
    if (
        isinstance(problem, MatrixTransport)
        and problem.spare
        and offered < wanted
        and problem.is_of_points
        and not _is_rounding_error(problem, miss)
    ):
        return _overloaded(problem, np.ones(problem.node_count, bool))
    found = deliver(amounts)
    if found is None:
        return None
    unsent, unmet = offered - found.delivered, wanted - found.delivered
    if isinstance(problem, MatrixTransport) and problem.spare:
        inside = np.ones(problem.node_count, bool) if found.cut is None else ~found.cut
        if unmet and not rounding.is_rounding_error(problem.supply.take(inside), ratio(unmet, scale)):
            return replace(_overloaded(problem, inside), stats=found.stats)
    if must_balance and found.cut is not None:
        miss = ratio(max(unsent, unmet), scale)
        if not _is_rounding_error(problem, miss):
            # The cut misses by what stays unsent, and the other nodes by what stays unmet.
            keep = unsent > unmet if unsent != unmet else 2 * np.count_nonzero(found.cut) <= problem.node_count
            if isinstance(problem, MatrixAssignment):
                verdict = _without_matching(problem, found.cut)
            else:
                verdict = _overloaded(problem, found.cut == keep)
            verdict.stats = found.stats
            return verdict
    cut = () if found.cut is None else np.flatnonzero(found.cut).tolist()
    solution = Solution("optimal", found.value, found.flows, found.potentials, found.stats, cut=cut)
    if not must_balance or miss:
        solution.leftovers = found.leftovers
    if not must_balance:
        solution.stats = {"delivered": rounding.as_statistic(ratio(found.delivered, scale)), **found.stats}
        miss = ratio(unmet, scale) if isinstance(problem, MatrixTransport) and problem.spare else 0
    if miss:
        solution.stats = {"shortfall": rounding.as_statistic(miss), **solution.stats}
        solution.warnings = [rounding.shortfall_warning(miss)]
    return solution


def _meets_demands(problem: OfMatrix, amounts: simplex.Amounts, deliver: Deliver) -> bool:
    """For supplies that exceed the demands. Only a forbidden pair can keep a demand from being met."""
    if problem.is_of_points or problem.cells.entries.max() < np.inf:
        return True
    found = deliver(amounts)
    return found is not None and found.cut is None


def _is_rounding_error(problem: OfMatrix, miss: Exact) -> bool:
    return isinstance(problem, MatrixTransport) and rounding.is_rounding_error(problem.supply, miss)


def _overloaded(problem: MatrixTransport, inside: Mask) -> Solution:
    """These nodes have a net supply but no way out, or a net demand but no way in."""
    is_row = np.arange(problem.node_count) < problem.cells.shape[0]
    offered, wanted = problem.supply.take(inside & is_row).total(), -problem.supply.take(inside & ~is_row).total()
    larger, smaller = max(offered, wanted), min(offered, wanted)
    more, less, gap = map(rounding.readable, (larger, smaller, larger - smaller))
    if inside.all():
        sides = ("supplies", "demands") if offered > wanted else ("demands", "supplies")
        reason = f"the {sides[0]} add up to {more}, but the {sides[1]} to {less}, which is {gap} less"
    elif offered > wanted:
        reason = f"{_named(problem, inside, 0)} must send {more}, but the columns allowed take {less}, {gap} too little"
    else:
        reason = f"{_named(problem, inside, 1)} must get {more}, but the rows allowed have {less}, {gap} too little"
    explanation = reason + ASK_MOST
    return Solution("infeasible", cut=np.flatnonzero(inside).tolist(), explanation=explanation)


def _without_matching(problem: OfMatrix, inside: Mask) -> Solution:
    """No pair leaves these nodes. So their rows have too few columns, and the other columns too few rows."""
    rows, columns = problem.cells.shape
    axis = int(rows > columns if rows != columns else 2 * np.count_nonzero(inside) > rows + columns)
    inside = inside != axis
    counts = int(np.count_nonzero(inside[:rows])), int(np.count_nonzero(inside[rows:]))
    partners = counts[1 - axis]
    others = f"only {partners:,} {('column', 'row')[axis]}{'s' * (partners != 1)}" if partners else "nothing"
    explanation = (
        f"not every {('row', 'column')[axis]} can be matched: {_named(problem, inside, axis)} may be paired with "
        f"{others}; --most matches as many as possible"
    )
    return Solution("infeasible", cut=np.flatnonzero(inside).tolist(), explanation=explanation)


def _named(problem: OfMatrix, inside: Mask, axis: int) -> str:
    """The rows among these nodes, for axis 0, or the columns."""
    places = np.flatnonzero(np.split(inside, problem.cells.shape[:1])[axis]).tolist()
    return name_list(("row", "column")[axis], problem.cells.names(axis), places)

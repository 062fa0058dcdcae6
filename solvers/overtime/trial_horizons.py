"""An evacuation whose horizon is far longer than it needs.

Shorter horizons are tried, each twice the last. A cut that stays the same from some time on bounds what can ever
arrive. Once a trial delivers the capacity of such a cut, its schedule is optimal for every longer horizon, and that cut
is the proof.
"""

from collections import Counter
from collections.abc import Callable

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.rationals import Rationals
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.overtime import schedule, sizes, verdicts
from netflow_cli.solvers.overtime.amounts import Amounts, filled
from netflow_cli.solvers.overtime.layered_network import Filling, fill

# A shorter trial would save next to nothing.
_SHORTEST_TRIAL = 128
# Trials stay below the horizon by this factor, so that if all fail they add at most half to the work.
_MARGIN = 4


def solve(
    problem: FlowOverTime, amounts: Amounts, run: Callable[[FlowOverTime], Solution], control: Control
) -> Solution:
    """`run` solves the problem for its own horizon, or for a shorter one."""
    if not _may_end_early(problem):
        return run(problem)
    bound, spent = fill(problem, amounts, 0, control, folded=True), Counter[str]()
    horizon = _first_trial(problem, amounts, bound, control)
    while horizon < problem.deadline:
        solution = run(problem.asking(horizon=horizon))
        spent.update(solution.stats, trial_horizons=1)
        delivered = (solution.value or 0) * amounts.scale
        if delivered < bound.value and not problem.stationary:
            bound = fill(problem, amounts, horizon + 1, control, folded=True)
        if delivered == bound.value:
            _prolong(problem, solution, bound, amounts.limit)
            break
        horizon = _trial_or_whole(problem, 2 * horizon)
    else:
        solution = run(problem)
        spent.update(solution.stats)
    solution.stats = dict(spent)
    return solution


def first_horizon(problem: FlowOverTime, amounts: Amounts, control: Control) -> int:
    """The first horizon that `solve` expands."""
    if not _may_end_early(problem):
        return problem.deadline
    return _first_trial(problem, amounts, fill(problem, amounts, 0, control, folded=True), control)


def _may_end_early(problem: FlowOverTime) -> bool:
    return problem.supply is not None and problem.amount is None and problem.deadline >= _MARGIN * _SHORTEST_TRIAL


def _first_trial(problem: FlowOverTime, amounts: Amounts, bound: Filling, control: Control) -> int:
    least = sizes.least_horizon(problem, amounts._replace(limit=bound.value), control) if bound.value else 0
    return _trial_or_whole(problem, max(_SHORTEST_TRIAL, 2 * least))


def _trial_or_whole(problem: FlowOverTime, horizon: int) -> int:
    return horizon if _MARGIN * horizon <= problem.deadline else problem.deadline


def _prolong(problem: FlowOverTime, solution: Solution, bound: Filling, limit: int) -> None:
    """Turn the solution of a trial into one for the problem's own horizon."""
    if bound.value == limit:
        cut = verdicts.exhausted_cut(problem)
    else:
        never = filled(problem.node_count, problem.deadline + 1)
        cut = bound.cut._replace(joins=np.where(bound.cut.joins > bound.horizon, never, bound.cut.joins))
    solution.potentials, solution.spans = Rationals(cut.joins), cut.spans
    if problem.earliest_arrival:
        solution.arrivals = schedule.arrival_curve(problem, solution)

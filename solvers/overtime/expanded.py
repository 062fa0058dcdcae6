"""Any flow over time, as a maximum flow in the time expansion.

Unless the data change at most time steps, the sweep (rising_horizon.py) answers every question in one pass over the
horizons. Other problems go to push-relabel on the reduced time expansion (layered_network.py). There the least horizon
is found by doubling and bisection, and each run starts from the flow for the longest horizon that is known to be too
short. Numbers may have any size. Memory limits the horizon. For an evacuation it limits only the part of the horizon
that is needed (trial_horizons.py).
"""

from collections import Counter
from functools import partial

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.overtime import rising_horizon, schedule, sizes, trial_horizons, verdicts
from netflow_cli.solvers.overtime.amounts import Amounts, amounts_of, filled
from netflow_cli.solvers.overtime.cuts import Cut, Moves
from netflow_cli.solvers.overtime.layered_network import Filling, expand, fill, shortfall
from netflow_cli.solvers.paths.search import path_to, reach


def solve(problem: FlowOverTime, control: Control, sweep: bool = True) -> Solution:
    if verdict := verdicts.without_search(problem, control):
        return verdict
    amounts = amounts_of(problem)
    if amounts.limit == 0:
        return schedule.with_routes(problem, 1, problem.deadline, [], verdicts.exhausted_cut(problem))
    quickest = problem.amount is not None
    if verdict := shortfall(problem, amounts, 0, control) if quickest else _unlimited_path(problem, control):
        return verdict
    return trial_horizons.solve(problem, amounts, partial(_by_engine, amounts, sweep, control), control)


def obstacle(problem: FlowOverTime, control: Control) -> str | None:
    if problem.amount is not None or problem.horizon is None:
        return None
    amounts = amounts_of(problem)
    if amounts.limit == 0:
        return None
    try:
        horizon = trial_horizons.first_horizon(problem, amounts, control)
        if not rising_horizon.applies(problem, amounts, horizon):
            sizes.expansion_size(problem, horizon, control).require(problem)
    except InputError as error:
        return str(error)
    return None


def _by_engine(amounts: Amounts, sweep: bool, control: Control, problem: FlowOverTime) -> Solution:
    quickest = problem.amount is not None
    horizon = sizes.least_horizon(problem, amounts, control) if quickest else problem.deadline
    if sweep and rising_horizon.applies(problem, amounts, horizon):
        return rising_horizon.solve(problem, amounts, control)
    fillings = _Fillings(problem, amounts, control)
    if problem.earliest_arrival:
        return fillings.earliest_arrival(horizon)
    return fillings.quickest(horizon) if quickest else fillings.most(horizon)


def _unlimited_path(problem: FlowOverTime, control: Control) -> Solution | None:
    timetable = problem.timetable
    if problem.stationary or problem.supply is not None or timetable.capacity.infinite is None:
        return None
    expansion = expand(problem, problem.deadline, np.zeros(problem.node_count, bool), control)
    arcs = np.flatnonzero(np.r_[timetable.capacity.infinite, np.ones(2 * problem.node_count, bool)][expansion.slot])
    tail, sink = expansion.tail[arcs], expansion.node_count - 1
    paths = reach(expansion.node_count, tail, expansion.head[arcs], sink - 1, control)
    if not paths.reached[sink]:
        return None
    slots = expansion.slot[arcs[path_to(paths, tail, sink)]]
    return verdicts.unbounded(problem, timetable.arc[slots[slots < len(timetable.arc)]].tolist())


class _Fillings:
    """Answers each question by maximum flows in the reduced time expansion."""

    def __init__(self, problem: FlowOverTime, amounts: Amounts, control: Control) -> None:
        self.problem, self.amounts, self.control = problem, amounts, control
        self.stats: Counter[str] = Counter()

    def most(self, horizon: int) -> Solution:
        return self._solution(self._fill(horizon, None), None)

    def quickest(self, least: int) -> Solution:
        short = self._fill(least - 1, None) if least else None
        enough = self._fill(least, short)
        while enough.value < self.amounts.limit:
            stalled = short is not None and short.value == enough.value and not self.problem.stationary
            if stalled and (verdict := shortfall(self.problem, self.amounts, enough.horizon + 1, self.control)):
                return verdict
            short, enough = enough, self._fill(2 * enough.horizon + 1, enough)
        while short is not None and short.horizon + 1 < enough.horizon:
            middle = self._fill((short.horizon + enough.horizon) // 2, short)
            short, enough = (middle, enough) if middle.value < self.amounts.limit else (short, middle)
        return self._solution(enough, short)

    def earliest_arrival(self, horizon: int) -> Solution:
        """One maximum flow for each horizon. Each keeps all the arrivals of the one before."""
        problem, moves = self.problem, Moves(self.problem.node_count)
        sizes.expansion_size(problem, horizon, self.control).require(problem)
        short, filling = None, self._fill(0, None)
        while filling.value < self.amounts.limit and (problem.amount is not None or filling.horizon < horizon):
            moves.add(np.array([filling.horizon]), filling.cut.joins[None])
            short, filling = filling, self._fill(filling.horizon + 1, filling)
        solution = self._solution(filling, short)
        solution.moves = moves.rows()
        return solution

    def _fill(self, horizon: int, start: Filling | None) -> Filling:
        filling = fill(self.problem, self.amounts, horizon, self.control, start)
        self.stats.update(filling.stats, maximum_flows=1)
        return filling

    def _solution(self, filling: Filling, shorter: Filling | None) -> Solution:
        problem, periods = self.problem, self.problem.timetable.arc
        if problem.amount is not None:
            horizon, cut = filling.horizon, Cut(filled(problem.node_count, 0)) if shorter is None else shorter.cut
        else:
            exhausted = filling.value == self.amounts.limit
            horizon, cut = problem.deadline, verdicts.exhausted_cut(problem) if exhausted else filling.cut
        real = filling.slot < len(periods)
        rows = periods[filling.slot[real]], filling.time[real], filling.flow[real]
        solution = schedule.with_departures(problem, self.amounts.scale, horizon, rows, filling.value, cut)
        solution.stats = dict(self.stats)
        return solution

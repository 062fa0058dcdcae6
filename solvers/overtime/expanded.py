"""Any flow over time, as a maximum flow in the time expansion.

Stationary data whose demands do not bind go to the sweep, which answers every question in one pass over the horizons.
The rest go to push-relabel on the reduced expansion. There the least horizon is found by doubling and bisection, each
run starting from the flow of the longest horizon known to fail. Numbers may have any size; the horizon is bounded by
memory.

Waiting never helps with stationary data (Fleischer and Skutella 2007), and the sweep's cuts hold with it as well.
"""

from collections import Counter

import numpy as np

from netflow_cli.instances import integers
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.over_time import FlowOverTime
from netflow_cli.instances.solution import Solution
from netflow_cli.solvers.control import Control
from netflow_cli.solvers.overtime import schedule, sizes, verdicts
from netflow_cli.solvers.overtime.amounts import Amounts, amounts_of, clipped, filled
from netflow_cli.solvers.overtime.cuts import Cut, Moves
from netflow_cli.solvers.overtime.expansion import Filling, expand, fill
from netflow_cli.solvers.overtime.kernels import sweep
from netflow_cli.solvers.paths.search import path_to, reach
from netflow_cli.solvers.width import Width, fitting_width

# The sweep first makes room for this many steps and then doubles it, so an evacuation that ends early stays small.
_FIRST_ROOM = 512


def solve(problem: FlowOverTime, control: Control) -> Solution:
    if verdict := verdicts.without_search(problem, control):
        return verdict
    amounts = amounts_of(problem, problem.horizon + 1)
    if amounts.limit == 0:
        return schedule.with_routes(problem, 1, problem.horizon, [], verdicts.exhausted_cut(problem))
    if problem.amount is None:
        horizon, verdict = problem.horizon, _unlimited_path(problem, control)
    else:
        horizon, verdict = sizes.least_horizon(problem, amounts, control), _shortfall(problem, amounts, 0, control)
    if verdict:
        return verdict
    if width := _sweep_width(problem, amounts, horizon):
        return _sweep(problem, amounts, horizon, width, control)
    fillings = _Fillings(problem, amounts, control)
    if problem.earliest_arrival:
        return fillings.earliest_arrival(horizon)
    return fillings.most(horizon) if problem.amount is None else fillings.quickest(horizon)


def obstacle(problem: FlowOverTime, control: Control) -> str | None:
    if problem.amount is not None:
        return None
    try:
        if _sweep_width(problem, amounts_of(problem, problem.horizon + 1), problem.horizon) is None:
            sizes.expansion_size(problem, problem.horizon, control).require(problem)
    except InputError as error:
        return str(error)
    return None


def _unlimited_path(problem: FlowOverTime, control: Control) -> Solution | None:
    timetable = problem.timetable
    if problem.stationary or problem.supply is not None or timetable.capacity.infinite is None:
        return None
    expansion = expand(problem, problem.horizon, np.zeros(problem.node_count, bool), control)
    arcs = np.flatnonzero(np.r_[timetable.capacity.infinite, np.ones(2 * problem.node_count, bool)][expansion.slot])
    tail, sink = expansion.tail[arcs], expansion.node_count - 1
    paths = reach(expansion.node_count, tail, expansion.head[arcs], sink - 1, control)
    if not paths.reached[sink]:
        return None
    slots = expansion.slot[arcs[path_to(paths, tail, sink)]]
    return verdicts.unbounded(problem, timetable.arc[slots[slots < len(timetable.arc)]].tolist())


def _shortfall(problem: FlowOverTime, amounts: Amounts, settled: int, control: Control) -> Solution | None:
    """Prove that the amount never arrives, by lifting all capacities from time `settled` on.

    The bound is exact at once with stationary data, and otherwise once `settled` is late enough: flow that can stay
    under way for long enough can also leave bit by bit along any open path.
    """
    bound = fill(problem, amounts, settled, control, folded=True)
    if bound.value == amounts.limit:
        return None
    return verdicts.never_arrives(problem, bound.value, amounts.scale, bound.cut, settled)


def _sweep_width(problem: FlowOverTime, amounts: Amounts, horizon: int) -> Width | None:
    """The kernel's width if the sweep applies. Where its tables do not fit, the reduced expansion still may."""
    if not problem.stationary or (amounts.supply[problem.sinks] != -amounts.limit).any():
        return None
    width, size = fitting_width(amounts.limit, 0), sizes.sweep_size(problem, horizon)
    if width and problem.earliest_arrival:
        size.require(problem)
    return width if size.fits() else None


def _sweep(problem: FlowOverTime, amounts: Amounts, horizon: int, width: Width, control: Control) -> Solution:
    """`horizon` is a lower bound if the least one is wanted."""
    tail, head, quickest = problem.tail, problem.head, problem.amount is not None
    arcs = np.flatnonzero((amounts.capacity > 0) & (amounts.supply[tail] >= 0) & (tail != head))
    transit = clipped(problem.transit[arcs], 0, sizes.MAX_LAYERS)
    capacity, supply = integers.compact(amounts.capacity[arcs]), integers.compact(amounts.supply)
    kernel = width.kernel(sweep).Sweep(tail[arcs], head[arcs], capacity, transit, supply, amounts.limit, control)
    moves, last_two = Moves(problem.node_count), [filled(problem.node_count, 0)]
    while kernel.wanted and (quickest or kernel.horizon < horizon):
        start = kernel.horizon + 1
        stop = max(_FIRST_ROOM, 2 * start)
        stop = sizes.sweep_room(problem, start, stop) if quickest else min(stop, horizon)
        control.progress(f"sweeping times {start:,} to {stop:,}")
        cuts = kernel.advance(stop, stop + 1 - start if problem.earliest_arrival else 2)
        steps = kernel.horizon + 1 - start
        last_two = [*last_two, *(cuts[step % len(cuts)] for step in range(steps)[-2:])][-2:]
        if problem.earliest_arrival:
            # The step that delivers the last of the limit ends without a cut, and needs none.
            proved = steps - (kernel.wanted == 0)
            moves.add(np.arange(start, start + proved), cuts[:proved])
    if quickest:
        horizon, cut = kernel.horizon, Cut(last_two[0])
    else:
        cut = Cut(last_two[1]) if kernel.wanted else verdicts.exhausted_cut(problem)
    row, time = np.nonzero(kernel.flows())
    rows = arcs[row], time, kernel.flows()[row, time]
    solution = schedule.with_departures(problem, amounts.scale, horizon, rows, amounts.limit - kernel.wanted, cut)
    solution.moves = moves.rows
    solution.stats = {"steps": kernel.horizon + 1, "augmentations": kernel.augmentations, "scans": kernel.scans}
    return solution


class _Fillings:
    """The questions, answered by maximum flows in the reduced expansion."""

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
            if stalled and (verdict := _shortfall(self.problem, self.amounts, enough.horizon + 1, self.control)):
                return verdict
            short, enough = enough, self._fill(2 * enough.horizon + 1, enough)
        while short is not None and short.horizon + 1 < enough.horizon:
            middle = self._fill((short.horizon + enough.horizon) // 2, short)
            short, enough = (middle, enough) if middle.value < self.amounts.limit else (short, middle)
        return self._solution(enough, short)

    def earliest_arrival(self, horizon: int) -> Solution:
        """One maximum flow for each horizon, none taking back an arrival. Only numbers past 63 bits come this way."""
        problem, moves = self.problem, Moves(self.problem.node_count)
        sizes.expansion_size(problem, horizon, self.control).require(problem)
        short, filling = None, self._fill(0, None)
        while filling.value < self.amounts.limit and (problem.amount is not None or filling.horizon < horizon):
            moves.add(np.array([filling.horizon]), filling.cut.joins[None])
            short, filling = filling, self._fill(filling.horizon + 1, filling)
        solution = self._solution(filling, short)
        solution.moves = moves.rows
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
            horizon, cut = problem.horizon, verdicts.exhausted_cut(problem) if exhausted else filling.cut
        real = filling.slot < len(periods)
        rows = periods[filling.slot[real]], filling.time[real], filling.flow[real]
        solution = schedule.with_departures(problem, self.amounts.scale, horizon, rows, filling.value, cut)
        solution.stats = dict(self.stats)
        return solution

"""Check the answer to a flow over time. The work depends on the size of the solution, and not on the horizon.

- Maximum flow: the schedule is feasible, and delivers as much as the capacity of a cut over time.
- Quickest flow: the schedule delivers the amount, and a cut shows that a horizon one step shorter cannot.
- Earliest arrival: for each shorter horizon too, the amount that has arrived equals the capacity of a cut.
- Infeasible: a cut over unlimited time has less capacity than the amount.
- Unbounded: a path of unlimited capacity arrives by the horizon.
"""

import numpy as np

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.scalars import Exact, format_number, to_number
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.conditions import Poll
from netflow_cli.solvers.certificates.cuts_over_time import capacity_for_ever, capacity_until, moving_capacities
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.solvers.certificates.schedules import Arrivals, check_schedule
from netflow_cli.solvers.certificates.timelines import column, shifted


def check(problem: FlowOverTime, solution: Solution, poll: Poll) -> None:
    if solution.status == "unbounded":
        _check_unlimited_path(problem, solution)
    elif solution.status == "infeasible":
        _check_never_arrives(problem, solution)
    else:
        _check_optimal(problem, solution, poll)


def _check_optimal(problem: FlowOverTime, solution: Solution, poll: Poll) -> None:
    amount = problem.amount
    horizon = problem.deadline if amount is None else _stated_horizon(solution)
    arrivals = check_schedule(problem, solution, horizon)
    delivered = arrivals.by(column([horizon]))[0]
    if amount is None:
        conditions.check_value(solution, delivered, "what the schedule delivers")
    elif delivered < amount:
        raise RejectedError(
            f"the schedule delivers {format_number(delivered)} by time {format_number(horizon)}, "
            f"and {format_number(amount)} is wanted"
        )
    _check_curve(solution, arrivals, horizon)
    proved = horizon if amount is None else horizon - 1
    if proved < 0:
        return
    poll()
    capacity = capacity_until(problem, solution, proved)
    if amount is not None and capacity >= amount:
        raise RejectedError(
            f"the duals do not prove that horizon {format_number(proved)} is too short: their cut over time has "
            f"capacity {format_number(capacity)}, and {format_number(amount)} is wanted"
        )
    if amount is None or problem.earliest_arrival:
        _check_filled(capacity, arrivals.by(column([proved]))[0], proved)
    if problem.earliest_arrival:
        horizons = _telling_horizons(problem, solution, arrivals, proved)
        for time, bound, arrived in zip(
            horizons, moving_capacities(problem, solution, horizons), arrivals.by(horizons)
        ):
            poll()
            _check_filled(bound, arrived, int(time))


def _stated_horizon(solution: Solution) -> int:
    horizon = None if solution.value is None else to_number(solution.value)
    if not isinstance(horizon, int) or horizon < 0:
        raise RejectedError("the value of a quickest flow must be its horizon: a whole number, 0 or more")
    return horizon


def _check_filled(capacity: Exact | float, arrived: Exact, horizon: int) -> None:
    if capacity != arrived:
        raise RejectedError(
            f"the duals do not prove optimality: the schedule delivers {format_number(arrived)} by time "
            f"{format_number(horizon)}, and the cut over time for that horizon has capacity {format_number(capacity)}"
        )


def _check_curve(solution: Solution, arrivals: Arrivals, horizon: int) -> None:
    if not len(solution.arrivals):
        return
    times = column([time for time, _ in solution.arrivals])
    if (times < 0).any() or (times > horizon).any():
        raise RejectedError(f"the arrival curve has a time outside 0 to {format_number(horizon)}")
    for (time, stated), actual in zip(solution.arrivals, arrivals.by(times)):
        if stated != actual:
            raise RejectedError(
                f"the arrival curve has {format_number(stated)} at time {format_number(time)}, "
                f"but the schedule has delivered {format_number(actual)} by then"
            )
    if missing := set(arrivals.corners(horizon).tolist()) - set(times.tolist()):
        raise RejectedError(f"the arrival curve lacks its corner at time {format_number(min(missing))}")


def _telling_horizons(problem: FlowOverTime, solution: Solution, arrivals: Arrivals, proved: int) -> Integers:
    """The few horizons below `proved` that must be checked, for the schedule to be optimal at all of them.

    The arrival curve is linear between its corners. If a convex upper bound equals the curve at two neighbouring
    corners, it equals the curve between them too. With one source and one sink, the optimal value is such a bound. With
    supplies, the capacity of the cut that `moves` describes is one, except where a move begins, so those horizons are
    checked as well.

    The optimal value never falls as the horizon grows. So a horizon by which as much has arrived as by a later one
    needs no check.
    """
    horizons = arrivals.corners(proved)
    if problem.supply is not None:
        turns = column([move[0] for move in solution.moves])
        near = [shifted(horizons, -1), shifted(turns, -1), turns, shifted(turns, 1)]
        horizons = np.unique(np.concatenate((horizons, *near)))
        horizons = horizons[(horizons >= 0) & (horizons <= proved)]
        arrived = arrivals.scaled_by(horizons)
        return horizons[arrived != arrived[-1]]
    arrived = arrivals.scaled_by(horizons)
    return horizons[:-1][arrived[:-1] != arrived[1:]]


def _check_never_arrives(problem: FlowOverTime, solution: Solution) -> None:
    if problem.amount is None:
        raise RejectedError("sending nothing is always feasible: only --quickest can be infeasible")
    if (capacity := capacity_for_ever(problem, solution)) >= problem.amount:
        raise RejectedError(
            f"the listed nodes do not prove infeasibility: their cut over all time has capacity "
            f"{format_number(capacity)}, and {format_number(problem.amount)} is wanted"
        )


def _check_unlimited_path(problem: FlowOverTime, solution: Solution) -> None:
    if problem.supply is not None or problem.amount is not None:
        raise RejectedError("the problem cannot be unbounded: its supplies or its amount limit the flow")
    arcs = conditions.indices(solution.ray, problem.arc_count, "arcs")
    stops = np.r_[problem.source, problem.head[arcs]]
    if stops[-1] != problem.sink or (stops[:-1] != problem.tail[arcs]).any():
        raise RejectedError("the listed arcs are not a path from the source to the sink")
    timetable = problem.timetable
    first, last, transit = (
        each.tolist() for each in (timetable.first, timetable.last(problem.deadline), timetable.transit)
    )
    unlimited, periods = (
        timetable.capacity.infinite_mask(),
        np.searchsorted(timetable.arc, np.arange(problem.arc_count + 1)),
    )
    # The times at which flow can be at the next arc, as intervals.
    present = [(0, problem.deadline)]
    for arc in arcs.tolist():
        arriving = [
            (max(begin, first[period]) + transit[period], min(end, last[period]) + transit[period])
            for period in range(periods[arc], periods[arc + 1])
            if unlimited[period]
            for begin, end in present
            if max(begin, first[period]) <= min(end, last[period])
        ]
        if not arriving:
            raise RejectedError(
                f"the listed arcs do not prove unboundedness: {problem.arc_name(arc)} cannot be crossed without a "
                f"limit by time {format_number(problem.deadline)}"
            )
        present = [(min(arriving)[0], problem.deadline)] if problem.wait else _merged(arriving)


def _merged(intervals: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for begin, end in sorted(intervals):
        if merged and begin <= merged[-1][1] + 1:
            begin, end = merged[-1][0], max(merged.pop()[1], end)
        merged.append((begin, end))
    return merged

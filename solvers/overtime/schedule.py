"""From a schedule and its cut to a solution, and from a solution to its arrival curve."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from netflow_cli.instances.answers.solution import Departures, Route, Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Exact, ratio, simplest
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.overtime.cuts import Cut
from netflow_cli.solvers.planar import bundles

# A triple (first, last, amount) says that this amount arrives at each time from first to last.
Arrival = tuple[int, int, Exact]


def with_routes(problem: FlowOverTime, scale: int, horizon: int, routes: list[Route], cut: Cut) -> Solution:
    """The rates are in units of 1/scale. For a quickest flow, the last arrivals are cut down to the amount."""
    delivered = sum(rate * (last - first + 1) for rate, first, last, _ in routes)
    if problem.amount is not None:
        routes = list(_without_surplus(problem, routes, horizon, int(delivered - problem.amount * scale)))
    routes = sorted(routes, key=lambda route: (route.first, -route.last, route.arcs))
    arcs, lengths = _arcs_of(routes)
    flow = integers.holding(np.zeros(problem.arc_count, np.int64), int(delivered) * problem.arc_count)
    amounts = np.array([rate * (last - first + 1) for rate, first, last, _ in routes], flow.dtype)
    np.add.at(flow, arcs, amounts.repeat(lengths))
    routes = [Route(ratio(int(rate), scale), first, last, path) for rate, first, last, path in routes]
    solution = _solution(problem, horizon, ratio(int(delivered), scale), Rationals(flow, scale), cut, routes=routes)
    if problem.earliest_arrival:
        solution.arrivals = _corners(horizon, _route_arrivals(routes, _transits(problem, arcs, lengths)))
    return solution


def with_departures(
    problem: FlowOverTime, scale: int, horizon: int, rows: Sequence[Integers], delivered: int, cut: Cut
) -> Solution:
    """`rows` holds the columns arc, time and flow."""
    order = np.argsort(rows[1], kind="stable")
    arc, time, flow = (integers.compact(column[order]) for column in rows)
    # The high and the low bits are summed separately, so that the sums fit 64 bits.
    high, low = (bundles.totals(arc, half, problem.arc_count) for half in (flow >> 32, flow & 0xFFFFFFFF))
    totals = Rationals(integers.plus(integers.times(high, 1 << 32), low), scale)
    departures = Departures(arc.astype(np.int32), time, Rationals(flow, scale))
    solution = _solution(problem, horizon, ratio(delivered, scale), totals, cut, departures=departures)
    if problem.earliest_arrival:
        solution.arrivals = arrival_curve(problem, solution)
    return solution


def arrival_curve(problem: FlowOverTime, solution: Solution) -> list[tuple[int, Exact]]:
    """The corners (time, amount arrived by then) of the schedule of one of our optimal solutions."""
    routes = _route_arrivals(solution.routes, _transits(problem, *_arcs_of(solution.routes)))
    return _corners(horizon_of(problem, solution), chain(routes, _departure_arrivals(problem, solution)))


def _corners(horizon: int, arrivals: Iterable[Arrival]) -> list[tuple[int, Exact]]:
    bends: dict[int, Any] = Counter({0: 0, horizon: 0})
    for first, last, rate in arrivals:
        bends[first - 1] += rate
        bends[last] -= rate
    corners, arrived, slope, before = [], 0, 0, -1
    for time in sorted(bends):
        arrived += slope * (time - before)
        slope, before = slope + bends[time], time
        if time in (0, horizon) or (time > 0 and bends[time]):
            corners.append((time, simplest(arrived)))
    return corners


def horizon_of(problem: FlowOverTime, solution: Solution) -> int:
    return problem.deadline if problem.amount is None else int(solution.value or 0)


def transit_of(problem: FlowOverTime, arcs: Sequence[int]) -> int:
    """The time that a path takes with stationary data."""
    return integers.total(problem.transit[list(arcs)])


def _arcs_of(routes: Sequence[Route]) -> tuple[Integers, Integers]:
    """The arcs of all routes, end to end, and how many each has."""
    lengths = np.array([len(route.arcs) for route in routes], np.int64)
    return np.fromiter(chain.from_iterable(route.arcs for route in routes), np.int64, lengths.sum()), lengths


def _transits(problem: FlowOverTime, arcs: Integers, lengths: Integers) -> list[int]:
    transit = integers.holding(problem.transit, integers.magnitude(problem.transit) * integers.magnitude(lengths))
    return np.add.reduceat(transit[arcs], np.cumsum(lengths) - lengths).tolist() if len(arcs) else []


def _solution(
    problem: FlowOverTime, horizon: int, delivered: Exact, flows: Rationals, cut: Cut, **schedule: Any
) -> Solution:
    value = delivered if problem.amount is None else horizon
    return Solution("optimal", value, flows, Rationals(cut.joins), spans=cut.spans, **schedule)


def _without_surplus(problem: FlowOverTime, routes: list[Route], horizon: int, surplus: int) -> Iterable[Route]:
    """Lower the last step's arrivals so that exactly the amount arrives.

    Too little has arrived one step before the least horizon, so those arrivals are larger than the surplus.
    """
    for route, transit in zip(reversed(routes), reversed(_transits(problem, *_arcs_of(routes)))):
        rate, first, last, arcs = route
        if not surplus or last + transit < horizon:
            yield route
            continue
        dropped = min(surplus, int(rate))
        surplus -= dropped
        if first < last:
            yield Route(rate, first, last - 1, arcs)
        if dropped < rate:
            yield Route(rate - dropped, last, last, arcs)


def _route_arrivals(routes: Sequence[Route], transits: list[int]) -> Iterable[Arrival]:
    return ((first + transit, last + transit, rate) for (rate, first, last, _), transit in zip(routes, transits))


def _departure_arrivals(problem: FlowOverTime, solution: Solution) -> Iterable[Arrival]:
    """Flow that leaves a sink again counts against it."""
    if solution.departures is None:
        return
    arc, time, flows = solution.departures
    scale, timetable = common_denominator(flows), problem.timetable
    entering, leaving = (np.isin(ends, problem.sinks)[arc] for ends in (problem.head, problem.tail))
    arrival = integers.plus(time[entering], timetable.transit[timetable.period(arc[entering], time[entering])])
    times, place = np.unique(np.concatenate((arrival, time[leaving])), return_inverse=True)
    flow = flows.over(scale)
    amounts = bundles.totals(place, np.concatenate((flow[entering], -flow[leaving])), len(times))
    for when, amount in zip(times.tolist(), amounts.tolist()):
        yield when, when, ratio(amount, scale)

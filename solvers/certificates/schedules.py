"""Check that a schedule over time is feasible, and compute how much it has delivered at each time."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from netflow_cli.instances.answers.solution import Departures, Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Exact, format_number, ratio
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.rejection import RejectedError
from netflow_cli.solvers.certificates.timelines import (
    column,
    numbered,
    position,
    ranges,
    running_total,
    shifted,
    step_function,
)

_NO_ROWS = np.zeros(0, np.int32)


class _Uses(NamedTuple):
    """Row i: rate[i] enters arc[i] at each time first[i]..last[i], and takes transit[i]."""

    arc: Integers
    first: Integers
    last: Integers
    rate: Integers
    transit: Integers


class Arrivals(NamedTuple):
    """From times[i] on, rates[i]/scale arrives in each step. The first time is 0."""

    times: Integers
    rates: Integers
    scale: int

    def scaled_by(self, horizons: Integers) -> Integers:
        before = np.r_[0, running_total(integers.times(self.rates[:-1], np.diff(self.times)))]
        piece = np.searchsorted(self.times, horizons, "right") - 1
        steps = shifted(integers.minus(horizons, self.times[piece]), 1)
        return integers.plus(before[piece], integers.times(self.rates[piece], steps))

    def by(self, horizons: Integers) -> list[Exact]:
        return Rationals(self.scaled_by(horizons), self.scale).tolist()

    def corners(self, horizon: int) -> Integers:
        """The two ends, and the times between them after which the rate changes."""
        bends = self.times[1:][self.rates[1:] != self.rates[:-1]] - 1
        return np.unique(np.concatenate((column([0, horizon]), bends[bends < horizon])))


def check_schedule(problem: FlowOverTime, solution: Solution, horizon: int) -> Arrivals:
    """Raise RejectedError unless the routes and departures together are a flow that arrives by the horizon."""
    departures = solution.departures or Departures(_NO_ROWS, _NO_ROWS, Rationals(_NO_ROWS))
    rates, flows = Rationals.of([route.rate for route in solution.routes]), Rationals.of(departures.flow)
    for amounts in (rates, flows):
        if amounts.infinite is not None or (amounts.numerator < 0).any():
            raise RejectedError("the schedule has a flow that is negative or infinite")
    scale = common_denominator(rates, flows)
    blocks = [
        _departure_uses(problem, departures, flows.over(scale)),
        *_route_uses(problem, solution, rates.over(scale)),
    ]
    uses = _Uses(*(np.concatenate(columns) for columns in zip(*blocks)))
    uses = _Uses(*(integers.compact(values[uses.rate > 0]) for values in uses))
    arrival = integers.plus(uses.last, uses.transit)
    if (row := conditions.first(arrival > horizon)) is not None:
        raise RejectedError(
            f"flow that enters {problem.arc_name(uses.arc[row])} at time {format_number(uses.last[row])} arrives at "
            f"{format_number(arrival[row])}, after the horizon {format_number(horizon)}"
        )
    _check_capacities(problem, uses, scale, horizon)
    _check_totals(problem, solution, uses, scale)
    nodes, first, last, rate = _inflows(problem, uses)
    _check_nodes(problem, nodes, first, last, rate, scale, horizon)
    at_sinks = np.isin(nodes, problem.sinks)
    return Arrivals(*step_function(first[at_sinks], last[at_sinks], rate[at_sinks], column([0])), scale)


def _departure_uses(problem: FlowOverTime, departures: Departures, flow: Integers) -> _Uses:
    arc = numbered(departures.arc, problem.arc_count, "arcs")
    time = column(departures.time)
    if (time < 0).any():
        raise RejectedError("the schedule has a departure before time 0")
    return _Uses(arc, time, time, flow, problem.timetable.transit[problem.timetable.period(arc, time)])


def _route_uses(problem: FlowOverTime, solution: Solution, rate: Integers) -> list[_Uses]:
    routes = solution.routes
    if not routes:
        return []
    first, last = column([route.first for route in routes]), column([route.last for route in routes])
    lengths = np.array([len(route.arcs) for route in routes])
    if (bad := conditions.first((first < 0) | (last < first) | (lengths == 0))) is not None:
        raise RejectedError(f"route {bad + 1} needs arcs, and times from 0 on with the first not after the last")
    arcs = conditions.indices(list(chain.from_iterable(route.arcs for route in routes)), problem.arc_count, "arcs")
    begin, owner = np.cumsum(lengths) - lengths, np.repeat(np.arange(len(routes)), lengths)
    broken = (problem.head[arcs[:-1]] != problem.tail[arcs[1:]]) & (owner[:-1] == owner[1:])
    if (place := conditions.first(broken)) is not None:
        raise RejectedError(f"route {owner[place] + 1} breaks after {problem.arc_name(arcs[place])}")
    if problem.stationary:
        transit = problem.transit[arcs]
        before = running_total(transit) - transit
        delay = before - before[begin][owner]
        return [
            _Uses(arcs, integers.plus(first[owner], delay), integers.plus(last[owner], delay), rate[owner], transit)
        ]
    # All routes advance one arc at a time, and split wherever that arc's data change.
    timetable, uses, row = problem.timetable, [], np.arange(len(routes))
    for step in range(lengths.max()):
        row, first, last = (values[lengths[row] > step] for values in (row, first, last))
        arc = arcs[begin[row] + step]
        part, period = ranges(timetable.period(arc, first), timetable.period(arc, last) + 1)
        ends = np.where(timetable.final[period], last[part], np.roll(timetable.first, -1)[period] - 1)
        row, first, last = row[part], np.maximum(first[part], timetable.first[period]), np.minimum(last[part], ends)
        uses.append(_Uses(arc[part], first, last, rate[row], timetable.transit[period]))
        first, last = integers.plus(first, uses[-1].transit), integers.plus(last, uses[-1].transit)
    return uses


def _check_capacities(problem: FlowOverTime, uses: _Uses, scale: int, horizon: int) -> None:
    timetable, width = problem.timetable, horizon + 2
    timely = timetable.first <= horizon
    starts = position(timetable.arc[timely], timetable.first[timely], width)
    first, last = position(uses.arc, uses.first, width), position(uses.arc, uses.last, width)
    places, load = step_function(first, last, uses.rate, starts)
    period = np.flatnonzero(timely)[np.searchsorted(starts, places, "right") - 1]
    if (row := conditions.first(timetable.capacity.take(period).below(Rationals(load, scale)))) is not None:
        amount, capacity = ratio(int(load[row]), scale), timetable.capacity[period[row]]
        raise RejectedError(
            f"{problem.arc_name(timetable.arc[period[row]])} takes {format_number(amount)} at time "
            f"{format_number(int(places[row]) % width)}, above its capacity {format_number(capacity)}"
        )


def _check_totals(problem: FlowOverTime, solution: Solution, uses: _Uses, scale: int) -> None:
    if solution.flows is None:
        return
    stated, amounts = (
        conditions.flows_of(problem, solution),
        integers.times(uses.rate, shifted(uses.last - uses.first, 1)),
    )
    amounts = integers.holding(amounts, integers.total(amounts))
    totals = np.zeros(problem.arc_count, amounts.dtype)
    np.add.at(totals, uses.arc, amounts)
    actual = Rationals(totals, scale)
    if (arc := conditions.first(conditions.differ(stated, actual))) is not None:
        raise RejectedError(
            f"{problem.arc_name(arc)} is said to carry {format_number(stated[arc])} in all, "
            f"but the schedule sends {format_number(actual[arc])} along it"
        )


def _inflows(problem: FlowOverTime, uses: _Uses) -> tuple[Integers, Integers, Integers, Integers]:
    """The columns node, first, last and rate. Flow that leaves a node has a negative rate."""
    return (
        np.concatenate((problem.tail[uses.arc], problem.head[uses.arc])),
        np.concatenate((uses.first, integers.plus(uses.first, uses.transit))),
        np.concatenate((uses.last, integers.plus(uses.last, uses.transit))),
        np.concatenate((-uses.rate, uses.rate)),
    )


def _check_nodes(
    problem: FlowOverTime, nodes: Integers, first: Integers, last: Integers, rate: Integers, scale: int, horizon: int
) -> None:
    """Check each node: it sends only what it has, keeps at most its demand, and lets flow wait only if allowed."""
    width, every = horizon + 2, np.arange(problem.node_count)
    starts = position(every, np.zeros_like(every), width)
    places, inflow = step_function(position(nodes, first, width), position(nodes, last, width), rate, starts)
    node = np.searchsorted(starts, places, "right") - 1
    # A node's last piece has no inflow, so its length does not matter.
    steps = np.append(np.diff(places), 1)[: len(places)]
    gained = integers.times(inflow, steps)
    stock = running_total(gained)
    stock = integers.minus(stock, integers.minus(stock, gained)[np.searchsorted(places, starts)][node])
    stocks, final = Rationals(stock, scale), np.append(node[1:] != node[:-1], True)[: len(node)]
    is_source, is_sink = np.isin(every, problem.sources)[node], np.isin(every, problem.sinks)[node]
    overdrawn, overfull = (stock < 0) & ~is_source, np.zeros(len(node), bool)
    if problem.supply is not None:
        room = Rationals(-problem.supply.numerator, problem.supply.denominator).take(node)
        overdrawn, overfull = overdrawn | (is_source & stocks.below(room)), final & is_sink & room.below(stocks)
    waits = ((inflow > 0) & ~is_sink) | ((inflow < 0) & ~is_source)
    if not problem.wait and (row := conditions.first(waits)) is not None:
        raise RejectedError(
            f"{problem.node_name(node[row])} is out of balance at time {format_number(int(places[row]) % width)}: "
            f"inflow less outflow is {format_number(ratio(int(inflow[row]), scale))}, and flow may not wait"
        )
    for faulty, fault in (
        (overdrawn, "sends {} more than it receives by time {}, which its supply does not cover"),
        (overfull, "receives {} by time {}, more than its demand"),
        (final & ~is_sink & (stock > 0), "still holds {} at time {}"),
    ):
        if (row := conditions.first(faulty)) is not None:
            time = horizon if final[row] else min(horizon, int(places[row]) % width + int(steps[row]) - 1)
            amount = format_number(ratio(abs(int(stock[row])), scale))
            raise RejectedError(f"{problem.node_name(node[row])} {fault.format(amount, format_number(time))}")

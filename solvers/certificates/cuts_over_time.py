"""The capacity of a cut over time.

A cut over time puts each node, at each time, on the source side or on the sink side. Its capacity is the sum of:

- the capacity of every departure that leaves the source side and arrives on the sink side;
- the supply of each source that is on the sink side at some time;
- the demand of each sink that is on the source side at some time.
"""

import math
from collections.abc import Iterator

import numpy as np

from netflow_cli.instances.answers.records import columns_of
from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.rationals import Rationals, common_denominator
from netflow_cli.instances.numbers.scalars import Exact, format_number, ratio
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.certificates import conditions
from netflow_cli.solvers.certificates.network import unlimited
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

# Cuts for many horizons are measured together, in tables of about this many entries.
_BLOCK = 1 << 20


def capacity_until(problem: FlowOverTime, solution: Solution, horizon: int) -> Exact | float:
    duals = conditions.potentials_of(problem, solution, infinite=True)
    return _capacity(problem, _joins(duals, ~duals.infinite_mask(), horizon), _spans(problem, solution), horizon)


def capacity_for_ever(problem: FlowOverTime, solution: Solution) -> Exact | float:
    """The capacity of a cut over unlimited time.

    A node in `solution.cut` joins the source side at the time that its dual gives, or at time 0 if there are no duals.
    The other nodes never join it.
    """
    timetable, inside = problem.timetable, np.zeros(problem.node_count, bool)
    inside[numbered(solution.cut, problem.node_count, "nodes")] = True
    duals = Rationals.zeros(problem.node_count)
    if solution.potentials is not None:
        duals = conditions.potentials_of(problem, solution, infinite=True)
        inside &= ~duals.infinite_mask()
    is_open = timetable.capacity.infinite_mask() | (timetable.capacity.numerator > 0)
    if (is_open & timetable.final & inside[problem.tail[timetable.arc]] & ~inside[problem.head[timetable.arc]]).any():
        return math.inf
    # After `settled`, neither the cut nor the data change. Once the flow that left by then has arrived, nothing more
    # crosses the cut, so a finite horizon gives the same capacity.
    spans = _spans(problem, solution)
    settled = max(map(integers.magnitude, (duals.numerator, spans[2], timetable.first)))
    horizon = settled + integers.magnitude(timetable.transit) + 1
    return _capacity(problem, _joins(duals, inside, horizon), spans, horizon)


def moving_capacities(problem: FlowOverTime, solution: Solution, horizons: Integers) -> Iterator[Exact | float]:
    """The capacity of the cut that `solution.moves` gives for each horizon. The arcs must not change over time."""
    count = problem.node_count
    # For the horizons before its first move, a node is on the source side from time 0.
    zeros = np.zeros(count, np.int64)
    stated = columns_of(solution.moves) if len(solution.moves) else [()] * 4
    since, node, time, pace = (
        np.concatenate((first, column(rest)))
        for first, rest in zip((zeros - 1, np.arange(count), zeros, zeros), stated)
    )
    node = numbered(node, count, "nodes")
    if (row := conditions.first((time < 0) | (time > shifted(since, 1)) | (pace < 0) | (pace > 1))) is not None:
        raise RejectedError(
            f"the move of {problem.node_name(node[row])} at horizon {format_number(since[row])} needs a time from 0 to "
            "one past that horizon, and a pace of 0 or 1"
        )
    width = max(integers.magnitude(since), integers.magnitude(horizons)) + 2
    keys = position(node, since, width)
    order = np.argsort(keys, kind="stable")
    keys, starts = keys[order], position(np.arange(count), np.zeros(count, np.int64), width)
    size = max(1, _BLOCK // (count + problem.arc_count))
    for begin in range(0, len(horizons), size):
        block = horizons[begin : begin + size, None]
        move = order[np.searchsorted(keys, integers.plus(starts, block), "right") - 1]
        joins = integers.plus(time[move], pace[move] * integers.minus(block, since[move]))
        crossings = np.maximum(integers.minus(joins[:, problem.head] - joins[:, problem.tail], problem.transit), 0)
        yield from _priced(problem, crossings, joins > 0, joins <= block)


def _joins(duals: Rationals, joining: Mask, horizon: int) -> Integers:
    times = integers.holding(column(Rationals(duals.numerator, duals.denominator)), horizon + 1).copy()
    times[~joining | (times > horizon)] = horizon + 1
    return np.maximum(times, 0)


def _spans(problem: FlowOverTime, solution: Solution) -> list[Integers]:
    node, first, last = (column([span[index] for span in solution.spans]) for index in range(3))
    node = numbered(node, problem.node_count, "nodes")
    if (row := conditions.first((first < 0) | (last < first))) is not None:
        raise RejectedError(f"{problem.node_name(node[row])} has a span that is empty or begins before time 0")
    return [node, first, last]


def _capacity(problem: FlowOverTime, joins: Integers, spans: list[Integers], horizon: int) -> Exact | float:
    timetable, width, every = problem.timetable, horizon + 2, np.arange(problem.node_count)
    end = column([horizon])
    node, first = np.concatenate((every, spans[0])), np.concatenate((joins, spans[1]))
    last = np.minimum(np.concatenate((end.repeat(len(every)), spans[2])), end)
    node, first, last = (values[first <= last] for values in (node, first, last))
    places, depth = step_function(
        position(node, first, width), position(node, last, width), np.ones(len(node), np.int64), column([-1])
    )
    # With the times of all nodes laid end to end, the source side is the intervals begin[i]..after[i] - 1.
    flips = places[1:][(depth[1:] > 0) != (depth[:-1] > 0)]
    begin, after = flips[0::2], flips[1::2]
    measure = np.r_[0, running_total(after - begin)]

    def inside_before(place: Integers) -> Integers:
        whole = np.searchsorted(after, place, "right")
        return measure[whole] + np.where(whole < len(begin), np.maximum(place - np.append(begin, 0)[whole], 0), 0)

    leaves = timetable.last(horizon)
    periods = np.flatnonzero(timetable.first <= leaves)
    tail, head = problem.tail[timetable.arc[periods]], problem.head[timetable.arc[periods]]
    low, high = position(tail, timetable.first[periods], width), position(tail, shifted(leaves[periods], 1), width)
    row, interval = ranges(np.searchsorted(after, low, "right"), np.searchsorted(begin, high))
    low, high = np.maximum(low[row], begin[interval]), np.minimum(high[row], after[interval])
    journey = position(head - tail, timetable.transit[periods], width)[row]
    outside = high - low - (inside_before(integers.plus(high, journey)) - inside_before(integers.plus(low, journey)))
    crossings = integers.holding(np.zeros(len(timetable.arc), np.int64), width)
    np.add.at(crossings, periods[row], outside.astype(crossings.dtype))

    starts = position(every, np.zeros_like(every), width)
    inside = inside_before(shifted(starts, width)) - inside_before(starts)
    # Where flow may wait, a node that leaves the source side cuts an arc without a limit.
    if problem.wait and (integers.holding(after, width) % width != horizon + 1).any():
        return math.inf
    return next(_priced(problem, crossings[None], (inside <= horizon)[None], (inside > 0)[None]))


def _priced(
    problem: FlowOverTime, crossings: Integers, ever_outside: Mask, ever_inside: Mask
) -> Iterator[Exact | float]:
    """The capacities of several cuts, one for each row of the arrays.

    `crossings` counts the departures that cross the cut in each period of the timetable. The two masks mark the nodes
    that are at some time on the sink side, and at some time on the source side.
    """
    capacity, sources, sinks = problem.timetable.capacity, problem.sources, problem.sinks
    supply = unlimited(problem.node_count) if problem.supply is None else problem.supply
    limits = supply.take(np.r_[sources, sinks])
    scale = common_denominator(capacity, limits)
    counts = np.hstack((crossings, ever_outside[:, sources].astype(np.int64), ever_inside[:, sinks].astype(np.int64)))
    prices = np.concatenate((capacity.over(scale), abs(limits.over(scale))))
    is_endless = counts[:, np.r_[capacity.infinite_mask(), limits.infinite_mask()]].any(axis=1)
    totals = integers.holding(counts, integers.magnitude(counts) * integers.total(prices)) @ prices
    return (
        math.inf if endless else ratio(total, scale) for total, endless in zip(totals.tolist(), np.ravel(is_endless))
    )

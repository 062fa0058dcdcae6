"""How large an expansion will be, found without building it."""

from bisect import bisect_left
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from netflow_cli.instances import memory
from netflow_cli.instances.errors import InputError
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers, Mask
from netflow_cli.instances.numbers.scalars import format_number
from netflow_cli.instances.problems.arguments import MAX_ARCS, MAX_NODES
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.maxflow.routing import route
from netflow_cli.solvers.overtime.amounts import Amounts, clipped
from netflow_cli.solvers.paths.search import Paths, shortest_paths

# The peak memory of building and solving. Every copy of a node has a state, even if the reduction drops the copy.
_BYTES_PER_NODE, _BYTES_PER_ARC, _BYTES_PER_STATE = 100, 120, 8
# The sweep stores no arcs, only their flows. It does not free its smaller tables when it grows, so those count too.
_SWEEP_BYTES_PER_NODE, _SWEEP_BYTES_PER_ARC = 64, 16
# The kernels count layers in 32 bits.
MAX_LAYERS = MAX_NODES


class Size(NamedTuple):
    horizon: int
    nodes: int
    arcs: int
    memory: int

    def fits(self) -> bool:
        return (
            self.horizon < MAX_LAYERS and self.nodes <= MAX_NODES and self.arcs <= MAX_ARCS and memory.fits(self.memory)
        )

    def require(self, problem: FlowOverTime) -> None:
        if self.fits():
            return
        counts = f"{_count(self.nodes)} nodes and {_count(self.arcs)} arcs"
        what = f"expanded to time {_count(self.horizon)}, the network has {counts}"
        if problem.stationary and problem.supply is None:
            remedy = "`netflow solve --algo repeated` needs no expansion"
        else:
            remedy = "use longer time steps" + (", or a shorter --horizon" if problem.amount is None else "")
        try:
            memory.require_memory(self.memory, f"{what}, and")
        except InputError as error:
            raise InputError(f"{error}; {remedy}") from None
        raise InputError(f"{what}; the limits are {MAX_NODES:,} nodes or steps and {MAX_ARCS:,} arcs; {remedy}")


def sweep_size(problem: FlowOverTime, horizon: int) -> Size:
    stores = len(problem.sources) + len(problem.sinks)
    rows = problem.arc_count + stores + problem.node_count * (problem.wait and not problem.stationary)
    nodes, arcs = (horizon + 2) * problem.node_count, (horizon + 2) * rows
    return Size(horizon, nodes, arcs, nodes * _SWEEP_BYTES_PER_NODE + arcs * _SWEEP_BYTES_PER_ARC)


def sweep_room(problem: FlowOverTime, least: int, most: int) -> int:
    """A horizon from `least` to `most` for which the sweep fits in memory. It is `most` if that fits."""
    while most > least and not sweep_size(problem, most).fits():
        most = (least + most) // 2
    sweep_size(problem, most).require(problem)
    return most


def expansion_size(problem: FlowOverTime, horizon: int, control: Control) -> Size:
    """An upper bound on the size of the reduced expansion.

    It is the size of the full expansion if that fits in memory. Otherwise it counts only the copies that are near
    enough to a source and to a sink to be used within the horizon.
    """
    # Terminals have arcs to their copies, and waiting takes one for each node.
    links = np.flatnonzero(np.isin(np.arange(problem.node_count), np.r_[problem.sources, problem.sinks]))
    links = np.r_[links, np.arange(problem.node_count * problem.wait)]
    states = (horizon + 1) * problem.node_count

    def size(nodes: int, arcs: int) -> Size:
        return Size(horizon, nodes, arcs, nodes * _BYTES_PER_NODE + arcs * _BYTES_PER_ARC + states * _BYTES_PER_STATE)

    if (plain := size(states, (horizon + 1) * (problem.arc_count + len(links)))).fits():
        return plain
    before, after = _distances(problem, control, backwards=False), _distances(problem, control, backwards=True)
    timetable, useful = problem.timetable, (before.reached & after.reached)[:-1]
    latest = integers.holding(-after.distance[:-1], horizon) + horizon
    copies = np.where(useful, _count_between(before.distance[:-1], latest, horizon), 0)
    tail, head = problem.tail[timetable.arc], problem.head[timetable.arc]
    last = np.minimum(timetable.last(horizon), integers.minus(latest[head], timetable.transit))
    departures = _count_between(np.maximum(timetable.first, before.distance[tail]), last, horizon)
    arcs = integers.total(departures[useful[tail] & useful[head] & open_periods(problem)])
    return size(integers.total(copies), arcs + integers.total(copies[links]))


def least_horizon(problem: FlowOverTime, amounts: Amounts, control: Control) -> int:
    """A lower bound on the horizon of a quickest flow.

    The amount must be deliverable if no arc that ever opens had a capacity limit. The bound takes into account when the
    arcs open, how far the supplies must travel, and how long they take to pass the static cuts in their way.
    """
    amounts = amounts.coarse()
    timetable, limit = problem.timetable, amounts.limit
    tail, head = problem.tail[timetable.arc], problem.head[timetable.arc]

    def carries(capacity: Integers) -> bool:
        return offered - route(tail, head, capacity, amounts.supply, control).unrouted >= limit

    def connected(time: int) -> bool:
        return carries(integers.times(((amounts.capacity > 0) & (timetable.first <= time)).astype(np.int64), limit))

    sources, offered = problem.sources, integers.total(amounts.supply[problem.sources])
    times = np.unique(timetable.first).tolist()
    opening = times[bisect_left(times, True, hi=len(times) - 1, key=connected)]

    paths = _distances(problem, control, backwards=True)
    nearest = sorted(
        zip(*(values[sources[paths.reached[sources]]].tolist() for values in (paths.distance, amounts.supply)))
    )
    travel = nearest[bisect_left(list(accumulate(supply for _, supply in nearest)), limit)][0]

    unlimited = integers.times(np.sign(amounts.supply), limit)
    rate = limit * len(sources) - route(tail, head, amounts.capacity, unlimited, control).unrouted
    least = max(opening, travel, (limit - 1) // rate)
    while not carries(clipped(integers.times(amounts.capacity, 2 * least + 1), 0, limit)):
        least = 2 * least + 1
    return least


def open_periods(problem: FlowOverTime) -> Mask:
    capacity = problem.timetable.capacity
    return capacity.infinite_mask() | (capacity.numerator > 0)


def _distances(problem: FlowOverTime, control: Control, *, backwards: bool) -> Paths:
    """The least transit times from the sources or to the sinks. A super-source stands for those terminals."""
    timetable, usable, super_source = problem.timetable, open_periods(problem), problem.node_count
    tail, head = problem.tail[timetable.arc[usable]], problem.head[timetable.arc[usable]]
    tail, head, ends = (head, tail, problem.sinks) if backwards else (tail, head, problem.sources)
    length = np.concatenate((timetable.transit[usable], np.zeros(len(ends), np.int64)))
    return shortest_paths(
        super_source + 1,
        np.r_[tail, np.full(len(ends), super_source)],
        np.r_[head, ends],
        length,
        super_source,
        control,
    )


def _count_between(first: Integers, last: Integers, horizon: int) -> Integers:
    return clipped(integers.holding(integers.minus(last, first), horizon + 1) + 1, 0, horizon + 1)


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**30 else f"over 10^{len(format_number(number)) - 1}"

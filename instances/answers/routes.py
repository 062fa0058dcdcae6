"""The routes that the flow from each source takes in a schedule, such as those from each room of a building."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from netflow_cli.instances.answers.solution import Departures, Solution
from netflow_cli.instances.numbers.rationals import common_denominator
from netflow_cli.instances.numbers.scalars import Exact, ratio
from netflow_cli.instances.problems.over_time import FlowOverTime

# Following this many departures takes a second or two.
MOST_DEPARTURES = 200_000


class SourceRoute(NamedTuple):
    """A total of `amount` goes along these nodes. The first unit leaves at step `first`, the last arrives at `done`."""

    nodes: tuple[int, ...]
    amount: Exact
    first: int
    done: int


def routes_by_source(problem: FlowOverTime, solution: Solution) -> list[SourceRoute]:
    """The routes of an optimal solution, source by source and the largest first.

    There are none for a schedule of more than MOST_DEPARTURES departures. Flow that walks in a circle to pass the
    time is shown as waiting, so no route has a node twice.
    """
    found: dict[tuple[int, ...], SourceRoute] = {}
    for walk in _walks(problem, solution):
        nodes = _without_circles(walk.nodes)
        _, amount, first, done = found.get(nodes, walk._replace(amount=0))
        found[nodes] = SourceRoute(nodes, amount + walk.amount, min(first, walk.first), max(done, walk.done))
    routes = (route for route in found.values() if len(route.nodes) > 1)
    return sorted(routes, key=lambda route: (route.nodes[0], -route.amount, route.nodes))


def _walks(problem: FlowOverTime, solution: Solution) -> Iterator[SourceRoute]:
    for rate, first, last, arcs in solution.routes:
        nodes = (int(problem.tail[arcs[0]]), *problem.head[list(arcs)].tolist())
        yield SourceRoute(nodes, rate * (last - first + 1), first, last + sum(problem.transit[list(arcs)].tolist()))
    if solution.departures is not None and 0 < len(solution.departures.arc) <= MOST_DEPARTURES:
        yield from _followed(problem, solution.departures)


def _followed(problem: FlowOverTime, departures: Departures) -> Iterator[SourceRoute]:
    """Split a schedule into routes, on the rule that flow leaves each node in the order in which it arrived.

    A route starts where more flow leaves a node than has arrived there. It ends where flow arrives and never leaves.
    """
    timetable, scale = problem.timetable, common_denominator(departures.flow)
    tail, head = problem.tail[departures.arc].tolist(), problem.head[departures.arc].tolist()
    times, flows = departures.time.tolist(), departures.flow.over(scale).tolist()
    transits = timetable.transit[timetable.period(departures.arc, departures.time)].tolist()
    arrivals = [time + transit for time, transit in zip(times, transits)]
    waiting: dict[int, deque[int]] = defaultdict(deque)
    for row in sorted(range(len(flows)), key=arrivals.__getitem__):
        waiting[head[row]].append(row)
    # For each departure, the later departures that carry its flow on, each with the amount that it takes.
    onward: list[list[tuple[int, int]]] = [[] for _ in flows]
    left, starts = list(flows), []
    for row in sorted(range(len(flows)), key=times.__getitem__):
        needed, queue = flows[row], waiting[tail[row]]
        while needed and queue and arrivals[queue[0]] <= times[row]:
            share = min(needed, left[queue[0]])
            onward[queue[0]].append((row, share))
            needed, left[queue[0]] = needed - share, left[queue[0]] - share
            if not left[queue[0]]:
                queue.popleft()
        if needed:
            starts.append((row, needed))
    for start, supplied in starts:
        stack: list[tuple[int, int, tuple[int, ...]]] = [(start, supplied, (tail[start],))]
        while stack:
            row, amount, nodes = stack.pop()
            nodes += (head[row],)
            while amount and onward[row]:
                after, share = onward[row].pop()
                if share > amount:
                    onward[row].append((after, share - amount))
                stack.append((after, min(share, amount), nodes))
                amount -= min(share, amount)
            if amount:
                yield SourceRoute(nodes, ratio(amount, scale), times[start], arrivals[row])


def _without_circles(nodes: Sequence[int]) -> tuple[int, ...]:
    kept: dict[int, None] = {}
    for node in nodes:
        while node in kept:
            kept.popitem()
        kept[node] = None
    return tuple(kept)

"""Earliest-arrival flow from a source to a sink with stationary data, whatever the horizon.

Each phase sends a static maximum flow along the residual paths of least transit time. If the phase changes the flow on
an arc whose tail is at distance d from the source, that change applies from time d on. The sum of these changes
delivers the most that is possible by every time. The distances of a phase give a minimum cut for the horizon just
before the phase's first arrival. There is one phase for each path length that is used. kernels/routes.py then splits
the flow into routes.

Minieka 1973; Wilkinson 1971.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise, repeat

import numpy as np

from netflow_cli.instances.answers.solution import Route, Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Integers
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.overtime import schedule
from netflow_cli.solvers.overtime.amounts import clipped, filled
from netflow_cli.solvers.overtime.cuts import Cut, Moves
from netflow_cli.solvers.overtime.kernels.multiword import constant_rows, packed, unpacked, words_for
from netflow_cli.solvers.overtime.kernels.phases import Phases
from netflow_cli.solvers.overtime.kernels.routes import NUMBER_ROWS, Splitter
from netflow_cli.solvers.overtime.static import StaticNetwork
from netflow_cli.solvers.paths.pieces import paths_and_cycles

# The last route nearly always begins within this many times the length of the longest path.
_FIRST_HORIZON_FACTOR = 8


def earliest_arrival(problem: FlowOverTime, control: Control) -> Solution:
    network = StaticNetwork.of(problem)
    phases, moves = _Phases(network, control), Moves(problem.node_count)
    quickest = problem.amount is not None
    horizon = 0 if quickest else problem.deadline
    while True:
        length = phases.next_length()
        if quickest and phases.value:
            horizon = -(-(network.limit + phases.cost) // phases.value) - 1
        if phases.length == 0 and length != 0:
            moves.add(filled(1, 0), phases.cut(0)[None])
        if length is None or (length > horizon and (phases.value or not quickest)):
            break
        phases.augment(length)
        if length > 1:
            moves.add(filled(1, length - 1), phases.potential[None])
    control.progress("finding the routes")
    stats = {"phases": len(phases.changes), "searches": phases.kernel.searches}
    routes = list(_routes(phases, horizon, control))
    solution = schedule.with_routes(problem, network.scale, horizon, routes, Cut(phases.cut(horizon - quickest)))
    solution.moves, solution.stats = moves.rows(), {**stats, "routes": len(solution.routes)}
    return solution


class _Phases:
    """The kernel holds a static flow of least total transit time. `length` is the transit time of its last paths."""

    def __init__(self, network: StaticNetwork, control: Control) -> None:
        self.network, self.control = network, control
        self.length = self.value = self.cost = 0
        self.potential = filled(network.node_count, 0)
        # Each phase adds three columns: an arc, a time, and the flow on that arc from that time on.
        self.changes: list[tuple[Integers, ...]] = []
        self.arcs = arcs = np.flatnonzero(network.capacity > 0)
        tail, head, capacity, transit = (column[arcs] for column in network[1:5])
        most, words = integers.total(capacity) + 1, words_for(4 * integers.total(transit))
        order, number = np.argsort(np.r_[tail, head], kind="stable"), np.arange(len(arcs))
        amounts = constant_rows(most, capacity)
        row = len(amounts) - len(arcs) + number
        darts = np.column_stack((np.r_[head, tail], np.r_[number, number], np.r_[row, -row]))[order].astype(np.int32)
        first = np.searchsorted(np.r_[tail, head][order], np.arange(network.node_count + 1)).astype(np.int32)
        back = -transit if words == 1 else -transit.astype(object) % 2 ** (64 * words)
        times = np.concatenate((packed(transit, words), packed(back, words)))[order]
        self.kernel = Phases(amounts, first, darts, times, (network.source, network.sink), control)

    def next_length(self) -> int | None:
        """The transit time of the shortest residual path, or None if there is no such path."""
        kernel, sink = self.kernel, self.network.sink
        return self.length + int(unpacked(kernel.distances[[sink]])[0]) if kernel.ranks[sink] > 0 else None

    def cut(self, horizon: int) -> Integers:
        """A minimum cut. The horizon is at least `length` - 1, and less than the length of the next paths."""
        rise, distance = horizon + 1 - self.length, unpacked(self.kernel.distances[:-1])
        lift = np.where(self.kernel.ranks > 0, clipped(distance, 0, rise), filled(1, rise))
        return integers.plus(self.potential, lift)

    def augment(self, length: int) -> None:
        self.control.progress(f"sending along paths of time {min(length, 10**18):,}")
        kernel, changed = self.kernel, np.zeros(len(self.arcs), bool)
        kernel.advance(changed)
        self.potential, self.length, arcs = unpacked(kernel.potentials[:-1]), length, self.arcs[changed]
        flow = unpacked(kernel.table[kernel.cells[changed]])
        self.changes.append((arcs, self.potential[self.network.tail[arcs]], flow))
        value = int(unpacked(kernel.table[[kernel.value]])[0])
        self.value, self.cost = value, self.cost + (value - self.value) * length

    def take_lasting_routes(self) -> Iterator[tuple[int, tuple[int, ...], int]]:
        """From time `length` on, the flow no longer changes. Remove that part from `changes`, and give its paths.

        Each path is given as (rate, arcs, transit time).
        """
        network, flow = self.network, unpacked(self.kernel.table[self.kernel.cells])
        ends = network.tail[self.arcs], network.head[self.arcs]
        arcs, transit, left = self.arcs.tolist(), network.transit[self.arcs].tolist(), flow.tolist()
        entries: list[tuple[int, int, int]] = []
        for kind, rate, path in paths_and_cycles(network.node_count, *ends, flow, self.control):
            if kind == "path":
                times = list(accumulate(map(transit.__getitem__, path), initial=self.length))
                entries += zip(times, path, repeat(rate))
                yield rate, tuple(map(arcs.__getitem__, path)), times[-1] - self.length
        rows = []
        for time, arc, rate in sorted(entries):
            left[arc] -= rate
            rows.append((arcs[arc], time, left[arc]))
        self.changes.append(tuple(integers.compact(column) for column in np.array(rows, object).T))


def _routes(phases: _Phases, horizon: int, control: Control) -> Iterator[Route]:
    if not phases.changes:
        return
    # starts[path][time] is the change in the path's rate at that time.
    starts: dict[tuple[tuple[int, ...], int], dict[int, int]] = defaultdict(lambda: defaultdict(int))
    # The search for routes could go on until a very distant horizon, so it is first tried with a nearer one. If that
    # leaves flow, the routes that last for ever are taken out first. The search then ends soon, but finds about twice
    # as many routes.
    paths, numbers, used_up = _walks(phases, horizon, min(horizon, _FIRST_HORIZON_FACTOR * phases.length), control)
    if not used_up and horizon > _FIRST_HORIZON_FACTOR * phases.length:
        for rate, path, transit in phases.take_lasting_routes():
            starts[path, transit][phases.length] += rate
        paths, numbers, _ = _walks(phases, horizon, horizon, control)
    for path, start, arrival, count, rate in zip(paths, *(numbers[column::4] for column in range(4))):
        changes = starts[path, arrival - start]
        changes[start] += rate
        changes[start + count] -= rate
    for (path, transit), changes in starts.items():
        stop = horizon + 1 - transit
        times = sorted(time for time, change in changes.items() if change and time < stop)
        for (first, after), rate in zip(pairwise([*times, stop]), accumulate(map(changes.__getitem__, times))):
            if rate:
                yield Route(rate, first, after - 1, path)


def _walks(
    phases: _Phases, horizon: int, last_start: int, control: Control
) -> tuple[list[tuple[int, ...]], list[int], bool]:
    """Run the kernel on the arcs that ever carry flow, sorted by tail. Also says whether it used up the flow."""
    network = phases.network
    arc, time, rate = map(np.concatenate, zip(*phases.changes))
    used = np.unique(arc)
    used = used[np.argsort(network.tail[used], kind="stable")]
    place = np.zeros(len(network.tail), np.int64)
    place[used] = np.arange(len(used))
    # Every arc begins empty. Of its changes at one time, the last counts.
    zeros = np.zeros(len(used), np.int64)
    owner, time, rate = np.r_[place[used], place[arc]], np.concatenate((zeros, time)), np.concatenate((zeros, rate))
    order = np.argsort(owner, kind="stable")
    order = order[np.r_[(np.diff(owner[order]) != 0) | (np.diff(time[order]) != 0), True]]
    begin = NUMBER_ROWS + np.searchsorted(owner[order], np.arange(len(used) + 1))
    flows = np.column_stack((begin[:-1], np.diff(begin), np.diff(begin))).astype(np.int32)
    # A walk creates steps at most one path length after the horizon or after an older step, and there are fewer than
    # 2^32 steps. That bounds all times.
    words = words_for(max(horizon + (phases.length << 32), integers.magnitude(rate)))
    steps = np.zeros((NUMBER_ROWS + len(order), 2 * words), np.uint64)
    steps[NUMBER_ROWS:] = np.hstack((packed(time[order], words), packed(rate[order], words)))
    first = np.searchsorted(network.tail[used], np.arange(network.node_count + 1))
    transit = packed(network.transit[used], words)
    splitter = Splitter(
        steps,
        flows,
        first,
        network.head[used],
        transit,
        (network.source, network.sink),
        control,
    )
    paths, numbers = splitter.routes(packed(filled(1, last_start), words), used.tolist())
    return paths, unpacked(numbers).tolist(), splitter.used_up

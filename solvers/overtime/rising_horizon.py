"""Run the sweep kernel, which raises the horizon step by step and keeps the flow at its maximum.

With one sink its flow is an earliest-arrival flow, and the step that delivers the amount is the least horizon, so every
question costs one pass. Sinks with a limit add a few passes. Amounts may have any length.

Waiting never helps with stationary data (Fleischer and Skutella 2007), so the waiting arcs are then left out. The cuts
are valid even if waiting is allowed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netflow_cli.instances.answers.solution import Solution
from netflow_cli.instances.numbers import integers
from netflow_cli.instances.numbers.integers import Indices, Integers, Mask
from netflow_cli.instances.problems.over_time import FlowOverTime
from netflow_cli.solvers.base.control import Control
from netflow_cli.solvers.overtime import schedule, sizes, verdicts
from netflow_cli.solvers.overtime.amounts import Amounts, clipped, filled
from netflow_cli.solvers.overtime.cuts import Cut, Moves, cut_of
from netflow_cli.solvers.overtime.kernels import sweep
from netflow_cli.solvers.overtime.kernels.multiword import constant_rows, unpacked
from netflow_cli.solvers.overtime.layered_network import shortfall

# The tables start with this many steps and are then doubled, so an evacuation that ends early stays small.
_FIRST_STEPS = 128
# Scanning a copy of a node looks at every period of its arcs. With more than this many periods per arc, building the
# expansion is cheaper.
_PERIODS_PER_ARC = 8
# The kernel's mark of a dead copy, and its time that never comes.
_NEVER = 2**31 - 1


class _Periods(NamedTuple):
    """The open periods of the arcs. Waiting at node v is arc m + v."""

    arc: Integers
    tail: Indices
    head: Indices
    first: Integers
    last: Integers
    capacity: Integers
    transit: Integers


class _Layout(NamedTuple):
    """The kernel's input. `links` and `stores` have the columns of its structs Link and Store.

    `amounts` has the constant rows of its flow table. The table of cells has a row for each arc, and then one for each
    shelter and source. A shelter is a sink that can take only a limited amount.
    """

    amounts: NDArray[np.uint64]
    first: Indices
    links: Indices
    stores: Indices
    shelter_count: int
    row_count: int


def applies(problem: FlowOverTime, amounts: Amounts, horizon: int) -> bool:
    """Whether to use the sweep. If its tables do not fit in memory, the reduced expansion may still fit."""
    if len(amounts.capacity) > _PERIODS_PER_ARC * problem.arc_count:
        return False
    size = sizes.sweep_size(problem, horizon)
    if problem.earliest_arrival:
        size.require(problem)
    return size.fits()


def solve(problem: FlowOverTime, amounts: Amounts, control: Control) -> Solution:
    run, quickest = _Run(problem, amounts, control), problem.amount is not None
    while run.wanted() and (quickest or run.kernel.horizon < problem.deadline):
        start, wanted = run.kernel.horizon + 1, run.wanted()
        stop = max(_FIRST_STEPS, 2 * start)
        stop = sizes.sweep_room(problem, start, stop) if quickest else min(stop, problem.deadline)
        control.progress(f"sweeping times {start:,} to {stop:,}")
        run.advance(stop)
        stalled = quickest and run.wanted() >= wanted and not problem.stationary
        if stalled and (verdict := shortfall(problem, amounts, stop, control)):
            return verdict
    kernel = run.kernel
    if quickest:
        horizon, cut = kernel.horizon, run.shorter_cut
    else:
        horizon, cut = problem.deadline, run.cut(problem.deadline) if run.wanted() else verdicts.exhausted_cut(problem)
    solution = schedule.with_departures(problem, amounts.scale, horizon, run.departures(), run.arrived(), cut)
    solution.moves = run.moves.rows()
    solution.stats = {
        "sweep_steps": kernel.horizon + 1,
        "sweep_augmentations": kernel.augmentations,
        "sweep_scans": kernel.scans,
    }
    if kernel.settlements:
        solution.stats["sweep_settlements"] = kernel.settlements
    return solution


class _Run:
    """The kernel, and the reading of its tables."""

    def __init__(self, problem: FlowOverTime, amounts: Amounts, control: Control) -> None:
        self.problem, self.limit, self.is_open_sink = problem, amounts.limit, amounts.supply == -amounts.limit
        self.kernel = sweep.Sweep(_layout(problem, amounts, self.is_open_sink), control)
        self.moves, self.shorter_cut = Moves(problem.node_count), Cut(filled(problem.node_count, 0))

    def advance(self, stop: int) -> None:
        """Advance to the horizon `stop`, or until all flow has arrived. `settle` may then find that some has not."""
        while self.wanted() and (start := self.kernel.horizon + 1) <= stop:
            cuts = self.kernel.advance(stop, self.problem.earliest_arrival)
            horizons = start + np.arange(len(cuts))
            cuts[:, self.is_open_sink] = horizons[:, None] + 1
            self.moves.add(horizons, cuts)
            if not self.wanted() and self.problem.amount is not None and self.kernel.horizon:
                self.shorter_cut = self.cut(self.kernel.horizon - 1)
            self.kernel.settle()

    def arrived(self) -> int:
        return int(unpacked(self.kernel.table[[self.kernel.delivered]])[0])

    def wanted(self) -> int:
        return self.limit - self.arrived()

    def cut(self, horizon: int) -> Cut:
        """The minimum cut for this horizon. It is valid only if the kernel has not settled at a later horizon."""
        copies = self.kernel.tables[0].view(np.int32).reshape(self.problem.node_count, -1, 2)[:, 1 : horizon + 2]
        side = (copies[..., 0] != _NEVER) | (copies[..., 1] > horizon)
        side[self.is_open_sink] = False
        return cut_of(side.T, self.problem.stationary)

    def departures(self) -> tuple[Integers, Integers, Integers]:
        cells = self.kernel.tables[1][: self.problem.arc_count]
        arc, time = np.nonzero(cells)
        return arc, time, unpacked(self.kernel.table[cells[arc, time]])


def _layout(problem: FlowOverTime, amounts: Amounts, is_open_sink: Mask) -> _Layout:
    periods, count, supply = _periods(problem, amounts, is_open_sink), problem.node_count, amounts.supply
    sources, shelters = np.flatnonzero(supply > 0), np.flatnonzero((supply < 0) & ~is_open_sink)
    constants = constant_rows(amounts.limit, abs(supply), periods.capacity)
    limit_row, first_capacity = 1, len(constants) - len(periods.capacity)
    arc_rows = max(problem.arc_count, int(periods.arc.max(initial=-1)) + 1)
    store_rows = np.zeros(count, np.int64)
    store_rows[np.r_[shelters, sources]] = arc_rows + np.arange(len(shelters) + len(sources))
    amount_rows = first_capacity - count + np.arange(count)
    stores = _table(count, amount_rows * (supply > 0), 0, amount_rows * (supply < 0), 0, store_rows, _NEVER, -1)

    exits = is_open_sink[periods.head]
    data = periods.transit, periods.first, periods.last, periods.arc, first_capacity + np.arange(len(exits))
    links = (
        _table(len(exits), periods.tail, *data),
        _table(len(exits), periods.head, *data)[~exits],
        _table(len(shelters), shelters, 0, 0, _NEVER, store_rows[shelters], limit_row),
    )
    owner = np.r_[np.where(exits, 2 * count, 2 * periods.head), 2 * periods.tail[~exits] + 1, 0 * shelters + 2 * count]
    order = np.argsort(owner, kind="stable")
    return _Layout(
        constants,
        np.searchsorted(owner[order], np.arange(2 * count + 1)).astype(np.int32),
        np.concatenate(links)[order],
        stores,
        len(shelters),
        arc_rows + len(shelters) + len(sources),
    )


def _table(length: int, *columns: Integers | int) -> Indices:
    return np.column_stack([np.broadcast_to(column, length) for column in columns]).astype(np.int32, order="C")


def _periods(problem: FlowOverTime, amounts: Amounts, is_open_sink: Mask) -> _Periods:
    timetable, never = problem.timetable, sizes.MAX_LAYERS
    first, transit = clipped(timetable.first, 0, never), clipped(timetable.transit, 0, never)
    last = np.where(timetable.final, never, np.roll(first, -1) - 1)
    arc, capacity = timetable.arc.astype(np.int64), integers.compact(amounts.capacity)
    periods = _Periods(arc, problem.tail[arc], problem.head[arc], first, last, capacity, transit)
    if problem.wait and not problem.stationary:
        nodes = np.arange(problem.node_count, dtype=np.int32)
        data = (filled(len(nodes), value) for value in (0, never, amounts.limit, 1))
        periods = _Periods(*map(np.concatenate, zip(periods, (problem.arc_count + nodes, nodes, nodes, *data))))
    # A loop is of use only as a way to wait.
    idle = (periods.tail == periods.head) & ((periods.transit == 0) | problem.stationary)
    useful = (periods.capacity > 0) & ~is_open_sink[periods.tail] & ~idle
    return _Periods(*(column[useful] for column in periods))
